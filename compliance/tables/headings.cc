#include "compliance/tables/headings.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "base/quantity.h"
#include "base/text/words.h"
#include "compliance/limits/units.h"
#include "compliance/tables/table_settings.h"

namespace emiscan::compliance {
namespace {

constexpr double kHighestTableHz = 1e12;
constexpr double kLargestTableDb = 250;
constexpr size_t kLongestHeading = 200;

// Where `word` stands in lower-case text with no letter before it and no number just before that.
size_t FindUnitStart(absl::string_view text, absl::string_view word, size_t from) {
  for (size_t at = text.find(word, from); at != std::string::npos; at = text.find(word, at + 1)) {
    if (at > 0 && IsLetter(text[at - 1])) continue;
    const absl::string_view before = absl::StripTrailingAsciiWhitespace(text.substr(0, at));
    const size_t name_end = before.find_last_not_of("0123456789.");
    const bool after_number = !before.empty() && absl::ascii_isdigit(before.back()) &&
                              (name_end == std::string::npos || !IsLetter(before[name_end]));
    if (!after_number) return at;
  }
  return std::string::npos;
}

bool EndsWordAt(absl::string_view text, size_t end) {
  return end == text.size() || !IsLetter(text[end]);
}

// Whether what follows a known unit makes another of it: "dB re 1 ohm", "dB(V/A)", or "dB?", whose
// Ω was lost in saving.
bool GoesOn(absl::string_view rest) {
  const absl::string_view next = absl::StripLeadingAsciiWhitespace(rest);
  const absl::string_view word = next.substr(0, next.find_first_of(" )],;"));
  return word == "re" || word == "per" || word == "m" || word == "m\u207b\u00b9" ||
         absl::StartsWith(word, "?") ||
         (absl::StartsWith(rest, "(") && absl::StrContains(word, '/'));
}

// Keysight names an antenna's factor by the unit that it gives.
std::string FactorUnit(const std::string& gives) {
  const std::string unit = PlainUnit(gives);
  if (unit == "none") return "dB";
  return unit == "dbuv/m" ? "dB/m" : unit == "dbua/m" ? "dBS/m" : unit == "dbua" ? "dBS" : gives;
}

void AddStatedUnits(const TableSettings& settings, Headings& headings) {
  const std::string antenna = settings.Text({"antennaunit", "transducerunit"});
  const std::string level = antenna.empty() ? settings.LevelUnit() : FactorUnit(antenna);
  // The last row above the data may be one of these settings, and then names no column.
  const bool is_setting = HasAnyWord(headings.columns[0], {"unit", "units", "interpolation"}) &&
                          !(settings.FrequencyUnit() + level).empty();
  for (size_t column = 0; column < headings.columns.size(); ++column) {
    std::string& heading = headings.columns[column];
    const std::string unit = column == 0 ? settings.FrequencyUnit() : level;
    const bool is_stated = column == 0 ? FindFrequencyUnitHz(unit).has_value()
                                       : FindDecibelUnit(unit) || NamesNoDecibels(unit);
    if (is_stated && is_setting) heading.clear();
    if (is_stated && !FindFrequencyUnitHz(heading) && !FindDecibelUnit(heading))
      absl::StrAppend(&heading, heading.empty() ? "" : "; ", unit);
  }
  headings.interpolation = settings.StatedInterpolation();
}

}  // namespace

std::vector<std::string> DeclaredColumns(const std::vector<std::vector<std::string>>& rows) {
  constexpr absl::string_view kMark = "! DATA ";
  std::vector<std::string> names;
  for (const std::vector<std::string>& row : rows) {
    if (row.size() > 1 && absl::StartsWith(row[0], kMark) && !HasAnyWord(row[0], {"unit"}))
      names = row;
  }
  if (!names.empty()) names[0].erase(0, kMark.size());
  return names;
}

bool IsUnitsRow(const std::vector<std::string>& cells) {
  constexpr size_t kLongestUnit = 12;
  return std::ranges::all_of(cells, [](const std::string& cell) {
    const std::string unit = PlainUnit(cell);
    return unit.empty() || (unit.size() <= 3 && FindFrequencyUnitHz(unit)) || unit == "-" ||
           unit == "deg" || unit == "°" || (unit.size() <= kLongestUnit && unit.starts_with("db"));
  });
}

Headings HeadingsOf(const Sheet& sheet) {
  Headings headings = {std::vector<std::string>(sheet.width()), {}};
  auto row = sheet.heading_rows.rbegin();
  for (bool more = true; more && row != sheet.heading_rows.rend(); ++row) {
    more = IsUnitsRow(*row);
    // Where the cells do not line up with two columns, each can still find its own kind of unit.
    const bool lines_up = sheet.width() > 2 || row->size() == 2;
    for (size_t column = 0; column < sheet.width(); ++column) {
      const std::string cell = !lines_up              ? absl::StrJoin(*row, " ")
                               : column < row->size() ? (*row)[column]
                                                      : "";
      std::string& heading = headings.columns[column];
      heading = absl::StrCat(cell.substr(0, kLongestHeading), heading.empty() ? "" : "; ", heading);
    }
    more &= row == sheet.heading_rows.rbegin();
  }
  if (row != sheet.heading_rows.rend()) headings.above = *row;
  if (std::vector<std::string> names = DeclaredColumns(sheet.heading_rows); !names.empty()) {
    names.resize(sheet.width());
    headings.columns = std::move(names);
  }
  AddStatedUnits(TableSettings(sheet.heading_rows), headings);
  return headings;
}

bool NamesNoDecibels(absl::string_view text) {
  return !FindDecibelUnit(text) && HasAnyWord(text, {"phase", "deg", "degree", "degrees", "°",
                                                     "rad", "radians", "vswr", "swr", "delay"});
}

bool HasWord(absl::string_view text, std::initializer_list<absl::string_view> words) {
  return HasAnyWord(text, words);
}

std::optional<double> FindFrequencyUnitHz(absl::string_view text) {
  const std::string lower = absl::StrReplaceAll(absl::AsciiStrToLower(text), {{"\u00a0", " "}});
  std::optional<double> found_hz;
  for (const auto& [name, unit_hz] :
       {std::pair<absl::string_view, double>{"hz", 1}, {"khz", 1e3}, {"mhz", 1e6}, {"ghz", 1e9}}) {
    const size_t at = FindUnitStart(lower, name, 0);
    if (at == std::string::npos || !EndsWordAt(lower, at + name.size())) continue;
    if (found_hz) return std::nullopt;
    found_hz = unit_hz;
  }
  return found_hz;
}

std::optional<std::string> FindDecibelUnit(absl::string_view text) {
  constexpr size_t kLongestUnit = 24;
  static constexpr std::array kKnown = {"db",      "db/m",    "db1/m",   "dbm-1",  "dbm^-1",
                                        "dbs/m",   "dbohm",   "dbohms",  "db/ohm", "dbs",
                                        "db1/ohm", "dbpw/uv", "dbpw",    "dbuv",   "dbuv/m",
                                        "dbua",    "dbua/m",  "dbua/uv", "dbm"};
  const std::string lower = absl::StrReplaceAll(absl::AsciiStrToLower(text), {{"\u00a0", " "}});
  const size_t start = FindUnitStart(lower, "db", 0);
  if (start == std::string::npos) return std::nullopt;
  for (size_t end = std::min(lower.size(), start + kLongestUnit); end > start; --end) {
    if (!EndsWordAt(lower, end) || (end < lower.size() && lower[end] == '/')) continue;
    const std::string unit =
        PlainUnit(absl::StrReplaceAll(lower.substr(start, end - start), {{"_", "/"}}));
    if (std::ranges::count(kKnown, unit) == 0) continue;
    const absl::string_view rest =
        absl::string_view(lower).substr(lower.find_last_not_of("( ", end - 1) + 1);
    return GoesOn(rest) ? unit + PlainUnit(rest.substr(0, kLongestUnit)) : unit;
  }
  return PlainUnit(lower.substr(start, lower.find_first_of(" ,;", start) - start));
}

absl::StatusOr<double> FrequencyUnitHz(const TableFile& file, absl::string_view heading,
                                       absl::string_view example) {
  if (const std::optional<double> unit_hz = FindFrequencyUnitHz(heading)) return *unit_hz;
  if (const std::optional<double> unit_hz = FindFrequencyUnitHz(file.units)) return *unit_hz;
  return file.Error(absl::StrCat(
      "it does not state the unit of its frequencies; give its units, as in ", example));
}

absl::StatusOr<double> FrequencyHzAt(const TableFile& file, const SheetRow& row, size_t column,
                                     double unit_hz) {
  const double frequency_hz = row.numbers[column] * unit_hz;
  if (std::isnan(frequency_hz)) {
    return file.Error(row.line, absl::StrCat("'", row.cells[column].substr(0, 40),
                                             "' is not a plain number; mend or remove the row"));
  }
  if (frequency_hz >= 0 && frequency_hz <= kHighestTableHz)
    return std::round(frequency_hz * 1e3) / 1e3;
  return file.Error(row.line, absl::StrCat("a frequency of ", FormatFrequency(frequency_hz),
                                           " is impossible; check the unit of the frequencies"));
}

absl::StatusOr<double> DecibelsAt(const TableFile& file, const SheetRow& row, size_t column) {
  if (std::abs(row.numbers[column]) <= kLargestTableDb) return row.numbers[column];
  if (row.cells[column].empty())
    return file.Error(
        row.line, absl::StrCat("column ", column + 1, " is empty; fill it in, or remove the row"));
  return file.Error(
      row.line,
      absl::StrCat("'", row.cells[column].substr(0, 40),
                   "' is not a number of decibels between -250 and 250; mend or remove the row"));
}

absl::Status SortAscending(const TableFile& file, size_t column, std::vector<SheetRow>& rows) {
  const auto frequency = [column](const SheetRow& row) { return row.numbers[column]; };
  if (rows.size() < 2 || frequency(rows.front()) == frequency(rows.back())) {
    return file.Error("it needs rows at two frequencies or more, since nothing is extrapolated");
  }
  if (std::ranges::is_sorted(rows, std::greater(), frequency)) std::ranges::reverse(rows);
  const auto stray = std::ranges::is_sorted_until(rows, {}, frequency);
  if (stray != rows.end()) {
    return file.Error(
        stray->line,
        "the frequency is lower than the one before; sort the rows, or check for a typing error");
  }
  for (size_t index = 2; index < rows.size(); ++index) {
    if (frequency(rows[index]) == frequency(rows[index - 2])) {
      return file.Error(rows[index].line,
                        "the frequency comes a third time; a step needs only two rows");
    }
  }
  return absl::OkStatus();
}

}  // namespace emiscan::compliance
