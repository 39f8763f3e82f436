#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "compliance/emissions/mode_advice.h"
#include "compliance/findings/kinds.h"
#include "measure/judging/criteria.h"
#include "measure/judging/joint_modes.h"

namespace emiscan::measure {
namespace {

using compliance::Observation;

AppliedCorrection RecordOf(const compliance::Transducer& transducer,
                           const dsp::Spectrum& spectrum) {
  AppliedCorrection record = {transducer.name, transducer.kind, std::nullopt, NAN, NAN};
  if (!transducer.frequency_hz.empty()) record.interpolation = transducer.interpolation;
  for (const double frequency_hz : spectrum.frequency_hz) {
    const double correction_db = transducer.CorrectionDb(frequency_hz).value_or(NAN);
    record.lowest_db = std::fmin(record.lowest_db, correction_db);
    record.highest_db = std::fmax(record.highest_db, correction_db);
  }
  return record;
}

// Those that all have stand once, and the others with the label of their scan.
std::vector<AppliedCorrection> CorrectionsOf(const std::vector<const Observation*>& observations) {
  std::vector<AppliedCorrection> all;
  for (const Observation* one : observations) {
    for (AppliedCorrection correction : one->corrections) {
      const bool is_shared =
          std::ranges::all_of(
              observations,
              [&](const Observation* other) {
                return std::ranges::any_of(other->corrections, [&](const AppliedCorrection& twin) {
                  return std::tie(twin.name, twin.lowest_db, twin.highest_db) ==
                         std::tie(correction.name, correction.lowest_db, correction.highest_db);
                });
              }) ||
          observations.size() == 1;
      if (!is_shared) correction.name = one->label + ": " + correction.name;
      if (!is_shared || one == observations.front()) all.push_back(std::move(correction));
    }
  }
  return all;
}

}  // namespace

absl::Status Criteria::Correct(compliance::Observation& observation) const {
  // Less is the scatter of a table that was measured.
  constexpr double kLeastGainDb = 0.1;
  compliance::Evidence& evidence = observation.evidence;
  if (distance_m && evidence.distance_m && distance_m != evidence.distance_m) {
    observation.caveats.push_back(
        {dsp::CaveatKind::kAssumption,
         absl::StrCat("the distance was ", *distance_m, " m, and not the ", *evidence.distance_m,
                      " m of the scan")});
  }
  if (distance_m) evidence.distance_m = distance_m;
  if (impedance_ohm) evidence.impedance_ohm = impedance_ohm;
  EMISCAN_RETURN_IF_ERROR(evidence.Correct(chain));
  // A table that does not reach it leaves it unmeasured.
  if (!std::ranges::all_of(observation.wider, [&](auto& one) { return Correct(one).ok(); }))
    observation.wider.clear();
  if (observation.spectrum.size() == 0) return absl::OkStatus();

  const dsp::FrequencyRange span = {observation.spectrum.frequency_hz.front(),
                                    observation.spectrum.frequency_hz.back()};
  EMISCAN_ASSIGN_OR_RETURN(observation.spectrum, chain.Apply(observation.spectrum));
  if (observation.modes) {
    for (dsp::Spectrum* mode : {&observation.modes->common, &observation.modes->differential}) {
      EMISCAN_ASSIGN_OR_RETURN(*mode, chain.Apply(*mode));
    }
  }
  absl::Status lack = chain.CheckCovers(span);
  if (observation.spectrum.size() == 0) return lack;
  for (const compliance::Transducer& transducer : chain.transducers()) {
    observation.corrections.push_back(RecordOf(transducer, observation.spectrum));
    if (!transducer.warning.empty())
      observation.caveats.push_back({dsp::CaveatKind::kNote, transducer.warning});
    const bool is_plain_table =
        !transducer.frequency_hz.empty() && !transducer.output_unit && !transducer.is_declared_gain;
    if (is_plain_table && observation.corrections.back().lowest_db < -kLeastGainDb) {
      observation.caveats.push_back(
          {dsp::CaveatKind::kAssumption,
           transducer.name + ", which lowers the readings, really is a gain"});
    }
  }
  if (lack.ok()) return absl::OkStatus();
  for (const dsp::FrequencyRange& range : compliance::Subtract(span, {chain.Range()})) {
    observation.caveats.push_back({dsp::CaveatKind::kNotCovered,
                                   absl::StrCat("readings were left out: ", lack.message()),
                                   range});
  }
  return absl::OkStatus();
}

absl::StatusOr<JudgedSpectrum> Criteria::Judge(compliance::ObservationSet set) const {
  using enum compliance::Role;
  EMISCAN_ASSIGN_OR_RETURN(compliance::Ruling ruling,
                           JudgeObservations(set, limit ? &*limit : nullptr, options,
                                             current_limit ? &*current_limit : nullptr));
  compliance::Maximum& shown = ruling.maximum;
  std::vector<const Observation*> corrected =
      set.WithRole(set.WithRole(kProduct).empty() ? kAmbient : kProduct);
  shown.evidence.distance_m = corrected.front()->evidence.distance_m;
  shown.evidence.impedance_ohm = corrected.front()->evidence.impedance_ohm;
  std::vector<JudgedSpectrum> current;
  if (ruling.of_current) {
    const Observation& own = *corrected.emplace_back(set.WithRole(kCurrent).front());
    current.push_back({own.spectrum, own.caveats, own.evidence, own.corrections, current_limit,
                       *std::move(ruling.of_current)});
  }
  std::vector<AppliedCorrection> corrections = CorrectionsOf(corrected);
  JudgedSpectrum judged = {std::move(shown.spectrum),
                           std::move(shown.caveats),
                           std::move(shown.evidence),
                           std::move(corrections),
                           limit,
                           std::move(ruling.judgement),
                           std::move(set),
                           std::move(shown.origins),
                           std::move(ruling.production),
                           std::move(current)};
  JoinModes(judged);
  WeighSumOfModes(options.guard_band_db, judged);
  if (judged.modes) {
    MarkModes(judged.modes->common, judged.modes->differential, judged.judgement.list);
    for (std::string& advice : AdviseOnModes(judged.judgement.list.emissions, judged.modes->common,
                                             judged.modes->differential, options.guard_band_db))
      judged.judgement.AddNote({&compliance::found::kRemark, {}, {std::move(advice)}});
  }
  return judged;
}

}  // namespace emiscan::measure
