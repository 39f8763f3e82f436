#include "sdr/files/bytes/spooled_stream.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "sdr/files/bytes/streams.h"

namespace emiscan::sdr {
namespace {

constexpr uint64_t kSpoolBytes = uint64_t{1} << 18;

absl::Status NoRoom() {
  return absl::ResourceExhaustedError(
      "there is no room in /tmp for a copy of the samples; make room, or unpack an archive with "
      "tar");
}

}  // namespace

absl::Status SpooledStream::Append(ByteStream& bytes, uint64_t most_bytes) {
  while (most_bytes > 0) {
    EMISCAN_ASSIGN_OR_RETURN(const std::string piece,
                             ReadUpTo(bytes, std::min(most_bytes, kSpoolBytes)));
    if (piece.empty()) break;
    if (!file_ || std::fwrite(piece.data(), 1, piece.size(), file_.get()) < piece.size())
      return NoRoom();
    size_bytes_ += piece.size();
    most_bytes -= piece.size();
  }
  return absl::OkStatus();
}

absl::Status SpooledStream::Rewind() {
  return file_ && std::fflush(file_.get()) == 0 && std::fseek(file_.get(), 0, SEEK_SET) == 0
             ? absl::OkStatus()
             : NoRoom();
}

absl::StatusOr<size_t> SpooledStream::Read(absl::Span<std::byte> bytes) {
  return std::fread(bytes.data(), 1, bytes.size(), file_.get());
}

std::string SpooledStream::path() const {
  return absl::StrCat("/proc/self/fd/", fileno(file_.get()));
}

}  // namespace emiscan::sdr
