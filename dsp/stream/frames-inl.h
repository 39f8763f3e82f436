// Weights a bin's lines and turns them into its frames: a 128-point inverse transform, with
// one bin in each lane so that no value ever changes lanes.

#if defined(EMISCAN_DSP_FRAMES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef EMISCAN_DSP_FRAMES_INL_H
#undef EMISCAN_DSP_FRAMES_INL_H
#else
#define EMISCAN_DSP_FRAMES_INL_H
#endif

#include <algorithm>

#include "dsp/compute/butterflies-inl.h"
#include "dsp/stream/bank_kernel.h"

HWY_BEFORE_NAMESPACE();
namespace emiscan::dsp::HWY_NAMESPACE {

static_assert(kBlockFrames == 128 && kFilterLines == 192, "the radices below are for these sizes");

/// Where in a run's table the lines of the bins from `lane` on begin. Those of one vector follow
/// each other, so that its filter's share of the table fits the first-level cache.
HWY_INLINE size_t FirstLineOf(const BinRun& run, size_t tile, size_t lane) {
  return lane / kWidth * run.table_rows() + tile * run.step_lines;
}

HWY_INLINE const Phasor* LinesOf(const BinRun& run, const LineRow* table, size_t tile,
                                 size_t lane) {
  return reinterpret_cast<const Phasor*>(table) + FirstLineOf(run, tile, lane);
}

/// One input of the transform. Lines 128 apart fall on the same, and the bin's own, 96, on input 0.
HWY_INLINE Phasor Weigh(const Phasor* HWY_RESTRICT lines, const float* HWY_RESTRICT weights,
                        size_t input) {
  const size_t line = (input + kFilterLines / 2) % kBlockFrames;
  const Phasor weighted = Scaled(lines[line], weights[line]);
  const size_t folded = line + kBlockFrames;
  return folded < kFilterLines ? PlusScaled(weighted, weights[folded], lines[folded]) : weighted;
}

/// In place, of inputs that are first turned by 0, 1, 2 and 3 times `step` of `turns`.
HWY_INLINE void TurnAndInverse4(Phasor* values, size_t stride, const Complex* HWY_RESTRICT turns,
                                size_t step) {
  const auto turned = [&](size_t i) HWY_ATTR {
    return Rotate(values[i * stride], turns[i * step].real(), turns[i * step].imag());
  };
  Inverse4(values[0], turned(1), turned(2), turned(3), values, stride);
}

/// TurnAndInverse4 for steps 0 to 31, at a stride of 32. It is bound by its loads, so a step shares
/// its turns with the one as far below 32: they are the same, backwards and by a quarter further.
HWY_INLINE void LastPassOf4(Phasor* frames, const Complex* HWY_RESTRICT turns) {
  Inverse4(frames[0], frames[32], frames[64], frames[96], frames, 32);
  Inverse4AtEighths(frames[16], frames[48], frames[80], frames[112], frames + 16, 32);
  for (size_t step = 1; step < 16; ++step) {
    Phasor* const low = frames + step;
    Phasor* const high = frames + 32 - step;
    Phasor turn[4];
    HWY_UNROLL(3)
    for (size_t i = 1; i < 4; ++i)
      turn[i] = {Splat(turns[i * step].real()), Splat(turns[i * step].imag())};
    Inverse4(low[0], Times(low[32], turn[1]), Times(low[64], turn[2]), Times(low[96], turn[3]), low,
             32);
    Phasor out[4];
    Inverse4(high[0], TimesConjugate(high[32], turn[1]), TimesConjugate(high[64], turn[2]),
             TimesConjugate(high[96], turn[3]), out, 1);
    HWY_UNROLL(4)
    for (size_t i = 0; i < 4; ++i) high[32 * i] = out[(i + 1) % 4];
  }
}

/// `turns[k]` is exp(2 pi i k / 128).
HWY_INLINE void ComputeFrames(const Phasor* HWY_RESTRICT lines, const float* HWY_RESTRICT weights,
                              const Complex* HWY_RESTRICT turns, Phasor* HWY_RESTRICT frames) {
  for (size_t phase = 0; phase < 16; ++phase) {
    Phasor* const out = frames + 8 * (kFewRegisters ? phase % 4 * 4 + phase / 4 : phase);
    Butterfly<8>(
        [&](size_t i)
            EMISCAN_INLINE_LAMBDA { return Weigh(lines + phase, weights + phase, 16 * i); },
        [&](size_t i, Phasor value) EMISCAN_INLINE_LAMBDA {
          out[i] = kFewRegisters || i == 0
                       ? value
                       : Rotate(value, turns[i * phase].real(), turns[i * phase].imag());
        });
  }
  // A radix of 16 needs 32 vector registers. With only 16, two passes of 4 are quicker.
  if constexpr (kFewRegisters) {
    HWY_UNROLL(4)
    for (Phasor* part = frames; part < frames + kBlockFrames; part += 32) {
      Inverse4(part[0], part[8], part[16], part[24], part, 8);
    }
    for (size_t i = 1; i < 8; ++i) {
      HWY_UNROLL(4)
      for (size_t quarter = 0; quarter < 4; ++quarter) {
        TurnAndInverse4(frames + 32 * quarter + i, 8, turns, 4 * i);
      }
    }
    LastPassOf4(frames, turns);
  } else {
    for (size_t i = 0; i < 8; ++i) Inverse16(frames + i, frames + i, 8);
  }
}

}  // namespace emiscan::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
