#include "sdr/radio/calibration_table.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "base/quantity.h"
#include "base/status.h"
#include "base/text/decode.h"
#include "base/text/rows.h"

namespace emiscan::sdr::radio {
namespace {

constexpr size_t kLargestTableBytes = size_t{2} << 20U;
constexpr double kFrequencyMargin = 0.01;
constexpr double kGainMarginDb = 0.5;
constexpr std::array<absl::string_view, 4> kColumns = {"frequency_hz", "gain_db", "full_scale_dbuv",
                                                       "ppm"};
/// The one column that may be missing.
constexpr size_t kPpmColumn = 3;
using Columns = std::array<size_t, kColumns.size()>;
constexpr absl::string_view kSerialPrefix = "# serial:";
constexpr absl::string_view kInputPrefix = "# input:";
constexpr absl::string_view kRatePrefix = "# rate:";
constexpr absl::string_view kIncludesPrefix = "# includes:";

absl::StatusOr<Columns> FindColumns(std::vector<std::string> header) {
  for (std::string& name : header) absl::AsciiStrToLower(&name);
  Columns columns = {};
  for (size_t i = 0; i < kColumns.size(); ++i) {
    columns[i] = std::ranges::find(header, kColumns[i]) - header.begin();
    if (columns[i] == header.size() && i != kPpmColumn) {
      return absl::InvalidArgumentError(
          absl::StrFormat("the calibration table has no column %s; it must start with "
                          "frequency_hz,gain_db,full_scale_dbuv, as `emiscan calibrate` writes it",
                          kColumns[i]));
    }
  }
  return columns;
}

std::optional<CalibrationPoint> PointOf(const RowReader& row, const Columns& columns) {
  std::array<double, 3> values = {};
  for (size_t i = 0; i < values.size(); ++i) {
    values[i] = row.Number(columns[i]).value_or(NAN);
  }
  if (!(values[0] > 0 && values[0] <= 1e12 && std::abs(values[1]) <= 200 &&
        std::abs(values[2]) <= 300)) {
    return std::nullopt;
  }
  const size_t column = columns[kPpmColumn];
  const std::optional<double> ppm = row.Number(column);
  const bool is_given = column < row.cells().size() && !row.cells()[column].empty();
  if (is_given && !(std::abs(ppm.value_or(NAN)) <= kLargestPpm)) return std::nullopt;
  return CalibrationPoint{values[0], values[1], values[2], ppm};
}

double Interpolate(const std::map<double, double>& curve, double frequency_hz) {
  const auto above = curve.lower_bound(frequency_hz);
  if (above == curve.begin()) return above->second;
  const auto below = std::prev(above);
  if (above == curve.end()) return below->second;
  return std::lerp(below->second, above->second,
                   (frequency_hz - below->first) / (above->first - below->first));
}

}  // namespace

absl::StatusOr<CalibrationTable> CalibrationTable::Parse(absl::string_view text) {
  if (text.size() > kLargestTableBytes) {
    return absl::InvalidArgumentError("a calibration table may have up to 2 MiB");
  }
  EMISCAN_ASSIGN_OR_RETURN(const std::string decoded, DecodeText(std::string(text)));
  CalibrationTable table;
  std::optional<Columns> columns;
  size_t header_cells = 0;
  EMISCAN_ASSIGN_OR_RETURN(const Dialect dialect, DetectDialect(decoded));
  for (RowReader row(decoded, dialect); row.Next();) {
    std::vector<std::string> cells(row.cells().begin(), row.cells().end());
    while (cells.back().empty()) cells.pop_back();
    if (absl::string_view first = cells.front(); first.substr(0, 1) == "#") {
      if (absl::ConsumePrefix(&first, kSerialPrefix)) {
        table.serial = std::string(absl::StripAsciiWhitespace(first));
      } else if (absl::ConsumePrefix(&first, kInputPrefix)) {
        table.input = std::string(absl::StripAsciiWhitespace(first));
      } else if (absl::ConsumePrefix(&first, kIncludesPrefix)) {
        cells.front() = std::string(first);
        for (const std::string& name : cells)
          table.includes.emplace(absl::StripAsciiWhitespace(name));
        table.includes.erase("");
      } else if (double rate_hz = 0; absl::ConsumePrefix(&first, kRatePrefix) &&
                                     absl::SimpleAtod(first, &rate_hz) && rate_hz >= 1e3 &&
                                     rate_hz <= 1e10) {
        table.sample_rate_hz = rate_hz;
      }
    } else if (!columns) {
      EMISCAN_ASSIGN_OR_RETURN(columns, FindColumns(cells));
      header_cells = cells.size();
    } else if (const auto point = PointOf(row, *columns); point && cells.size() <= header_cells) {
      table.Add(*point);
    } else {
      return absl::InvalidArgumentError(absl::StrFormat(
          "line %d of the calibration table ('%s') is not a frequency, a gain, a level "
          "and at most 1000 ppm; mend or delete it",
          row.line(), row.text().substr(0, 80)));
    }
  }
  if (table.by_gain_.empty()) {
    return absl::InvalidArgumentError(
        "the calibration table has no rows; make one with `emiscan calibrate`");
  }
  return table;
}

std::string CalibrationTable::ToCsv() const {
  std::string text = serial.empty() ? "" : absl::StrFormat("%s %s\n", kSerialPrefix, serial);
  if (!input.empty()) absl::StrAppendFormat(&text, "%s %s\n", kInputPrefix, input);
  if (sample_rate_hz) absl::StrAppendFormat(&text, "%s %.0f\n", kRatePrefix, *sample_rate_hz);
  for (const std::string& name : includes) absl::StrAppend(&text, kIncludesPrefix, " ", name, "\n");
  absl::StrAppend(
      &text, absl::StrJoin(kColumns.begin(), kColumns.end() - (ppm_.empty() ? 1 : 0), ","), "\n");
  for (const auto& [gain_db, curve] : by_gain_) {
    for (const auto& [frequency_hz, full_scale_dbuv] : curve) {
      absl::StrAppendFormat(&text, "%.12g,%g,%.3f%s", frequency_hz, gain_db, full_scale_dbuv,
                            ppm_.empty() ? "" : ",");
      if (ppm_.contains(frequency_hz)) absl::StrAppendFormat(&text, "%.2f", ppm_.at(frequency_hz));
      text += "\n";
    }
  }
  return text;
}

absl::Status CalibrationTable::CheckIsOf(const std::string& radio_serial,
                                         const std::string& radio_input) const {
  if (!input.empty() && input != radio_input) {
    return absl::FailedPreconditionError(
        absl::StrFormat("the calibration table is for '%s', not '%s'; give the same ‹channel›, "
                        "‹antenna›, ‹upconverter› and settings, or make another table",
                        input, radio_input));
  }
  if (serial.empty() || radio_serial.empty() || serial == radio_serial) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrFormat("the calibration table is of the radio with serial %s, but this one is %s; "
                      "give it a table of "
                      "its own, or delete the table's serial line",
                      serial, radio_serial));
}

