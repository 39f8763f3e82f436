#include "server/recording/recording_options.h"

namespace emiscan::server {

absl::StatusOr<sdr::RecordingOptions> RecordingOptionsOf(const v1::Source& source,
                                                         std::optional<dsp::FrequencyRange> span) {
  sdr::RecordingOptions options;
  if (source.has_sample_rate_hz()) options.sample_rate_hz = source.sample_rate_hz();
  if (source.has_center_hz()) options.center_hz = source.center_hz();
  const v1::RecordingOptions& given = source.recording_options();
  options.datatype = given.datatype();
  options.column = given.column();
  if (given.has_scale()) options.scale = given.scale();
  options.offset = given.offset();
  options.skip_s = given.skip_s();
  options.swap_iq = given.swap_iq();
  options.span = span;
  return options;
}

}  // namespace emiscan::server
