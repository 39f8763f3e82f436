// From the API's options for a recording to the readers'.
#pragma once

#include "absl/status/statusor.h"
#include "emiscan/v1/source.pb.h"
#include "sdr/files/recording.h"

namespace emiscan::server {

absl::StatusOr<sdr::RecordingOptions> RecordingOptionsOf(const v1::Source& source,
                                                         std::optional<dsp::FrequencyRange> span);

}  // namespace emiscan::server
