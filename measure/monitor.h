// What a running procedure may ask of its caller, and tell it.
#pragma once

#include <optional>
#include <string>

namespace emiscan::measure {

struct ClickEvent;
struct ClickResult;
struct LiveScan;
struct ScanResult;

/// As it is, it hears nothing and never cancels. Any thread may call it, and no call may wait.
class Monitor {
 public:
  virtual ~Monitor() = default;

  /// If so, the procedure returns what it has, with a kInterrupted caveat.
  virtual bool cancelled() const { return false; }

  /// One line on what was understood of the source.
  virtual void DescribeSource(const std::string& /*description*/) {}
  /// Its samples were computed, and not measured.
  virtual void MarkSimulated() {}
  /// What the user should hear before the measurement ends.
  virtual void Notify(const std::string& /*notice*/) {}
  /// Called for every block.
  virtual void ReportProgress(std::optional<double> /*fraction*/, double /*measured_s*/,
                              const std::string& /*activity*/) {}

  /// Whether somebody is watching, and the last spectrum is old enough to replace.
  virtual bool WantsSpectrum() const { return false; }
  virtual void PublishSpectrum(const LiveScan& /*live*/) {}
  virtual void PublishClick(const ClickEvent& /*click*/) {}

  /// What is to be kept if the procedure fails, or the process dies, from here on.
  virtual void Checkpoint(const ScanResult& /*partial*/) {}
  virtual void Checkpoint(const ClickResult& /*partial*/) {}
};

}  // namespace emiscan::measure
