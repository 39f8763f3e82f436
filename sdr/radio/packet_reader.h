// Settled samples from a device, with every loss noticed.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "sdr/radio/device.h"

namespace emiscan::sdr::radio {

struct CheckedPacket {
  /// Valid until the next call.
  dsp::SampleSpan samples;
  bool follows_gap = false;
  /// Zero if none or unknown.
  uint64_t lost_samples = 0;
};

/// Allocates only when it is made.
class PacketReader {
 public:
  /// `settle_s` is dropped after each tuning; if absent, a time that suits the radio.
  PacketReader(Device& device, const Stream& stream, std::optional<double> settle_s);

  /// Waits for lock, starts the stream, and drops what is stale or unsettled.
  absl::Status Start();
  /// Waits for samples. A radio that falls silent is an error.
  absl::StatusOr<CheckedPacket> Next();

 private:
  using Clock = std::chrono::steady_clock;

  /// Drops what was queued before `now_ns`, and tells whether time stamps proved the rest fresh.
  absl::StatusOr<bool> DropStale(std::optional<int64_t> now_ns);
  /// For a radio without time stamps: the samples that the wall clock says are missing.
  uint64_t SamplesBehindWallClock(size_t count);

  Device& device_;
  Stream stream_;
  std::optional<double> settle_s_;
  std::vector<std::byte> buffer_;
  Packet previous_;
  Clock::time_point run_start_;
  uint64_t run_samples_ = 0;
};

}  // namespace emiscan::sdr::radio
