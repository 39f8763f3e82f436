#include "dsp/bank_kernel.h"

#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/bank_kernel.cc"
#include "hwy/foreach_target.h"
// foreach_target.h must come first.
#include "dsp/detectors-inl.h"
#include "dsp/frames-inl.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace emiscan::dsp::HWY_NAMESPACE {

/// Two lines of each of four columns become four rows.
HWY_INLINE void TransposeFour(const float* from, size_t column_floats, float* to,
                              size_t row_floats) {
#if HWY_TARGET == HWY_SCALAR
  for (size_t row = 0; row < 4; ++row) {
    for (size_t column = 0; column < 4; ++column) {
      to[row * row_floats + column] = from[column * column_floats + row];
    }
  }
#else
  const hn::Full128<float> four;
  const auto a = hn::LoadU(four, from);
  const auto b = hn::LoadU(four, from + column_floats);
  const auto c = hn::LoadU(four, from + 2 * column_floats);
  const auto d = hn::LoadU(four, from + 3 * column_floats);
  const auto first_ac = hn::InterleaveLower(four, a, c);
  const auto first_bd = hn::InterleaveLower(four, b, d);
  const auto second_ac = hn::InterleaveUpper(four, a, c);
  const auto second_bd = hn::InterleaveUpper(four, b, d);
  hn::Store(hn::InterleaveLower(four, first_ac, first_bd), four, to);
  hn::Store(hn::InterleaveUpper(four, first_ac, first_bd), four, to + row_floats);
  hn::Store(hn::InterleaveLower(four, second_ac, second_bd), four, to + 2 * row_floats);
  hn::Store(hn::InterleaveUpper(four, second_ac, second_bd), four, to + 3 * row_floats);
#endif
}

void FillLineTableOnTarget(const BinRun& run, const Lines& lines, float* table) {
  constexpr size_t kMostStepLines = 16;
  const size_t step_lines = run.table.step_lines;
  const size_t row_floats = run.table.row_floats;
  const auto count = static_cast<int64_t>(4 * step_lines + 1);
  std::array<Complex, 4 * kMostStepLines + 1> wrapped;
  for (size_t column = 0; column < run.table.columns; column += 4) {
    const int64_t first = run.filter.first_line + static_cast<int64_t>(column * step_lines);
    const Complex* from = lines.Contiguous(first, count);
    if (HWY_UNLIKELY(from == nullptr)) {
      lines.CopyTo(first, count, wrapped.data());
      from = wrapped.data();
    }
    for (size_t line = 0; line < step_lines; line += 2) {
      TransposeFour(reinterpret_cast<const float*>(from + line), 2 * step_lines,
                    table + 2 * line * row_floats + column, row_floats);
    }
  }
}

void MeasureTilesOnTarget(const BinRun& run, const float* table, size_t first, size_t end,
                          const DetectorPlan& plan, const BlockWork& work, const Complex* turns) {
  // One variant for each choice, so that a detector that is not asked for costs nothing.
  constexpr std::array kVariants = {&Detect<false, false, false>, &Detect<false, false, true>,
                                    &Detect<false, true, false>,  &Detect<false, true, true>,
                                    &Detect<true, false, false>,  &Detect<true, false, true>,
                                    &Detect<true, true, false>,   &Detect<true, true, true>};
  const auto detect =
      kVariants[(plan.quasi_peak ? 4 : 0) + (plan.average ? 2 : 0) + (plan.power ? 1 : 0)];
  const size_t state_bytes = plan.power ? sizeof(TileState) : offsetof(TileState, power);
  Phasor frames[kBlockFrames];
  for (size_t tile = first; tile < end; ++tile) {
    // The state was last in another core's cache.
    const auto* state = reinterpret_cast<const char*>(&work.tiles[run.first_tile + tile]);
    for (size_t at = 0; at < state_bytes; at += sizeof(TileRow)) __builtin_prefetch(state + at, 1);
    for (size_t lane = 0; lane < kTileBins; lane += hn::Lanes(kLanes)) {
      ComputeFrames(run, table + tile * kTileBins + lane, turns, frames);
      detect(frames + kGuardFrames, plan, work, run.first_tile + tile, lane);
    }
  }
}

}  // namespace emiscan::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace emiscan::dsp {

HWY_EXPORT(FillLineTableOnTarget);
HWY_EXPORT(MeasureTilesOnTarget);

void FillLineTable(const BinRun& run, const Lines& lines, float* table) {
  HWY_DYNAMIC_DISPATCH(FillLineTableOnTarget)(run, lines, table);
}

void MeasureTiles(const BinRun& run, const float* table, size_t first, size_t end,
                  const DetectorPlan& plan, const BlockWork& work) {
  static const std::array<Complex, kBlockFrames> turns = [] {
    std::array<Complex, kBlockFrames> circle;
    for (size_t i = 0; i < kBlockFrames; ++i) {
      circle[i] = std::polar(1.0, 2 * std::numbers::pi * static_cast<double>(i) / kBlockFrames);
    }
    return circle;
  }();
  HWY_DYNAMIC_DISPATCH(MeasureTilesOnTarget)(run, table, first, end, plan, work, turns.data());
}

}  // namespace emiscan::dsp
#endif
