// A scan, from its request to its result.
#pragma once

#include "absl/status/statusor.h"
#include "server/run_context.h"

namespace emiscan::server {

absl::Status ValidateScan(const v1::MeasurementRequest& request);

absl::StatusOr<v1::Result> RunScan(const v1::MeasurementRequest& request, RunContext& context);

}  // namespace emiscan::server
