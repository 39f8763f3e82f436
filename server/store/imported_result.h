// Checks a result that comes from outside.
#pragma once

#include "absl/status/status.h"
#include "emiscan/v1/measurement.pb.h"

namespace emiscan::server {

/// Whether its parts agree as those of a measured one do, so that nothing reads past an end.
absl::Status ValidateImportedResult(const v1::Result& result);

}  // namespace emiscan::server
