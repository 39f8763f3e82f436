// One quick pass over a block, for its peak, its clipping and values that are no numbers.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "dsp/core/samples.h"

namespace emiscan::sdr {

/// Larger values would overflow the detectors' single-precision powers.
inline constexpr float kLargestSampleValue = 1e12F;

struct BlockLevels {
  /// The largest magnitude of any I, Q or real value, with full scale at 1.0.
  float peak_value = 0;
  /// How many have a magnitude of `clip_level` or more.
  uint64_t clipped_values = 0;
  /// The first sample that is NaN, infinite or too large. The other fields then mean nothing.
  std::optional<size_t> bad_sample;
  /// As in Block.
  bool is_restless = true;

  /// Takes in a piece that begins at `first_sample`, which is a multiple of 32. Any order will do.
  void Add(const BlockLevels& piece, size_t first_sample);
};

BlockLevels MeasureLevels(const dsp::SampleSpan& samples, float clip_level);

}  // namespace emiscan::sdr
