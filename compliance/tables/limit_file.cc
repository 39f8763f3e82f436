#include "compliance/tables/limit_file.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/quantity.h"
#include "base/status.h"
#include "base/text/decode.h"
#include "compliance/limits/limit_format.h"
#include "compliance/limits/units.h"
#include "compliance/tables/headings.h"

namespace emiscan::compliance {
namespace {

using enum dsp::Detector;

constexpr size_t kMostLimitRows = 20000;
constexpr size_t kMostLimitCells = 100000;
constexpr char kLimitUnitsExample[] = "‹table-unit=MHz,dBuV›";

std::optional<dsp::Detector> FindLine(absl::string_view text) {
  if (HasWord(text, {"rmsav", "rms-average", "rms average", "rms-avg", "rms_avg"}))
    return kRmsAverage;
  if (HasWord(text, {"qp", "qpk", "qpeak", "q-peak", "quasi", "quasipeak"})) return kQuasiPeak;
  if (HasWord(text, {"av", "avg", "cav", "average", "cavg", "ave"})) return kAverage;
  if (HasWord(text, {"pk", "peak", "maxpeak"})) return kPeak;
  return std::nullopt;
}

bool IsNoLimit(const std::string& cell) {
  const std::string plain = PlainUnit(cell);
  return plain.empty() || plain == "-" || plain == "--" || plain == "–" || plain == "—" ||
         plain == "n/a" || plain == "na";
}

absl::StatusOr<dsp::LevelUnit> LevelUnitOf(const TableFile& file, const std::string& heading) {
  std::optional<std::string> spelling = FindDecibelUnit(heading);
  if (!spelling || spelling == "db") spelling = FindDecibelUnit(file.units);
  if (const auto unit = spelling ? ParseLevelUnit(*spelling) : std::nullopt) return *unit;
  return file.Error(absl::StrCat(spelling
                                     ? absl::StrCat("'", *spelling, "' is not the unit of a limit")
                                     : "it does not state the unit of its levels",
                                 "; name dBuV, dBuV/m, dBuA, dBuA/m or dBpW in the heading, or as "
                                 "in ‹table-unit=MHz,dBuV›, or for this file alone as in ",
                                 file.name, "@MHz,dBuV"));
}

absl::Status AddSegment(const TableFile& file, size_t line, const Segment& segment, bool has_band,
                        LimitTable& table) {
  if (!(0 < segment.range.start_hz && segment.range.start_hz < segment.range.stop_hz)) {
    return file.Error(line,
                      "the range must start above 0 Hz and end above its start; mend the row");
  }
  for (const Segment& piece : has_band ? std::vector{segment} : SplitByBandwidth(segment)) {
    table.rows.emplace_back().segment = piece;
  }
  return absl::OkStatus();
}

LimitTable EmptyTable(const TableFile& file, const std::string& set, dsp::LevelUnit unit) {
  LimitTable table;
  table.heading.id = PrintableLine(set.empty() ? file.name : set);
  table.heading.source = absl::StrCat("the user's file ", PrintableLine(file.name));
  table.heading.unit = unit;
  return table;
}

// detector, start, stop, start level, stop level, and perhaps slope, band and bandwidth.
absl::StatusOr<LimitTable> ReadSegments(const TableFile& file, const Sheet& sheet,
                                        const Headings& headings) {
  const std::vector<std::string>& names = headings.columns;
  if (names.size() < 5 || names.size() > 8 ||
      (names.size() == 8 && !absl::StartsWithIgnoreCase(names[7], "bandwidth"))) {
    return file.Error(
        "with a detector column, the columns are detector, start, stop, start level, stop level, "
        "slope, band and bandwidth");
  }
  EMISCAN_ASSIGN_OR_RETURN(const double start_unit_hz,
                           FrequencyUnitHz(file, names[1], kLimitUnitsExample));
  EMISCAN_ASSIGN_OR_RETURN(const double stop_unit_hz,
                           FrequencyUnitHz(file, names[2], kLimitUnitsExample));
  EMISCAN_ASSIGN_OR_RETURN(const dsp::LevelUnit unit, LevelUnitOf(file, names[3]));
  LimitTable table = EmptyTable(file, "", unit);
  for (const SheetRow& row : sheet.rows) {
    const std::optional<dsp::Detector> line = FindLine(row.cells[0]);
    const std::string slope = names.size() > 5 ? PlainUnit(row.cells[5]) : "";
    const std::string band = names.size() > 6 ? PlainUnit(row.cells[6]) : "";
    if (!line || !(slope.empty() || slope == "log" || slope == "linear") || band.size() > 1 ||
        !absl::StrContains("abcde", band)) {
      return file.Error(
          row.line,
          "the detector must be pk, qp, av or rmsav, the slope log or linear, and the band A to E");
    }
    Segment segment = {.detector = *line, .range = {}};
    EMISCAN_ASSIGN_OR_RETURN(segment.range.start_hz, FrequencyHzAt(file, row, 1, start_unit_hz));
    EMISCAN_ASSIGN_OR_RETURN(segment.range.stop_hz, FrequencyHzAt(file, row, 2, stop_unit_hz));
    EMISCAN_ASSIGN_OR_RETURN(segment.start_db, DecibelsAt(file, row, 3));
    EMISCAN_ASSIGN_OR_RETURN(segment.stop_db, DecibelsAt(file, row, 4));
    if (slope == "linear") segment.slope = Interpolation::kLinearFrequency;
    if (!band.empty()) segment.band = dsp::kAllBands[static_cast<size_t>(band[0] - 'a')];
    if (names.size() > 7 && !row.cells[7].empty()) {
      EMISCAN_ASSIGN_OR_RETURN(const double unit_hz,
                               FrequencyUnitHz(file, names[7], kLimitUnitsExample));
      EMISCAN_ASSIGN_OR_RETURN(segment.bandwidth_hz, FrequencyHzAt(file, row, 7, unit_hz));
      if (const absl::Status status = CheckOwnBandwidth(segment); !status.ok()) {
        return file.Error(row.line, std::string(status.message()));
      }
    }
    EMISCAN_RETURN_IF_ERROR(AddSegment(file, row.line, segment, !band.empty(), table));
  }
  return table;
}

// A dash means no limit on purpose, but an empty cell may be a slip.
absl::Status CheckEmptyCells(const TableFile& file, const Sheet& sheet, size_t frequency_columns,
                             size_t column, dsp::Detector line, LimitTable& table) {
  const std::vector<SheetRow>& rows = sheet.rows;
  const auto has_limit = [&](size_t index) {
    return index < rows.size() && !IsNoLimit(rows[index].cells[column]);
  };
  constexpr size_t kMostNotes = 8;
  for (size_t first = 0, end = 0; first < rows.size(); first = end + 1) {
    for (end = first; end < rows.size() && rows[end].cells[column].empty();) ++end;
    if (end == first || end - first == rows.size()) continue;
    // Two lists of corners that were merged look like this, and mean no hole.
    if (frequency_columns == 1 && has_limit(first - 1) && has_limit(end)) {
      return file.Error(
          rows[first].line,
          absl::StrCat(
              "column ", column + 1,
              " is empty between two levels; fill it in, or write - for no limit between them"));
    }
    const bool are_points = frequency_columns == 1;
    const double start_hz = rows[are_points && first > 0 ? first - 1 : first].numbers[0];
    const double stop_hz =
        are_points ? rows[std::min(end, rows.size() - 1)].numbers[0] : rows[end - 1].numbers[1];
    if (start_hz == stop_hz || table.heading.notes.size() == kMostNotes) continue;
    const std::string lost =
        absl::StrCat("no ", dsp::LongName(line), " limit from ", FormatSpan(start_hz, stop_hz));
    const std::string place = absl::StrCat(PrintableLine(file.name), ", line ", rows[first].line);
    table.heading.notes.push_back(absl::StrCat(place, ": column ", column + 1,
                                               " is empty, so there is ", lost,
                                               "; fill it in, or write - if that is meant."));
    table.heading.conditions.push_back(absl::StrCat("the empty cell of ", place, " means ", lost));
  }
  return absl::OkStatus();
}

// The first `frequency_columns` numbers of each row are in hertz: one for points, two for bands.
absl::Status AddColumn(const TableFile& file, const Sheet& sheet, size_t frequency_columns,
                       size_t column, dsp::Detector line, Interpolation slope, LimitTable& table) {
  EMISCAN_RETURN_IF_ERROR(CheckEmptyCells(file, sheet, frequency_columns, column, line, table));
  const auto has_limit = [&](size_t index) {
    return index < sheet.rows.size() && !IsNoLimit(sheet.rows[index].cells[column]);
  };
  for (size_t index = 0; index < sheet.rows.size(); ++index) {
    const SheetRow& row = sheet.rows[index];
    if (!has_limit(index)) continue;
    EMISCAN_ASSIGN_OR_RETURN(const double level_db, DecibelsAt(file, row, column));
    Segment segment = {line, {row.numbers[0], row.numbers[1]}, level_db, level_db};
    segment.slope = slope;
    if (frequency_columns == 1) {
      if (!has_limit(index + 1) && (index == 0 || !has_limit(index - 1))) {
        return file.Error(row.line, absl::StrCat("the level in column ", column + 1,
                                                 " has no neighbour to make a line with; add one"));
      }
      if (!has_limit(index + 1) || sheet.rows[index + 1].numbers[0] == row.numbers[0]) continue;
      segment.range.stop_hz = sheet.rows[index + 1].numbers[0];
      EMISCAN_ASSIGN_OR_RETURN(segment.stop_db, DecibelsAt(file, sheet.rows[index + 1], column));
    }
    EMISCAN_RETURN_IF_ERROR(AddSegment(file, row.line, segment, false, table));
  }
  return absl::OkStatus();
}

absl::StatusOr<size_t> ConvertFrequencies(const TableFile& file, const Headings& headings,
                                          Sheet& sheet) {
  const std::string& second = headings.columns[1];
  if (FindLine(headings.columns[0]) && headings.columns[0] != second) {
    return file.Error("the frequencies must be in the first column; move them there");
  }
  const bool bands =
      sheet.width() > 2 && !FindLine(second) && !FindDecibelUnit(second) &&
      (FindFrequencyUnitHz(second) ||
       HasWord(second, {"freq", "frequency", "stop", "end", "to", "high", "max", "fmax"}));
  const size_t count = bands ? 2 : 1;
  for (size_t column = 0; column < count; ++column) {
    // "Frequency (MHz)" may stand over both columns.
    const std::string& own = headings.columns[column];
    EMISCAN_ASSIGN_OR_RETURN(
        const double unit_hz,
        FrequencyUnitHz(file, FindFrequencyUnitHz(own) ? own : headings.columns[0],
                        kLimitUnitsExample));
    for (SheetRow& row : sheet.rows) {
      EMISCAN_ASSIGN_OR_RETURN(row.numbers[column], FrequencyHzAt(file, row, column, unit_hz));
    }
  }
  if (!bands) EMISCAN_RETURN_IF_ERROR(SortAscending(file, 0, sheet.rows));
  return count;
}

// "QP limit with margin (dBuV)" is a level all the same.
bool IsMargin(const std::string& heading) {
  return HasWord(heading, {"margin"}) && FindDecibelUnit(heading).value_or("db") == "db" &&
         !HasWord(heading, {"limit"});
}

// A column of remarks or names: it has no number, and is not headed as a line. Or one of margins.
bool IsRemarks(const Sheet& sheet, const Headings& headings, size_t column) {
  if (IsMargin(headings.columns[column])) return true;
  return !FindLine(headings.columns[column]) && !FindDecibelUnit(headings.columns[column]) &&
         std::ranges::all_of(sheet.rows,
                             [&](const SheetRow& row) { return std::isnan(row.numbers[column]); });
}

// Sets are told apart only where a detector comes twice, so that a title is never taken for one.
bool HasSets(const Headings& headings) {
  dsp::DetectorSet seen;
  for (const std::string& heading : headings.columns) {
    const std::optional<dsp::Detector> line = IsMargin(heading) ? std::nullopt : FindLine(heading);
    if (line && seen.Has(*line)) return true;
    if (line) seen.Add(*line);
  }
  return false;
}

absl::StatusOr<std::vector<LimitTable>> ReadColumns(const TableFile& file, Sheet sheet,
                                                    const Headings& headings) {
  EMISCAN_ASSIGN_OR_RETURN(const size_t first, ConvertFrequencies(file, headings, sheet));
  std::vector<size_t> columns;
  for (size_t column = first; column < sheet.width(); ++column) {
    if (!IsRemarks(sheet, headings, column)) columns.push_back(column);
  }
  const bool has_sets = HasSets(headings);
  std::vector<LimitTable> tables;
  dsp::DetectorSet seen;
  for (const size_t column : columns) {
    const std::string& heading = headings.columns[column];
    const std::string set =
        has_sets && column < headings.above.size() ? headings.above[column] : "";
    EMISCAN_ASSIGN_OR_RETURN(const dsp::LevelUnit unit, LevelUnitOf(file, heading));
    if (tables.empty() || (!set.empty() && set != tables.back().heading.id)) {
      tables.push_back(EmptyTable(file, set, unit));
      seen = {};
    }
    std::optional<dsp::Detector> line = FindLine(heading);
    if (!line && columns.size() == 1) line = FindLine(file.units);
    if (!line && columns.size() == 1) {
      line = kPeak;
      tables.back().heading.notes.emplace_back(
          "The file names no detector, so peak, the strictest, is used. Name qp or av in its "
          "heading, or as in ‹table-unit=MHz,dBuV,qp›.");
    }
    if (!line || seen.Has(*line) || unit != tables.back().heading.unit) {
      return file.Error(absl::StrCat(
          "column ", column + 1, " ('", heading.substr(0, 40), "')",
          " needs a heading with a detector of its own (pk, qp or av) and the unit of the others"));
    }
    seen.Add(*line);
    EMISCAN_RETURN_IF_ERROR(AddColumn(file, sheet, first, column, *line,
                                      headings.interpolation.value_or(Interpolation::kLogFrequency),
                                      tables.back()));
  }
  std::erase_if(tables, [](const LimitTable& table) { return table.rows.empty(); });
  if (tables.empty()) return file.Error("it holds no levels; write each as a plain number");
  return tables;
}

}  // namespace

absl::StatusOr<std::vector<LimitTable>> ReadLimitFile(const TableFile& file) {
  EMISCAN_ASSIGN_OR_RETURN(const std::string text, file.Text());
  if (IsLimitFormat(text)) return ParseLimitTables(text, file.name);
  EMISCAN_ASSIGN_OR_RETURN(Sheet sheet, ReadSheet(file));
  if (sheet.rows.size() > kMostLimitRows || sheet.rows.size() * sheet.width() > kMostLimitCells) {
    return file.Error(absl::StrCat("a limit may have ", kMostLimitRows, " rows and ",
                                   kMostLimitCells, " cells; keep its corners only"));
  }
  const Headings headings = HeadingsOf(sheet);
  if (!HasWord(headings.columns[0], {"detector"}))
    return ReadColumns(file, std::move(sheet), headings);
  EMISCAN_ASSIGN_OR_RETURN(LimitTable table, ReadSegments(file, sheet, headings));
  return std::vector{std::move(table)};
}

absl::StatusOr<const LimitTable*> ChooseLimitSet(const std::vector<LimitTable>& tables,
                                                 const std::string& set,
                                                 const std::string& file_name) {
  if (set.empty() && tables.size() == 1) return &tables.front();
  std::vector<std::string> names;
  for (const LimitTable& table : tables) {
    if (!set.empty() && absl::EqualsIgnoreCase(table.heading.id, set)) return &table;
    names.push_back(table.heading.id);
  }
  return absl::InvalidArgumentError(absl::StrCat(file_name, " holds ", absl::StrJoin(names, ", "),
                                                 "; choose one with ‹limit-set›"));
}

}  // namespace emiscan::compliance
