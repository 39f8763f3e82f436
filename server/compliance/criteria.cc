#include "server/compliance/criteria.h"

#include <cmath>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "compliance/catalogue.h"
#include "compliance/tables/limit_file.h"
#include "compliance/tables/transducer_file.h"
#include "server/compliance/messages.h"
#include "server/conversions.h"

namespace emiscan::server {
namespace {

constexpr uint32_t kMostEmissions = 1000;

compliance::TableFile FileOf(const v1::TableFile& message) {
  return {message.name().empty() ? "the table" : message.name(), message.content(),
          message.units()};
}

compliance::LimitParameters ParametersOf(const v1::LimitChoice& choice) {
  compliance::LimitParameters parameters = {
      .oscillators_hz = {choice.oscillator_hz().begin(), choice.oscillator_hz().end()},
      .oscillator_width_hz = choice.oscillator_width_hz()};
  if (choice.has_distance_m()) parameters.distance_m = choice.distance_m();
  if (choice.has_impedance_ohm()) parameters.impedance_ohm = choice.impedance_ohm();
  if (choice.has_rated_power_w()) parameters.rated_power_w = choice.rated_power_w();
  if (choice.has_highest_internal_hz())
    parameters.highest_internal_hz = choice.highest_internal_hz();
  return parameters;
}

absl::StatusOr<compliance::Transducer> LoadCorrection(const v1::Correction& correction) {
  if (correction.has_transducer())
    return compliance::ReadFactorFile(FileOf(correction.transducer()));
  if (correction.has_path()) return compliance::ReadPathFile(FileOf(correction.path()));
  if (correction.has_constant_db()) return compliance::ConstantTransducer(correction.constant_db());
  return absl::InvalidArgumentError("a correction is empty; set transducer, path or constant_db");
}

}  // namespace

absl::StatusOr<ChosenLimit> LoadLimit(const v1::LimitChoice& choice) {
  const auto resolve =
      [&](const compliance::LimitTable& table,
          absl::Span<const compliance::LimitTable> relatives) -> absl::StatusOr<ChosenLimit> {
    EMISCAN_ASSIGN_OR_RETURN(auto limit, ResolveLimit(table, ParametersOf(choice), relatives));
    return ChosenLimit{std::move(limit), table.ParameterFlags()};
  };
  if (choice.has_file()) {
    EMISCAN_ASSIGN_OR_RETURN(const auto tables, compliance::ReadLimitFile(FileOf(choice.file())));
    EMISCAN_ASSIGN_OR_RETURN(
        const auto* table, compliance::ChooseLimitSet(tables, choice.set(), choice.file().name()));
    return resolve(*table, tables);
  }
  if (!choice.has_id()) {
    return absl::InvalidArgumentError(
        "a limit's parameters were given without a limit; add --limit");
  }
  if (!choice.set().empty()) {
    return absl::InvalidArgumentError("--limit-set chooses within a file; leave it out with an id");
  }
  EMISCAN_ASSIGN_OR_RETURN(const auto* table, compliance::FindLimitTable(choice.id()));
  return resolve(*table, compliance::Catalogue());
}

absl::StatusOr<compliance::TransducerChain> LoadCorrections(
    const google::protobuf::RepeatedPtrField<v1::Correction>& corrections) {
  std::vector<compliance::Transducer> transducers;
  for (const v1::Correction& correction : corrections) {
    EMISCAN_ASSIGN_OR_RETURN(transducers.emplace_back(), LoadCorrection(correction));
    transducers.back().interpolation = InterpolationOf(correction.interpolation());
  }
  return compliance::TransducerChain::Create(std::move(transducers));
}

absl::StatusOr<Criteria> Criteria::Load(const v1::ScanRequest& request) {
  const v1::ComplianceOptions& message = request.compliance();
  const auto start_hz = request.has_start_hz() ? std::optional(request.start_hz()) : std::nullopt;
  const auto stop_hz = request.has_stop_hz() ? std::optional(request.stop_hz()) : std::nullopt;
  if (std::isnan(request.start_hz() + request.stop_hz())) {
    return absl::InvalidArgumentError("the span is not a number; give --start and --stop in hertz");
  }
  Criteria criteria;
  criteria.options = {start_hz, stop_hz, message.guard_band_db()};
  if (message.emission_count() > kMostEmissions) {
    return absl::InvalidArgumentError(absl::StrCat("list at most ", kMostEmissions, " emissions"));
  }
  if (message.emission_count() > 0) criteria.options.emission_count = message.emission_count();
  if (message.has_limit()) {
    EMISCAN_ASSIGN_OR_RETURN(ChosenLimit chosen, LoadLimit(message.limit()));
    EMISCAN_RETURN_IF_ERROR(CheckJudgeable(chosen.limit.unit, chosen.limit, criteria.options));
    criteria.limit = std::move(chosen.limit);
  }
  EMISCAN_ASSIGN_OR_RETURN(criteria.chain, LoadCorrections(message.corrections()));
  if (start_hz || stop_hz) {
    EMISCAN_RETURN_IF_ERROR(criteria.chain.CheckCovers(
        {start_hz.value_or(stop_hz.value_or(0)), stop_hz.value_or(start_hz.value_or(0))}));
  }
  return criteria;
}

absl::StatusOr<dsp::Spectrum> Criteria::Correct(const dsp::Spectrum& spectrum,
                                                std::vector<dsp::Caveat>& caveats) const {
  EMISCAN_ASSIGN_OR_RETURN(dsp::Spectrum corrected, chain.Apply(spectrum));
  for (const compliance::Transducer& transducer : chain.transducers()) {
    if (!transducer.warning.empty())
      caveats.push_back({dsp::CaveatKind::kNote, transducer.warning});
  }
  if (corrected.size() == spectrum.size()) return corrected;
  const absl::Status lack =
      chain.CheckCovers({spectrum.frequency_hz.front(), spectrum.frequency_hz.back()});
  if (corrected.size() == 0) return lack;
  // With a limit, the verdict itself tells whether what is missing matters.
  caveats.push_back({limit ? dsp::CaveatKind::kNote : dsp::CaveatKind::kNotCovered,
                     absl::StrCat("readings were left out: ", lack.message())});
  return corrected;
}

absl::StatusOr<compliance::Judgement> Criteria::Judge(
    const dsp::Spectrum& corrected, const std::vector<dsp::Caveat>& caveats) const {
  if (limit) return compliance::Judge(corrected, caveats, *limit, options);
  compliance::Judgement judgement;
  judgement.list = compliance::ListEmissions(corrected, options.emission_count);
  if (options.ambient != nullptr) {
    EMISCAN_RETURN_IF_ERROR(MarkAmbient(corrected, *options.ambient, judgement.list));
  }
  return judgement;
}

v1::Outcome Criteria::OutcomeOf(const compliance::Judgement& judgement,
                                const std::vector<dsp::Caveat>& caveats) const {
  return limit ? ToProto(judgement.verdict) : OutcomeWithoutLimit(caveats);
}

v1::Judgement Criteria::Record(const compliance::Judgement& judgement,
                               const dsp::Spectrum& corrected,
                               const std::vector<dsp::Caveat>& caveats) const {
  v1::Judgement message = ToProto(judgement);
  RecordCorrections(chain, corrected, message);
  if (limit) {
    *message.mutable_limit() = ToProto(*limit);
    RecordLimitTraces(*limit, corrected, caveats, message);
  }
  return message;
}

}  // namespace emiscan::server
