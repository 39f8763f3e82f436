// One measurement's state, between the thread that runs it and those that watch it.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <vector>

#include "server/run_context.h"
#include "server/upload_pipe.h"

namespace emiscan::server {

bool IsFinal(v1::Measurement::State state);

class Measurement : public RunContext {
 public:
  /// One client's place in the events.
  class Watcher {
   public:
    Watcher(std::shared_ptr<Measurement> measurement, bool spectra);
    ~Watcher();
    Watcher(const Watcher&) = delete;
    Watcher& operator=(const Watcher&) = delete;

    /// What is new, or nothing after the timeout. A final state comes last of all.
    std::vector<v1::MeasurementEvent> Next(std::chrono::milliseconds timeout);

   private:
    std::shared_ptr<Measurement> measurement_;
    bool spectra_;
    uint64_t status_version_ = 0;
    std::shared_ptr<const v1::LiveSpectrum> spectrum_;
    size_t clicks_ = 0;
  };

  Measurement(const std::string& id, v1::MeasurementRequest request);

  /// Measures, and ends in a final state.
  void Run();
  /// Ends in a final state, in place of Run().
  void Finish(absl::StatusOr<v1::Result> result);
  void Cancel();

  v1::Measurement status() const;
  /// Null until the state is final, and if nothing was kept.
  std::shared_ptr<const v1::Result> result() const;
  /// Null unless the source is an upload.
  const std::shared_ptr<UploadPipe>& upload() const { return upload_; }

  bool cancelled() const override { return cancelled_; }
  absl::StatusOr<sdr::RecordingInput> OpenRecordingInput(const v1::Source& source) override;
  void DescribeSource(const std::string& description) override;
  void ReportProgress(std::optional<double> fraction, double measured_s,
                      const std::string& activity) override;
  bool WantsSpectrum() const override;
  void PublishSpectrum(v1::LiveSpectrum spectrum) override;
  void PublishClick(v1::ClickEvent click) override;
  void Checkpoint(v1::Result partial) override;

 private:
  using Clock = std::chrono::steady_clock;

  /// With the mutex held.
  void AnnounceStatus();

  const v1::MeasurementRequest request_;
  const std::shared_ptr<UploadPipe> upload_;
  std::atomic<bool> cancelled_ = false;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  v1::Measurement status_;
  uint64_t status_version_ = 1;
  Clock::time_point status_time_;
  int spectrum_watchers_ = 0;
  std::shared_ptr<const v1::LiveSpectrum> spectrum_;
  Clock::time_point spectrum_time_;
  std::vector<v1::ClickEvent> clicks_;
  std::optional<v1::Result> checkpoint_;
  std::shared_ptr<const v1::Result> result_;
};

}  // namespace emiscan::server
