// Weights a bin's lines and turns them into its frames: a 128-point inverse transform, as 8 x 16,
// with one bin in each lane so that no value ever changes lanes.

#if defined(EMISCAN_DSP_FRAMES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef EMISCAN_DSP_FRAMES_INL_H
#undef EMISCAN_DSP_FRAMES_INL_H
#else
#define EMISCAN_DSP_FRAMES_INL_H
#endif

#include <numbers>

#include "dsp/bank_kernel.h"
#include "dsp/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace emiscan::dsp::HWY_NAMESPACE {

static_assert(kBlockFrames == 128 && kFilterLines == 192, "the radices below are for these sizes");

HWY_INLINE Phasor Plus(Phasor a, Phasor b) { return {a.re + b.re, a.im + b.im}; }
HWY_INLINE Phasor Minus(Phasor a, Phasor b) { return {a.re - b.re, a.im - b.im}; }
/// a + i b and a - i b.
HWY_INLINE Phasor PlusTurned(Phasor a, Phasor b) { return {a.re - b.im, a.im + b.re}; }
HWY_INLINE Phasor MinusTurned(Phasor a, Phasor b) { return {a.re + b.im, a.im - b.re}; }

HWY_INLINE Phasor Rotate(Phasor a, float cosine, float sine) {
  return {hn::MulSub(a.re, Splat(cosine), a.im * Splat(sine)),
          hn::MulAdd(a.im, Splat(cosine), a.re * Splat(sine))};
}

/// a + k b.
HWY_INLINE Phasor PlusScaled(Phasor a, float k, Phasor b) {
  return {hn::MulAdd(Splat(k), b.re, a.re), hn::MulAdd(Splat(k), b.im, a.im)};
}
/// a + i k b.
HWY_INLINE Phasor PlusScaledTurned(Phasor a, float k, Phasor b) {
  return {hn::NegMulAdd(Splat(k), b.im, a.re), hn::MulAdd(Splat(k), b.re, a.im)};
}

HWY_INLINE void Inverse4(Phasor a, Phasor b, Phasor c, Phasor d, Phasor* out, size_t stride) {
  const Phasor even_sum = Plus(a, c);
  const Phasor even_difference = Minus(a, c);
  const Phasor odd_sum = Plus(b, d);
  const Phasor odd_difference = Minus(b, d);
  out[0] = Plus(even_sum, odd_sum);
  out[stride] = PlusTurned(even_difference, odd_difference);
  out[2 * stride] = Minus(even_sum, odd_sum);
  out[3 * stride] = MinusTurned(even_difference, odd_difference);
}

/// Inverse4 of the inputs turned by 0, 1, 2 and 3 eighths of a circle.
HWY_INLINE void Inverse4AtEighths(Phasor a, Phasor b, Phasor c, Phasor d, Phasor* out,
                                  size_t stride) {
  constexpr float kRootHalf = std::numbers::sqrt2_v<float> / 2;
  const Phasor even_sum = PlusTurned(a, c);
  const Phasor even_difference = MinusTurned(a, c);
  const Phasor sum = PlusTurned(b, d);
  const Phasor difference = MinusTurned(b, d);
  const Phasor odd_sum = PlusTurned(sum, sum);
  const Phasor odd_difference = PlusTurned(difference, difference);
  out[0] = PlusScaled(even_sum, kRootHalf, odd_sum);
  out[stride] = PlusScaledTurned(even_difference, kRootHalf, odd_difference);
  out[2 * stride] = PlusScaled(even_sum, -kRootHalf, odd_sum);
  out[3 * stride] = PlusScaledTurned(even_difference, -kRootHalf, odd_difference);
}