absl::Status CalibrationTable::CheckRate(double rate_hz) const {
  if (!sample_rate_hz || std::abs(rate_hz / *sample_rate_hz - 1) < 1e-3) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrFormat(
      "the calibration table was made at %s, and the radio's levels differ at %s; leave out "
      "‹rate›, or make another table",
      FormatRate(*sample_rate_hz), FormatRate(rate_hz)));
}

void CalibrationTable::Add(const CalibrationPoint& point) {
  by_gain_[std::round(point.gain_db * 100) / 100][point.frequency_hz] = point.full_scale_dbuv;
  // Adding zero takes the sign from a negative zero.
  if (point.ppm) ppm_[point.frequency_hz] = std::round(*point.ppm * 100) / 100 + 0.0;
}

CalibrationTable CalibrationTable::OnPath(dsp::FrequencyRange path) const {
  CalibrationTable part;
  for (const auto& [gain_db, curve] : by_gain_) {
    Curve own(curve.upper_bound(path.start_hz), curve.upper_bound(path.stop_hz));
    if (own.empty()) continue;
    own.emplace(std::max(path.start_hz, curve.begin()->first), own.begin()->second);
    own.emplace(std::min(path.stop_hz, curve.rbegin()->first), own.rbegin()->second);
    part.by_gain_[gain_db] = std::move(own);
  }
  return part;
}

