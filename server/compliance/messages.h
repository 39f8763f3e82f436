// Between the types of compliance/ and the API's messages.
#pragma once

#include "absl/status/statusor.h"
#include "compliance/production.h"
#include "compliance/transducer.h"
#include "compliance/verdict.h"
#include "emiscan/v1/compliance.pb.h"

namespace emiscan::server {

v1::Outcome ToProto(compliance::Verdict verdict);
v1::Limit ToProto(const compliance::Limit& limit);
/// Leaves the limit, its traces and the corrections unset.
v1::Judgement ToProto(const compliance::Judgement& judgement);
v1::Assessment::Change ToProto(const compliance::Change& change);
v1::Assessment::ProductionRow ToProto(const compliance::ProductionRow& row);

void RecordCorrections(const compliance::TransducerChain& chain, const dsp::Spectrum& spectrum,
                       v1::Judgement& judgement);
void RecordLimitTraces(const compliance::Limit& limit, const dsp::Spectrum& spectrum,
                       const std::vector<dsp::Caveat>& caveats, v1::Judgement& judgement);

compliance::Interpolation InterpolationOf(v1::Interpolation message);

/// These check what they read, since a result may have been imported.
absl::StatusOr<compliance::Limit> FromProto(const v1::Limit& message);
absl::StatusOr<compliance::Judgement> FromProto(const v1::Judgement& message);
absl::StatusOr<compliance::Change> FromProto(const v1::Assessment::Change& message);
absl::StatusOr<compliance::ProductionRow> FromProto(const v1::Assessment::ProductionRow& message);

}  // namespace emiscan::server
