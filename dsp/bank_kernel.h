// The hot path: from a block's lines to the detectors' state, one bin in each vector lane.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "dsp/block_geometry.h"
#include "dsp/detector_model.h"
#include "dsp/fft.h"

namespace emiscan::dsp {

/// Bins are stored in tiles as wide as the widest vector.
inline constexpr size_t kTileBins = 16;

struct alignas(64) TileRow {
  std::array<float, kTileBins> bins = {};
};

struct MeterRows {
  TileRow inner, reading, highest;
};

/// A compensated sum: in single precision a plain one stops growing within minutes.
struct SumRows {
  TileRow total, excess;
};

struct TileState {
  TileRow peak_power, lowest_peak_power;
  TileRow capacitor;
  MeterRows quasi_peak, cispr_average;
  SumRows envelope;
  SumRows power;
  MeterRows rms_average;
};

/// Lines rearranged so that the same line of neighbouring bins lies side by side. Line
/// `column * step_lines + row` has its real part at `2 * row * row_floats + column`, and its
/// imaginary part one row further.
struct LineTable {
  size_t step_lines = 0;
  /// A multiple of four.
  size_t columns = 0;
  size_t row_floats = 0;

  /// The rows are filled in pairs.
  size_t float_count() const { return 2 * (step_lines + step_lines % 2) * row_floats; }
};

/// Evenly spaced bins that share one filter shape.
struct BinRun {
  LineFilter filter;
  LineTable table;
  /// Where in the table each line of the first bin lies.
  std::array<uint32_t, kFilterLines> offsets = {};
  size_t first_tile = 0;
  size_t tile_count = 0;
};

struct DetectorPlan {
  bool peak = false;
  bool quasi_peak = false;
  bool average = false;
  bool power = false;
  /// Frames for which the diode sees one capacitor voltage. Divides `step_frames`.
  size_t hold_frames = 1;
  /// Frames in a step of the meters. Divides kValidFrames.
  size_t step_frames = 1;
  /// Steps in the RMS-average window; zero without that detector.
  size_t window_steps = 0;
  DiodeStep diode;
  MeterStep meter;
};

struct BlockWork {
  /// Fewer than kValidFrames only at the end of a run of samples.
  size_t frames = kValidFrames;
  /// For a last step of fewer than `step_frames`.
  MeterStep short_meter;
  /// Steps before this block.
  uint64_t first_step = 0;
  TileState* tiles = nullptr;
  /// `window_steps` rows a tile.
  TileRow* window_powers = nullptr;
  /// If not null, gets each step's peak power, `total_tiles` rows a step.
  TileRow* step_peak_powers = nullptr;
  size_t total_tiles = 0;
};

void FillLineTable(const BinRun& run, const Lines& lines, float* table);

/// Filters and detects the run's tiles from `first` up to `end`, counted within the run.
void MeasureTiles(const BinRun& run, const float* table, size_t first, size_t end,
                  const DetectorPlan& plan, const BlockWork& work);

}  // namespace emiscan::dsp
