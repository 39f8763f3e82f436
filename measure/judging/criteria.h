// The limit and the corrections that a request names.
#pragma once

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "compliance/judge/combine.h"
#include "compliance/limits/limit_table.h"
#include "compliance/readings/transducer.h"
#include "emiscan/v1/compliance.pb.h"
#include "measure/judging/judged_spectrum.h"

namespace emiscan::measure {

struct ChosenLimit {
  compliance::Limit limit;
  /// As LimitTable::ParameterFlags().
  std::vector<std::string> parameter_flags;
};

/// The distance and the impedance of `set_up` stand in for those that the choice leaves out. The
/// limit is given in `reading_unit` if its table allows that.
absl::StatusOr<ChosenLimit> LoadLimit(const v1::LimitChoice& choice,
                                      const compliance::Evidence& set_up = {},
                                      std::optional<dsp::LevelUnit> reading_unit = std::nullopt);

/// `distance_m` is where a cable's field is estimated: 3 m if absent.
absl::StatusOr<compliance::TransducerChain> LoadCorrections(
    const v1::ComplianceOptions& asked, std::optional<double> distance_m = std::nullopt);

struct Criteria {
  std::optional<compliance::Limit> limit;
  /// For the current of a probe pair.
  std::optional<compliance::Limit> current_limit;
  compliance::TransducerChain chain;
  compliance::JudgeOptions options;
  /// As the user stated them, or as the limit takes them to be.
  std::optional<double> distance_m;
  std::optional<double> impedance_ohm;

  /// The tables must cover whichever ends of the span the request gives. `input_unit` is that of
  /// the readings before the corrections.
  static absl::StatusOr<Criteria> Load(const v1::ComplianceOptions& asked,
                                       std::optional<double> start_hz,
                                       std::optional<double> stop_hz,
                                       const compliance::Evidence& set_up = {},
                                       dsp::LevelUnit input_unit = dsp::LevelUnit::kDbuv);

  /// Applies the chain to the readings and their evidence, and adds the set-up to that. Adds a
  /// caveat for what had to be left out, and any doubt about a sign.
  absl::Status Correct(compliance::Observation& observation) const;

  absl::StatusOr<JudgedSpectrum> Judge(compliance::ObservationSet set) const;
};

}  // namespace emiscan::measure
