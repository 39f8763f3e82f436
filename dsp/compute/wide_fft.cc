#include "dsp/compute/wide_fft.h"

#include <array>
#include <numbers>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/compute/wide_fft.cc"
#include "hwy/foreach_target.h"
// foreach_target.h must come first.
#include "dsp/compute/butterflies-inl.h"

HWY_BEFORE_NAMESPACE();
namespace emiscan::dsp::HWY_NAMESPACE {

/// Where one of a row's lines lies: the order from which vectors interleave at least cost.
constexpr size_t LaneOfLine(size_t line, size_t lanes) {
  return line % (lanes / 2) / 2 * 4 + line % 2 + line / (lanes / 2) * 2;
}

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2

using Code = std::array<int16_t, 2>;

// An inverse transform with the real and imaginary parts exchanged, going in and coming out, is a
// forward one. So these exchange them, and all between is inverse.
HWY_INLINE Phasor LoadExchanged(const Complex* from) {
  const Floats first = hn::LoadU(kLanes, reinterpret_cast<const float*>(from));
  const Floats second = hn::LoadU(kLanes, reinterpret_cast<const float*>(from) + kWidth);
  return {hn::ConcatOdd(kLanes, second, first), hn::ConcatEven(kLanes, second, first)};
}

HWY_INLINE void StoreExchanged(Phasor value, Complex* to) {
  hn::StoreInterleaved2(value.im, value.re, kLanes, reinterpret_cast<float*>(to));
}

/// The same of 16-bit codes, to the last bit as if ToFloat had gone before.
HWY_INLINE Phasor LoadExchanged(const Code* from) {
  constexpr float kScale = 1.0F / 32767 / 65536;
  constexpr hn::RebindToSigned<decltype(kLanes)> kWords;
  const auto words = hn::LoadU(kWords, reinterpret_cast<const int32_t*>(from));
  return {hn::ConvertTo(kLanes, hn::And(words, hn::Set(kWords, -65536))) * Splat(kScale),
          hn::ConvertTo(kLanes, hn::ShiftLeft<16>(words)) * Splat(kScale)};
}

/// The first pass. It leaves a transform of its own in each lane.
template <typename Sample>
HWY_NOINLINE void DealToLanes(const WideFft& plan, const Sample* samples, Phasor* HWY_RESTRICT to) {
  // The processor itself does not look past the end of a page.
  constexpr size_t kAheadSamples = 384 / sizeof(Sample);
  const size_t rows = plan.points / kWidth;
  const Complex* turns = plan.group_turns.data();
  for (const Phasor* const end = to + rows; to < end; to += kWidth) {
    Floats re[kWidth];
    Floats im[kWidth];
    Butterfly<kWidth>(
        [&](size_t i) EMISCAN_INLINE_LAMBDA {
          __builtin_prefetch(samples + i * rows + kAheadSamples);
          return LoadExchanged(samples + i * rows);
        },
        [&](size_t i, Phasor value) EMISCAN_INLINE_LAMBDA {
          if (i > 0) value = Rotate(value, turns[i - 1].real(), turns[i - 1].imag());
          re[LaneOfLine(i, kWidth)] = value.re;
          im[LaneOfLine(i, kWidth)] = value.im;
        });
    Transpose(re);
    HWY_UNROLL(16)
    for (size_t i = 0; i < kWidth; ++i) to[i].re = re[i];
    Transpose(im);
    HWY_UNROLL(16)
    for (size_t i = 0; i < kWidth; ++i) to[i].im = im[i];
    samples += kWidth;
    turns += kWidth - 1;
  }
}

/// One pass, in place, over `count` transforms of `length` rows each.
template <size_t kRadix, bool kTurns>
HWY_NOINLINE void RunPass(Phasor* rows, size_t count, size_t length, const Complex* all_turns) {
  const size_t stride = kTurns ? length / kRadix : kWidth;
  for (; count > 0; --count, rows += length) {
    const Complex* turns = all_turns;
    for (Phasor* row = rows; row < rows + stride; ++row) {
      Butterfly<kRadix>([&](size_t i) EMISCAN_INLINE_LAMBDA { return row[i * stride]; },
                        [&](size_t i, Phasor value) EMISCAN_INLINE_LAMBDA {
                          if (kTurns && i > 0)
                            value = Rotate(value, turns[i - 1].real(), turns[i - 1].imag());
                          row[i * stride] = value;
                        });
      if constexpr (kTurns) turns += kRadix - 1;
    }
  }
}

template <bool kTurns>
auto PassOfRadix(size_t radix) {
  switch (radix) {
    case 2:
      return &RunPass<2, kTurns>;
    case 3:
      return &RunPass<3, kTurns>;
    case 4:
      return &RunPass<4, kTurns>;
    case 5:
      return &RunPass<5, kTurns>;
    case 6:
      return &RunPass<6, kTurns>;
    case 8:
      return &RunPass<8, kTurns>;
    case 10:
      return &RunPass<10, kTurns>;
    case 12:
      return &RunPass<12, kTurns>;
    case 15:
      return &RunPass<15, kTurns>;
    default:
      return &RunPass<16, kTurns>;
  }
}

/// The last pass, over `count` groups of `kWidth` rows from the group `first`.
HWY_NOINLINE void GatherLines(const WideFft& plan, const Phasor* rows, size_t first, size_t count,
                              Complex* HWY_RESTRICT lines) {
  const size_t stride = plan.points / kWidth;
  const auto* const all_turns = reinterpret_cast<const Phasor*>(plan.row_turns.data());
  const Phasor* const turns_end = all_turns + plan.row_turns.size() / kWidth;
  const Phasor* turns = all_turns;
  for (size_t group = first; group < first + count; ++group) {
    const Phasor* const row = rows + group * kWidth;
    Complex* const to = lines + plan.group_places[group];
    const Complex* const later =
        lines + plan.group_places[std::min(group + 2, plan.group_places.size() - 1)];
    HWY_UNROLL(16)
    for (size_t i = 0; i < kWidth; ++i) __builtin_prefetch(later + i * stride, 1);
    Butterfly<kWidth>(
        [&](size_t i) EMISCAN_INLINE_LAMBDA {
          return i == 0 ? row[0] : Times(row[i], InOrder(turns[i - 1]));
        },
        [&](size_t i, Phasor value) EMISCAN_INLINE_LAMBDA {
          auto* const values = reinterpret_cast<float*>(to + i * stride);
          hn::Store(hn::InterleaveLower(kLanes, value.im, value.re), kLanes, values);
          hn::Store(hn::InterleaveUpper(kLanes, value.im, value.re), kLanes, values + kWidth);
        });
    turns += kWidth - 1;
    if (turns == turns_end) turns = all_turns;
  }
}

/// Of `count` transforms of `length` rows from `first_row`. Finishes each part before it begins the
/// next, so that all but the first passes stay in the cache.
void RunPasses(const WideFft& plan, size_t index, Phasor* rows, size_t first_row, size_t count,
               size_t length, Complex* lines) {
  if (index == plan.passes.size()) return GatherLines(plan, rows, first_row / kWidth, count, lines);
  constexpr size_t kCachedRows = (size_t{12} << 10) / sizeof(Phasor);
  const WideFft::Pass& pass = plan.passes[index];
  const auto run =
      pass.turns.empty() ? PassOfRadix<false>(pass.radix) : PassOfRadix<true>(pass.radix);
  const size_t at_once = std::max<size_t>(1, kCachedRows / length);
  for (size_t first = 0; first < count; first += at_once) {
    const size_t now = std::min(at_once, count - first);
    const size_t row = first_row + first * length;
    run(rows + row, now, length, pass.turns.data());
    RunPasses(plan, index + 1, rows, row, now * pass.radix, length / pass.radix, lines);
  }
}

/// From the transform of real samples taken in pairs to their own, both ends at once.
void PartPairs(const WideFft& plan, Complex* lines) {
  const Complex first = lines[0];
  lines[0] = first.real() + first.imag();
  lines[plan.points] = first.real() - first.imag();
  const auto reversed = [](Phasor value) HWY_ATTR -> Phasor {
    return {hn::Reverse(kLanes, value.re), hn::Reverse(kLanes, value.im)};
  };
  const Floats half = Splat(0.5F);
  for (size_t line = 1; line <= plan.points / 2; line += kWidth) {
    Complex* const mirrored = lines + plan.points - line - (kWidth - 1);
    // Exchanged, so `im` holds the real parts.
    const Phasor low = LoadExchanged(lines + line);
    const Phasor high = reversed(LoadExchanged(mirrored));
    const Phasor turn = LoadExchanged(&plan.real_turns[line - 1]);
    const Phasor even = {half * (low.im + high.im), half * (low.re - high.re)};
    const Phasor odd =
        Times({half * (low.re + high.re), half * (high.im - low.im)}, {turn.im, turn.re});
    StoreExchanged({even.im + odd.im, even.re + odd.re}, lines + line);
    StoreExchanged(reversed({odd.im - even.im, even.re - odd.re}), mirrored);
  }
}

size_t WideLanes() { return kWidth; }

void TransformWide(const WideFft& plan, const SampleSpan& samples, float* scratch, Complex* lines) {
  auto* const rows = reinterpret_cast<Phasor*>(scratch);
  if (samples.encoding == Encoding::kInt16) {
    DealToLanes(plan, static_cast<const Code*>(samples.data), rows);
  } else {
    DealToLanes(plan, static_cast<const Complex*>(samples.data), rows);
  }
  RunPasses(plan, 0, rows, 0, 1, plan.points / kWidth, lines);
  if (!plan.real_turns.empty()) PartPairs(plan, lines);
}

#else

// Narrower targets leave the work to FFTW.
size_t WideLanes() { return 0; }
void TransformWide(const WideFft& /*plan*/, const SampleSpan& /*samples*/, float* /*scratch*/,
                   Complex* /*lines*/) {}

#endif

}  // namespace emiscan::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace emiscan::dsp {

