// A measurement as it was asked for.
#pragma once

#include <functional>
#include <optional>

#include "emiscan/v1/measurement.pb.h"
#include "measure/messages/conversions.h"
#include "sdr/files/recording.h"

namespace emiscan::measure {

using RecordingOpener = std::function<absl::StatusOr<sdr::RecordingInput>()>;

struct Request {
  v1::MeasurementRequest asked;
  /// Gives a recording's bytes. The caller decides which files may be opened.
  RecordingOpener open_recording = nullptr;
  /// It measures the limit's `wider_segments`, for another scan.
  bool is_wider_pass = false;

  const v1::Source& source() const { return asked.source(); }
  const v1::RecordingOptions& recording() const { return source().recording_options(); }
  int threads() const { return static_cast<int>(asked.threads()); }
  bool is_recording() const { return source().has_path() || source().has_upload(); }
};

}  // namespace emiscan::measure
