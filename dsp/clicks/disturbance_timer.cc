#include "dsp/clicks/disturbance_timer.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace emiscan::dsp {
namespace {

/// A lone pulse needs about 3 to read the limit. 200 Hz impulses that read 2.5 dB under it have
/// 0.02 each, and 20 Hz ones 0.2.
constexpr double kStrongCharge = 0.25;
/// Weak excursions count once they are this far ahead of the discharge.
constexpr double kWeakRunCharge = 0.5;
/// The meter peaks 0.33 s after a pulse; a meter that holds up later than this has another cause.
constexpr double kMeterFallsAfterS = 0.5;
constexpr double kMeterSlopeS = 0.05;
constexpr double kLevelMeterRatio = 0.995;

constexpr uint64_t kPointsPerCell = 6;
constexpr size_t kEnvelopeCells = 1 << 14;
constexpr size_t kMeterCells = 1 << 12;
constexpr size_t kMostTracePoints = 300;
constexpr size_t kMostIntervals = 64;
/// The detector forgets anything in this time.
constexpr double kLongestSilenceS = 4;
constexpr double kLongAgoS = -1e9;

template <typename Intervals>
void Remember(double from_s, double to_s, Intervals& intervals) {
  if (!intervals.empty() && from_s <= intervals.back().to_s) {
    intervals.back().to_s = std::max(to_s, intervals.back().to_s);
    return;
  }
  intervals.push_back({from_s, to_s});
  if (intervals.size() <= kMostIntervals) return;
  intervals[1].from_s = intervals[0].from_s;
  intervals.pop_front();
}

template <typename Intervals>
bool IsNear(const Intervals& intervals, const Disturbance& disturbance, double margin_s) {
  return std::ranges::any_of(intervals, [&](const auto& interval) {
    return interval.from_s < disturbance.end_s() + margin_s &&
           disturbance.start_s - margin_s < interval.to_s;
  });
}

}  // namespace

DisturbanceTimer::DisturbanceTimer(double point_s, Sink sink)
    : point_s_(point_s),
      sink_(std::move(sink)),
      indicator_(ParametersOf(Band::kB), point_s),
      diode_(ParametersOf(Band::kB), point_s),
      capacitor_at_limit_(QuasiPeakSineGain(ParametersOf(Band::kB))),
      discharge_s_(ParametersOf(Band::kB).discharge_s),
      last_strong_{kLongAgoS, kLongAgoS},
      last_weak_{kLongAgoS, kLongAgoS},
      last_charged_s_(kLongAgoS),
      envelope_cells_(kEnvelopeCells),
      meter_cells_(kMeterCells) {}

void DisturbanceTimer::Add(double time_s, absl::Span<const float> envelope, double scale) {
  if (envelope.empty()) return;
  if (!first_point_s_) {
    first_point_s_ = time_s;
  } else if (time_s > now_s_ + 2 * point_s_) {
    Remember(now_s_, time_s, gaps_);
    Break(time_s);
  }
  now_s_ = time_s;
  for (const float value : envelope) Step(value * scale);
}

void DisturbanceTimer::MarkClipping(double from_s, double to_s) {
  Remember(from_s, to_s, clippings_);
}

void DisturbanceTimer::Finish() {
  const bool is_cut = excursion_.has_value();
  const double end_s = now_s_;
  Step(0);
  if (is_cut && !groups_.empty() && groups_.back().disturbance.end_s() >= end_s - 2 * point_s_) {
    groups_.back().disturbance.cut = true;
  }
  Break(now_s_ + kLongestSilenceS);
  now_s_ = end_s;
}

double DisturbanceTimer::ongoing_s() const {
  return !groups_.empty() && groups_.back().reading > 1 ? groups_.back().disturbance.duration_s : 0;
}

void DisturbanceTimer::Break(double resume_s) {
  const double until_s = std::min(resume_s, now_s_ + kLongestSilenceS);
  while (now_s_ < until_s) Step(0);
}

void DisturbanceTimer::Step(double level) {
  const double indication = indicator_.Advance(level);
  const uint64_t cell = points_ / kPointsPerCell;
  float& highest = envelope_cells_[cell % kEnvelopeCells];
  highest = std::max(points_++ % kPointsPerCell == 0 ? 0.0F : highest, static_cast<float>(level));
  meter_cells_[cell % kMeterCells] = static_cast<float>(indication);

  if ((level > 1) != excursion_.has_value()) {
    // The edges of a Gaussian filter's output are nearly straight in dB.
    const double before = std::log(std::max(last_level_, 1e-9));
    const double after = std::log(std::max(level, 1e-9));
    const double crossing_s = now_s_ - point_s_ * after / (after - before);
    level > 1 ? Rise(crossing_s) : Fall(crossing_s);
  }
  if (excursion_) {
    const double excess = 1 - capacitor_at_limit_ / level;
    excursion_->charge += diode_.charge * level / capacitor_at_limit_ * excess * std::sqrt(excess) *
                          (kDiodeBase + kDiodeSlope * excess);
    if (is_excursion_counted_ || excursion_->charge >= kStrongCharge) {
      Count(excursion_->start_s, now_s_);
      is_excursion_counted_ = true;
    }
  }
  for (Group& group : groups_) {
    group.highest = std::max(group.highest, indication);
    if (now_s_ <= group.disturbance.end_s() + kClickReadingS) group.reading = group.highest;
  }
  if (!groups_.empty()) CloseFinished();
  last_level_ = level;
  now_s_ += point_s_;
}

void DisturbanceTimer::Rise(double time_s) {
  excursion_ = {time_s, time_s, 0};
  is_excursion_counted_ = false;
}

