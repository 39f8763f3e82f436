#include "compliance/tables/table_file.h"

#include "absl/strings/str_cat.h"

namespace emiscan::compliance {

absl::Status TableFile::Error(absl::string_view message) const {
  return absl::InvalidArgumentError(absl::StrCat(name, ": ", message));
}

absl::Status TableFile::Error(size_t line, absl::string_view message) const {
  return absl::InvalidArgumentError(absl::StrCat(name, ", line ", line, ": ", message));
}

absl::StatusOr<std::string> TableFile::Text() const {
  if (bytes.size() > kLargestTableBytes) return Error("it is over 3 MiB; keep fewer rows");
  return std::string(bytes);
}

absl::StatusOr<Sheet> ReadSheet(const TableFile& file) {
  return absl::UnimplementedError(absl::StrCat(file.name, ": CSV tables cannot be read yet"));
}

}  // namespace emiscan::compliance
