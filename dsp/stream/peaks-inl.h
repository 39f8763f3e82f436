// The highest power between frames.

#if defined(EMISCAN_DSP_PEAKS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef EMISCAN_DSP_PEAKS_INL_H
#undef EMISCAN_DSP_PEAKS_INL_H
#else
#define EMISCAN_DSP_PEAKS_INL_H
#endif

#include <array>
#include <bit>

#include "absl/types/span.h"
#include "dsp/compute/butterflies-inl.h"
#include "dsp/stream/step_frames-inl.h"

HWY_BEFORE_NAMESPACE();
namespace emiscan::dsp::HWY_NAMESPACE {

/// Between two frames the power of a pulse is at most 1.3 dB higher.
inline constexpr float kShareWorthRefining = 0.72F;

/// For the value half-way between two frames, from the pairs around it. The long ones are good to
/// 0.1 dB for a sine up to 0.9 bandwidths off; the short ones serve at the ends of a block.
using HalfWayTaps = std::array<float, 5>;
inline constexpr HalfWayTaps kLongTaps = {0.6250F, -0.1795F, 0.0786F, -0.0332F, 0.0103F};
inline constexpr HalfWayTaps kShortTaps = {0.6098F, -0.1385F, 0.0287F, 0, 0};

/// A block's valid frames. Two more at each end are nearly so.
using Frames = absl::Span<const Phasor>;

/// The highest power between `frame[0]` and `frame[1]`: the filter's output is interpolated
/// half-way, and a parabola laid through the three powers.
HWY_INLINE Floats PowerBetween(const Phasor* frame, const HalfWayTaps& taps, Floats before,
                               Floats after) {
  Phasor half_way = {hn::Zero(kLanes), hn::Zero(kLanes)};
  HWY_UNROLL(5)
  for (int i = 4; i >= 0; --i)
    half_way = PlusScaled(half_way, taps[i], Plus(frame[-i], frame[i + 1]));
  const Floats middle = Power(half_way);
  const Floats slope = hn::Abs(after - before) * Splat(0.5F);
  const Floats bend = hn::Max(middle + middle - before - after, Splat(1e-30F));
  const Floats vertex = hn::Min(slope, bend) / bend;
  return hn::MulAdd(vertex, hn::NegMulAdd(Splat(0.5F) * vertex, bend, slope), middle);
}

/// The powers of `frame[-1]` to `frame[2]`.
struct PowersAround {
  Floats earlier, before, after, later;

  /// Only an envelope that moves can hide a higher peak; a steady one is spared the work.
  HWY_INLINE auto MayHide(Floats peak) const {
    const Floats higher = PositiveMax(before, after);
    const Floats movement = hn::Abs(before - earlier) + hn::Abs(after - later);
    return PositiveMin(higher + movement, higher * Splat(1 / kShareWorthRefining)) >
           peak * Splat(1.005F);
  }
};

/// The highest power between `frame[0]` and `frame[1]` where it may be over `peak`, and else zero.
HWY_INLINE Floats HiddenPower(Frames block, const Phasor* frame, const PowersAround& powers,
                              Floats peak) {
  const bool is_inside = frame >= block.begin() + 2 && frame + 3 <= block.end();
  return hn::IfThenElseZero(
      powers.MayHide(peak),
      PowerBetween(frame, is_inside ? kLongTaps : kShortTaps, powers.before, powers.after));
}

/// The same over `count` intervals in a row.
HWY_INLINE Floats HighestHiddenPower(Frames block, const Phasor* frame, size_t count, Floats peak) {
  Floats highest = peak;
  PowersAround powers = {peak, Power(frame[-1]), Power(frame[0]), Power(frame[1])};
  HWY_UNROLL(4)
  for (const Phasor* const end = frame + count; frame < end; ++frame) {
    powers = {powers.before, powers.after, powers.later, Power(frame[2])};
    if (HWY_LIKELY(hn::AllFalse(kLanes, powers.MayHide(peak)))) continue;
    highest = hn::Max(highest, HiddenPower(block, frame, powers, peak));
  }
  return highest;
}

/// Raises `peak` to the highest power from the step's first frame to the one after its last.
inline HWY_NOINLINE Floats RefinePeak(Frames block, const StepFrames& step, Floats peak) {
  const size_t groups = step.groups();
  const Floats worth_refining = peak * Splat(kShareWorthRefining);
  // With few branches, since which frames come near the peak cannot be foreseen.
  uint32_t near_groups = 0;
  HWY_UNROLL(4)
  for (size_t i = groups; i-- > 0;)
    near_groups = 2 * near_groups + (AnyAbove(step.highest_powers[i], worth_refining) ? 1 : 0);
  const bool are_most_near = 8 * static_cast<size_t>(std::popcount(near_groups)) > 7 * groups;
  if (are_most_near || step.grouped_frames() < step.count)
    return HighestHiddenPower(block, step.first, step.count, peak);
  Floats highest = peak;
  if (AnyAbove(Power(step.first[step.count]), worth_refining))
    highest = HighestHiddenPower(block, step.first + step.count - 1, 1, peak);
  for (; near_groups != 0; near_groups &= near_groups - 1) {
    const Phasor* const group = step.first + std::countr_zero(near_groups);
    uint32_t near = 0;
    HWY_UNROLL(4)
    for (size_t i = StepFrames::kGroupFrames; i-- > 0;)
      near = 2 * near + (AnyAbove(Power(group[i * groups]), worth_refining) ? 1 : 0);
    do {
      const Phasor* const frame = group + std::countr_zero(near) * groups;
      const Floats powers[] = {Power(frame[-2]), Power(frame[-1]), Power(frame[0]), Power(frame[1]),
                               Power(frame[2])};
      if (HWY_LIKELY(frame > step.first))
        highest = hn::Max(highest, HiddenPower(block, frame - 1,
                                               {powers[0], powers[1], powers[2], powers[3]}, peak));
      highest = hn::Max(
          highest, HiddenPower(block, frame, {powers[1], powers[2], powers[3], powers[4]}, peak));
      near &= near - 1;
    } while (near != 0);
  }
  return highest;
}

}  // namespace emiscan::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
