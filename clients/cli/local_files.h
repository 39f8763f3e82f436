// Small files on the client's machine.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace emiscan::cli {

/// Refuses a file of over `max_bytes`.
absl::StatusOr<std::string> ReadLocalFile(const std::string& path, size_t max_bytes);

/// Finds out before a long measurement whether its output could be written. Changes nothing.
absl::Status CheckWritable(const std::string& path);

/// If it fails, a file that was there before is unharmed.
absl::Status WriteLocalFile(const std::string& path, absl::string_view bytes);

}  // namespace emiscan::cli
