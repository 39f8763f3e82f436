#include "server/recording_access.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "sdr/files/streams.h"

namespace emiscan::server {
namespace {

using OpenedStream = absl::StatusOr<std::unique_ptr<sdr::ByteStream>>;

class UploadStream : public sdr::ByteStream {
 public:
  UploadStream(std::shared_ptr<UploadPipe> pipe, std::optional<uint64_t> size_bytes)
      : pipe_(std::move(pipe)), size_bytes_(size_bytes) {}

  absl::StatusOr<size_t> Read(absl::Span<std::byte> bytes) override {
    EMISCAN_ASSIGN_OR_RETURN(const size_t count, pipe_->Read(bytes));
    read_bytes_ += count;
    const bool ended = count < bytes.size();
    if (size_bytes_ && (read_bytes_ > *size_bytes_ || (ended && read_bytes_ < *size_bytes_))) {
      return absl::DataLossError(
          absl::StrCat("the upload was to have ", *size_bytes_, " bytes, but ", read_bytes_,
                       " came; send the file again, once nothing is writing to it"));
    }
    return count;
  }
  std::optional<uint64_t> size_bytes() const override { return size_bytes_; }

 private:
  std::shared_ptr<UploadPipe> pipe_;
  std::optional<uint64_t> size_bytes_;
  uint64_t read_bytes_ = 0;
};

}  // namespace

absl::StatusOr<sdr::RecordingInput> UploadedRecording(const v1::Upload& upload,
                                                      const std::shared_ptr<UploadPipe>& pipe) {
  sdr::RecordingInput input;
  input.name = upload.name().empty() ? "-" : upload.name();
  const std::string streamed = upload.streamed_name().empty() ? input.name : upload.streamed_name();
  input.open_companion = [upload, pipe, streamed](const std::string& name) -> OpenedStream {
    if (name == streamed) {
      return std::make_unique<UploadStream>(
          pipe, upload.has_size_bytes() ? std::optional(upload.size_bytes()) : std::nullopt);
    }
    for (const v1::InlineFile& file : upload.companions()) {
      if (file.name() == name) return sdr::MemoryStream(file.content());
    }
    return absl::NotFoundError(absl::StrCat(
        name, " was not found; it must lie beside the recording, and be sent with it"));
  };
  EMISCAN_ASSIGN_OR_RETURN(input.bytes, input.open_companion(input.name));
  return input;
}

}  // namespace emiscan::server
