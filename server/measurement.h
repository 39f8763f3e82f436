// One measurement's state, between the thread that runs it and those that watch it.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <vector>

#include "emiscan/v1/measurement.pb.h"
#include "measure/monitor.h"
#include "server/access_policy.h"
#include "server/store/result_keeper.h"
#include "server/upload_pipe.h"

namespace emiscan::server {

bool IsFinal(v1::Measurement::State state);

class Measurement : public measure::Monitor {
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
    std::shared_ptr<const v1::Result> checkpoint_;
  };

  /// `access` must outlive it.
  Measurement(std::string id, v1::MeasurementRequest request, const AccessPolicy& access,
              const Capacity& capacity, std::unique_ptr<ResultKeeper> keeper);

  /// Makes it known to the store, before anything else is called.
  absl::Status Register();
  /// Shows it as queued.
  void ReportWaiting(const std::string& reason);
  absl::StatusOr<v1::Result> Run();
  /// Stores the result, and only then lets watchers see a final state.
  void Finish(absl::StatusOr<v1::Result> result);
  /// Asks it to end early, in the state CANCELLED or INTERRUPTED.
  void Stop(v1::Measurement::State state);

  const std::string& id() const { return id_; }
  v1::Measurement status() const;
  /// Whether the store has its final state.
  bool stored() const { return keeper_->stored(); }
  /// Null unless it ended with a result that the store does not have.
  std::shared_ptr<const v1::Result> unstored_result() const;
  /// Null unless the source is an upload.
  const std::shared_ptr<UploadPipe>& upload() const { return upload_; }

  bool cancelled() const override { return stopped_as_ != v1::Measurement::STATE_UNSPECIFIED; }

  void DescribeSource(const std::string& description) override;
  void MarkSimulated() override;
  void Notify(const std::string& notice) override;
  void ReportProgress(std::optional<double> fraction, double measured_s,
                      const std::string& activity) override;
  bool WantsSpectrum() const override;
  void PublishSpectrum(const measure::LiveScan& live) override;
  void PublishClick(const measure::ClickEvent& click) override;
  void Checkpoint(const measure::ScanResult& partial) override;
  void Checkpoint(const measure::ClickResult& partial) override;

 private:
  using Clock = std::chrono::steady_clock;

  absl::StatusOr<sdr::RecordingInput> OpenRecordingInput();
  void KeepCheckpoint(v1::Result partial);
  /// With the mutex held.
  void AnnounceStatus();
  /// Fills in all but the readings, as if it ended now in `state`.
  v1::Result Completed(v1::Result readings, v1::Measurement::State state) const;

  const std::string id_;
  const v1::MeasurementRequest request_;
  const AccessPolicy& access_;
  const std::unique_ptr<ResultKeeper> keeper_;
  const std::shared_ptr<UploadPipe> upload_;
  std::atomic<v1::Measurement::State> stopped_as_ = v1::Measurement::STATE_UNSPECIFIED;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  v1::Measurement status_;
  uint64_t status_version_ = 1;
  Clock::time_point status_time_;
  int spectrum_watchers_ = 0;
  std::shared_ptr<const v1::LiveSpectrum> spectrum_;
  Clock::time_point spectrum_time_;
  std::vector<v1::ClickEvent> clicks_;
  std::shared_ptr<const v1::Result> checkpoint_;
  std::shared_ptr<const v1::Result> unstored_result_;
};

}  // namespace emiscan::server
