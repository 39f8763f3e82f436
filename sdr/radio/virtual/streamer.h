// When the virtual radio's samples arrive, and which go stale or missing.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>

#include "sdr/radio/virtual/front_end.h"
#include "sdr/radio/virtual/model.h"

namespace emiscan::sdr::virtual_radio {

class Streamer {
 public:
  enum class Outcome { kSamples, kTimeout, kOverflow, kUnplugged };
  struct Result {
    Outcome outcome = Outcome::kTimeout;
    size_t count = 0;
    double time_s = 0;
  };

  explicit Streamer(const Model& model) : model_(model) {}

  /// The radio's clock. When not paced, it moves only as samples are read or the lock is polled.
  double NowS() const;
  void NoteRetune();
  bool PollLock();
  void Start(const Setting& setting);
  void Stop();
  Result Read(size_t max_samples, double timeout_s, float* values);
  bool is_unplugged() const { return is_unplugged_; }

 private:
  int64_t SampleAt(double time_s) const;
  /// False if the time is further off than the time-out.
  bool AwaitTime(double time_s, double timeout_s);
  Result Deliver(FrontEnd& front_end, int64_t& next_sample, size_t count, float* values);

  const Model& model_;
  const std::chrono::steady_clock::time_point epoch_ = std::chrono::steady_clock::now();
  double unpaced_now_s_ = 1e-3;
  double retuned_s_ = 0;
  double sample_rate_hz_ = 1;
  bool is_streaming_ = false;
  bool is_unplugged_ = false;
  double streams_ = 0;
  double overflows_ = 0;

  std::unique_ptr<FrontEnd> front_end_;
  int64_t next_sample_ = 0;
  /// Where this stream loses samples or dies; negative if it does not.
  int64_t overflow_sample_ = -1;
  int64_t unplug_sample_ = -1;

  /// What the last stream left in the buffers.
  std::unique_ptr<FrontEnd> stale_front_end_;
  int64_t stale_sample_ = 0;
  int64_t stale_end_sample_ = 0;
};

}  // namespace emiscan::sdr::virtual_radio