/// Inverse4 of the inputs turned by 0, 1, 2 and 3 times `kSixteenths` of a circle, for 1 and 3.
/// The cosine is factored out of each turn, so that it folds into the multiply-adds that follow.
template <int kSixteenths>
HWY_INLINE void Inverse4AtSixteenths(Phasor a, Phasor b, Phasor c, Phasor d, Phasor* out,
                                     size_t stride) {
  constexpr float kCos = 0.92387953251F;
  constexpr float kSin = 0.38268343237F;
  constexpr float kRootHalf = std::numbers::sqrt2_v<float> / 2;
  constexpr bool kFirst = kSixteenths == 1;
  constexpr float kCosB = kFirst ? kCos : kSin;
  constexpr float kSinB = kFirst ? kSin : kCos;
  constexpr float kCosC = kFirst ? kRootHalf : -kRootHalf;
  constexpr float kCosD = kFirst ? kSin : -kCos;
  constexpr float kSinD = kFirst ? kCos : -kSin;
  const Phasor turned_b = PlusScaledTurned(b, kSinB / kCosB, b);
  const Phasor turned_c = kFirst ? PlusTurned(c, c) : MinusTurned(c, c);
  const Phasor turned_d = PlusScaledTurned(d, kSinD / kCosD, d);
  const Phasor even_sum = PlusScaled(a, kCosC, turned_c);
  const Phasor even_difference = PlusScaled(a, -kCosC, turned_c);
  const Phasor odd_sum = PlusScaled(turned_b, kCosD / kCosB, turned_d);
  const Phasor odd_difference = PlusScaled(turned_b, -kCosD / kCosB, turned_d);
  out[0] = PlusScaled(even_sum, kCosB, odd_sum);
  out[stride] = PlusScaledTurned(even_difference, kCosB, odd_difference);
  out[2 * stride] = PlusScaled(even_sum, -kCosB, odd_sum);
  out[3 * stride] = PlusScaledTurned(even_difference, -kCosB, odd_difference);
}

HWY_INLINE void Inverse8(const Phasor* in, Phasor* out) {
  Inverse4(Plus(in[0], in[4]), Plus(in[1], in[5]), Plus(in[2], in[6]), Plus(in[3], in[7]), out, 2);
  Inverse4AtEighths(Minus(in[0], in[4]), Minus(in[1], in[5]), Minus(in[2], in[6]),
                    Minus(in[3], in[7]), out + 1, 2);
}

HWY_INLINE void Inverse16(const Phasor* HWY_RESTRICT in, Phasor* HWY_RESTRICT out, size_t stride) {
  Phasor mid[16];
  HWY_UNROLL(4)
  for (size_t i = 0; i < 4; ++i) Inverse4(in[i], in[i + 4], in[i + 8], in[i + 12], mid + i, 4);
  Inverse4(mid[0], mid[1], mid[2], mid[3], out, 4 * stride);
  Inverse4AtSixteenths<1>(mid[4], mid[5], mid[6], mid[7], out + stride, 4 * stride);
  Inverse4AtEighths(mid[8], mid[9], mid[10], mid[11], out + 2 * stride, 4 * stride);
  Inverse4AtSixteenths<3>(mid[12], mid[13], mid[14], mid[15], out + 3 * stride, 4 * stride);
}

/// `turns[k]` is exp(2 pi i k / 128). `column` points at the first lane's bin in the table.
HWY_INLINE void ComputeFrames(const BinRun& run, const float* HWY_RESTRICT column,
                              const Complex* HWY_RESTRICT turns, Phasor* HWY_RESTRICT frames) {
  const float* const imaginary = column + run.table.row_floats;
  const auto load = [&](size_t line) HWY_ATTR -> Phasor {
    return {hn::LoadU(kLanes, column + run.offsets[line]),
            hn::LoadU(kLanes, imaginary + run.offsets[line])};
  };
  Phasor middle[kBlockFrames];
  for (size_t phase = 0; phase < 16; ++phase) {
    // Lines 128 apart fall on the same input. The bin's own line, 96, is input 0.
    Phasor in[8];
    HWY_UNROLL(8)
    for (size_t i = 0; i < 8; ++i) {
      const size_t line = (phase + 16 * i + kFilterLines / 2) % kBlockFrames;
      const Phasor value = load(line);
      const Floats weight = Splat(run.filter.weights[line]);
      in[i] = {value.re * weight, value.im * weight};
      if (i >= 2 && i < 6) {
        in[i] =
            PlusScaled(in[i], run.filter.weights[line + kBlockFrames], load(line + kBlockFrames));
      }
    }
    Phasor out[8];
    Inverse8(in, out);
    middle[phase] = out[0];
    HWY_UNROLL(7)
    for (size_t i = 1; i < 8; ++i) {
      middle[16 * i + phase] = Rotate(out[i], turns[i * phase].real(), turns[i * phase].imag());
    }
  }
  for (size_t i = 0; i < 8; ++i) Inverse16(middle + 16 * i, frames + i, 8);
}

}  // namespace emiscan::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
