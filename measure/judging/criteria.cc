#include "measure/judging/criteria.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "compliance/limits/catalogue.h"
#include "compliance/readings/cable_field.h"
#include "compliance/tables/limit_file.h"
#include "compliance/tables/transducer_file.h"
#include "measure/judging/accessory.h"
#include "measure/messages/conversions.h"
#include "measure/messages/limit_messages.h"

namespace emiscan::measure {
namespace {

constexpr size_t kMostEmissions = 1000;
constexpr double kUsualDistanceM = 3;

absl::StatusOr<compliance::Transducer> LoadCorrection(const v1::Correction& correction,
                                                      double distance_m) {
  if (correction.kind_case() == v1::Correction::KIND_NOT_SET)
    return absl::InvalidArgumentError("a correction is empty; set transducer, path or constant_db");
  if (correction.has_cable_m())
    return compliance::CableFieldEstimate(correction.cable_m(), distance_m);
  if (correction.accessory() != v1::Correction::ACCESSORY_UNSPECIFIED)
    return LoadAccessory(correction);
  if (correction.has_transducer())
    return compliance::ReadFactorFile(FileOf(correction.transducer()));
  if (correction.has_path()) return compliance::ReadPathFile(FileOf(correction.path()));
  return compliance::ConstantTransducer(correction.constant_db());
}

compliance::LimitParameters ParametersOf(const v1::LimitChoice& choice) {
  return {.distance_m = EMISCAN_GIVEN(choice, distance_m),
          .impedance_ohm = EMISCAN_GIVEN(choice, impedance_ohm),
          .rated_power_w = EMISCAN_GIVEN(choice, rated_power_w),
          .highest_internal_hz = EMISCAN_GIVEN(choice, highest_internal_hz),
          .oscillators_hz = {choice.oscillator_hz().begin(), choice.oscillator_hz().end()},
          .oscillator_width_hz = choice.oscillator_width_hz(),
          .bands = {choice.bands().begin(), choice.bands().end()},
          .supply_v = EMISCAN_GIVEN(choice, supply_v),
          .reflector_gain_db = EMISCAN_GIVEN(choice, reflector_gain_db)};
}

// These are facts of the measurement, which are worth keeping for a limit that is chosen later.
bool StatesOnlySetUp(v1::LimitChoice choice) {
  if (choice.ByteSizeLong() == 0) return false;
  const auto is_sound = [](double value) { return std::isfinite(value) && value > 0; };
  if (is_sound(choice.distance_m())) choice.clear_distance_m();
  if (is_sound(choice.impedance_ohm())) choice.clear_impedance_ohm();
  return choice.ByteSizeLong() == 0;
}

absl::Status ChooseLine(const std::string& name, compliance::Limit& limit) {
  const std::vector<dsp::Detector> either = limit.rules.either;
  if (either.empty())
    return absl::InvalidArgumentError("‹limit-set› chooses within a file; leave it out with an id");
  for (const dsp::Detector line : either) {
    if (name != dsp::ShortName(line)) continue;
    limit = limit.Choosing(line);
    limit.notes.push_back(absl::StrCat("Of its two lines, ", dsp::LongName(line), " was chosen."));
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(absl::StrCat("with ", limit.id, ", ‹limit-set› must be ",
                                                 dsp::ShortName(either.front()), " or ",
                                                 dsp::ShortName(either.back())));
}

}  // namespace

absl::StatusOr<ChosenLimit> LoadLimit(const v1::LimitChoice& choice,
                                      const compliance::Evidence& set_up,
                                      std::optional<dsp::LevelUnit> reading_unit) {
  const auto resolve =
      [&](const compliance::LimitTable& table,
          absl::Span<const compliance::LimitTable> relatives) -> absl::StatusOr<ChosenLimit> {
    compliance::LimitParameters parameters = ParametersOf(choice);
    parameters.reading_unit = reading_unit;
    if (table.is_radiated_power() && !parameters.distance_m)
      parameters.distance_m = set_up.distance_m;
    if (table.impedance_ohm && !parameters.impedance_ohm)
      parameters.impedance_ohm = set_up.impedance_ohm;
    if (table.distance_m && !parameters.distance_m && set_up.distance_m &&
        set_up.distance_m != table.distance_m) {
      if (!table.scalable_m && table.family.empty()) {
        return absl::InvalidArgumentError(absl::StrCat(
            "the scan was made at ", *set_up.distance_m, " m, but ", table.heading.id,
            " holds only at ", *table.distance_m, " m; measure there, or choose another limit"));
      }
      parameters.distance_m = set_up.distance_m;
    }
    EMISCAN_ASSIGN_OR_RETURN(auto limit, ResolveLimit(table, parameters, relatives));
    return ChosenLimit{std::move(limit), table.ParameterFlags()};
  };
  if (choice.has_file()) {
    const compliance::TableFile file = FileOf(choice.file());
    EMISCAN_ASSIGN_OR_RETURN(const auto tables, compliance::ReadLimitFile(file));
    EMISCAN_ASSIGN_OR_RETURN(const auto* table,
                             compliance::ChooseLimitSet(tables, choice.set(), file.name));
    return resolve(*table, tables);
  }
  if (!choice.has_id()) {
    return absl::InvalidArgumentError(
        "a limit's parameters were given without a limit; add ‹limit›");
  }
  EMISCAN_ASSIGN_OR_RETURN(const auto* table, compliance::FindLimitTable(choice.id()));
  EMISCAN_ASSIGN_OR_RETURN(ChosenLimit chosen, resolve(*table, compliance::Catalogue()));
  if (!choice.set().empty()) EMISCAN_RETURN_IF_ERROR(ChooseLine(choice.set(), chosen.limit));
  return chosen;
}

absl::StatusOr<compliance::TransducerChain> LoadCorrections(const v1::ComplianceOptions& asked,
                                                            std::optional<double> distance_m) {
  std::vector<compliance::Transducer> transducers;
  for (const v1::Correction& correction : asked.corrections()) {
    EMISCAN_ASSIGN_OR_RETURN(transducers.emplace_back(),
                             LoadCorrection(correction, distance_m.value_or(kUsualDistanceM)));
    if (correction.interpolation() != v1::INTERPOLATION_UNSPECIFIED)
      transducers.back().interpolation = InterpolationOf(correction.interpolation());
    if (!correction.name().empty()) transducers.back().name = correction.name();
  }
  // An estimate starts from what the others have made of the readings.
  std::stable_partition(transducers.begin(), transducers.end(),
                        [](const auto& one) { return !one.is_estimate; });
  return compliance::TransducerChain::Create(std::move(transducers));
}

absl::StatusOr<Criteria> Criteria::Load(const v1::ComplianceOptions& asked,
                                        std::optional<double> start_hz,
                                        std::optional<double> stop_hz,
                                        const compliance::Evidence& set_up,
                                        dsp::LevelUnit input_unit) {
  if (std::isnan(start_hz.value_or(0) + stop_hz.value_or(0))) {
    return absl::InvalidArgumentError("the span is not a number; give ‹start› and ‹stop› in hertz");
  }
  Criteria criteria;
  criteria.options = {start_hz, stop_hz, asked.guard_band_db()};
  if (asked.emission_count() > kMostEmissions) {
    return absl::InvalidArgumentError(absl::StrCat("list at most ", kMostEmissions, " emissions"));
  }
  if (asked.emission_count() > 0) criteria.options.emission_count = asked.emission_count();
  EMISCAN_ASSIGN_OR_RETURN(criteria.chain, LoadCorrections(asked));
  const bool estimates_field =
      std::ranges::any_of(criteria.chain.transducers(), &compliance::Transducer::is_estimate);
  if (StatesOnlySetUp(asked.limit())) {
    criteria.distance_m = EMISCAN_GIVEN(asked.limit(), distance_m);
    criteria.impedance_ohm = EMISCAN_GIVEN(asked.limit(), impedance_ohm);
  } else if (asked.has_limit()) {
    EMISCAN_ASSIGN_OR_RETURN(
        const dsp::LevelUnit unit,
        estimates_field ? dsp::LevelUnit::kDbuvPerMetre : criteria.chain.OutputUnit(input_unit));
    EMISCAN_ASSIGN_OR_RETURN(ChosenLimit chosen, LoadLimit(asked.limit(), set_up, unit));
    EMISCAN_RETURN_IF_ERROR(CheckJudgeable(chosen.limit.unit, chosen.limit, criteria.options));
    criteria.distance_m = chosen.limit.distance_m;
    criteria.impedance_ohm = chosen.limit.impedance_ohm;
    criteria.limit = std::move(chosen.limit);
  }
  if (estimates_field) {
    if (!criteria.distance_m) criteria.distance_m = set_up.distance_m.value_or(kUsualDistanceM);
    EMISCAN_ASSIGN_OR_RETURN(criteria.chain, LoadCorrections(asked, criteria.distance_m));
  }
  if (start_hz || stop_hz) {
    EMISCAN_RETURN_IF_ERROR(criteria.chain.CheckCovers(
        {start_hz.value_or(stop_hz.value_or(0)), stop_hz.value_or(start_hz.value_or(0))}));
  }
  return criteria;
}

}  // namespace emiscan::measure
