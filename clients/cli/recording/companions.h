// Which files make up a recording that is to be sent to a server.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "emiscan/v1/source.pb.h"

namespace emiscan::cli {

/// Sets the upload's names, adds its small companion files, and returns the path to stream.
absl::StatusOr<std::string> GatherCompanions(const std::string& path, v1::Upload& upload);

}  // namespace emiscan::cli
