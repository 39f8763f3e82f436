// The detectors, over one block's frames of one vector of bins.

#if defined(EMISCAN_DSP_DETECTORS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef EMISCAN_DSP_DETECTORS_INL_H
#undef EMISCAN_DSP_DETECTORS_INL_H
#else
#define EMISCAN_DSP_DETECTORS_INL_H
#endif

#include <algorithm>

#include "dsp/stream/bank_kernel.h"
#include "dsp/stream/peaks-inl.h"

HWY_BEFORE_NAMESPACE();
namespace emiscan::dsp::HWY_NAMESPACE {

HWY_INLINE void AdvanceMeter(Floats input, const MeterStep& step, MeterRows& rows, size_t lane) {
  const Floats inner = Get(rows.inner, lane);
  const Floats lag = input - inner;
  Floats reading = Get(rows.reading, lane);
  reading = reading + hn::MulSub(Splat(step.follow), input - reading, Splat(step.couple) * lag);
  Put(hn::MulAdd(Splat(step.follow), lag, inner), rows.inner, lane);
  Put(reading, rows.reading, lane);
  Put(hn::Max(Get(rows.highest, lane), reading), rows.highest, lane);
}

HWY_INLINE void Accumulate(Floats value, SumRows& rows, size_t lane) {
  const Floats before = Get(rows.total, lane);
  const Floats addend = value - Get(rows.excess, lane);
  const Floats total = before + addend;
  Put((total - before) - addend, rows.excess, lane);
  Put(total, rows.total, lane);
}

/// What one step of the meters gathers from its frames.
struct StepSums {
  /// Takes in the frame after the step.
  Floats highest_power;
  Floats envelope, power;
  /// A bit for each group in which the diode conducts more than once.
  uint32_t crowded_groups;
};

/// The powers of a group's frames, sorted as far as the detectors need.
struct GroupPowers {
  HWY_INLINE GroupPowers(Floats a, Floats b, Floats c, Floats d)
      : highest(PositiveMax(PositiveMax(a, b), PositiveMax(c, d))),
        others{PositiveMin(a, b), PositiveMin(c, d),
               PositiveMin(PositiveMax(a, b), PositiveMax(c, d))} {}

