// What a running measurement may ask of the server, and tell it.
#pragma once

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "emiscan/v1/measurement.pb.h"
#include "sdr/files/recording.h"

namespace emiscan::server {

/// Any thread may call it. No call waits for a client.
class RunContext {
 public:
  virtual ~RunContext() = default;

  /// If so, the measurement should return what it has, with a kInterrupted caveat.
  virtual bool cancelled() const = 0;

  /// The bytes of a `path` or `upload` source.
  virtual absl::StatusOr<sdr::RecordingInput> OpenRecordingInput(const v1::Source& source) = 0;

  /// One line on what was understood of the source.
  virtual void DescribeSource(const std::string& description) = 0;
  /// Cheap enough for every block.
  virtual void ReportProgress(std::optional<double> fraction, double measured_s,
                              const std::string& activity) = 0;

  /// Whether somebody is watching, and the last spectrum is old enough to replace.
  virtual bool WantsSpectrum() const = 0;
  virtual void PublishSpectrum(v1::LiveSpectrum spectrum) = 0;
  virtual void PublishClick(v1::ClickEvent click) = 0;

  /// What is to be kept if the measurement fails or the server dies from here on. Like a final
  /// result, it needs only its kind, its caveats and `measurement.outcome`.
  virtual void Checkpoint(v1::Result partial) = 0;
};

}  // namespace emiscan::server
