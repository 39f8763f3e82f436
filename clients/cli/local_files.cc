#include "clients/cli/local_files.h"

#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "absl/strings/str_cat.h"

namespace emiscan::cli {
namespace {

absl::Status CannotWrite(const std::string& path, int error) {
  return absl::InvalidArgumentError(absl::StrCat("cannot write ", path, ": ", std::strerror(error),
                                                 "; choose another place for it"));
}

}  // namespace

absl::StatusOr<std::string> ReadLocalFile(const std::string& path, size_t max_bytes) {
  std::ifstream file(path, std::ios::binary);
  std::string bytes;
  std::array<char, 65536> piece;
  while (file && bytes.size() <= max_bytes) {
    file.read(piece.data(), piece.size());
    bytes.append(piece.data(), file.gcount());
  }
  if (bytes.size() > max_bytes) {
    return absl::ResourceExhaustedError(absl::StrCat(path, " is larger than the limit of ",
                                                     max_bytes,
                                                     " bytes; check that it is the right file"));
  }
  if (!file.eof()) {
    return absl::NotFoundError(
        absl::StrCat("cannot read ", path, ": ", std::strerror(errno), "; check the path"));
  }
  return bytes;
}

absl::Status CheckWritable(const std::string& path) {
  std::error_code ignored;
  if (path.empty() || std::filesystem::is_directory(path, ignored))
    return CannotWrite(path, EISDIR);
  const std::filesystem::path place = std::filesystem::exists(path, ignored)
                                          ? std::filesystem::path(path)
                                          : std::filesystem::absolute(path, ignored).parent_path();
  return access(place.c_str(), W_OK) == 0 ? absl::OkStatus() : CannotWrite(path, errno);
}

absl::Status WriteLocalFile(const std::string& path, absl::string_view bytes) {
  // A device, a pipe or a link cannot be replaced by renaming.
  std::error_code error;
  const auto type = std::filesystem::symlink_status(path, error).type();
  const bool replace =
      type == std::filesystem::file_type::regular || type == std::filesystem::file_type::not_found;
  const std::string draft = replace ? absl::StrCat(path, ".", getpid(), ".part") : path;
  std::ofstream file(draft, std::ios::binary);
  file.write(bytes.data(), static_cast<std::streamsize>(bytes.size()));
  file.close();
  if (file && (!replace || rename(draft.c_str(), path.c_str()) == 0)) return absl::OkStatus();
  const int cause = errno;
  if (replace) std::filesystem::remove(draft, error);
  return CannotWrite(path, cause);
}

}  // namespace emiscan::cli
