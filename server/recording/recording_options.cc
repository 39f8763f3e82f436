#include "server/recording/recording_options.h"

namespace emiscan::server {

absl::StatusOr<sdr::RecordingOptions> RecordingOptionsOf(const v1::Source& source) {
  sdr::RecordingOptions options;
  if (source.has_sample_rate_hz()) options.sample_rate_hz = source.sample_rate_hz();
  if (source.has_center_hz()) options.center_hz = source.center_hz();
  options.datatype = source.recording_options().datatype();
  options.column = source.recording_options().column();
  return options;
}

}  // namespace emiscan::server