  Floats highest;
  Floats others[3];
};

template <bool kLongHolds, bool kAverage, bool kPower>
HWY_INLINE StepSums SumStep(StepFrames& step, Floats capacitor) {
  const Floats zero = hn::Zero(kLanes);
  const Phasor* const HWY_RESTRICT frames = step.first;
  const size_t groups = step.groups();
  StepSums sums = {Power(frames[step.count]), zero, zero, 0};
  const Floats conducting_power = capacitor * capacitor;
  Floats more_envelope = zero;
  for (size_t i = groups; i-- > 0;) {
    const Floats a = Power(frames[i]);
    const Floats b = Power(frames[i + groups]);
    const Floats c = Power(frames[i + 2 * groups]);
    const Floats d = Power(frames[i + 3 * groups]);
    if constexpr (kPower) sums.power = sums.power + ((a + b) + (c + d));
    if constexpr (kAverage) {
      sums.envelope = hn::MulAdd(a, InverseRoot(a), sums.envelope);
      sums.envelope = hn::MulAdd(b, InverseRoot(b), sums.envelope);
      more_envelope = hn::MulAdd(c, InverseRoot(c), more_envelope);
      more_envelope = hn::MulAdd(d, InverseRoot(d), more_envelope);
    }
    const auto [highest, others] = GroupPowers(a, b, c, d);
    step.highest_powers[i] = highest;
    sums.highest_power = PositiveMax(sums.highest_power, highest);
    if constexpr (kLongHolds) {
      const Floats second = PositiveMax(PositiveMax(others[0], others[1]), others[2]);
      sums.crowded_groups = 2 * sums.crowded_groups + (AnyAbove(second, conducting_power) ? 1 : 0);
    }
  }
  sums.envelope = sums.envelope + more_envelope;
  HWY_UNROLL(1)
  for (size_t i = groups * StepFrames::kGroupFrames; i < step.count; ++i) {
    const Floats power = Power(frames[i]);
    sums.highest_power = PositiveMax(sums.highest_power, power);
    if constexpr (kPower) sums.power = sums.power + power;
    if constexpr (kAverage) sums.envelope = sums.envelope + Envelope(power);
  }
  return sums;
}

/// The capacitor's voltage at the end of a step, and its mean during it.
struct Charge {
  Floats end, mean;
};

HWY_NOINLINE Charge ChargeInHolds(const StepFrames& step, const DetectorPlan& plan,
                                  Floats capacitor) {
  Floats sum = hn::Zero(kLanes);
  for (size_t first = 0; first < step.count; first += plan.hold_frames) {
    const size_t held = std::min(plan.hold_frames, step.count - first);
    DiodeCurrent diode = {hn::Zero(kLanes), hn::Zero(kLanes)};
    HWY_UNROLL(1)
    for (size_t i = first; i < first + held; ++i)
      diode.Add(Envelope(Power(step.first[i])), capacitor);
    const Floats rise = diode.Rise(capacitor, plan.diode, held);
    sum = hn::MulAdd(hn::MulAdd(rise, Splat(0.5F), capacitor), SplatCount(held), sum);
    capacitor = capacitor + rise;
  }
  return {capacitor, sum / SplatCount(step.count)};
}

/// One hold for the whole step, in each lane where that is as good as several. What a hold gets
/// wrong is at most its correction, which is half the product of the rise and the damping.
HWY_INLINE Charge ChargeAtOnce(const StepFrames& step, const DetectorPlan& plan, Floats capacitor,
                               uint32_t crowded_groups) {
  constexpr float kLargestErrorShare = 1e-4F;
  const size_t groups = step.groups();
  DiodeCurrent diode = {hn::Zero(kLanes), hn::Zero(kLanes)};
  for (; crowded_groups != 0; crowded_groups &= crowded_groups - 1) {
    const Phasor* const first = step.first + std::countr_zero(crowded_groups);
    const GroupPowers powers(Power(first[0]), Power(first[groups]), Power(first[2 * groups]),
                             Power(first[3 * groups]));
    for (const Floats other : powers.others) diode.Add(Envelope(other), capacitor);
  }
  diode.AddPowers(step.highest_powers, groups, capacitor);
  HWY_UNROLL(1)
  for (size_t i = groups * StepFrames::kGroupFrames; i < step.count; ++i)
    diode.Add(Envelope(Power(step.first[i])), capacitor);
  const Floats rise = diode.Rise(capacitor, plan.diode, step.count);
  const Charge at_once = {capacitor + rise, hn::MulAdd(rise, Splat(0.5F), capacitor)};
  const auto is_coarse =
      rise * diode.Damping(plan.diode, step.count) > capacitor * Splat(2 * kLargestErrorShare);
  if (HWY_LIKELY(hn::AllFalse(kLanes, is_coarse))) return at_once;
  const Charge in_holds = ChargeInHolds(step, plan, capacitor);
  return {hn::IfThenElse(is_coarse, in_holds.end, at_once.end),
          hn::IfThenElse(is_coarse, in_holds.mean, at_once.mean)};
}

HWY_INLINE void DetectPeak(Frames block, const StepFrames& step, Floats highest_power,
                           bool is_whole, TileRow* step_peak, TileState& state, size_t lane) {
  const Floats before = Get(state.peak_power, lane);
  Floats peak = step_peak ? highest_power : hn::Max(before, highest_power);
  if (AnyAbove(highest_power, peak * Splat(kShareWorthRefining)))
    peak = RefinePeak(block, step, peak);
  Put(hn::Max(before, peak), state.peak_power, lane);
  if (step_peak) Put(peak, *step_peak, lane);
  // Interpolating only raises a peak, so most steps are seen at once to be no new lowest.
  const Floats lowest = Get(state.lowest_peak_power, lane);
  if (is_whole && AnyAbove(lowest * Splat(0.98F), highest_power))
    Put(hn::Min(lowest, RefinePeak(block, step, highest_power)), state.lowest_peak_power, lane);
}

/// The mean power of the RMS-average window, once `step_power` has replaced its oldest step.
HWY_INLINE Floats SlideWindow(Floats step_power, uint64_t step, const DetectorPlan& plan,
                              TileRow* window, size_t lane) {
  // A wide filter has thousands of steps, and a running sum would keep the rounding error of a
  // large pulse for ever. So row 0 sums this lap, and each row still to come sums the rest of the
  // last.
  const size_t now = step % plan.window_steps;
  Floats total = now == 0 ? step_power : Get(window[0], lane) + step_power;
  Put(step_power, window[now], lane);
  Put(total, window[0], lane);
  if (now + 1 < plan.window_steps) {
    total = total + Get(window[now + 1], lane);
  } else {
    for (size_t i = now; i > 1; --i) {
      Put(Get(window[i - 1], lane) + Get(window[i], lane), window[i - 1], lane);
    }
  }
  return total / SplatCount(plan.window_steps * plan.step_frames);
}

template <bool kLongHolds, bool kAverage, bool kPower>
HWY_NOINLINE void Detect(const Phasor* HWY_RESTRICT frames, const DetectorPlan& plan,
                         const BlockWork& work, size_t tile, size_t lane) {
  TileState& state = work.tiles[tile];
  StepFrames step;
  for (size_t index = 0, first = 0; first < work.frames; ++index, first += plan.step_frames) {
    step.first = frames + first;
    step.count = std::min(plan.step_frames, work.frames - first);
    const bool is_whole = step.count == plan.step_frames;
    const MeterStep& meter = is_whole ? plan.meter : work.short_meter;
    const Floats capacitor = Get(state.capacitor, lane);
    const StepSums sums = SumStep<kLongHolds, kAverage, kPower>(step, capacitor);
    if constexpr (kAverage) {
      Accumulate(sums.envelope, state.envelope, lane);
      AdvanceMeter(sums.envelope / SplatCount(step.count), meter, state.cispr_average, lane);
    }
    if constexpr (kPower) {
      Accumulate(sums.power, state.power, lane);
      if (plan.window_steps > 0) {
        const Floats mean_power = SlideWindow(sums.power, work.first_step + index, plan,
                                              work.window_powers + tile * plan.window_steps, lane);
        AdvanceMeter(hn::Sqrt(mean_power), meter, state.rms_average, lane);
      }
    }
    if (plan.quasi_peak) {
      const Charge charge = kLongHolds ? ChargeAtOnce(step, plan, capacitor, sums.crowded_groups)
                                       : ChargeInHolds(step, plan, capacitor);
      Put(charge.end, state.capacitor, lane);
      AdvanceMeter(charge.mean, meter, state.quasi_peak, lane);
    }
    if (plan.peak) {
      TileRow* const step_peak =
          work.step_peak_powers ? &work.step_peak_powers[index * work.total_tiles + tile] : nullptr;
      DetectPeak({frames, work.frames}, step, sums.highest_power, is_whole, step_peak, state, lane);
    }
  }
}

}  // namespace emiscan::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
