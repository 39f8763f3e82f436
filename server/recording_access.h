// Gives the file readers the bytes that a client sends.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "emiscan/v1/source.pb.h"
#include "sdr/files/recording.h"
#include "server/upload_pipe.h"

namespace emiscan::server {

absl::StatusOr<sdr::RecordingInput> UploadedRecording(const v1::Upload& upload,
                                                      const std::shared_ptr<UploadPipe>& pipe);

}  // namespace emiscan::server
