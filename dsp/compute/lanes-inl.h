// Vectors with one bin in each lane, and the diode circuit on them.

#if defined(EMISCAN_DSP_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef EMISCAN_DSP_LANES_INL_H
#undef EMISCAN_DSP_LANES_INL_H
#else
#define EMISCAN_DSP_LANES_INL_H
#endif

#include "dsp/stream/bank_kernel.h"
#include "hwy/highway.h"

#define EMISCAN_INLINE_LAMBDA HWY_ATTR __attribute__((always_inline))

HWY_BEFORE_NAMESPACE();
namespace emiscan::dsp::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

inline constexpr hn::CappedTag<float, kTileBins> kLanes;
using Floats = hn::Vec<hn::CappedTag<float, kTileBins>>;

inline constexpr size_t kWidth = hn::MaxLanes(kLanes);

struct Phasor {
  Phasor() = default;
  HWY_INLINE Phasor(Floats real, Floats imaginary) : re(real), im(imaginary) {}
  // GCC would copy the whole in pieces of 16 bytes, which stalls the next load of a vector.
  HWY_INLINE Phasor(const Phasor& other) : re(other.re), im(other.im) {}
  HWY_INLINE Phasor& operator=(const Phasor& other) {
    re = other.re;
    im = other.im;
    return *this;
  }

  Floats re, im;
};

HWY_INLINE Floats Splat(float value) { return hn::Set(kLanes, value); }
HWY_INLINE Floats SplatCount(size_t count) { return Splat(static_cast<float>(count)); }
HWY_INLINE Floats Get(const TileRow& row, size_t lane) { return hn::Load(kLanes, &row.bins[lane]); }
HWY_INLINE void Put(Floats value, TileRow& row, size_t lane) {
  hn::Store(value, kLanes, &row.bins[lane]);
}
HWY_INLINE bool AnyAbove(Floats values, Floats threshold) {
  return !hn::AllFalse(kLanes, values > threshold);
}

/// Max, if the result is positive. As integers, it leaves the multipliers free.
HWY_INLINE Floats PositiveMax(Floats a, Floats b) {
  const hn::RebindToSigned<decltype(kLanes)> bits;
  return hn::BitCast(kLanes, hn::Max(hn::BitCast(bits, a), hn::BitCast(bits, b)));
}

HWY_INLINE Floats PositiveMin(Floats a, Floats b) {
  const hn::RebindToSigned<decltype(kLanes)> bits;
  return hn::BitCast(kLanes, hn::Min(hn::BitCast(bits, a), hn::BitCast(bits, b)));
}

/// Of `kWidth` vectors.
HWY_INLINE void Transpose([[maybe_unused]] Floats* square) {
#if HWY_TARGET == HWY_AVX2
  // Shuffles within the halves of a vector cost least there.
  Floats pairs[8];
  Floats fours[8];
  HWY_UNROLL(4)
  for (const size_t i : {0, 1, 4, 5}) {
    pairs[i] = hn::InterleaveLower(kLanes, square[i], square[i + 2]);
    pairs[i + 2] = hn::InterleaveUpper(kLanes, square[i], square[i + 2]);
  }
  HWY_UNROLL(4)
  for (size_t i = 0; i < 8; i += 2) {
    fours[i] = hn::InterleaveLower(kLanes, pairs[i], pairs[i + 1]);
    fours[i + 1] = hn::InterleaveUpper(kLanes, pairs[i], pairs[i + 1]);
  }
  HWY_UNROLL(4)
  for (size_t i = 0; i < 4; ++i) {
    square[i] = hn::ConcatLowerLower(kLanes, fours[i + 4], fours[i]);
    square[i + 4] = hn::ConcatUpperUpper(kLanes, fours[i + 4], fours[i]);
  }
#elif HWY_TARGET != HWY_SCALAR
  HWY_UNROLL(4)
  for (size_t round = 1; round < kWidth; round *= 2) {
    Floats dealt[kWidth];
    HWY_UNROLL(8)
    for (size_t i = 0; i < kWidth / 2; ++i) {
      dealt[i] = hn::ConcatEven(kLanes, square[2 * i + 1], square[2 * i]);
      dealt[i + kWidth / 2] = hn::ConcatOdd(kLanes, square[2 * i + 1], square[2 * i]);
    }
    HWY_UNROLL(16)
    for (size_t i = 0; i < kWidth; ++i) square[i] = dealt[i];
  }
#endif
}

