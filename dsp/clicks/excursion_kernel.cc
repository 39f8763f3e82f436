#include "dsp/clicks/excursion_kernel.h"

#include <algorithm>
#include <numbers>

#include "dsp/clicks/quiet_bound.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/clicks/excursion_kernel.cc"
#include "hwy/foreach_target.h"
// foreach_target.h must come first.
#include "dsp/stream/capacitor-inl.h"
#include "dsp/stream/frames-inl.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace emiscan::dsp::HWY_NAMESPACE {

/// What stays this low needs less care. A longer hold lets the diode's frames run side by side.
constexpr float kLowLevel = 0.5F;
constexpr size_t kLowHoldFrames = 15;

/// Returns the highest.
HWY_INLINE Floats SquareLevels(const Phasor* HWY_RESTRICT frames, size_t count, Floats gain,
                               Floats* HWY_RESTRICT squares) {
  Floats highest = hn::Zero(kLanes);
  HWY_UNROLL(4)
  for (size_t i = 0; i < count; ++i) {
    squares[i] = hn::MulAdd(Power(frames[i]), gain, Splat(1e-30F));
    highest = PositiveMax(highest, squares[i]);
  }
  return highest;
}

HWY_INLINE void MarkExcursions(const Floats* squares, const ClickStep& step, size_t lane,
                               TileExcursions& excursions) {
  constexpr hn::RebindToUnsigned<decltype(kLanes)> kWords;
  const Floats at_limit = Splat(step.capacitor_at_limit);
  const Floats share = Splat(step.diode.charge / step.capacitor_at_limit);
  Floats charge = hn::Zero(kLanes);
  for (size_t first = 0; first < step.frames; first += kWordFrames) {
    auto word = hn::Zero(kWords);
    auto bit = hn::Set(kWords, 1);
    for (size_t i = first; i < std::min(first + kWordFrames, step.frames); ++i) {
      const auto is_over = squares[i] > Splat(1);
      const DiodeCurrent diode = DiodeCurrent::Of(Envelope(squares[i]), at_limit);
      charge = hn::IfThenElseZero(is_over, hn::MulAdd(diode.current, share, charge));
      Put(charge, excursions.charge[i], lane);
      word = hn::Or(word, hn::IfThenElseZero(hn::RebindMask(kWords, is_over), bit));
      bit = bit + bit;
    }
    hn::Store(word, kWords, &excursions.over[first / kWordFrames].bins[lane]);
  }
}

uint32_t WatchTileOnTarget(const BinRun& run, const LineRow* table, size_t tile,
                           const ClickStep& step, ClickTile& state, TileExcursions& excursions,
                           const Complex* turns) {
  Phasor frames[kBlockFrames];
  Floats squares[kValidFrames];
  uint32_t lanes_over = 0;
  for (size_t lane = 0; lane * run.tile_count < run.bins; lane += kWidth) {
    Floats highest = hn::Zero(kLanes);
    if (table != nullptr) {
      ComputeFrames(LinesOf(run, table, tile, lane), run.filter.weights.data(), turns, frames);
      highest =
          SquareLevels(frames + kGuardFrames, step.frames, Get(state.power_gain, lane), squares);
    }
    const Floats before = Get(state.capacitor, lane);
    Charge charge = {before * Splat(step.decay), before * Splat(step.mean_decay)};
    const Floats floor = hn::Max(charge.end, Splat(kNegligibleLevel));
    if (AnyAbove(highest, floor * floor)) {
      const bool is_low = !AnyAbove(highest, Splat(kLowLevel * kLowLevel));
      charge.end = before;
      ChargeInHolds<1>([&](size_t /*vector*/, size_t frame)
                           EMISCAN_INLINE_LAMBDA { return Envelope(squares[frame]); },
                       step.frames, is_low ? kLowHoldFrames : step.hold_frames, step.diode,
                       &charge);
    }
    Put(charge.end, state.capacitor, lane);

    const Floats mean = charge.mean;
    const Floats lag = mean - Get(state.meter_inner, lane);
    const Floats reading = Get(state.meter_reading, lane);
    const Floats follow = Splat(step.meter.follow);
    Put(reading + hn::MulSub(follow, mean - reading, Splat(step.meter.couple) * lag),
        state.meter_reading, lane);
    Put(hn::MulAdd(follow, lag, Get(state.meter_inner, lane)), state.meter_inner, lane);

    if (!AnyAbove(highest, Splat(1))) continue;
    MarkExcursions(squares, step, lane, excursions);
    std::array<uint8_t, 8> bits = {};
    hn::StoreMaskBits(kLanes, highest > Splat(1), bits.data());
    lanes_over |= (bits[0] | uint32_t{bits[1]} << 8) << lane;
  }
  return lanes_over;
}

}  // namespace emiscan::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace emiscan::dsp {

HWY_EXPORT(WatchTileOnTarget);

uint32_t WatchTile(const BinRun& run, const LineRow* table, size_t tile, const ClickStep& step,
                   ClickTile& state, TileExcursions& excursions) {
  static const std::array<Complex, kBlockFrames> turns = [] {
    std::array<Complex, kBlockFrames> circle;
    for (size_t i = 0; i < kBlockFrames; ++i) {
      circle[i] = std::polar(1.0, 2 * std::numbers::pi * static_cast<double>(i) / kBlockFrames);
    }
    return circle;
  }();
  return HWY_DYNAMIC_DISPATCH(WatchTileOnTarget)(run, table, tile, step, state, excursions,
                                                 turns.data());
}

}  // namespace emiscan::dsp
#endif