HWY_EXPORT(WideLanes);
HWY_EXPORT(TransformWide);

namespace {

Complex Turn(size_t steps, size_t circle) {
  return Complex(std::polar(1.0, 2 * std::numbers::pi * static_cast<double>(steps % circle) /
                                     static_cast<double>(circle)));
}

// As few passes as can be, since each goes through all the data.
std::vector<size_t> FewestRadices(size_t rows, size_t largest) {
  std::vector<size_t> best;
  for (const size_t radix : {16, 15, 12, 10, 8, 6, 5, 4, 3, 2}) {
    if (radix > largest || rows % radix != 0) continue;
    if (rows == radix) return {radix};
    std::vector<size_t> rest = FewestRadices(rows / radix, radix);
    if (rest.empty() || (!best.empty() && rest.size() + 1 > best.size())) continue;
    rest.push_back(radix);
    best = std::move(rest);
  }
  return best;
}

}  // namespace

bool WideFft::Suits(size_t size, bool is_complex) {
  return size % (is_complex ? 256 : 512) == 0 && IsSmooth(size);
}

bool WideFft::IsWorthwhile() { return HWY_DYNAMIC_DISPATCH(WideLanes)() > 0; }

WideFft::WideFft(size_t size, bool is_complex)
    : points(is_complex ? size : size / 2), lanes(HWY_DYNAMIC_DISPATCH(WideLanes)()) {
  const size_t rows = points / lanes;
  const size_t groups = rows / lanes;
  for (size_t group = 0; group < groups; ++group) {
    for (size_t i = 1; i < lanes; ++i) group_turns.push_back(Turn(group * i, rows));
  }
  // With only 16 vector registers, the larger radices cost more than another pass.
  std::vector<size_t> radices = FewestRadices(groups, lanes);
  size_t length = rows;
  group_places = {0};
  for (const size_t radix : radices) {
    Pass& pass = passes.emplace_back(Pass{radix, {}});
    for (size_t butterfly = 0; butterfly < length / radix && length > radix * lanes; ++butterfly) {
      for (size_t i = 1; i < radix; ++i) pass.turns.push_back(Turn(butterfly * i, length));
    }
    std::vector<uint32_t> places;
    for (const uint32_t place : group_places) {
      for (size_t i = 0; i < radix; ++i)
        places.push_back(static_cast<uint32_t>(place + i * (points / length)));
    }
    group_places = std::move(places);
    length /= radix;
  }
  const size_t last_radix = radices.empty() ? 1 : radices.back();
  row_turns.resize(last_radix * (lanes - 1) * lanes);
  auto* values = reinterpret_cast<float*>(row_turns.data());
  for (size_t output = 0; output < last_radix; ++output) {
    for (size_t row = 1; row < lanes; ++row, values += 2 * lanes) {
      for (size_t i = 0; i < lanes; ++i) {
        const size_t lane = HWY_NAMESPACE::LaneOfLine(i, lanes);
        const Complex turn = Turn(row * (output * (rows / last_radix) + i), points);
        values[lane] = turn.real();
        values[lanes + lane] = turn.imag();
      }
    }
  }
  for (size_t line = 1; !is_complex && line <= points / 2; ++line) {
    real_turns.push_back(std::conj(Turn(line, size)));
  }
}

void WideFft::Transform(float* values, Complex* lines) const {
  std::copy_n(values, 2 * points, reinterpret_cast<float*>(lines));
  TransformSamples({lines, points}, values, lines);
}

void WideFft::TransformSamples(const SampleSpan& samples, float* scratch, Complex* lines) const {
  HWY_DYNAMIC_DISPATCH(TransformWide)(*this, samples, scratch, lines);
}

}  // namespace emiscan::dsp
#endif