void DisturbanceTimer::Fall(double time_s) {
  Excursion excursion = *std::exchange(excursion_, std::nullopt);
  excursion.end_s = time_s;
  if (!is_excursion_counted_) return WeighWeak(excursion);
  // Pulses that are alike must not be parted by the line between weak and strong.
  if (last_weak_.charge >= excursion.charge / 2 && excursion.start_s - last_weak_.end_s < kClickS) {
    Count(last_weak_.start_s, time_s);
  }
  Count(excursion.start_s, time_s);
  last_strong_ = excursion;
  last_charged_s_ = time_s;
  weak_run_.reset();
}

void DisturbanceTimer::WeighWeak(const Excursion& excursion) {
  last_weak_ = excursion;
  if (weak_run_) weak_run_->charge -= (excursion.end_s - weak_run_->end_s) / discharge_s_;
  if (!weak_run_ || weak_run_->charge <= 0) weak_run_ = {excursion.start_s, 0, 0};
  weak_run_->charge += excursion.charge;
  weak_run_->end_s = excursion.end_s;

  const double since_strong_s = excursion.start_s - last_strong_.end_s;
  if (weak_run_->charge >= kWeakRunCharge) {
    Count(weak_run_->start_s, excursion.end_s);
    weak_run_->charge = kWeakRunCharge;
    last_charged_s_ = excursion.end_s;
  } else if ((since_strong_s < kClickS && excursion.charge >= last_strong_.charge / 2) ||
             IsMeterHeldUp()) {
    Count(excursion.start_s, excursion.end_s);
  }
}

// The meter has the last word: whatever keeps it over the limit is no background.
bool DisturbanceTimer::IsMeterHeldUp() const {
  const auto back = static_cast<uint64_t>(kMeterSlopeS / point_s_);
  const double earlier =
      meter_cells_[(points_ - std::min(points_, back)) / kPointsPerCell % kMeterCells];
  return now_s_ - last_charged_s_ > kMeterFallsAfterS && indicator_.indication() > 1 &&
         indicator_.indication() >= kLevelMeterRatio * earlier;
}

void DisturbanceTimer::Count(double start_s, double end_s) {
  if (groups_.empty() || start_s - groups_.back().disturbance.end_s() >= kClickS) {
    groups_.push_back({.disturbance = {.start_s = start_s}});
  }
  Group& group = groups_.back();
  Disturbance& disturbance = group.disturbance;
  const double pause_s = start_s - disturbance.end_s();
  group.second_pause_s = std::max(group.second_pause_s, std::min(pause_s, disturbance.pause_s));
  if (pause_s > disturbance.pause_s) {
    disturbance.pause_s = pause_s;
    disturbance.first_burst_s = disturbance.duration_s;
  }
  end_s = std::max(end_s, disturbance.end_s());
  disturbance.start_s = std::min(disturbance.start_s, start_s);
  disturbance.duration_s = end_s - disturbance.start_s;
}

void DisturbanceTimer::CloseFinished() {
  const double end_s = groups_.front().disturbance.end_s();
  if (now_s_ <= end_s + kClickReadingS) return;
  // What began in time to join it may yet turn out to count.
  const bool may_grow =
      groups_.size() == 1 && ((excursion_ && excursion_->start_s < end_s + kClickS) ||
                              (weak_run_ && weak_run_->start_s < end_s + kClickS &&
                               weak_run_->charge > (now_s_ - weak_run_->end_s) / discharge_s_));
  if (may_grow) return;
  Close(std::move(groups_.front()));
  groups_.pop_front();
}

void DisturbanceTimer::Close(Group group) {
  Disturbance& disturbance = group.disturbance;
  if (group.reading <= 1) {
    if (disturbance.cut) unread_start_s_ = disturbance.start_s;
    return;
  }
  disturbance.excess_db = 20 * std::log10(group.reading);
  if (disturbance.pause_s <= 2 * group.second_pause_s) disturbance.first_burst_s.reset();
  disturbance.cut |= disturbance.start_s <= first_point_s_.value_or(0);
  disturbance.gap = IsNear(gaps_, disturbance, kClickS);
  disturbance.clipped = IsNear(clippings_, disturbance, 0);
  disturbance.envelope = TraceOf(disturbance);
  sink_(std::move(disturbance));
}

// Of a long disturbance, the ring holds only the end.
EnvelopeTrace DisturbanceTimer::TraceOf(const Disturbance& disturbance) const {
  const double cell_s = kPointsPerCell * point_s_;
  const double margin_s = std::clamp(disturbance.duration_s / 5, 1e-3, 50e-3);
  const uint64_t newest = (points_ - 1) / kPointsPerCell;
  const auto cells_ago = [&](double time_s) {
    return static_cast<uint64_t>(
        std::clamp<double>((now_s_ - time_s) / cell_s, 0,
                           static_cast<double>(std::min<uint64_t>(newest, kEnvelopeCells - 1))));
  };
  const uint64_t first = newest - cells_ago(disturbance.start_s - margin_s);
  const uint64_t end = newest - cells_ago(disturbance.end_s() + margin_s) + 1;
  const uint64_t run = (end - first + kMostTracePoints - 1) / kMostTracePoints;
  EnvelopeTrace trace = {now_s_ - static_cast<double>(newest - first) * cell_s,
                         static_cast<double>(run) * cell_s};
  for (uint64_t cell = first; cell < end; cell += run) {
    float highest = 1e-5F;
    for (uint64_t i = cell; i < std::min(cell + run, end); ++i) {
      highest = std::max(highest, envelope_cells_[i % kEnvelopeCells]);
    }
    trace.excess_db.push_back(20 * std::log10(highest));
  }
  return trace;
}

}  // namespace emiscan::dsp
