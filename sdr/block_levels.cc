#include "sdr/block_levels.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <vector>

#include "dsp/compute/worker_pool.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sdr/block_levels.cc"
#include "hwy/foreach_target.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace emiscan::sdr::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

int LargestCode(const int16_t* codes, size_t count) {
  const hn::ScalableTag<int16_t> lanes;
  auto lowest = hn::Zero(lanes);
  auto highest = hn::Zero(lanes);
  size_t i = 0;
  HWY_UNROLL(4)
  for (; i + hn::Lanes(lanes) <= count; i += hn::Lanes(lanes)) {
    lowest = hn::Min(lowest, hn::LoadU(lanes, codes + i));
    highest = hn::Max(highest, hn::LoadU(lanes, codes + i));
  }
  int largest = std::max<int>(-hn::GetLane(hn::MinOfLanes(lanes, lowest)),
                              hn::GetLane(hn::MaxOfLanes(lanes, highest)));
  for (; i < count; ++i) largest = std::max(largest, std::abs(codes[i]));
  return largest;
}

/// As integers, magnitudes order like the numbers, with infinity and NaN above them all.
int32_t LargestMagnitudeBits(const float* values, size_t count) {
  const hn::ScalableTag<float> floats;
  const hn::ScalableTag<int32_t> bits;
  auto highest = hn::Zero(bits);
  size_t i = 0;
  for (; i + hn::Lanes(floats) <= count; i += hn::Lanes(floats)) {
    highest = hn::Max(highest, hn::BitCast(bits, hn::Abs(hn::LoadU(floats, values + i))));
  }
  int32_t largest = hn::GetLane(hn::MaxOfLanes(bits, highest));
  for (; i < count; ++i) largest = std::max(largest, std::bit_cast<int32_t>(std::abs(values[i])));
  return largest;
}

}  // namespace emiscan::sdr::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace emiscan::sdr {

HWY_EXPORT(LargestCode);
HWY_EXPORT(LargestMagnitudeBits);

namespace {

template <typename Value>
uint64_t CountFrom(const Value* values, size_t count, float magnitude) {
  return std::count_if(values, values + count, [=](Value value) {
    return std::abs(static_cast<float>(value)) >= magnitude;
  });
}

template <typename Value>
bool IsRestless(const Value* values, size_t count, size_t components) {
  constexpr size_t kStrideSamples = 32;
  constexpr size_t kLookedAtSamples = 8;
  const auto rests = [=](const Value* last) {
    for (size_t back = 1; back < kLookedAtSamples; ++back) {
      if (*(last - back * components) != *last) return false;
    }
    return true;
  };
  for (size_t end = kStrideSamples * components; end <= count; end += kStrideSamples * components) {
    if (rests(values + end - 1) || rests(values + end - components)) return false;
  }
  return true;
}

BlockLevels LevelsOfPiece(const dsp::SampleSpan& samples, float clip_level) {
  const size_t count = samples.value_count();
  BlockLevels levels;
  if (samples.encoding == dsp::Encoding::kInt16) {
    constexpr float kFullScale = 32767;
    const auto* codes = static_cast<const int16_t*>(samples.data);
    levels.peak_value =
        static_cast<float>(HWY_DYNAMIC_DISPATCH(LargestCode)(codes, count)) / kFullScale;
    levels.is_restless = IsRestless(codes, count, samples.values_per_sample());
    if (levels.peak_value >= clip_level) {
      levels.clipped_values = CountFrom(codes, count, clip_level * kFullScale);
    }
    return levels;
  }
  const auto* values = static_cast<const float*>(samples.data);
  levels.peak_value =
      std::bit_cast<float>(HWY_DYNAMIC_DISPATCH(LargestMagnitudeBits)(values, count));
  levels.is_restless = IsRestless(values, count, samples.values_per_sample());
  const auto is_bad = [](float value) { return !(std::abs(value) <= kLargestSampleValue); };
  if (is_bad(levels.peak_value)) {
    levels.bad_sample =
        (std::find_if(values, values + count, is_bad) - values) / samples.values_per_sample();
  } else if (levels.peak_value >= clip_level) {
    levels.clipped_values = CountFrom(values, count, clip_level);
  }
  return levels;
}

}  // namespace

void BlockLevels::Add(const BlockLevels& piece, size_t first_sample) {
  peak_value = std::max(peak_value, piece.peak_value);
  clipped_values += piece.clipped_values;
  is_restless = is_restless && piece.is_restless;
  if (piece.bad_sample)
    bad_sample = std::min(bad_sample.value_or(SIZE_MAX), first_sample + *piece.bad_sample);
}

BlockLevels MeasureLevels(const dsp::SampleSpan& samples, float clip_level) {
  // The threads of a scan share the work.
  constexpr size_t kPieceSamples = size_t{1} << 16;
  std::vector<BlockLevels> pieces((samples.count + kPieceSamples - 1) / kPieceSamples);
  dsp::WorkerPool::ShareOut(pieces.size(), [&](size_t piece) {
    const size_t first = piece * kPieceSamples;
    pieces[piece] = LevelsOfPiece(
        samples.Subspan(first, std::min(kPieceSamples, samples.count - first)), clip_level);
  });
  BlockLevels levels;
  for (size_t piece = 0; piece < pieces.size(); ++piece)
    levels.Add(pieces[piece], piece * kPieceSamples);
  return levels;
}

}  // namespace emiscan::sdr
#endif
