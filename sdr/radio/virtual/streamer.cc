#include "sdr/radio/virtual/streamer.h"

#include <algorithm>
#include <cmath>
#include <thread>

namespace emiscan::sdr::virtual_radio {
namespace {

constexpr double kLockS = 2e-3;
/// A paced radio overflows when its reader is this late.
constexpr double kBufferS = 0.2;
constexpr double kLostS = 5e-3;

void SleepS(double duration_s) {
  std::this_thread::sleep_for(std::chrono::duration<double>(duration_s));
}

}  // namespace

double Streamer::NowS() const {
  if (!model_.is_paced) return unpaced_now_s_;
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - epoch_).count();
}

void Streamer::NoteRetune() { retuned_s_ = NowS(); }

bool Streamer::PollLock() {
  unpaced_now_s_ += kLockS / 2;
  return model_.locks && NowS() >= retuned_s_ + kLockS;
}

void Streamer::Start(const Setting& setting) {
  sample_rate_hz_ = setting.sample_rate_hz;
  stale_front_end_ = std::move(front_end_);
  stale_sample_ = next_sample_;
  stale_end_sample_ = next_sample_ + (stale_front_end_ ? SampleAt(model_.stale_s) : 0);
  // The stale samples were taken before now.
  const double stale_end_s = static_cast<double>(stale_end_sample_ + 1) / sample_rate_hz_;
  const double shift_s = std::max(0.0, stale_end_s - NowS());
  if (model_.is_paced) {
    stale_sample_ = std::max<int64_t>(0, stale_sample_ - SampleAt(shift_s));
    stale_end_sample_ = std::max<int64_t>(0, stale_end_sample_ - SampleAt(shift_s));
  } else {
    unpaced_now_s_ += shift_s;
    retuned_s_ += shift_s;
  }
  front_end_ =
      std::make_unique<FrontEnd>(model_, setting, SampleAt(retuned_s_ + model_.transient_s));
  next_sample_ = SampleAt(NowS());
  is_streaming_ = true;

  const int64_t fault_sample = next_sample_ + SampleAt(model_.overflow_after_s);
  const bool is_chosen =
      model_.overflow_at_hz == 0 ||
      std::abs(model_.overflow_at_hz - setting.center_hz) < 0.4 * sample_rate_hz_;
  const bool overflows =
      sample_rate_hz_ > model_.link_rate_hz || (is_chosen && overflows_++ < model_.overflows);
  overflow_sample_ = overflows ? fault_sample : -1;
  unplug_sample_ = streams_++ >= model_.unplug_after_streams ? fault_sample : -1;
}

void Streamer::Stop() { is_streaming_ = false; }

Streamer::Result Streamer::Read(size_t max_samples, double timeout_s, float* values) {
  is_unplugged_ |= 0 <= unplug_sample_ && unplug_sample_ <= next_sample_;
  if (is_unplugged_ && !model_.fails_silently) return {Outcome::kUnplugged};
  if (is_unplugged_ || !is_streaming_) {
    SleepS(timeout_s);
    return {};
  }
  if (stale_sample_ < stale_end_sample_) {
    const auto left = static_cast<size_t>(stale_end_sample_ - stale_sample_);
    return Deliver(*stale_front_end_, stale_sample_, std::min(max_samples, left), values);
  }
  const bool is_due = 0 <= overflow_sample_ && overflow_sample_ <= next_sample_;
  const bool is_late = SampleAt(NowS() - kBufferS) > next_sample_;
  if (is_due || is_late) {
    if (is_due) overflow_sample_ = -1;
    next_sample_ = std::max(next_sample_ + SampleAt(kLostS), SampleAt(NowS()));
    if (model_.reports_overflow) return {Outcome::kOverflow};
  }
  const auto end_sample = next_sample_ + static_cast<int64_t>(max_samples);
  if (!AwaitTime(static_cast<double>(end_sample) / sample_rate_hz_, timeout_s)) return {};
  return Deliver(*front_end_, next_sample_, max_samples, values);
}

int64_t Streamer::SampleAt(double time_s) const {
  return static_cast<int64_t>(std::ceil(time_s * sample_rate_hz_));
}

bool Streamer::AwaitTime(double time_s, double timeout_s) {
  if (!model_.is_paced) {
    // Nothing is ever waiting, so a reader that only drains the buffers finds them empty.
    if (timeout_s > 0) unpaced_now_s_ = time_s;
    return timeout_s > 0;
  }
  const double wait_s = time_s - NowS();
  if (wait_s > 0) SleepS(std::min(wait_s, timeout_s));
  return wait_s <= timeout_s;
}

Streamer::Result Streamer::Deliver(FrontEnd& front_end, int64_t& next_sample, size_t count,
                                   float* values) {
  front_end.Render(next_sample, count, values);
  const Result result = {Outcome::kSamples, count,
                         static_cast<double>(next_sample) / sample_rate_hz_};
  next_sample += static_cast<int64_t>(count);
  return result;
}

}  // namespace emiscan::sdr::virtual_radio
