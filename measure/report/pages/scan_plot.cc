#include "measure/report/pages/scan_plot.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "absl/strings/str_cat.h"
#include "base/quantity.h"
#include "compliance/readings/settling.h"
#include "measure/report/pages/svg_plot.h"

namespace emiscan::compliance {
namespace {

using enum dsp::Detector;
using Points = std::vector<PlotPoint>;

constexpr double kTallestAxisDb = 130;
constexpr char kOverColour[] = "#b3261e";

// In the order of the detectors.
constexpr std::array<LineStyle, dsp::kAllDetectors.size()> kTraceStyles = {
    {{"#8fb4dc"}, {"#14509b"}, {"#b5a642"}, {"#1a8a5a"}, {"#8e6bbf"}, {"#5e3a99"}, {"#999"}}};

LineStyle LimitStyle(dsp::Detector line) {
  if (line == kQuasiPeak) return {kOverColour, 2};
  if (line == kAverage) return {"#d9730d", 2, "8 4"};
  return {"#7a1f5c", 2, line == kPeak ? "2 3" : "8 3 2 3"};
}

Points TracePoints(const dsp::Spectrum& spectrum, dsp::Detector detector, const Axis& x) {
  Points points;
  for (const dsp::FrequencyRange& range : spectrum.Coverage()) {
    const BinRange bins = BinsIn(
        spectrum.frequency_hz, {std::max(range.start_hz, x.low), std::min(range.stop_hz, x.high)});
    for (size_t bin = bins.first; bin < bins.end; ++bin) {
      points.push_back({spectrum.frequency_hz[bin], ReadingDb(spectrum, detector, bin)});
    }
    if (!points.empty()) points.push_back({points.back().x, NAN});
  }
  return points;
}

// Follows the lowest segment between each two neighbouring ends, so steps come out upright.
Points LimitPoints(const Limit& limit, dsp::Detector line, const Axis& x) {
  constexpr int kPiecesAcross = 100;
  constexpr double kJustInside = 1e-10;
  std::vector<double> ends_hz = {x.low, x.high};
  for (const Segment& segment : limit.segments) {
    if (segment.detector != line) continue;
    ends_hz.push_back(std::clamp(segment.range.start_hz, x.low, x.high));
    ends_hz.push_back(std::clamp(segment.range.stop_hz, x.low, x.high));
  }
  if (std::ranges::count(limit.segments, Interpolation::kLinearFrequency, &Segment::slope) > 0) {
    for (int piece = 1; piece < kPiecesAcross; ++piece) {
      ends_hz.push_back(x.low * std::pow(x.high / x.low, 1.0 * piece / kPiecesAcross));
    }
  }
  std::vector<double> frequency_hz;
  for (const double end_hz : ends_hz) {
    if (end_hz > x.low) frequency_hz.push_back(end_hz * (1 - kJustInside));
    if (end_hz < x.high) frequency_hz.push_back(end_hz * (1 + kJustInside));
  }
  std::ranges::sort(frequency_hz);
  frequency_hz.erase(std::unique(frequency_hz.begin(), frequency_hz.end()), frequency_hz.end());
  const std::vector<float> levels_db = limit.LevelsAt(line, frequency_hz);
  Points points;
  for (size_t index = 0; index < frequency_hz.size(); ++index) {
    points.push_back({frequency_hz[index], levels_db[index]});
  }
  return points;
}

Axis FrequencyAxis(const dsp::Spectrum& spectrum) {
  Axis axis = {"Frequency", 150e3, 30e6, true, [](double hz) { return FormatFrequency(hz); }};
  const BinRange positive = BinsIn(spectrum.frequency_hz, {1, HUGE_VAL});
  if (positive.first == positive.end) return axis;
  axis.low = spectrum.frequency_hz[positive.first];
  axis.high = spectrum.frequency_hz.back();
  if (axis.low == axis.high) {
    axis.low *= 0.99;
    axis.high *= 1.01;
  }
  return axis;
}

struct Curve {
  std::string label;
  Points points;
  LineStyle style;
  bool is_limit = false;
};

std::vector<Curve> DotsOf(const std::vector<Change>& table) {
  constexpr std::array kColours = {"#000", "#d81b8c", "#e69f00"};
  std::vector<Curve> curves;
  for (const dsp::Detector detector : dsp::kAllDetectors) {
    Points points;
    for (const Change& row : table) {
      if (row.detector != detector) continue;
      const double hz = row.before_hz > 0 ? row.before_hz : row.frequency_hz;
      points.insert(points.end(), {{hz, row.before_db}, {hz, NAN}});
    }
    if (points.empty()) continue;
    curves.push_back({absl::StrCat("table, ", dsp::LongName(detector)),
                      std::move(points),
                      {kColours[curves.size() % kColours.size()], 7}});
  }
  return curves;
}

std::vector<Curve> CurvesOf(const ScanReport& report, const Axis& x) {
  std::vector<Curve> curves;
  const dsp::Spectrum spectrum = WithoutUnsettledMeters(
      report.spectrum, UnsettledRanges(report.caveats), report.limit ? &*report.limit : nullptr);
  for (const dsp::Detector detector :
       {kPeak, kQuasiPeak, kRms, kRmsAverage, kAverage, kCisprAverage}) {
    // The two averages lie on top of each other, and the limit is judged by the second.
    if (!spectrum.Has(detector) || (detector == kAverage && spectrum.Has(kCisprAverage))) continue;
    curves.push_back({dsp::LongName(detector), TracePoints(spectrum, detector, x),
                      kTraceStyles[static_cast<size_t>(detector)]});
  }
  // The peak is pale so as to stay behind the others. In an analyser's sweep it is all there is.
  const auto drawn = [](const Curve& curve) {
    return std::ranges::count_if(curve.points, [](PlotPoint at) { return !std::isnan(at.y); });
  };
  if (spectrum.Has(kPeak) && std::all_of(curves.begin() + 1, curves.end(), [&](const Curve& other) {
        return 2 * drawn(other) < drawn(curves.front());
      })) {
    curves.front().style = {"#2f3b4a"};
  }
  if (report.reference) {
    const dsp::Spectrum& other = report.reference->spectrum;
    const dsp::Detector detector = other.Has(kQuasiPeak) ? kQuasiPeak : kPeak;
    curves.insert(curves.begin(),
                  {absl::StrCat(report.reference->label, ", ", dsp::LongName(detector)),
                   TracePoints(other, detector, x),
                   {"#a3a3a3"}});
  }
  std::ranges::move(DotsOf(report.table), std::back_inserter(curves));
  if (report.limit && report.limit->unit == spectrum.unit) {
    for (const dsp::Detector line : report.limit->Lines()) {
      curves.push_back({absl::StrCat(dsp::LongName(line), " limit"),
                        LimitPoints(*report.limit, line, x), LimitStyle(line), true});
    }
  }
  return curves;
}

// Deep notches and digital silence may fall off the bottom; a limit never does.
Axis LevelAxisFor(const std::vector<Curve>& curves, dsp::LevelUnit unit) {
  constexpr double kLargestLevelDb = 1000;
  double highest_db = -HUGE_VAL;
  double lowest_db = HUGE_VAL;
  double lowest_limit_db = HUGE_VAL;
  for (const Curve& curve : curves) {
    for (const PlotPoint& point : curve.points) {
      if (!(std::abs(point.y) < kLargestLevelDb)) continue;
      highest_db = std::max(highest_db, point.y);
      lowest_db = std::min(lowest_db, point.y);
      if (curve.is_limit) lowest_limit_db = std::min(lowest_limit_db, point.y);
    }
  }
  if (lowest_db > highest_db) lowest_db = highest_db = 0;
  lowest_db = std::min(std::max(lowest_db, highest_db - kTallestAxisDb + 20), lowest_limit_db - 10);
  return LevelAxis(absl::StrCat("Level, ", dsp::UnitName(unit)), lowest_db, highest_db);
}

}  // namespace

std::string ModesPlotSvg(const ScanReport& report) { return ModesPlotSvg(report, 360); }

std::string ScanPlotSvg(const ScanReport& report) { return ScanPlotSvg(report, 480); }

std::string ModesPlotSvg(const ScanReport& report, int height_px) {
  if (!report.modes) return "";
  const Axis x = FrequencyAxis(report.spectrum);
  std::vector<Curve> curves = CurvesOf(report, x);
  std::erase_if(curves, [](const Curve& curve) { return !curve.is_limit; });
  for (const auto& [name, mode, colour] :
       {std::tuple("Differential", &report.modes->differential, "#7b3294"),
        std::tuple("Common", &report.modes->common, "#009e73")}) {
    for (const dsp::Detector detector :
         {kPeak, kQuasiPeak, kCisprAverage, kAverage, kRms, kRmsAverage}) {
      if (!mode->Has(detector)) continue;
      curves.push_back({absl::StrCat(name, " mode, ", dsp::LongName(detector)),
                        TracePoints(*mode, detector, x),
                        {colour}});
      break;
    }
  }
  SvgPlot plot("Common and differential mode", x, LevelAxisFor(curves, report.spectrum.unit),
               height_px);
  for (const Curve& curve : curves) {
    curve.is_limit ? plot.AddLine(curve.label, curve.points, curve.style)
                   : plot.AddTrace(curve.label, curve.points, curve.style);
  }
  return plot.Finish();
}

std::string ScanPlotSvg(const ScanReport& report, int height_px) {
  const Axis x = FrequencyAxis(report.spectrum);
  const std::vector<Curve> curves = CurvesOf(report, x);
  const Ranges& scope = report.judgement.scope;
  const std::string caption = absl::StrCat(
      report.title, report.title.empty() ? "" : ": ", report.outcome,
      report.limit ? " against " + report.limit->id : "",
      report.judgement.partial && !scope.empty()
          ? ", " + FormatRanges({{scope.front().start_hz, scope.back().stop_hz}}) + " only"
          : "");
  SvgPlot plot(caption, x, LevelAxisFor(curves, report.spectrum.unit), height_px);
  for (const Curve& curve : curves) {
    if (curve.is_limit) {
      plot.AddLine(curve.label, curve.points, curve.style);
    } else {
      plot.AddTrace(curve.label, curve.points, curve.style);
    }
  }
  int number = 0;
  for (const Emission& emission : report.judgement.list.emissions) {
    const Margin* worst = emission.WorstMargin();
    const bool over = worst != nullptr && worst->standing == Standing::kOver;
    plot.AddMarker({emission.frequency_hz, emission.level_db(emission.DecidingDetector())},
                   absl::StrCat(++number), over ? kOverColour : "#1b1f24",
                   emission.level_db(kPeak));
  }
  return plot.Finish();
}

}  // namespace emiscan::compliance
