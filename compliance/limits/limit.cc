#include "compliance/limits/limit.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <map>
#include <set>
#include <utility>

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
  return {detector, part, LevelAt(part.start_hz), LevelAt(part.stop_hz), slope, band, bandwidth_hz};
}

void Segment::AppendOutside(const Ranges& removed, std::vector<Segment>& parts) const {
  for (const dsp::FrequencyRange& part : Subtract(range, removed)) parts.push_back(Part(part));
}

bool Segment::IsMeasuredBy(dsp::Band bin_band, double width_hz) const {
  return width_hz == BandwidthHz(*this) &&
         (bin_band == band || detector == dsp::Detector::kPeak || HaveOneMeter(bin_band, band));
}

absl::Status CheckOwnBandwidth(const Segment& segment) {
  if (segment.detector == dsp::Detector::kQuasiPeak) {
    return absl::InvalidArgumentError(
        "a quasi-peak row has the bandwidth of a CISPR band; name the band, and no bandwidth");
  }
  return dsp::ValidateBandwidth(segment.bandwidth_hz);
}

bool HaveOneMeter(dsp::Band one, dsp::Band other) {
  const dsp::BandParameters& first = dsp::ParametersOf(one);
  const dsp::BandParameters& second = dsp::ParametersOf(other);
  return first.meter_s == second.meter_s &&
         first.rms_average_corner_hz == second.rms_average_corner_hz;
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

Limit Limit::Wider() const {
  Limit wider = *this;
  wider.segments = std::exchange(wider.wider_segments, {});
  return wider;
}

Limit Limit::Choosing(dsp::Detector line) const {
  std::set<std::pair<double, double>> chosen;
  for (const Segment& segment : segments) {
    if (segment.detector == line) chosen.emplace(segment.range.start_hz, segment.range.stop_hz);
  }
  Limit limit = *this;
  limit.rules.either.clear();
  std::erase_if(limit.segments, [&](const Segment& one) {
    return one.detector != line && std::ranges::count(rules.either, one.detector) > 0 &&
           chosen.contains({one.range.start_hz, one.range.stop_hz});
  });
  return limit;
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
  if (rules.is_detector_unknown) detectors.Add(dsp::Detector::kCisprAverage);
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

dsp::Bandwidths Limit::Bandwidths() const {
  if (std::ranges::none_of(segments, [](const Segment& one) { return one.bandwidth_hz > 0; }))
    return {};
  // The width from each frequency on, or none in a gap. Each segment paints over those before it.
  std::map<double, std::optional<double>> widths_hz = {{-HUGE_VAL, std::nullopt}};
  for (const Segment& segment : segments) {
    const auto end = widths_hz.upper_bound(segment.range.stop_hz);
    const std::optional<double> beyond_hz = std::prev(end)->second;
    widths_hz.erase(widths_hz.lower_bound(segment.range.start_hz), end);
    widths_hz[segment.range.start_hz] = segment.bandwidth_hz;
    widths_hz[segment.range.stop_hz] = beyond_hz;
  }
  dsp::Bandwidths steps;
  for (const auto& [from_hz, width_hz] : widths_hz) {
    if (width_hz && (steps.empty() || steps.back().bandwidth_hz != *width_hz))
      steps.push_back({from_hz, *width_hz});
  }
  return steps;
}

BinRange BinsIn(absl::Span<const double> frequency_hz, dsp::FrequencyRange range) {
  const auto* const first = std::ranges::lower_bound(frequency_hz, range.start_hz);
  const auto* const end = std::upper_bound(first, frequency_hz.end(), range.stop_hz);
  return {static_cast<size_t>(first - frequency_hz.begin()),
          static_cast<size_t>(end - frequency_hz.begin())};
}

}  // namespace emiscan::compliance
