#include "compliance/evidence/sweeps.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "compliance/findings/kinds.h"
#include "compliance/readings/regrid.h"

namespace emiscan::compliance {
namespace {

// The widest tolerance of CISPR 16-1-1's filters: 100 to 140 kHz for 120 kHz.
constexpr double kBandwidthTolerance = 0.17;
constexpr size_t kLongestList = 100;

double WidthRatio(const ObservedRange& watch) {
  return watch.sweep.bandwidth_hz / BandwidthHz(watch);
}

bool IsSwept(const ObservedRange& watch) { return watch.kind == ObservedRange::Kind::kSwept; }

Finding OfBandwidth(const FindingKind& kind, const ObservedRange& watch) {
  return {&kind, {watch.sweep.bandwidth_hz, BandwidthHz(watch)}, {}, {watch.range}};
}

// Why the true level may be any amount above the trace, if it may.
std::optional<Finding> WhyUnbounded(const ObservedRange& watch) {
  const Sweep& sweep = watch.sweep;
  const std::string detector = dsp::LongName(sweep.detector);
  if (!sweep.doubt.empty()) return Finding{&found::kTraceReadsLow, {}, {detector, sweep.doubt}};
  if (WidthRatio(watch) < 1 - kBandwidthTolerance)
    return OfBandwidth(found::kTraceTooNarrow, watch);
  // An analyser's peak detector keeps the highest level that it passed since the last point.
  const bool sees_between = sweep.detector == dsp::Detector::kPeak && !sweep.is_stepped;
  if (sees_between || sweep.widest_step_hz <= 1.01 * sweep.bandwidth_hz) return std::nullopt;
  return Finding{&found::kTraceTooCoarse,
                 {sweep.widest_step_hz, sweep.bandwidth_hz, BandwidthHz(watch) / 2},
                 {detector}};
}

dsp::FilterChoice FiltersOf(const Limit& limit) {
  return {limit.BandToForce(), limit.Bandwidths()};
}

// The same curves on bins that are close enough for those filters. A new bin takes `between`.
dsp::Spectrum Refit(const dsp::Spectrum& old, const dsp::FilterChoice& filters,
                    float (*between)(float, float)) {
  dsp::Spectrum made;
  made.unit = old.unit;
  for (size_t bin = 0; bin < old.size(); ++bin) {
    const bool goes_on =
        ContinuesAt(old, bin + 1) ||
        (bin + 1 < old.size() && old.band[bin] != old.band[bin + 1] &&
         old.frequency_hz[bin + 1] - old.frequency_hz[bin] <= old.BandwidthHz(bin) / 3.999);
    const double step_hz = goes_on ? old.frequency_hz[bin + 1] - old.frequency_hz[bin] : 0;
    // The end of a range belongs to the filter below it.
    const dsp::BandParameters filter =
        filters.At(old.frequency_hz[bin] * (goes_on || !ContinuesAt(old, bin) ? 1 : 1 - 1e-12));
    const int count =
        std::max(1, static_cast<int>(std::ceil(4 * step_hz / filter.bandwidth_hz - 1e-9)));
    for (int i = 0; i < count; ++i) {
      made.AppendBin(old.frequency_hz[bin] + step_hz * i / count,
                     dsp::kAllBands[static_cast<size_t>(filter.letter - 'A')], filter.bandwidth_hz);
      for (const dsp::Detector detector : dsp::kAllDetectors) {
        const std::vector<float>& db = old.trace_db(detector);
        if (!db.empty())
          made.trace_db(detector).push_back(i == 0 ? db[bin] : between(db[bin], db[bin + 1]));
      }
    }
  }
  return made;
}

}  // namespace

bool MayReadHigh(const ObservedRange& watch) {
  return IsSwept(watch) && WidthRatio(watch) > 1 + kBandwidthTolerance;
}

Findings NotesOnBandwidths(const Evidence& evidence) {
  Findings notes;
  for (const ObservedRange& watch : evidence.watches) {
    if (!IsSwept(watch) || std::abs(WidthRatio(watch) - 1) <= kBandwidthTolerance) continue;
    notes.push_back(
        MayReadHigh(watch)
            ? OfBandwidth(found::kTraceTooWide, watch)
            : Finding{&found::kRemark, {}, {Words(OfBandwidth(found::kTraceTooNarrow, watch))}});
  }
  return notes;
}

Findings NotesOnOrdinaryFilters(const Evidence& evidence) {
  for (const ObservedRange& watch : evidence.watches) {
    const double width_hz = watch.sweep.bandwidth_hz;
    if (IsSwept(watch) && !MayReadHigh(watch) && (width_hz == 10e3 || width_hz == 100e3) &&
        width_hz != BandwidthHz(watch))
      return {{&found::kTraceWidthAssumed, {width_hz, std::numbers::sqrt2 * width_hz}}};
  }
  return {};
}

bool NeedsFiltersOf(const Limit& limit, const Observation& observation) {
  const std::vector<ObservedRange>& watches = observation.evidence.watches;
  if (watches.empty() || !std::ranges::all_of(watches, IsSwept)) return false;
  return std::ranges::any_of(limit.segments, [&](const Segment& segment) {
    return std::ranges::any_of(watches, [&](const ObservedRange& watch) {
      return Concerns(watch.range, {segment.range}) &&
             !segment.IsMeasuredBy(watch.band, BandwidthHz(watch));
    });
  });
}

absl::Status GiveFiltersOf(const Limit& limit, Observation& observation) {
  constexpr double kMostBins = 5e6;
  const dsp::FilterChoice filters = FiltersOf(limit);
  double bins = 0;
  for (size_t bin = 0; bin < observation.spectrum.size(); ++bin)
    bins += observation.spectrum.BandwidthHz(bin) /
            filters.At(observation.spectrum.frequency_hz[bin]).bandwidth_hz;
  if (bins > kMostBins)
    return absl::ResourceExhaustedError(
        "the trace spans over 5,000,000 of the limit's bins; scan its file with that ‹limit›");
  const dsp::Spectrum& made = observation.spectrum =
      Refit(observation.spectrum, filters, [](float a, float b) { return std::min(a, b); });
  std::vector<ObservedRange> watches;
  for (ObservedRange watch : observation.evidence.watches) {
    watch.heading = Refit(watch.heading, filters, [](float a, float b) { return std::max(a, b); });
    const BinRange own = BinsIn(made.frequency_hz, watch.range);
    for (size_t bin = own.first; bin < own.end; ++bin) {
      if (bin == own.first || made.BandwidthHz(bin) != made.BandwidthHz(bin - 1)) {
        watch.range.start_hz = made.frequency_hz[bin];
        watch.band = made.band[bin];
        watch.bandwidth_hz = made.BandwidthHz(bin);
        watches.push_back(watch);
      }
      watches.back().range.stop_hz = made.frequency_hz[bin];
    }
  }
  observation.evidence.watches = std::move(watches);
  return absl::OkStatus();
}

dsp::Spectrum WithSweepsAllowedFor(const Evidence& evidence, const Ranges& scope,
                                   dsp::Spectrum judged) {
  const dsp::Spectrum read = judged;
  for (const ObservedRange& watch : evidence.watches) {
    if (!IsSwept(watch) || !Concerns(watch.range, scope)) continue;
    const dsp::Detector own = watch.sweep.detector;
    const dsp::Spectrum between = Regrid(watch.heading, read);
    // An impulse's reading grows with the bandwidth.
    const float gain_db =
        !WhyUnbounded(watch)
            ? static_cast<float>(std::max(0.0, -20 * std::log10(WidthRatio(watch))))
            : NAN;
    const BinRange bins = BinsIn(read.frequency_hz, watch.range);
    for (const dsp::Detector detector : {own, JudgingDetector(own)}) {
      for (size_t bin = bins.first; bin < bins.end && read.Has(detector); ++bin) {
        float& level_db = judged.trace_db(detector)[bin];
        const float highest_db =
            std::fmax(read.trace_db(detector)[bin], ReadingDb(between, own, bin)) + gain_db;
        if (!std::isnan(level_db) && !(highest_db <= level_db)) level_db = highest_db;
      }
    }
  }
  return judged;
}

Findings ExplainSweeps(const Evidence& evidence, const Margin& reached) {
  Findings doubts;
  bool is_swept = false;
  for (const ObservedRange& watch : evidence.watches) {
    const double reach_hz = BandwidthHz(watch) / 4;
    if (!IsSwept(watch) || reached.frequency_hz < watch.range.start_hz - reach_hz ||
        reached.frequency_hz > watch.range.stop_hz + reach_hz)
      continue;
    is_swept = true;
    if (const std::optional<Finding> why = WhyUnbounded(watch))
      doubts.emplace_back(*why).origin = watch.origin;
  }
  if (doubts.empty() && is_swept)
    doubts.push_back({.kind = &found::kBetweenPoints, .margin = reached});
  return doubts;
}

double SweepReachHz(const Evidence& evidence, double frequency_hz) {
  double reach_hz = 0;
  for (const ObservedRange& watch : evidence.watches) {
    const std::vector<double>& points_hz = watch.sweep.points_hz;
    if (points_hz.size() < 2 || !watch.range.Contains(frequency_hz)) continue;
    const auto above = std::lower_bound(points_hz.begin() + 1, points_hz.end() - 1, frequency_hz);
    reach_hz = std::max(reach_hz, std::min(*above - above[-1], watch.sweep.widest_step_hz) / 2);
  }
  return reach_hz;
}

bool MayLieOutside(const Evidence& evidence, const Ranges& covered, double frequency_hz) {
  bool is_coarse = false;
  for (const ObservedRange& watch : evidence.watches) {
    if (!watch.range.Contains(frequency_hz)) continue;
    const Sweep& sweep = watch.sweep;
    if (!IsSwept(watch) || sweep.is_stepped || sweep.widest_step_hz <= 1.01 * sweep.bandwidth_hz)
      return false;
    is_coarse = true;
  }
  if (!is_coarse) return false;
  const auto is_outside = [&](double hz) {
    return !Concerns({hz, hz}, covered) &&
           std::ranges::any_of(evidence.watches, [&](const ObservedRange& watch) {
             return watch.range.Contains(hz);
           });
  };
  const double reach_hz = SweepReachHz(evidence, frequency_hz);
  return is_outside(frequency_hz - reach_hz) || is_outside(frequency_hz + reach_hz);
}

std::vector<double> ListedFrequenciesHz(const Evidence& evidence) {
  std::vector<double> listed_hz;
  for (const ObservedRange& watch : evidence.watches) {
    const std::vector<double>& points_hz = watch.sweep.points_hz;
    // Only points that are joined have a step.
    const double joined_hz = watch.sweep.widest_step_hz * static_cast<double>(points_hz.size());
    if (points_hz.size() <= kLongestList &&
        joined_hz <= (watch.range.stop_hz - watch.range.start_hz) / 2)
      listed_hz.insert(listed_hz.end(), points_hz.begin(), points_hz.end());
  }
  return listed_hz;
}

}  // namespace emiscan::compliance
