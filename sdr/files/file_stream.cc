#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "sdr/files/recording.h"

namespace emiscan::sdr {
namespace {

class FileStream : public ByteStream {
 public:
  FileStream(int descriptor, std::optional<uint64_t> size_bytes)
      : descriptor_(descriptor), size_bytes_(size_bytes) {}
  ~FileStream() override { close(descriptor_); }
  FileStream(const FileStream&) = delete;
  FileStream& operator=(const FileStream&) = delete;

  absl::StatusOr<size_t> Read(absl::Span<std::byte> bytes) override {
    size_t filled = 0;
    while (filled < bytes.size()) {
      const ssize_t count = read(descriptor_, &bytes[filled], bytes.size() - filled);
      if (count == 0) break;
      if (count > 0) {
        filled += count;
      } else if (errno != EINTR) {
        return absl::DataLossError(
            absl::StrCat("reading the file failed: ", std::strerror(errno), "; check the disk"));
      }
    }
    return filled;
  }
  std::optional<uint64_t> size_bytes() const override { return size_bytes_; }

 private:
  int descriptor_;
  std::optional<uint64_t> size_bytes_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<ByteStream>> OpenFile(const std::string& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) {
    const bool denied = errno == EACCES;
    return absl::Status(denied ? absl::StatusCode::kPermissionDenied : absl::StatusCode::kNotFound,
                        absl::StrCat("cannot open ", path, ": ", std::strerror(errno),
                                     denied ? "; check its permissions" : "; check the path"));
  }
  struct stat details = {};
  fstat(descriptor, &details);
  auto stream = std::make_unique<FileStream>(
      descriptor,
      S_ISREG(details.st_mode) ? std::optional<uint64_t>(details.st_size) : std::nullopt);
  if (S_ISDIR(details.st_mode)) {
    return absl::InvalidArgumentError(absl::StrCat(path, " is a folder; name a file in it"));
  }
  return stream;
}

}  // namespace emiscan::sdr
