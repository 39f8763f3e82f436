#include "dsp/stream/bank_kernel.h"

#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/stream/bank_kernel.cc"
#include "hwy/foreach_target.h"
// foreach_target.h must come first.
#include "dsp/stream/detectors-inl.h"
#include "dsp/stream/frames-inl.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace emiscan::dsp::HWY_NAMESPACE {

void FillLineTableOnTarget(const BinRun& run, const Lines& lines, LineRow* table) {
  constexpr size_t kRows = BinRun::kRowsAtOnce;
  std::array<std::array<Complex, kRows>, kWidth> wrapped;
  const size_t last_lane = (run.bins - 1) / run.tile_count;
  for (size_t lane = 0; lane <= last_lane; lane += kWidth) {
    Floats* to = reinterpret_cast<Floats*>(table) + 2 * FirstLineOf(run, 0, lane);
    for (size_t first_row = 0; first_row < run.table_rows(); first_row += kRows) {
      std::array<const float*, kWidth> from;
      for (size_t i = 0; i < kWidth; ++i) {
        // Spare lanes repeat a real one.
        if (lane + i > last_lane) {
          from[i] = from[0];
          continue;
        }
        const size_t first_bin = (lane + i) * run.tile_count;
        const int64_t first =
            run.filter.first_line + static_cast<int64_t>(first_bin * run.step_lines + first_row);
        const Complex* stretch = lines.Contiguous(first, kRows);
        if (HWY_UNLIKELY(stretch == nullptr)) {
          lines.CopyTo(first, kRows, wrapped[i].data());
          stretch = wrapped[i].data();
        }
        from[i] = reinterpret_cast<const float*>(stretch);
      }
      for (size_t part = 0; part < 2 * kRows; part += kWidth) {
        Floats square[kWidth];
        HWY_UNROLL(16)
        for (size_t i = 0; i < kWidth; ++i) square[i] = hn::LoadU(kLanes, from[i] + part);
        Transpose(square);
        HWY_UNROLL(16)
        for (const Floats values : square) *to++ = values;
      }
    }
  }
}

void MeasureTilesOnTarget(const BinRun& run, const LineRow* table, size_t first, size_t end,
                          const DetectorPlan& plan, const BlockWork& work, const Complex* turns) {
  // One variant for each choice, so that a detector that is not asked for costs nothing.
  constexpr std::array kVariants = {&Detect<false, false, false>, &Detect<false, false, true>,
                                    &Detect<false, true, false>,  &Detect<false, true, true>,
                                    &Detect<true, false, false>,  &Detect<true, false, true>,
                                    &Detect<true, true, false>,   &Detect<true, true, true>};
  // A step in which the capacitor hardly discharges may be a single hold.
  const bool has_long_holds =
      plan.quasi_peak && plan.diode.discharge * static_cast<float>(plan.step_frames) < 1e-3F;
  const auto detect =
      kVariants[(has_long_holds ? 4 : 0) + (plan.average ? 2 : 0) + (plan.power ? 1 : 0)];
  const size_t state_bytes = plan.power ? sizeof(TileState) : offsetof(TileState, power);
  Phasor frames[kBlockFrames];
  for (size_t lane = 0; lane * run.tile_count < run.bins; lane += kWidth) {
    for (size_t tile = first; tile < end; ++tile) {
      // The state may last have been in another core's cache.
      const auto* state = reinterpret_cast<const char*>(&work.tiles[run.first_tile + tile]);
      for (size_t at = 0; at < state_bytes; at += sizeof(TileRow))
        __builtin_prefetch(state + at, 1);
      ComputeFrames(LinesOf(run, table, tile, lane), run.filter.weights.data(), turns, frames);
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

void FillLineTable(const BinRun& run, const Lines& lines, LineRow* table) {
  HWY_DYNAMIC_DISPATCH(FillLineTableOnTarget)(run, lines, table);
}

void MeasureTiles(const BinRun& run, const LineRow* table, size_t first, size_t end,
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
