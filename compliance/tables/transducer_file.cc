#include "compliance/tables/transducer_file.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/status.h"
#include "base/text/decode.h"
#include "compliance/tables/headings.h"
#include "compliance/tables/touchstone.h"

namespace emiscan::compliance {
namespace {

using enum dsp::LevelUnit;

// A passive part may measure a little above zero.
constexpr double kSlightDb = 0.5;

struct FactorKind {
  std::vector<std::string> spellings;
  const char* description;
  std::optional<dsp::LevelUnit> output_unit;
  double sign = 1;
};

std::optional<FactorKind> KindOf(const std::string& unit) {
  const FactorKind kinds[] = {
      {{"db"}, "factor in dB, added", std::nullopt},
      {{"db/m", "db1/m", "dbm-1", "dbm^-1"}, "antenna factor in dB/m, added", kDbuvPerMetre},
      {{"dbs/m"}, "magnetic antenna factor in dBS/m, added", kDbuaPerMetre},
      {{"dbohm", "dbohms"}, "transfer impedance in dBΩ, subtracted", kDbua, -1},
      {{"dbs", "db1/ohm", "db/ohm", "dbua/uv"}, "current probe factor in dBS, added", kDbua},
      {{"dbpw/uv", "dbpw"}, "clamp factor in dBpW/µV, added", kDbpw}};
  for (const FactorKind& kind : kinds) {
    if (std::ranges::count(kind.spellings, unit) > 0) return kind;
  }
  return std::nullopt;
}

struct FactorTable {
  /// Its corrections still have the table's sign.
  Transducer transducer;
  std::string heading;
};

TableFile WithColumnOfUnits(TableFile file) {
  constexpr absl::string_view kMark = "column=";
  const size_t at = file.units.find(kMark.data());
  if (at == std::string::npos) return file;
  file.column = file.units.substr(at + kMark.size());
  file.units.resize(at);
  return file;
}

// Whether a column's heading says that it holds something else than a correction.
bool IsNoCorrection(const std::string& heading) {
  if (HasWord(heading,
              {"phase", "deg", "degrees", "°", "angle", "uncertainty", "unc", "vswr", "swr"}))
    return true;
  const std::optional<std::string> unit = FindDecibelUnit(heading);
  return unit ? unit == "dbi" : HasWord(heading, {"ohm", "ohms", "\u03a9", "\u2126", "%"});
}

absl::StatusOr<size_t> FindCorrectionColumn(const TableFile& file, const Sheet& sheet,
                                            const Headings& headings) {
  std::vector<size_t> candidates;
  for (size_t column = 1; column < sheet.width(); ++column) {
    const bool has_values = std::ranges::any_of(
        sheet.rows, [&](const SheetRow& row) { return std::abs(row.numbers[column]) > 0; });
    if ((column == 1 || has_values) && !IsNoCorrection(headings.columns[column]))
      candidates.push_back(column);
  }
  if (sheet.width() == 2 || (candidates.empty() && file.column.empty())) return 1;
  if (candidates.size() == 1) return candidates[0];
  if (file.column.empty()) {
    return file.Error(absl::StrCat(
        "column ", candidates[1] + 1,
        " holds values too, so it is not clear which is the correction; choose one by its name, or "
        "by its number without the frequencies, as in ‹table-column=1›"));
  }
  EMISCAN_ASSIGN_OR_RETURN(
      const size_t index,
      ChooseTableColumn(file, {headings.columns.begin() + 1, headings.columns.end()},
                        "‹table-column›"));
  return index + 1;
}

bool IsReflection(const std::string& heading) {
  return HasWord(heading, {"s11", "s22", "return loss"});
}

// Of several blocks that each close with END, the one that holds a correction.
absl::StatusOr<Sheet> ReadCorrectionBlock(const TableFile& file) {
  constexpr size_t kMostBlocks = 16;
  EMISCAN_ASSIGN_OR_RETURN(const std::string text, file.Text());
  std::vector<std::string> blocks;
  size_t start = 0;
  size_t lines = 0;
  for (RowReader row(text, {}); row.Next();) {
    if (row.cells()[0] != "END") continue;
    if (blocks.size() == kMostBlocks) return file.Error("it has over 16 blocks; export fewer");
    const auto end = static_cast<size_t>(row.text().data() - text.data());
    // Blank lines keep the numbers that errors give.
    blocks.push_back(std::string(lines, '\n') + text.substr(start, end - start));
    start = end + row.text().size();
    lines = row.line() - 1;
  }
  if (blocks.size() < 2) return ReadSheet(file);
  if (RowReader rest(absl::string_view(text).substr(start), {}); rest.Next())
    return file.Error("its last block has no END, so it is cut short; export it again");
  std::vector<Sheet> sheets;
  std::vector<std::string> names;
  std::vector<size_t> candidates;
  for (const std::string& block : blocks) {
    EMISCAN_ASSIGN_OR_RETURN(Sheet sheet, ReadSheet({file.name, block, file.units}));
    const std::string& name = names.emplace_back(HeadingsOf(sheet).columns[1]);
    if (!IsReflection(name) && !NamesNoDecibels(name)) candidates.push_back(sheets.size());
    sheets.push_back(std::move(sheet));
  }
  if (candidates.size() < 2) return std::move(sheets[candidates.empty() ? 0 : candidates[0]]);
  if (file.column.empty()) {
    return file.Error(
        "several of its blocks may be the correction; choose one by its name or number, as in "
        "‹table-column=1›");
  }
  EMISCAN_ASSIGN_OR_RETURN(const size_t chosen, ChooseTableColumn(file, names, "‹table-column›"));
  return std::move(sheets[chosen]);
}

// Moves the column that is headed as the frequencies to the front.
void PutFrequenciesFirst(Sheet& sheet, Headings& headings) {
  const auto found = std::ranges::find_if(headings.columns, [](const std::string& heading) {
    return FindFrequencyUnitHz(heading) || HasWord(heading, {"frequency", "freq"});
  });
  if (found == headings.columns.end()) return;
  const ptrdiff_t column = found - headings.columns.begin();
  const auto to_front = [column](auto& cells) {
    std::rotate(cells.begin(), cells.begin() + column, cells.begin() + column + 1);
  };
  to_front(headings.columns);
  for (SheetRow& row : sheet.rows) {
    to_front(row.cells);
    to_front(row.numbers);
  }
}

absl::StatusOr<FactorTable> ReadFactorTable(const TableFile& file, absl::string_view example) {
  EMISCAN_ASSIGN_OR_RETURN(Sheet sheet, ReadCorrectionBlock(file));
  Headings headings = HeadingsOf(sheet);
  PutFrequenciesFirst(sheet, headings);
  const absl::StatusOr<size_t> column = FindCorrectionColumn(file, sheet, headings);
  if (NamesNoDecibels(headings.columns[column.value_or(1)]) &&
      HasWord(headings.columns[column.value_or(1)],
              {"s11", "s12", "s21", "s22", "vswr", "swr", "deg", "degrees", "delay"})) {
    return file.Error(
        "by its heading it holds a phase, a delay or a ratio; export the magnitude of S21 in dB");
  }
  if (IsReflection(headings.columns[column.value_or(1)])) {
    return file.Error("by its heading it holds a reflection; export the transmission, S21");
  }
  EMISCAN_ASSIGN_OR_RETURN(
      const double unit_hz,
      FrequencyUnitHz(file, headings.columns[0], absl::StrCat("‹table-unit=", example, "›")));
  EMISCAN_RETURN_IF_ERROR(column.status());
  for (SheetRow& row : sheet.rows) {
    EMISCAN_ASSIGN_OR_RETURN(row.numbers[0], FrequencyHzAt(file, row, 0, unit_hz));
    EMISCAN_RETURN_IF_ERROR(DecibelsAt(file, row, *column).status());
  }
  EMISCAN_RETURN_IF_ERROR(SortAscending(file, 0, sheet.rows));
  FactorTable table = {{}, headings.columns[*column]};
  table.transducer.name = PrintableLine(file.name);
  table.transducer.interpolation = headings.interpolation.value_or(Interpolation::kLogFrequency);
  for (const SheetRow& row : sheet.rows) {
    table.transducer.frequency_hz.push_back(row.numbers[0]);
    table.transducer.correction_db.push_back(row.numbers[*column]);
  }
  return table;
}

double MeanDb(const Transducer& transducer) {
  const std::vector<double>& values_db = transducer.correction_db;
  return std::reduce(values_db.begin(), values_db.end()) / static_cast<double>(values_db.size());
}

bool IsHeadedAsGain(const std::string& heading) {
  return HasWord(heading, {"s21", "s12", "gain"}) ||
         (HasWord(heading, {"preamp", "amplifier"}) &&
          !HasWord(heading, {"loss", "attenuation", "factor"}));
}

Transducer AsPath(Transducer transducer) {
  if (MeanDb(transducer) > kSlightDb) {
    transducer.warning = absl::StrFormat(
        "%s is taken as a gain of about %.1f dB, and lowers the readings; if it lists a loss, give "
        "it with ‹transducer›",
        transducer.name, MeanDb(transducer));
  }
  transducer.kind = "transmission in dB, subtracted";
  for (double& value_db : transducer.correction_db) value_db = 0 - value_db;
  return transducer;
}

absl::StatusOr<FactorKind> FindKind(const TableFile& file, const std::string& heading) {
  std::optional<std::string> unit = FindDecibelUnit(heading);
  if (unit == "db" && HasWord(heading, {"impedance", "admittance", "zt", "magnetic", "acf"})) {
    return file.Error(
        "a bare dB does not tell how this factor applies; write dBohm, dBS, dB/m or dBS/m in its "
        "heading");
  }
  // Certificates often head these factors with a bare "dB".
  if (unit == "db" && HasWord(heading, {"antenna factor", "antenna_factor", "af"})) unit = "db/m";
  if (unit == "db" && HasWord(heading, {"clamp factor", "clamp_factor"})) unit = "dbpw/uv";
  if (!unit) unit = FindDecibelUnit(file.units);
  if (const std::optional<FactorKind> kind = unit ? KindOf(*unit) : std::nullopt) return *kind;
  return file.Error(absl::StrCat(unit
                                     ? absl::StrCat("'", *unit, "' is not the unit of a transducer")
                                     : "it does not state the unit of its values",
                                 "; name dB, dB/m, dBS/m, dBohm, dBS or dBpW/uV in the heading, or "
                                 "as in ‹table-unit=MHz,dB/m›, or for this file alone as in ",
                                 file.name, "@MHz,dB/m"));
}

}  // namespace

absl::StatusOr<Transducer> ReadFactorFile(const TableFile& given) {
  const TableFile file = WithColumnOfUnits(given);
  EMISCAN_ASSIGN_OR_RETURN(const std::string text, file.Text());
  if (IsTouchstone(file, text))
    return file.Error("Touchstone holds a transmission; give it with ‹path›");
  EMISCAN_ASSIGN_OR_RETURN(FactorTable table, ReadFactorTable(file, "MHz,dB/m"));
  EMISCAN_ASSIGN_OR_RETURN(const FactorKind kind, FindKind(file, table.heading));
  Transducer& transducer = table.transducer;
  const double mean_db = MeanDb(transducer);
  if (!kind.output_unit &&
      ((mean_db < -kSlightDb && HasWord(table.heading, {"s21", "s12", "transmission", "loss"})) ||
       (mean_db > kSlightDb && IsHeadedAsGain(table.heading)))) {
    return file.Error(
        "by its heading and its sign it holds a transmission, which must be subtracted; give it "
        "with ‹path›");
  }
  if (!kind.output_unit && mean_db < -kSlightDb) {
    transducer.warning = absl::StrFormat(
        "%s lowers the readings by about %.1f dB, as for an amplifier; if it lists the S21 of a "
        "lossy part, give it with ‹path›",
        transducer.name, -mean_db);
  }
  transducer.kind = kind.description;
  transducer.output_unit = kind.output_unit;
  for (double& value_db : transducer.correction_db) value_db *= kind.sign;
  return std::move(transducer);
}

absl::StatusOr<Transducer> ReadPathFile(const TableFile& given) {
  const TableFile file = WithColumnOfUnits(given);
  EMISCAN_ASSIGN_OR_RETURN(const std::string text, file.Text());
  if (IsTouchstone(file, text)) {
    EMISCAN_ASSIGN_OR_RETURN(Transmission transmission, ReadTouchstone(file, text));
    Transducer transducer;
    transducer.name = PrintableLine(file.name);
    transducer.frequency_hz = std::move(transmission.frequency_hz);
    transducer.correction_db = std::move(transmission.gain_db);
    return AsPath(std::move(transducer));
  }
  EMISCAN_ASSIGN_OR_RETURN(FactorTable table, ReadFactorTable(file, "Hz,dB"));
  const std::optional<std::string> stated = FindDecibelUnit(table.heading);
  if (stated && *stated != "db") {
    return file.Error(absl::StrCat("a transmission is in plain dB, not '", *stated,
                                   "'; give a factor with ‹transducer›"));
  }
  // Units given for all tables at once may be those of an antenna or a limit.
  if (!stated && !FindDecibelUnit(file.units)) {
    return file.Error(
        "it does not state that its values are in dB; if they are, say so as in "
        "‹table-unit=Hz,dB›");
  }
  if (MeanDb(table.transducer) > kSlightDb &&
      HasWord(table.heading, {"loss", "attenuation", "factor"})) {
    return file.Error(
        "by its heading and its sign it holds a loss, which must be added; give it with "
        "‹transducer›");
  }
  return AsPath(std::move(table.transducer));
}

}  // namespace emiscan::compliance
