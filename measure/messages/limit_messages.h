// Between limits and corrections, as they were applied, and the API's messages.
#pragma once

#include <vector>

#include "compliance/evidence/observation.h"
#include "emiscan/v1/compliance.pb.h"

namespace emiscan::measure {

v1::Limit ToProto(const compliance::Limit& limit);
v1::LimitRules ToProto(const compliance::Rules& rules);
google::protobuf::RepeatedPtrField<v1::AppliedCorrection> ToProto(
    const std::vector<compliance::AppliedCorrection>& corrections);

compliance::Interpolation InterpolationOf(v1::Interpolation message);

std::vector<compliance::AppliedCorrection> FromProto(
    const google::protobuf::RepeatedPtrField<v1::AppliedCorrection>& messages);
/// These check what they read, since a result may have been imported.
absl::StatusOr<compliance::Rules> FromProto(const v1::LimitRules& message);
absl::StatusOr<compliance::Limit> FromProto(const v1::Limit& message);

}  // namespace emiscan::measure
