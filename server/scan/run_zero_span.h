// A zero-span measurement, from its request to its result.
#pragma once

#include "absl/status/statusor.h"
#include "server/run_context.h"

namespace emiscan::server {

absl::Status ValidateZeroSpan(const v1::ZeroSpanRequest& request);

absl::StatusOr<v1::Result> RunZeroSpan(const v1::MeasurementRequest& request, RunContext& context);

}  // namespace emiscan::server
