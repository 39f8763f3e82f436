// Changes single keys of a plan, and leaves its comments and its layout as they were written.
#pragma once

#include "absl/status/statusor.h"
#include "emiscan/v1/plan_service.pb.h"

namespace emiscan::measure::plan {

absl::StatusOr<v1::EditPlanResponse> EditPlan(const v1::EditPlanRequest& request);

}  // namespace emiscan::measure::plan
