// The limit and the corrections that a request names.
#pragma once

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "compliance/limit_table.h"
#include "compliance/transducer.h"
#include "compliance/verdict.h"
#include "emiscan/v1/scan.pb.h"

namespace emiscan::server {

struct ChosenLimit {
  compliance::Limit limit;
  /// As LimitTable::ParameterFlags().
  std::vector<std::string> parameter_flags;
};

absl::StatusOr<ChosenLimit> LoadLimit(const v1::LimitChoice& choice);

absl::StatusOr<compliance::TransducerChain> LoadCorrections(
    const google::protobuf::RepeatedPtrField<v1::Correction>& corrections);

struct Criteria {
  std::optional<compliance::Limit> limit;
  compliance::TransducerChain chain;
  compliance::JudgeOptions options;

  /// The tables must cover whichever ends of the span the request gives.
  static absl::StatusOr<Criteria> Load(const v1::ScanRequest& request);

  /// Applies the chain. Adds a caveat for what had to be left out, and any doubt about a sign.
  absl::StatusOr<dsp::Spectrum> Correct(const dsp::Spectrum& spectrum,
                                        std::vector<dsp::Caveat>& caveats) const;

  /// Without a limit, only the emissions are filled in.
  absl::StatusOr<compliance::Judgement> Judge(const dsp::Spectrum& corrected,
                                              const std::vector<dsp::Caveat>& caveats) const;
  v1::Outcome OutcomeOf(const compliance::Judgement& judgement,
                        const std::vector<dsp::Caveat>& caveats) const;
  /// With the limit, its traces and the corrections.
  v1::Judgement Record(const compliance::Judgement& judgement, const dsp::Spectrum& corrected,
                       const std::vector<dsp::Caveat>& caveats) const;
};

}  // namespace emiscan::server
