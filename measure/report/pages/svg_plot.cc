#include "measure/report/pages/svg_plot.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "measure/report/pages/html.h"

namespace emiscan::compliance {
namespace {

constexpr int kWidth = 960;
constexpr int kLeft = 58;
constexpr int kRight = kWidth - 34;
constexpr int kTop = 36;
constexpr int kUnderAxis = 44;
constexpr int kLegendRow = 20;
constexpr double kLetterWidth = 6.8;

struct Tick {
  double value = 0;
  bool labelled = true;
};

// Multiples of 1, 2 or 5 times a power of ten.
std::vector<Tick> EvenTicks(const Axis& axis, int most) {
  const double least_step = (axis.high - axis.low) / most;
  const double power = std::pow(10, std::floor(std::log10(least_step)));
  double step = 10 * power;
  for (const int digit : {5, 2, 1}) {
    if (digit * power >= least_step) step = digit * power;
  }
  std::vector<Tick> ticks;
  const double first = std::ceil(axis.low / step - 1e-9);
  for (int index = 0; index <= most; ++index) {
    const double value = (first + index) * step;
    if (value <= axis.high + step * 1e-9) ticks.push_back({value});
  }
  return ticks;
}

std::vector<Tick> TicksOf(const Axis& axis, int most) {
  const double decades = axis.logarithmic ? std::log10(axis.high / axis.low) : 0;
  if (decades < 0.7) return EvenTicks(axis, most);
  std::vector<Tick> ticks = {{axis.low}, {axis.high}};
  const auto last = static_cast<int>(std::log10(axis.high));
  for (auto exponent = static_cast<int>(std::floor(std::log10(axis.low))); exponent <= last;
       ++exponent) {
    for (int digit = 1; digit <= 9; ++digit) {
      const double value = digit * std::pow(10, exponent);
      if (value <= axis.low || value >= axis.high) continue;
      const bool round = digit == 1 || (decades < 4.5 && (digit == 2 || digit == 5));
      const double room = std::log10(std::min(value / axis.low, axis.high / value)) / decades;
      ticks.push_back({value, round && room > 0.07});
    }
  }
  return ticks;
}

double ShareOf(const Axis& axis, double value) {
  value = std::clamp(value, axis.low, axis.high);
  return axis.logarithmic ? std::log(value / axis.low) / std::log(axis.high / axis.low)
                          : (value - axis.low) / (axis.high - axis.low);
}

std::string TickLabel(const Axis& axis, double value) {
  return EscapeMarkup(axis.format ? axis.format(value) : absl::StrCat(value));
}

std::string Path(absl::string_view steps, LineStyle style) {
  return absl::StrFormat(
      "<path d=\"%s\" fill=\"none\" stroke=\"%s\" stroke-width=\"%g\" stroke-linejoin=\"round\" "
      "%s/>\n",
      steps, style.colour, style.width,
      *style.dashes == '\0' ? "stroke-linecap=\"round\""
                            : absl::StrCat("stroke-dasharray=\"", style.dashes, "\""));
}

}  // namespace

Axis LevelAxis(std::string title, double low_db, double high_db) {
  return {std::move(title), 10 * std::floor((low_db - 2) / 10), 10 * std::ceil((high_db + 6) / 10)};
}

SvgPlot::SvgPlot(std::string title, Axis x, Axis y, int height)
    : title_(std::move(title)), x_(std::move(x)), y_(std::move(y)), height_(height) {}

double SvgPlot::PixelX(double x) const { return std::lerp(kLeft, kRight, ShareOf(x_, x)); }

double SvgPlot::PixelY(double y) const {
  return std::lerp(height_ - kUnderAxis, kTop, ShareOf(y_, y));
}

void SvgPlot::AddTrace(absl::string_view label, absl::Span<const PlotPoint> points,
                       LineStyle style) {
  std::vector<PlotPoint> thinned;
  double column = -1;
  for (const PlotPoint& point : points) {
    const double own_column = std::floor(PixelX(point.x));
    if (own_column != column) {
      thinned.push_back(point);
      column = own_column;
    } else if (std::isnan(thinned.back().y) || point.y > thinned.back().y) {
      thinned.back() = point;
    } else if (std::isnan(point.y)) {
      // The break holds unless the line goes on within this column.
      thinned.push_back(point);
      column = -1;
    }
  }
  AddLine(label, thinned, style);
}

void SvgPlot::AddLine(absl::string_view label, absl::Span<const PlotPoint> points,
                      LineStyle style) {
  std::string steps;
  bool drawing = false;
  for (const PlotPoint& point : points) {
    // The step of no length makes a lone point show as a dot.
    if (!std::isnan(point.y)) {
      absl::StrAppendFormat(&steps, "%s%.1f %.1f%s", drawing ? "L" : "M", PixelX(point.x),
                            PixelY(point.y), drawing ? "" : "h0");
    }
    drawing = !std::isnan(point.y);
  }
  if (steps.empty()) return;
  // Nothing but dots, as from a laboratory's list, would be lost at a line's width.
  LineStyle drawn = style;
  const bool is_dots = steps.find('L') == std::string::npos;
  if (is_dots) drawn.width = std::max(style.width, 5.0);
  lines_ += Path(steps, drawn);
  if (label.empty()) return;
  const double width = 48 + kLetterWidth * static_cast<double>(label.size());
  if (legend_cursor_.x > 0 && legend_cursor_.x + width > kRight - kLeft) {
    legend_cursor_ = {0, legend_cursor_.y + kLegendRow};
  }
  const PlotPoint at = {kLeft + legend_cursor_.x, height_ + 8 + legend_cursor_.y};
  drawn.width = std::max(drawn.width, 2.0);
  legend_ += Path(absl::StrFormat("M%.0f %.0f%s", at.x, at.y, is_dots ? "m18 0h0" : "h24"), drawn);
  absl::StrAppendFormat(&legend_, "<text x=\"%.0f\" y=\"%.0f\">%s</text>\n", at.x + 30, at.y + 4,
                        EscapeMarkup(label));
  legend_cursor_.x += width;
}

void SvgPlot::AddMarker(PlotPoint point, absl::string_view label, const char* colour,
                        double clear_of_y) {
  constexpr double kLabelHeight = 13;
  constexpr double kLabelWidth = 16;
  const PlotPoint ring = {PixelX(point.x), PixelY(point.y)};
  absl::StrAppendFormat(&markers_,
                        "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"3.5\" fill=\"#fff\" stroke=\"%s\" "
                        "stroke-width=\"1.6\"/>\n",
                        ring.x, ring.y, colour);
  if (label.empty()) return;
  for (int level = 0; level < 4; ++level) {
    const PlotPoint at = {ring.x,
                          PixelY(std::fmax(point.y, clear_of_y)) - 7 - level * kLabelHeight};
    if (std::ranges::any_of(label_pixels_, [&](const PlotPoint& taken) {
          return std::abs(taken.x - at.x) < kLabelWidth && std::abs(taken.y - at.y) < kLabelHeight;
        })) {
      continue;
    }
    label_pixels_.push_back(at);
    absl::StrAppendFormat(&markers_,
                          "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"middle\" font-weight=\"bold\" "
                          "fill=\"%s\">%s</text>\n",
                          at.x, at.y, colour, EscapeMarkup(label));
    return;
  }
}

std::string SvgPlot::Grid() const {
  const int bottom = height_ - kUnderAxis;
  std::string major;
  std::string minor;
  std::string labels;
  for (const Tick& tick : TicksOf(x_, 8)) {
    const double x = PixelX(tick.value);
    absl::StrAppendFormat(tick.labelled ? &major : &minor, "M%.1f %dV%d", x, kTop, bottom);
    if (!tick.labelled) continue;
    absl::StrAppendFormat(&labels, "<text x=\"%.1f\" y=\"%d\" text-anchor=\"middle\">%s</text>\n",
                          x, bottom + 17, TickLabel(x_, tick.value));
  }
  for (const Tick& tick : TicksOf(y_, height_ / 36)) {
    const double y = PixelY(tick.value);
    absl::StrAppendFormat(&major, "M%d %.1fH%d", kLeft, y, kRight);
    absl::StrAppendFormat(&labels, "<text x=\"%d\" y=\"%.1f\" text-anchor=\"end\">%s</text>\n",
                          kLeft - 7, y + 4, TickLabel(y_, tick.value));
  }
  absl::StrAppendFormat(
      &labels,
      "<text x=\"%d\" y=\"%d\" text-anchor=\"middle\">%s</text>\n"
      "<text transform=\"translate(16 %d) rotate(-90)\" text-anchor=\"middle\">%s</text>\n",
      (kLeft + kRight) / 2, bottom + 35, EscapeMarkup(x_.title), (kTop + bottom) / 2,
      EscapeMarkup(y_.title));
  return absl::StrCat(
      Path(minor, {"#eceef1"}), Path(major, {"#d3d8de"}),
      Path(absl::StrFormat("M%d %dH%dV%dH%dz", kLeft, kTop, kRight, bottom, kLeft), {"#5f6b7a"}),
      labels);
}

std::string SvgPlot::Finish() const {
  const double height = height_ + (legend_.empty() ? 0 : legend_cursor_.y + kLegendRow + 4);
  const std::string title = EscapeMarkup(title_);
  return absl::StrFormat(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 %d %.0f\" width=\"%d\" "
      "height=\"%.0f\" role=\"img\" font-family=\"system-ui, sans-serif\" font-size=\"12\" "
      "fill=\"#1b1f24\">\n<title>%s</title>\n<rect width=\"100%%\" height=\"100%%\" "
      "fill=\"#fff\"/>\n"
      "<text x=\"%d\" y=\"22\" font-size=\"14\" font-weight=\"bold\">%s</text>\n%s%s%s%s</svg>\n",
      kWidth, height, kWidth, height, title, kLeft, title, Grid(), lines_, markers_, legend_);
}

}  // namespace emiscan::compliance
