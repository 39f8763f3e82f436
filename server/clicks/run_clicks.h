// A click test, from its request to its result.
#pragma once

#include "absl/status/statusor.h"
#include "server/run_context.h"

namespace emiscan::server {

absl::Status ValidateClicks(const v1::MeasurementRequest& request);

absl::StatusOr<v1::Result> RunClicks(const v1::MeasurementRequest& request, RunContext& context);

}  // namespace emiscan::server
