// Short inverse transforms, with a separate one in each lane.

#if defined(EMISCAN_DSP_BUTTERFLIES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef EMISCAN_DSP_BUTTERFLIES_INL_H
#undef EMISCAN_DSP_BUTTERFLIES_INL_H
#else
#define EMISCAN_DSP_BUTTERFLIES_INL_H
#endif

#include <numbers>

#include "dsp/compute/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace emiscan::dsp::HWY_NAMESPACE {

/// With only 16 vector registers, values fit only in the order in which the steps are written.
inline constexpr bool kFewRegisters = HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_SSE4;

/// Keeps the compiler to that order, and from loading the value anew for each use.
HWY_INLINE Floats InOrder(Floats value) {
#if HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_SSE4
  asm volatile("" : "+x"(value.raw));
#endif
  return value;
}

HWY_INLINE Phasor InOrder(Phasor a) { return {InOrder(a.re), InOrder(a.im)}; }

HWY_INLINE Phasor Plus(Phasor a, Phasor b) { return {a.re + b.re, a.im + b.im}; }
HWY_INLINE Phasor Minus(Phasor a, Phasor b) { return {a.re - b.re, a.im - b.im}; }
/// a + i b and a - i b.
HWY_INLINE Phasor PlusTurned(Phasor a, Phasor b) { return {a.re - b.im, a.im + b.re}; }
HWY_INLINE Phasor MinusTurned(Phasor a, Phasor b) { return {a.re + b.im, a.im - b.re}; }

HWY_INLINE Phasor Times(Phasor a, Phasor b) {
  a = InOrder(a);
  const Phasor crossed = InOrder({a.im * b.im, a.re * b.im});
  return InOrder({hn::MulSub(a.re, b.re, crossed.re), hn::MulAdd(a.im, b.re, crossed.im)});
}
HWY_INLINE Phasor TimesConjugate(Phasor a, Phasor b) {
  a = InOrder(a);
  const Phasor crossed = InOrder({a.im * b.im, a.re * b.im});
  return InOrder({hn::MulAdd(a.re, b.re, crossed.re), hn::MulSub(a.im, b.re, crossed.im)});
}
HWY_INLINE Phasor Rotate(Phasor a, float cosine, float sine) {
  return Times(a, {Splat(cosine), Splat(sine)});
}

HWY_INLINE Phasor Scaled(Phasor a, float k) {
  return {InOrder(a.re * Splat(k)), InOrder(a.im * Splat(k))};
}
/// a + k b.
HWY_INLINE Phasor PlusScaled(Phasor a, float k, Phasor b) {
  return {InOrder(hn::MulAdd(Splat(k), b.re, a.re)), InOrder(hn::MulAdd(Splat(k), b.im, a.im))};
}
/// a + i k b.
HWY_INLINE Phasor PlusScaledTurned(Phasor a, float k, Phasor b) {
  return {InOrder(hn::NegMulAdd(Splat(k), b.im, a.re)), InOrder(hn::MulAdd(Splat(k), b.re, a.im))};
}

/// To a + b and a - b, with one more register.
HWY_INLINE void Mix(Floats& a, Floats& b) {
  a = InOrder(a);
  b = InOrder(b);
  const Floats sum = InOrder(a + b);
  b = InOrder(a - b);
  a = sum;
}
HWY_INLINE void Mix(Phasor& a, Phasor& b) {
  Mix(a.re, b.re);
  Mix(a.im, b.im);
}
/// To a + i b and a - i b.
HWY_INLINE void MixTurned(Phasor& a, Phasor& b) {
  Mix(a.re, b.im);
  Mix(a.im, b.re);
  const Phasor plus = {b.im, a.im};
  b = {a.re, b.re};
  a = plus;
}

