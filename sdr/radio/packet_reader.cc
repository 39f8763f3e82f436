#include "sdr/radio/packet_reader.h"

#include <algorithm>
#include <cmath>

#include "base/status.h"
#include "sdr/radio/device_checks.h"

namespace emiscan::sdr::radio {
namespace {

constexpr double kReceiveTimeoutS = 0.1;
constexpr auto kLongestSilence = std::chrono::seconds(3);
/// After lock, a front end's DC and IQ corrections still need a few milliseconds.
constexpr double kSettleAfterLockS = 0.01;
constexpr double kSettleBlindS = 0.05;
/// Drivers queue up to about 16 packets, or a fraction of a second.
constexpr double kMostQueuedPackets = 32;
constexpr double kMostQueuedS = 0.25;
/// Time stamps that lag the clock by more than this count from another epoch.
constexpr double kMostStampedStaleS = 2;
constexpr double kWallClockTolerance = 0.02;

}  // namespace

PacketReader::PacketReader(Device& device, const Stream& stream, std::optional<double> settle_s)
    : device_(device),
      stream_(stream),
      settle_s_(settle_s),
      buffer_(stream.packet_samples *
              dsp::SampleSpan{.encoding = device.capabilities().encoding}.bytes_per_sample()) {}

absl::Status PacketReader::Start() {
  EMISCAN_RETURN_IF_ERROR(
      AwaitLock([this] { return device_.IsLocked(); }, "the radio's oscillator does not lock"));
  EMISCAN_ASSIGN_OR_RETURN(const std::optional<int64_t> now_ns, device_.Start());
  EMISCAN_ASSIGN_OR_RETURN(const bool is_proven_fresh, DropStale(now_ns));
  const bool is_proven_locked = is_proven_fresh && device_.capabilities().has_lock_sensor;
  double to_drop = stream_.sample_rate_hz *
                   settle_s_.value_or(is_proven_locked ? kSettleAfterLockS : kSettleBlindS);
  // The packet that was on its way may be old too.
  if (!is_proven_fresh) to_drop += static_cast<double>(stream_.packet_samples);
  previous_ = {};
  do {
    run_start_ = Clock::now();
    run_samples_ = 0;
    EMISCAN_ASSIGN_OR_RETURN(const CheckedPacket packet, Next());
    to_drop -= static_cast<double>(packet.samples.count);
  } while (to_drop > 0);
  return absl::OkStatus();
}

absl::StatusOr<bool> PacketReader::DropStale(std::optional<int64_t> now_ns) {
  const double most_queued =
      std::max(kMostQueuedPackets * static_cast<double>(stream_.packet_samples),
               kMostQueuedS * stream_.sample_rate_hz);
  const Clock::time_point deadline = Clock::now() + kLongestSilence;
  for (double dropped = 0; Clock::now() < deadline;) {
    EMISCAN_ASSIGN_OR_RETURN(const Packet packet,
                             device_.Receive(buffer_.data(), now_ns ? kReceiveTimeoutS : 0));
    dropped += static_cast<double>(packet.count);
    if (now_ns && packet.time_ns) {
      if (*packet.time_ns >= *now_ns) return true;
      if (dropped > kMostStampedStaleS * stream_.sample_rate_hz) break;
    } else if (dropped > most_queued || (packet.count == 0 && !packet.overflow)) {
      break;
    } else if (packet.count > 0) {
      now_ns.reset();
    }
  }
  return false;
}

absl::StatusOr<CheckedPacket> PacketReader::Next() {
  CheckedPacket checked = {.samples = {}, .follows_gap = previous_.overflow};
  const Clock::time_point deadline = Clock::now() + kLongestSilence;
  Packet packet;
  while (packet.count == 0) {
    const bool is_late = Clock::now() > deadline;
    EMISCAN_ASSIGN_OR_RETURN(packet, device_.Receive(buffer_.data(), kReceiveTimeoutS));
    if (packet.count > 0) break;
    checked.follows_gap |= packet.overflow;
    if (is_late) {
      return absl::UnavailableError(checked.follows_gap
                                        ? "the radio only reports overflows, at this --rate"
                                        : "the radio has sent nothing for 3 s");
    }
  }
  checked.samples = {buffer_.data(), packet.count, device_.capabilities().encoding, true};

  if (packet.time_ns && previous_.time_ns && *packet.time_ns != *previous_.time_ns) {
    const double elapsed_s = static_cast<double>(*packet.time_ns - *previous_.time_ns) * 1e-9;
    const int64_t missing =
        std::llround(elapsed_s * stream_.sample_rate_hz) - static_cast<int64_t>(previous_.count);
    checked.follows_gap |= missing != 0;
    checked.lost_samples = static_cast<uint64_t>(std::max<int64_t>(missing, 0));
    run_start_ = Clock::now();
    run_samples_ = 0;
  } else if (device_.capabilities().runs_in_real_time) {
    checked.lost_samples = SamplesBehindWallClock(packet.count);
    checked.follows_gap |= checked.lost_samples > 0;
  }
  previous_ = packet;
  return checked;
}

// Some drivers drop samples without a word.
uint64_t PacketReader::SamplesBehindWallClock(size_t count) {
  run_samples_ += count;
  const Clock::time_point now = Clock::now();
  const double due =
      std::chrono::duration<double>(now - run_start_).count() * stream_.sample_rate_hz;
  const double behind = due - static_cast<double>(run_samples_);
  if (behind <= kMostQueuedS * stream_.sample_rate_hz +
                    2 * static_cast<double>(stream_.packet_samples) + kWallClockTolerance * due) {
    return 0;
  }
  run_start_ = now;
  run_samples_ = 0;
  return static_cast<uint64_t>(behind);
}

}  // namespace emiscan::sdr::radio