dsp::FrequencyRange CalibrationTable::MeasuredOn(dsp::FrequencyRange path) const {
  dsp::FrequencyRange measured = path;
  for (const auto& [gain_db, curve] : by_gain_) {
    const auto first = curve.upper_bound(path.start_hz);
    const auto end = curve.upper_bound(path.stop_hz);
    if (first == end) continue;
    measured = {std::max(measured.start_hz, first->first * (1 - kFrequencyMargin)),
                std::min(measured.stop_hz, std::prev(end)->first * (1 + kFrequencyMargin))};
  }
  return measured;
}

std::vector<double> CalibrationTable::GainsDb() const {
  std::vector<double> gains_db;
  gains_db.reserve(by_gain_.size());
  for (const auto& [gain_db, curve] : by_gain_) gains_db.push_back(gain_db);
  return gains_db;
}

std::pair<CalibrationTable::Curves::const_iterator, CalibrationTable::Curves::const_iterator>
CalibrationTable::Neighbours(double gain_db) const {
  constexpr double kSameGainDb = 0.01;
  auto above = by_gain_.lower_bound(gain_db - kSameGainDb);
  if (above == by_gain_.end()) --above;
  if (above == by_gain_.begin() || above->first < gain_db + kSameGainDb) return {above, above};
  return {std::prev(above), above};
}

absl::StatusOr<dsp::FrequencyRange> CalibrationTable::Frequencies(double gain_db) const {
  if (gain_db < lowest_gain_db() - kGainMarginDb || gain_db > highest_gain_db() + kGainMarginDb) {
    return absl::OutOfRangeError(absl::StrFormat(
        "the calibration table has gains from %g to %g dB, not %g dB; give another ‹gain›, or add "
        "this one with `emiscan calibrate`",
        lowest_gain_db(), highest_gain_db(), gain_db));
  }
  const auto [below, above] = Neighbours(gain_db);
  return dsp::FrequencyRange{
      std::max(below->second.begin()->first, above->second.begin()->first) * (1 - kFrequencyMargin),
      std::min(below->second.rbegin()->first, above->second.rbegin()->first) *
          (1 + kFrequencyMargin)};
}

absl::StatusOr<double> CalibrationTable::FullScaleDbuv(double frequency_hz, double gain_db) const {
  EMISCAN_ASSIGN_OR_RETURN(const dsp::FrequencyRange frequencies, Frequencies(gain_db));
  if (!frequencies.Contains(frequency_hz)) {
    return absl::OutOfRangeError(
        absl::StrFormat("at a gain of %g dB the calibration table covers %s, not %s; narrow the "
                        "span, or add points "
                        "with `emiscan calibrate`",
                        gain_db, FormatSpan(frequencies.start_hz, frequencies.stop_hz),
                        FormatFrequency(frequency_hz)));
  }
  const auto [below, above] = Neighbours(gain_db);
  const double below_dbuv = Interpolate(below->second, frequency_hz);
  if (below == above) return below_dbuv + below->first - gain_db;
  return std::lerp(below_dbuv, Interpolate(above->second, frequency_hz),
                   (gain_db - below->first) / (above->first - below->first));
}

double CalibrationTable::SteadyUpToHz(double start_hz, double change_db) const {
  double steady_hz = std::numeric_limits<double>::infinity();
  for (const auto& [gain_db, curve] : by_gain_) {
    const double start_dbuv = Interpolate(curve, start_hz);
    double last_hz = start_hz;
    double last_db = 0;
    for (auto point = curve.upper_bound(start_hz); point != curve.end(); ++point) {
      const double next_db = point->second - start_dbuv;
      if (std::abs(next_db) > change_db) {
        const double share = (std::copysign(change_db, next_db) - last_db) / (next_db - last_db);
        steady_hz = std::min(steady_hz, std::lerp(last_hz, point->first, share));
        break;
      }
      last_hz = point->first;
      last_db = next_db;
    }
  }
  return steady_hz;
}

std::vector<double> CalibrationTable::DipsHz(double dip_db) const {
  std::set<double> dips_hz;
  for (const auto& [gain_db, curve] : by_gain_) {
    for (auto point = std::next(curve.begin()); point != curve.end(); ++point) {
      if (std::next(point) != curve.end() &&
          point->second + dip_db < std::min(std::prev(point)->second, std::next(point)->second))
        dips_hz.insert(point->first);
    }
  }
  return {dips_hz.begin(), dips_hz.end()};
}

}  // namespace emiscan::sdr::radio
