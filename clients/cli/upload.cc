#include "clients/cli/upload.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "clients/cli/recording/companions.h"
#include "clients/cli/session.h"
#include "emiscan/v1/receiver_service.grpc.pb.h"

namespace emiscan::cli {
namespace {

// Smaller ones cost more wakings of the server; larger ones fall out of the cache.
constexpr size_t kChunkBytes = size_t{1} << 20;
// How soon an idle pipe notices that the measurement has ended.
constexpr int kPollMs = 50;

}  // namespace

absl::StatusOr<std::unique_ptr<LocalUpload>> LocalUpload::Open(const std::string& path,
                                                               v1::Upload& upload) {
  if (path == "-") {
    upload.set_name(path);
    const int input = dup(STDIN_FILENO);
    if (input < 0)
      return absl::InvalidArgumentError("standard input is closed; pipe the samples in");
    return std::make_unique<LocalUpload>(input);
  }
  EMISCAN_ASSIGN_OR_RETURN(const std::string streamed, GatherCompanions(path, upload));
  const int descriptor = open(streamed.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) {
    return absl::NotFoundError(
        absl::StrCat("cannot open ", streamed, ": ", std::strerror(errno), "; check the path"));
  }
  auto opened = std::make_unique<LocalUpload>(descriptor);
  struct stat details = {};
  fstat(descriptor, &details);
  if (S_ISDIR(details.st_mode)) {
    return absl::InvalidArgumentError(absl::StrCat(streamed, " is a folder; name a file in it"));
  }
  if (S_ISREG(details.st_mode)) upload.set_size_bytes(details.st_size);
  return opened;
}

LocalUpload::~LocalUpload() { close(descriptor_); }

absl::StatusOr<bool> LocalUpload::ReadSome(std::string& bytes) const {
  size_t filled = 0;
  ssize_t count = 1;
  pollfd readable = {descriptor_, POLLIN, 0};
  while (count > 0 && filled < bytes.size() && poll(&readable, 1, kPollMs) > 0) {
    count = read(descriptor_, &bytes[filled], bytes.size() - filled);
    if (count < 0) {
      return absl::DataLossError(
          absl::StrCat("reading the input failed: ", std::strerror(errno), "; check the file"));
    }
    filled += count;
  }
  bytes.resize(filled);
  return count > 0;
}

absl::Status LocalUpload::Send(Session& session, grpc::ClientContext& context,
                               const std::string& measurement_id, const std::atomic<bool>& stop) {
  EMISCAN_ASSIGN_OR_RETURN(const auto channel, session.Channel());
  v1::UploadSamplesResponse response;
  const auto writer = v1::ReceiverService::NewStub(channel)->UploadSamples(&context, &response);
  v1::UploadChunk chunk;
  chunk.set_measurement_id(measurement_id);
  absl::Status status;
  // The first chunk is empty, so that the server knows of the upload before a slow pipe yields.
  for (bool first = true; !stop; first = false) {
    const bool worth_sending = first || chunk.last() || !chunk.data().empty();
    if ((worth_sending && !writer->Write(chunk)) || chunk.last()) break;
    chunk.mutable_data()->resize(kChunkBytes);
    const absl::StatusOr<bool> more = ReadSome(*chunk.mutable_data());
    status = more.status();
    if (!status.ok()) break;
    chunk.set_last(!*more);
  }
  writer->WritesDone();
  const grpc::StatusCode code = writer->Finish().error_code();
  lost_server_ = code == grpc::StatusCode::UNAVAILABLE || code == grpc::StatusCode::CANCELLED;
  return status;
}

}  // namespace emiscan::cli
