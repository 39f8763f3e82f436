// All measurements of a server.
#pragma once

#include <list>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

#include "server/measurement.h"

namespace emiscan::server {

class Measurements {
 public:
  ~Measurements();

  absl::StatusOr<std::shared_ptr<Measurement>> Start(const v1::MeasurementRequest& request);
  /// Keeps a finished result that was made from others, under a new id.
  absl::StatusOr<v1::Measurement> Add(v1::Result result);
  absl::StatusOr<std::shared_ptr<Measurement>> Find(const std::string& id) const;
  absl::StatusOr<std::shared_ptr<const v1::Result>> FindResult(const std::string& id) const;

  /// Cancels all, waits for them, and refuses new ones.
  void Stop();

 private:
  struct Entry {
    std::string id;
    std::shared_ptr<Measurement> measurement;
    std::jthread thread;
  };

  /// With the mutex held.
  absl::Status MakeRoom();

  mutable std::mutex mutex_;
  std::list<Entry> entries_;
  bool stopped_ = false;
};

}  // namespace emiscan::server
