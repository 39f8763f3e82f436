// All measurements of a server: those that it runs, and those in its store.
#pragma once

#include <list>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

#include "server/access_policy.h"
#include "server/measurement.h"
#include "server/run_queue.h"
#include "server/store/store.h"

namespace emiscan::server {

class Measurements {
 public:
  Measurements(const ServerConfiguration& configuration, AccessPolicy access);
  ~Measurements();

  const AccessPolicy& access() const { return access_; }
  absl::Status OpenStore() { return store_.Open(); }

  absl::StatusOr<v1::Measurement> Start(v1::MeasurementRequest request);
  /// Keeps a finished result that was made from others, under a new id.
  absl::StatusOr<v1::Measurement> Add(v1::Result result);
  absl::StatusOr<v1::Measurement> Import(v1::Result result);

  /// In these, a label may stand for the newest measurement that has it.
  absl::StatusOr<v1::Measurement> Get(const std::string& name);
  absl::StatusOr<std::shared_ptr<const v1::Result>> FindResult(const std::string& name);
  absl::StatusOr<v1::Measurement> Rename(const std::string& name, const std::string& label);
  /// Stores a finished result in place of the one that has its id.
  absl::Status Replace(const v1::Result& result);
  absl::Status Cancel(const std::string& name);
  absl::Status Delete(const std::string& name);

  absl::StatusOr<v1::ListMeasurementsResponse> List(const v1::ListMeasurementsRequest& request);
  /// Of those that hold `text`, such as a label or a plan's id. The last measured comes first.
  absl::StatusOr<std::vector<v1::Measurement>> FindAll(
      const std::string& text, const std::function<bool(const v1::Measurement&)>& is_wanted);
  /// Null unless this process runs it, or did so lately.
  std::shared_ptr<Measurement> FindInMemory(const std::string& id) const;

  /// Interrupts all, waits until they are stored, and refuses new ones.
  void Stop();

 private:
  struct Entry {
    std::shared_ptr<Measurement> measurement;
    std::jthread thread;
  };

  absl::StatusOr<v1::Measurement> GetById(const std::string& id);
  /// Refuses one that has not ended.
  absl::StatusOr<v1::Measurement> GetEnded(const std::string& name);
  void Forget(const std::string& id);
  /// Queued, and known to the store.
  absl::StatusOr<std::shared_ptr<Measurement>> Create(const v1::MeasurementRequest& request);
  /// Runs `conduct` on a thread, if it is given.
  absl::Status Remember(const std::shared_ptr<Measurement>& measurement,
                        const std::function<void()>& conduct);
  void Conduct(Measurement& measurement, RunQueue::Ticket ticket);

  const StorageOptions storage_;
  const Capacity capacity_;
  const AccessPolicy access_;
  Store store_;
  RunQueue queue_;

  mutable std::mutex mutex_;
  std::list<Entry> entries_;
  bool stopped_ = false;
};

}  // namespace emiscan::server
