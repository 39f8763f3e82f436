// From a request to its result, whatever its kind.
#pragma once

#include "absl/status/statusor.h"
#include "server/run_context.h"

namespace emiscan::server {

/// Refuses what is wrong without opening the source.
absl::Status ValidateRequest(const v1::MeasurementRequest& request);

/// The result has its kind, its caveats and `measurement.outcome`; the caller fills in the rest.
absl::StatusOr<v1::Result> RunMeasurement(const v1::MeasurementRequest& request,
                                          RunContext& context);

}  // namespace emiscan::server