HWY_INLINE void Inverse4(Phasor a, Phasor b, Phasor c, Phasor d, Phasor* out, size_t stride) {
  Mix(a, c);
  Mix(b, d);
  Mix(a, b);
  out[0] = a;
  out[2 * stride] = b;
  MixTurned(c, d);
  out[stride] = c;
  out[3 * stride] = d;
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

/// As Butterfly.
template <typename Get, typename Put>
HWY_INLINE void Inverse8(const Get& get, const Put& put) {
  constexpr float kRootHalf = std::numbers::sqrt2_v<float> / 2;
  Phasor x0 = get(0);
  Phasor x4 = get(4);
  Mix(x0, x4);
  Phasor x2 = get(2);
  Phasor x6 = get(6);
  Mix(x2, x6);
  MixTurned(x4, x6);
  // The compiler would rather spill the value that it needs next.
  Floats parked[] = {x6.re, x6.im};
  if constexpr (kFewRegisters) asm volatile("" : "+m"(parked));
  Mix(x0, x2);
  Phasor x1 = get(1);
  Phasor x5 = get(5);
  Mix(x1, x5);
  Phasor x3 = get(3);
  Phasor x7 = get(7);
  Mix(x3, x7);
  Mix(x1, x3);
  MixTurned(x5, x7);
  Mix(x0, x1);
  put(0, x0);
  put(4, x1);
  Mix(x5.re, x5.im);
  Mix(x7.re, x7.im);
  MixTurned(x2, x3);
  put(2, x2);
  put(6, x3);
  x6 = {parked[0], parked[1]};
  x5 = Scaled({x5.im, x5.re}, kRootHalf);
  x7 = Scaled({x7.im, x7.re}, kRootHalf);
  Mix(x4, x5);
  put(1, x4);
  put(5, x5);
  MixTurned(x6, x7);
  put(3, x6);
  put(7, x7);
}

/// May work in place.
HWY_INLINE void Inverse16(const Phasor* in, Phasor* out, size_t stride) {
  Phasor mid[16];
  HWY_UNROLL(4)
  for (size_t i = 0; i < 4; ++i) {
    Inverse4(in[i * stride], in[(i + 4) * stride], in[(i + 8) * stride], in[(i + 12) * stride],
             mid + i, 4);
  }
  Inverse4(mid[0], mid[1], mid[2], mid[3], out, 4 * stride);
  Inverse4AtSixteenths<1>(mid[4], mid[5], mid[6], mid[7], out + stride, 4 * stride);
  Inverse4AtEighths(mid[8], mid[9], mid[10], mid[11], out + 2 * stride, 4 * stride);
  Inverse4AtSixteenths<3>(mid[12], mid[13], mid[14], mid[15], out + 3 * stride, 4 * stride);
}

HWY_INLINE void Inverse3(const Phasor* in, Phasor* out) {
  constexpr float kSin = std::numbers::sqrt3_v<float> / 2;
  const Phasor sum = Plus(in[1], in[2]);
  const Phasor difference = Minus(in[1], in[2]);
  const Phasor middle = PlusScaled(in[0], -0.5F, sum);
  out[0] = Plus(in[0], sum);
  out[1] = PlusScaledTurned(middle, kSin, difference);
  out[2] = PlusScaledTurned(middle, -kSin, difference);
}

HWY_INLINE void Inverse5(const Phasor* in, Phasor* out) {
  constexpr float kCos1 = 0.30901699437F;
  constexpr float kCos2 = -0.80901699437F;
  constexpr float kSin1 = 0.95105651630F;
  constexpr float kSin2 = 0.58778525229F;
  const Phasor near_sum = Plus(in[1], in[4]);
  const Phasor far_sum = Plus(in[2], in[3]);
  const Phasor near_difference = Minus(in[1], in[4]);
  const Phasor far_difference = Minus(in[2], in[3]);
  const Phasor even1 = PlusScaled(PlusScaled(in[0], kCos1, near_sum), kCos2, far_sum);
  const Phasor even2 = PlusScaled(PlusScaled(in[0], kCos2, near_sum), kCos1, far_sum);
  const Phasor odd1 = PlusScaled(near_difference, kSin2 / kSin1, far_difference);
  const Phasor odd2 = PlusScaled(near_difference, -kSin1 / kSin2, far_difference);
  out[0] = Plus(in[0], Plus(near_sum, far_sum));
  out[1] = PlusScaledTurned(even1, kSin1, odd1);
  out[2] = PlusScaledTurned(even2, kSin2, odd2);
  out[3] = PlusScaledTurned(even2, -kSin2, odd2);
  out[4] = PlusScaledTurned(even1, -kSin1, odd1);
}

template <size_t kSize>
HWY_INLINE void InverseOfSize(const Phasor* in, Phasor* out);

/// Good and Thomas: sizes without a common factor combine without any turning.
template <size_t kRows, size_t kColumns>
HWY_INLINE void InverseOfCoprimes(const Phasor* in, Phasor* out) {
  constexpr size_t kSize = kRows * kColumns;
  Phasor by_column[kColumns][kRows];
  HWY_UNROLL(16)
  for (size_t row = 0; row < kRows; ++row) {
    Phasor picked[kColumns];
    Phasor done[kColumns];
    HWY_UNROLL(16)
    for (size_t i = 0; i < kColumns; ++i) picked[i] = in[(kColumns * row + kRows * i) % kSize];
    InverseOfSize<kColumns>(picked, done);
    HWY_UNROLL(16)
    for (size_t i = 0; i < kColumns; ++i) by_column[i][row] = done[i];
  }
  Phasor done[kColumns][kRows];
  HWY_UNROLL(16)
  for (size_t i = 0; i < kColumns; ++i) InverseOfSize<kRows>(by_column[i], done[i]);
  HWY_UNROLL(16)
  for (size_t i = 0; i < kSize; ++i) out[i] = done[i % kColumns][i % kRows];
}

template <size_t kSize>
HWY_INLINE void InverseOfSize(const Phasor* in, Phasor* out) {
  if constexpr (kSize == 2) {
    out[0] = Plus(in[0], in[1]);
    out[1] = Minus(in[0], in[1]);
  } else if constexpr (kSize == 3) {
    Inverse3(in, out);
  } else if constexpr (kSize == 4) {
    Inverse4(in[0], in[1], in[2], in[3], out, 1);
  } else if constexpr (kSize == 5) {
    Inverse5(in, out);
  } else if constexpr (kSize == 16) {
    Inverse16(in, out, 1);
  } else {
    constexpr size_t kOdd = kSize % 3 == 0 ? 3 : 5;
    static_assert(kSize % kOdd == 0);
    InverseOfCoprimes<kOdd, kSize / kOdd>(in, out);
  }
}

/// Of the inputs `get(i)`, which are all fetched before `put(i, value)` takes the first output.
template <size_t kSize, typename Get, typename Put>
HWY_INLINE void Butterfly(const Get& get, const Put& put) {
  if constexpr (kSize == 8) {
    Inverse8(get, put);
  } else {
    Phasor in[kSize];
    Phasor out[kSize];
    HWY_UNROLL(16)
    for (size_t i = 0; i < kSize; ++i) in[i] = get(i);
    InverseOfSize<kSize>(in, out);
    HWY_UNROLL(16)
    for (size_t i = 0; i < kSize; ++i) put(i, out[i]);
  }
}

}  // namespace emiscan::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
