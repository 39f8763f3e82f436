#include "measure/report/pages/bin_plots.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "base/quantity.h"

namespace emiscan::compliance {
namespace {

constexpr int kPlotHeight = 340;

struct BinCurve {
  const char* label;
  std::vector<float> level_db;
  LineStyle style;
  /// Bins that share a pixel show their lowest, as befits a limit.
  bool is_limit = false;
};

Axis BinAxis(const ClickBins& bins) {
  const dsp::FrequencyRange span = {bins.frequency_hz.front(),
                                    std::max(bins.frequency_hz.back(), bins.frequency_hz[0] + 1)};
  return {"Frequency", span.start_hz, span.stop_hz, IsWide(span),
          [](double frequency_hz) { return FormatFrequency(frequency_hz); }};
}

std::vector<float> Column(const BinsWorking& working, float BinWorking::*field) {
  std::vector<float> column(working.bins.size());
  std::ranges::transform(working.bins, column.begin(), field);
  return column;
}

/// Each bin gets the lowest of those within about a pixel, so that AddTrace keeps it.
void SpreadLowest(const Axis& axis, std::vector<PlotPoint>& points) {
  constexpr double kColumns = 800;
  const auto column = [&](const PlotPoint& point) {
    return std::floor(
        kColumns * (axis.logarithmic ? std::log(point.x / axis.low) / std::log(axis.high / axis.low)
                                     : (point.x - axis.low) / (axis.high - axis.low)));
  };
  for (auto first = points.begin(); first != points.end();) {
    const auto end = std::find_if(first + 1, points.end(), [&](const PlotPoint& point) {
      return column(point) != column(*first);
    });
    const double lowest = std::ranges::min_element(first, end, {}, &PlotPoint::y)->y;
    for (; first != end; ++first) first->y = lowest;
  }
}

std::string LevelPlot(const ClickReport& report, const char* title, const ClickBins& bins,
                      const std::vector<BinCurve>& curves) {
  constexpr double kDeepestUnderLimitDb = 70;
  const double floor_db = std::ranges::min(bins.limit_db) - kDeepestUnderLimitDb;
  double low_db = HUGE_VAL;
  double high_db = -HUGE_VAL;
  for (const BinCurve& curve : curves) {
    for (const float level_db : curve.level_db) {
      low_db = std::fmin(low_db, level_db);
      high_db = std::fmax(high_db, level_db);
    }
  }
  const Axis axis = BinAxis(bins);
  SvgPlot plot(title, axis,
               LevelAxis(absl::StrCat("Level, ", dsp::UnitName(report.unit)),
                         std::max(low_db, floor_db), high_db),
               kPlotHeight);
  for (const BinCurve& curve : curves) {
    std::vector<PlotPoint> points(curve.level_db.size());
    for (size_t i = 0; i < points.size(); ++i)
      points[i] = {bins.frequency_hz[i], curve.level_db[i]};
    if (curve.is_limit) SpreadLowest(axis, points);
    plot.AddTrace(curve.label, points, curve.style);
  }
  return plot.Finish();
}

std::string MapPlot(const ClickBins& bins, const std::vector<ClickMark>& marks) {
  if (marks.empty()) return "";
  std::array<std::vector<PlotPoint>, 3> strokes;
  double end_s = bins.times.observed_s + bins.times.second_observed_s;
  for (const ClickMark& mark : marks) {
    std::vector<PlotPoint>& points = strokes.at(static_cast<size_t>(mark.kind));
    points.insert(points.end(), {{mark.time_s, mark.range.start_hz},
                                 {mark.time_s, mark.range.stop_hz},
                                 {mark.time_s, NAN}});
    end_s = std::max(end_s, mark.time_s);
  }
  // The axis has no room for a unit at each tick.
  Axis frequency = BinAxis(bins);
  frequency.title = "Frequency, MHz";
  frequency.format = [](double frequency_hz) { return absl::StrCat(frequency_hz / 1e6); };
  SvgPlot plot("Clicks against time and frequency", {"Time, s", 0, std::max(end_s, 1e-3)},
               frequency, kPlotHeight);
  plot.AddLine("click", strokes[0], {kUnderStyle.colour, 2.6});
  plot.AddLine("click over Lq", strokes[1], {kOverStyle.colour, 2.6});
  plot.AddLine("continuous", strokes[2], {kContinuousStyle.colour, 2.6});
  return plot.Finish();
}

}  // namespace

std::string QuartilePlotSvg(const ClickReport& report) {
  const BinsWorking& working = report.bins_working;
  return LevelPlot(
      report, "The upper quartile of the clicks, which must not exceed Lq", report.bins.value(),
      {{"L", report.bins.value().limit_db, kLimitStyle, true},
       {"Lq", Column(working, &BinWorking::click_limit_db), kClickLimitStyle, true},
       {"upper quartile",
        Column(working, &BinWorking::upper_quartile_db),
        {kUnderStyle.colour, 1.6}},
       {"counts as continuous", Column(working, &BinWorking::continuous_db), kContinuousStyle}});
}

std::string BinPlotsHtml(const ClickReport& report) {
  if (!report.bins) return "";
  std::string html = QuartilePlotSvg(report) + MapPlot(*report.bins, report.bins_working.marks);
  if (const std::optional<ContinuousSpectra>& spectra = report.continuous) {
    std::vector<float> quasi_peak_db = spectra->quasi_peak_db;
    for (size_t i = 0; i < quasi_peak_db.size(); ++i)
      quasi_peak_db[i] = std::fmax(quasi_peak_db[i], report.bins_working.bins.at(i).continuous_db);
    html += LevelPlot(report, "Continuous disturbance, with the clicks left out", *report.bins,
                      {{"L", report.bins->limit_db, kLimitStyle, true},
                       {"average limit", spectra->average_limit_db, kClickLimitStyle, true},
                       {"quasi-peak", quasi_peak_db, kUnderStyle},
                       {"CISPR-average", spectra->average_db, {"#2e7d32", 1.2}}});
  }
  return html;
}

}  // namespace emiscan::compliance
