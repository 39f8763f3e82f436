// Gives the file readers their bytes, from the server's disk or from a client.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "emiscan/v1/source.pb.h"
#include "sdr/files/recording.h"
#include "server/upload_pipe.h"

namespace emiscan::server {

/// A SigMF recording may be named without its ending.
absl::StatusOr<sdr::RecordingInput> RecordingOnDisk(const std::string& path);

absl::StatusOr<sdr::RecordingInput> UploadedRecording(const v1::Upload& upload,
                                                      const std::shared_ptr<UploadPipe>& pipe);

}  // namespace emiscan::server
