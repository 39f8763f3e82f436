#include "compliance/limit.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace emiscan::compliance {

dsp::FrequencyRange Segment::Reach() const {
  constexpr double kRounding = 1e-12;
  return {range.start_hz * (1 - kRounding), range.stop_hz * (1 + kRounding)};
}

double Segment::LevelAt(double frequency_hz) const {
  if (start_db == stop_db) return start_db;
  const double share =
      slope == Interpolation::kLogFrequency
          ? std::log(frequency_hz / range.start_hz) / std::log(range.stop_hz / range.start_hz)
          : (frequency_hz - range.start_hz) / (range.stop_hz - range.start_hz);
  return std::lerp(start_db, stop_db, std::clamp(share, 0.0, 1.0));
}

Segment Segment::Part(dsp::FrequencyRange part) const {
  return {detector, part, LevelAt(part.start_hz), LevelAt(part.stop_hz), slope, band};
}

std::vector<Segment> SplitByBandwidth(const Segment& segment) {
  std::vector<Segment> pieces;
  double start_hz = segment.range.start_hz;
  while (start_hz < segment.range.stop_hz) {
    const dsp::Band band = dsp::BandAt(start_hz);
    // Bands C and D share a filter, and E has no upper end.
    const dsp::Band last = band == dsp::Band::kC ? dsp::Band::kD : band;
    const double stop_hz = band == dsp::Band::kE
                               ? segment.range.stop_hz
                               : std::min(segment.range.stop_hz, dsp::ParametersOf(last).stop_hz);
    pieces.push_back(segment.Part({start_hz, stop_hz}));
    pieces.back().band = band;
    start_hz = stop_hz;
  }
  return pieces;
}

std::vector<dsp::Detector> Limit::Lines() const {
  std::vector<dsp::Detector> lines;
  for (const dsp::Detector line : kLimitDetectors) {
    if (std::ranges::count(segments, line, &Segment::detector) > 0) lines.push_back(line);
  }
  return lines;
}

std::optional<double> Limit::LevelAt(dsp::Detector line, double frequency_hz) const {
  std::optional<double> lowest_db;
  for (const Segment& segment : segments) {
    if (segment.detector != line || !segment.Reach().Contains(frequency_hz)) continue;
    const double level_db = segment.LevelAt(frequency_hz);
    lowest_db = std::min(level_db, lowest_db.value_or(level_db));
  }
  return lowest_db;
}

std::vector<float> Limit::LevelsAt(dsp::Detector line,
                                   absl::Span<const double> frequency_hz) const {
  std::vector<float> levels_db(frequency_hz.size(), std::numeric_limits<float>::quiet_NaN());
  for (const Segment& segment : segments) {
    if (segment.detector != line) continue;
    const BinRange bins = BinsIn(frequency_hz, segment.Reach());
    for (size_t bin = bins.first; bin < bins.end; ++bin) {
      levels_db[bin] =
          std::fmin(levels_db[bin], static_cast<float>(segment.LevelAt(frequency_hz[bin])));
    }
  }
  return levels_db;
}

Ranges Limit::Coverage() const {
  Ranges ranges;
  for (const Segment& segment : segments) ranges.push_back(segment.range);
  return Unite(std::move(ranges));
}

dsp::FrequencyRange Limit::Span() const {
  const Ranges ranges = Coverage();
  return {ranges.front().start_hz, ranges.back().stop_hz};
}

dsp::DetectorSet Limit::DetectorsToMeasure() const {
  dsp::DetectorSet detectors = {dsp::Detector::kPeak};
  for (const dsp::Detector line : Lines()) detectors.Add(JudgingDetector(line));
  return detectors;
}

std::optional<dsp::Band> Limit::BandToForce() const {
  for (const Segment& segment : segments) {
    for (const Segment& piece : SplitByBandwidth(segment)) {
      if (BandwidthHz(piece.band) != BandwidthHz(segment.band)) return segment.band;
    }
  }
  return std::nullopt;
}

BinRange BinsIn(absl::Span<const double> frequency_hz, dsp::FrequencyRange range) {
  const auto* const first = std::ranges::lower_bound(frequency_hz, range.start_hz);
  const auto* const end = std::upper_bound(first, frequency_hz.end(), range.stop_hz);
  return {static_cast<size_t>(first - frequency_hz.begin()),
          static_cast<size_t>(end - frequency_hz.begin())};
}

}  // namespace emiscan::compliance
