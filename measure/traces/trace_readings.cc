#include "measure/traces/trace_readings.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/quantity.h"
#include "base/status.h"
#include "compliance/evidence/sweeps.h"
#include "compliance/readings/ranges.h"
#include "measure/traces/trace_curve.h"

namespace emiscan::measure {
namespace {

using compliance::ObservedRange;
using compliance::SweptTrace;
using dsp::FrequencyRange;

constexpr double kMostBins = 5e6;

// The end of a range belongs to the filter below it.
dsp::BandParameters FilterAt(const dsp::FilterChoice& filters, double hz, bool is_end) {
  return filters.At(is_end ? hz * (1 - 1e-12) : hz);
}

// The part of the span that a trace has readings for. It runs backwards if there is none.
FrequencyRange Covered(const SweptTrace& trace, FrequencyRange span) {
  const TraceCurve curve(trace);
  const auto end_at = [&](double wanted_hz) {
    return std::isnan(curve.LevelDb(wanted_hz))
               ? std::clamp(wanted_hz, trace.frequency_hz.front(), trace.frequency_hz.back())
               : wanted_hz;
  };
  return {std::max(span.start_hz, end_at(span.start_hz)),
          std::min(span.stop_hz, end_at(span.stop_hz))};
}

// The traces' own points, the ends of their ranges, and each change of filter.
std::vector<double> Stops(const std::vector<SweptTrace>& traces, FrequencyRange span,
                          const dsp::FilterChoice& filters) {
  std::vector<double> stops_hz;
  for (const SweptTrace& trace : traces) {
    const FrequencyRange range = Covered(trace, span);
    if (range.start_hz > range.stop_hz) continue;
    for (const double hz : trace.frequency_hz) {
      if (range.Contains(hz)) stops_hz.push_back(hz);
    }
    stops_hz.push_back(range.stop_hz);
    double hz = range.start_hz;
    while (hz < range.stop_hz) hz = filters.NextEdgeHz(stops_hz.emplace_back(hz));
  }
  std::ranges::sort(stops_hz);
  stops_hz.erase(std::unique(stops_hz.begin(), stops_hz.end()), stops_hz.end());
  return stops_hz;
}

absl::StatusOr<dsp::Spectrum> MakeBins(const std::vector<SweptTrace>& traces, FrequencyRange span,
                                       const dsp::FilterChoice& filters) {
  const auto is_swept = [&](double hz) {
    return std::ranges::any_of(traces, [&](const SweptTrace& trace) {
      return !std::isnan(TraceCurve(trace).LevelDb(hz));
    });
  };
  dsp::Spectrum bins;
  const std::vector<double> stops_hz = Stops(traces, span, filters);
  for (size_t stop = 0; stop < stops_hz.size(); ++stop) {
    const double hz = stops_hz[stop];
    if (!is_swept(hz)) continue;
    const double step_hz = stop + 1 < stops_hz.size() ? stops_hz[stop + 1] - hz : 0;
    const bool goes_on = step_hz > 0 && is_swept(hz + step_hz / 2) && is_swept(hz + step_hz) &&
                         is_swept(hz + step_hz / 100);
    const bool is_end = !goes_on && bins.size() > 0 && is_swept(hz - (hz - stops_hz[stop - 1]) / 2);
    const dsp::BandParameters filter = FilterAt(filters, hz, is_end);
    const dsp::Band band = dsp::kAllBands[static_cast<size_t>(filter.letter - 'A')];
    const double count = goes_on ? std::ceil(4 * step_hz / filter.bandwidth_hz - 1e-9) : 1;
    if (count + static_cast<double>(bins.size()) > kMostBins) {
      return absl::ResourceExhaustedError(
          "the trace spans over 5,000,000 of the receiver's bins; narrow it with ‹start› and "
          "‹stop›");
    }
    for (int index = 0; index == 0 || index < count; ++index)
      bins.AppendBin(hz + step_hz * index / std::max(count, 1.0), band, filter.bandwidth_hz);
  }
  return bins;
}

// Of one trace over bins of one filter.
ObservedRange WatchOver(const SweptTrace& trace, const dsp::Spectrum& spectrum,
                        compliance::BinRange bins) {
  const TraceCurve curve(trace);
  ObservedRange watch;
  watch.kind = ObservedRange::Kind::kSwept;
  watch.range = {spectrum.frequency_hz[bins.first], spectrum.frequency_hz[bins.end - 1]};
  watch.band = spectrum.band[bins.first];
  watch.bandwidth_hz = spectrum.BandwidthHz(bins.first);
  watch.sweep = {trace.detector, trace.bandwidth_hz, trace.is_stepped, trace.doubt};
  const std::vector<double>& hz = trace.frequency_hz;
  for (size_t point = 0; point < hz.size(); ++point) {
    if (watch.range.Contains(hz[point]) && !std::isnan(trace.level_db[point]))
      watch.sweep.points_hz.push_back(hz[point]);
    if (curve.IsJoined(point) && hz[point] > watch.range.start_hz &&
        hz[point - 1] < watch.range.stop_hz)
      watch.sweep.widest_step_hz = std::max(watch.sweep.widest_step_hz, hz[point] - hz[point - 1]);
  }
  watch.heading.unit = spectrum.unit;
  for (size_t bin = bins.first; bin < bins.end; ++bin) {
    const float ceiling_db = curve.CeilingDb(spectrum.frequency_hz[bin]);
    if (!(ceiling_db > curve.LevelDb(spectrum.frequency_hz[bin]))) continue;
    watch.heading.AppendBinOf(spectrum, bin);
    watch.heading.trace_db(trace.detector).push_back(ceiling_db);
  }
  return watch;
}

void AddTrace(const SweptTrace& trace, FrequencyRange span, Readings& readings) {
  dsp::Spectrum& spectrum = readings.spectrum;
  const FrequencyRange range = Covered(trace, span);
  compliance::BinRange bins = compliance::BinsIn(spectrum.frequency_hz, range);
  if (range.start_hz > range.stop_hz || bins.first >= bins.end) return;
  std::vector<float>& held_db = spectrum.trace_db(trace.detector);
  held_db.resize(spectrum.size(), NAN);
  const auto filter_of = [&](size_t bin) {
    return std::pair(spectrum.band[bin], spectrum.BandwidthHz(bin));
  };
  // Where the next range of a scan begins, this one's last point has the wrong filter.
  if (bins.end - bins.first > 1 && filter_of(bins.end - 1) != filter_of(bins.end - 2)) --bins.end;
  const TraceCurve curve(trace);
  for (size_t first = bins.first, bin = first; bin < bins.end; ++bin) {
    held_db[bin] = std::fmax(held_db[bin], curve.LevelDb(spectrum.frequency_hz[bin]));
    if (bin + 1 < bins.end && filter_of(bin + 1) == filter_of(bin)) continue;
    readings.evidence.watches.push_back(WatchOver(trace, spectrum, {first, bin + 1}));
    first = bin + 1;
  }
}

// A trace that may read low can prove a failure, and leaves no doubt where a sound one agrees.
std::vector<SweptTrace> WithoutNeedlessDoubts(const std::vector<SweptTrace>& traces,
                                              std::vector<dsp::Caveat>& caveats) {
  std::vector<SweptTrace> kept;
  for (const SweptTrace& trace : traces) {
    const auto is_as_high = [&](const SweptTrace& other) {
      const TraceCurve curve(other);
      for (size_t point = 0; point < trace.level_db.size(); ++point) {
        // Two sweeps of one noise floor differ.
        constexpr float kScatterDb = 6;
        if (!(curve.LevelDb(trace.frequency_hz[point]) + kScatterDb >= trace.level_db[point]))
          return false;
      }
      return true;
    };
    const bool is_needless =
        !trace.doubt.empty() && std::ranges::any_of(traces, [&](const SweptTrace& other) {
          return other.doubt.empty() && other.detector == trace.detector && is_as_high(other);
        });
    kept.push_back(trace);
    if (is_needless) kept.back().doubt.clear();
    if (trace.doubt.empty()) continue;
    caveats.push_back(
        {dsp::CaveatKind::kNote, absl::StrCat(trace.name, " may read low: ", trace.doubt)});
  }
  return kept;
}

// On the condition that nothing was intermittent, the two averages are the same.
void LetAverageStandIn(Readings& readings) {
  dsp::Spectrum& spectrum = readings.spectrum;
  if (!spectrum.Has(dsp::Detector::kAverage) || spectrum.Has(dsp::Detector::kCisprAverage)) return;
  spectrum.trace_db(dsp::Detector::kCisprAverage) = spectrum.trace_db(dsp::Detector::kAverage);
  readings.caveats.push_back({dsp::CaveatKind::kNote,
                              "the trace's average stands for the CISPR-average, which reads "
                              "higher if an emission comes and goes"});
}

std::string Fingerprint(const std::vector<SweptTrace>& traces) {
  uint64_t hash = 0;
  for (const SweptTrace& trace : traces) {
    hash +=
        std::bit_cast<uint64_t>(trace.frequency_hz.front()) + static_cast<uint64_t>(trace.detector);
    for (const float level_db : trace.level_db)
      hash = (hash ^ std::bit_cast<uint32_t>(level_db)) * 0x100000001b3;
  }
  return absl::StrFormat("%016x", hash);
}

}  // namespace

absl::StatusOr<Readings> ReadingsOf(const compliance::TraceFile& file,
                                    const ScanSettings& settings) {
  Readings readings;
  for (const std::string& note : file.notes)
    readings.caveats.push_back({dsp::CaveatKind::kNote, note});
  const std::vector<SweptTrace> traces = WithoutNeedlessDoubts(file.traces, readings.caveats);
  const FrequencyRange all = settings.default_span.value_or(FrequencyRange{0, HUGE_VAL});
  const FrequencyRange span = {settings.start_hz.value_or(all.start_hz),
                               settings.stop_hz.value_or(all.stop_hz)};
  EMISCAN_ASSIGN_OR_RETURN(readings.spectrum, MakeBins(traces, span, settings.filters()));
  readings.spectrum.unit = file.unit;
  for (const SweptTrace& trace : traces) AddTrace(trace, span, readings);
  if (readings.evidence.watches.empty()) {
    const std::vector<double>& hz = traces.front().frequency_hz;
    return absl::InvalidArgumentError(
        absl::StrCat("the trace covers ", FormatSpan(hz.front(), hz.back()),
                     ", and has nothing in the span; change ‹start› and ‹stop› or the limit, or "
                     "check ‹trace-units›"));
  }
  LetAverageStandIn(readings);
  if (file.unit == dsp::LevelUnit::kDbfs) {
    readings.caveats.push_back(
        {dsp::CaveatKind::kUncalibrated,
         "the trace is uncalibrated; give what its 0 dB is with ‹full-scale›"});
  }
  readings.evidence.acquisitions = {Fingerprint(traces)};
  return readings;
}

}  // namespace emiscan::measure
