#include "compliance/emissions/families.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>

#include "base/median.h"
#include "compliance/emissions/hills.h"
#include "compliance/evidence/sweeps.h"
#include "compliance/readings/peak_interpolation.h"

namespace emiscan::compliance {
namespace {

using enum dsp::Detector;

constexpr size_t kMostLines = 120;
constexpr float kLineExcursionDb = 6;
/// Further down, the rounding of a strong line makes regular spurs of its own.
constexpr float kTrustedRangeDb = 90;

std::vector<Hill> HighestHills(const dsp::Spectrum& spectrum, const std::vector<float>& trace_db) {
  std::vector<Hill> hills = FindHills(spectrum, trace_db, kLineExcursionDb);
  std::erase_if(hills, [](const Hill& hill) { return !hill.stands_out; });
  std::ranges::stable_sort(hills, std::greater(),
                           [&](const Hill& one) { return trace_db[one.top]; });
  hills.resize(std::min(hills.size(), kMostLines));
  if (hills.empty()) return hills;
  const float lowest_db = trace_db[hills.front().top] - kTrustedRangeDb;
  std::erase_if(hills, [&](const Hill& hill) { return trace_db[hill.top] < lowest_db; });
  return hills;
}

// Between the outermost bins that are within `depth_db` of the top.
dsp::FrequencyRange Crest(const dsp::Spectrum& spectrum, const std::vector<float>& trace_db,
                          const Hill& hill, float depth_db) {
  size_t first = hill.top;
  size_t last = hill.top;
  for (size_t bin = hill.bins.first; bin < hill.bins.end; ++bin) {
    if (trace_db[bin] < trace_db[hill.top] - depth_db) continue;
    first = std::min(first, bin);
    last = std::max(last, bin);
  }
  return {spectrum.frequency_hz[first], spectrum.frequency_hz[last]};
}

double Middle(dsp::FrequencyRange range) { return (range.start_hz + range.stop_hz) / 2; }

// Lines closer than a sweep's points beat with them, and give broad hills at regular distances.
// Only a point that stands over those on both sides of it is a line.
std::optional<SpectralLine> SweptLine(const dsp::Spectrum& spectrum,
                                      const std::vector<float>& trace_db, const Evidence& evidence,
                                      SpectralLine line) {
  constexpr float kLeastFallDb = 5;
  constexpr double kSkirtInBandwidths = 1.2;
  const double step_hz = 2 * line.reach_hz;
  for (const ObservedRange& watch : evidence.watches) {
    const std::vector<double>& points_hz = watch.sweep.points_hz;
    const auto point = std::ranges::lower_bound(points_hz, line.frequency_hz - line.reach_hz);
    if (point == points_hz.end() || *point > line.frequency_hz + line.reach_hz) continue;
    line.frequency_hz = *point;
    break;
  }
  const double aside_hz = step_hz * std::ceil(kSkirtInBandwidths * line.bandwidth_hz / step_hz);
  const auto level_db = [&](double offset_hz) {
    return trace_db[spectrum.NearestBin(line.frequency_hz + offset_hz)];
  };
  if (std::fmax(level_db(-aside_hz), level_db(aside_hz)) > level_db(0) - kLeastFallDb)
    return std::nullopt;
  return line;
}

// The harmonics of a spread clock are bands whose widths grow with their order.
std::vector<HarmonicSeries> SpreadFamilies(const dsp::Spectrum& spectrum, dsp::Detector detector,
                                           const Evidence& evidence,
                                           const std::vector<Hill>& hills) {
  constexpr double kLeastWidthInBandwidths = 1.5;
  constexpr double kReachInWidths = 0.1;
  constexpr double kAlikeWithin = 0.25;
  std::vector<SpectralLine> bands;
  std::vector<double> spreads;
  for (const Hill& hill : hills) {
    const dsp::FrequencyRange crest =
        Crest(spectrum, spectrum.trace_db(detector), hill, kLineExcursionDb);
    SpectralLine band = LineAt(spectrum, evidence, Middle(crest));
    const double width_hz = crest.stop_hz - crest.start_hz;
    if (width_hz < kLeastWidthInBandwidths * band.bandwidth_hz + 8 * band.reach_hz) continue;
    band.reach_hz += kReachInWidths * width_hz;
    bands.push_back(band);
    // A detector that holds peaks adds the filter's own width.
    const bool holds = detector == kPeak || detector == kQuasiPeak;
    spreads.push_back((width_hz - (holds ? band.bandwidth_hz : 0)) / band.frequency_hz);
  }
  std::vector<HarmonicSeries> families;
  for (HarmonicSeries& family : FindHarmonicSeries(bands)) {
    std::vector<double> own;
    for (size_t i = 0; i < bands.size(); ++i) {
      if (family.OrderOf(bands[i]) != 0) own.push_back(spreads[i]);
    }
    if (own.empty()) continue;
    family.spread = Median(own);
    const auto alike = static_cast<size_t>(std::ranges::count_if(
        own, [&](double spread) { return std::abs(spread / family.spread - 1) < kAlikeWithin; }));
    if (3 * alike >= 2 * own.size()) families.push_back(std::move(family));
  }
  return families;
}

// The lowest of the hills that stand far above all the rest; endless if there is no such step.
float AboveRestDb(const std::vector<Hill>& highest_first, const std::vector<float>& trace_db) {
  constexpr float kStepDb = 15;
  for (size_t i = highest_first.size(); i-- > 1;) {
    const float above_db = trace_db[highest_first[i - 1].top];
    if (above_db > trace_db[highest_first[i].top] + kStepDb) return above_db;
  }
  return HUGE_VALF;
}

// A short record's noise has so many hills that they would drown a few strong harmonics, or lend
// them a false fundamental.
std::vector<HarmonicSeries> SeriesOf(absl::Span<const SpectralLine> highest_first, size_t strong) {
  constexpr double kSameShare = 0.01;
  std::vector<HarmonicSeries> of_all = FindHarmonicSeries(highest_first);
  std::vector<HarmonicSeries> of_strong = FindHarmonicSeries(highest_first.first(strong));
  const bool agree = std::ranges::all_of(of_strong, [&](const HarmonicSeries& one) {
    return std::ranges::any_of(of_all, [&](const HarmonicSeries& other) {
      return std::abs(other.fundamental_hz / one.fundamental_hz - 1) < kSameShare;
    });
  });
  return agree ? of_all : of_strong;
}

// Judged by its strongest lines, since noise alone sets the peak of a weak one apart.
bool IsPulsed(const dsp::Spectrum& spectrum, dsp::Detector detector, const HarmonicSeries& family,
              const std::vector<SpectralLine>& highest_first) {
  constexpr size_t kStrongest = 5;
  constexpr double kPulsedDb = 8;
  if (detector != kAverage && detector != kCisprAverage) return false;
  std::vector<double> swings_db;
  for (const SpectralLine& line : highest_first) {
    const size_t bin = spectrum.NearestBin(line.frequency_hz);
    const float swing_db = ReadingDb(spectrum, kPeak, bin) - ReadingDb(spectrum, detector, bin);
    if (swings_db.size() < kStrongest && family.OrderOf(line) != 0 && !std::isnan(swing_db))
      swings_db.push_back(swing_db);
  }
  return !swings_db.empty() && Median(swings_db) > kPulsedDb;
}

}  // namespace

SpectralLine LineAt(const dsp::Spectrum& spectrum, const Evidence& evidence, double frequency_hz) {
  return {frequency_hz, spectrum.BandwidthHz(spectrum.NearestBin(frequency_hz)),
          SweepReachHz(evidence, frequency_hz)};
}

std::vector<HarmonicSeries> FindFamilies(const dsp::Spectrum& spectrum, const Evidence& evidence) {
  constexpr float kFlatDb = 0.001F;
  // Lines show best on an average, which holds broadband bursts down.
  constexpr dsp::Detector kBestFirst[] = {kAverage, kCisprAverage, kRms, kPeak, kQuasiPeak};
  const auto readings = [&](dsp::Detector one) -> ptrdiff_t {
    if (!spectrum.Has(one)) return 0;
    return std::ranges::count_if(spectrum.trace_db(one), [](float db) { return !std::isnan(db); });
  };
  const ptrdiff_t most = readings(std::ranges::max(kBestFirst, {}, readings));
  // A detector that only finals have is too patchy to show where a line's top is.
  const auto* const detector =
      std::ranges::find_if(kBestFirst, [&](dsp::Detector one) { return 2 * readings(one) > most; });
  if (detector == std::end(kBestFirst)) return {};
  const std::vector<float>& trace_db = spectrum.trace_db(*detector);
  const std::vector<Hill> hills = HighestHills(spectrum, trace_db);
  std::vector<HarmonicSeries> families = SpreadFamilies(spectrum, *detector, evidence, hills);

  std::vector<SpectralLine> lines;
  size_t strong_lines = 0;
  const float above_rest_db = AboveRestDb(hills, trace_db);
  for (const Hill& hill : hills) {
    std::optional<SpectralLine> line = LineAt(
        spectrum, evidence, TopFrequencyHz(spectrum, *detector, spectrum.frequency_hz[hill.top]));
    if (line->reach_hz > 0) {
      line->frequency_hz = Middle(Crest(spectrum, trace_db, hill, kFlatDb));
      line = SweptLine(spectrum, trace_db, evidence, *line);
    }
    if (!line) continue;
    const auto owns = [&](const HarmonicSeries& family) { return family.OrderOf(*line) != 0; };
    if (std::ranges::any_of(families, owns)) continue;
    lines.push_back(*line);
    if (trace_db[hill.top] >= above_rest_db) strong_lines = lines.size();
  }
  for (HarmonicSeries& family : SeriesOf(lines, strong_lines)) {
    family.pulsed = IsPulsed(spectrum, *detector, family, lines);
    families.push_back(std::move(family));
  }
  return families;
}

}  // namespace emiscan::compliance