HWY_INLINE Floats InverseRoot(Floats value) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_SSE4
  // Good to 12 bits or more, which is 0.003 dB. Elsewhere the estimate is too coarse.
  return hn::ApproximateReciprocalSqrt(value);
#else
  return Splat(1) / hn::Sqrt(value);
#endif
}

/// Never under -300 dBFS, so that silence has a root, an inverse and a logarithm.
HWY_INLINE Floats Power(Phasor frame) {
  return hn::MulAdd(frame.re, frame.re, hn::MulAdd(frame.im, frame.im, Splat(1e-30F)));
}

HWY_INLINE Floats Envelope(Floats power) { return power * InverseRoot(power); }

/// The diode's current over some frames, for a capacitor voltage that is held meanwhile. Holding it
/// frees the frames from waiting for each other.
struct DiodeCurrent {
  /// So that a diode that does not conduct still has a root.
  static constexpr float kLeastExcess = 1e-18F;
  /// A + U / 8 is the excess plus this much of U.
  static constexpr float kCapacitorWeight = 1.125F;

  Floats current;
  Floats conduction;

  static HWY_INLINE Floats Excess(Floats envelope, Floats capacitor) {
    return PositiveMax(envelope - capacitor, Splat(kLeastExcess));
  }

  /// With an excess d = A - U, the term A (sin θ - θ cos θ) is d times this, √(d / (A + U / 8)), to
  /// within 0.2 %.
  static HWY_INLINE Floats Root(Floats excess, Floats capacitor) {
    return excess * InverseRoot(excess * (excess + capacitor * Splat(kCapacitorWeight)));
  }

  static HWY_INLINE DiodeCurrent Of(Floats envelope, Floats capacitor) {
    const Floats excess = Excess(envelope, capacitor);
    const Floats root = Root(excess, capacitor);
    return {excess * root, root};
  }

  HWY_INLINE void Add(Floats envelope, Floats capacitor) {
    const Floats excess = Excess(envelope, capacitor);
    const Floats root = Root(excess, capacitor);
    current = hn::MulAdd(excess, root, current);
    conduction = conduction + root;
  }

  /// As Add. Each round takes three frames a stage further, so that no instruction waits long.
  HWY_INLINE void AddPowers(const Floats* powers, size_t count, Floats capacitor) {
    const Floats more = capacitor * Splat(kCapacitorWeight);
    Floats difference = hn::Zero(kLanes);
    Floats excess = hn::Zero(kLanes);
    Floats product = Splat(1);
    const auto advance = [&]() HWY_ATTR {
      const Floats root = excess * InverseRoot(product);
      current = hn::MulAdd(excess, root, current);
      conduction = conduction + root;
      excess = PositiveMax(difference, Splat(kLeastExcess));
      product = excess * (excess + more);
    };
    HWY_UNROLL(4)
    for (size_t i = 0; i < count; ++i) {
      advance();
      difference = hn::MulSub(powers[i], InverseRoot(powers[i]), capacitor);
    }
    advance();
    advance();
  }

  /// By how much of a change in the voltage the net current would fall.
  HWY_INLINE Floats Damping(const DiodeStep& step, size_t frames) const {
    return hn::MulAdd(conduction, Splat(kDiodeAngle * step.charge),
                      SplatCount(frames) * Splat(step.discharge));
  }

  /// The change in the voltage, by the trapezoidal rule, which makes up for having held it.
  HWY_INLINE Floats Rise(Floats capacitor, const DiodeStep& step, size_t frames) const {
    const Floats net = hn::MulSub(current, Splat(step.charge),
                                  capacitor * (SplatCount(frames) * Splat(step.discharge)));
    return net / hn::MulAdd(Damping(step, frames), Splat(0.5F), Splat(1));
  }
};

}  // namespace emiscan::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
