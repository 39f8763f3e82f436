// What the headings of a table say.
#pragma once

#include <initializer_list>
#include <optional>
#include <string>
#include <vector>

#include "compliance/limits/limit.h"
#include "compliance/tables/table_file.h"

namespace emiscan::compliance {

/// The heading of each column: its name, joined with its cell of a units row, or with the unit that
/// a setting above the table states.
struct Headings {
  std::vector<std::string> columns;
  /// The row above those, which may name sets of columns.
  std::vector<std::string> above;
  /// If a setting above the table states it.
  std::optional<Interpolation> interpolation = std::nullopt;
};
Headings HeadingsOf(const Sheet& sheet);

/// The names that a row such as "! DATA Freq,S21" gives the columns, wherever it stands. Empty if
/// there is none.
std::vector<std::string> DeclaredColumns(const std::vector<std::vector<std::string>>& rows);

/// Whether every cell that is filled is a unit.
bool IsUnitsRow(const std::vector<std::string>& cells);

/// Whether a text names a phase, a delay or a standing wave ratio, and no decibel unit.
bool NamesNoDecibels(absl::string_view text);

/// Whether one of `words`, in lower case, is a whole word of the text.
bool HasWord(absl::string_view text, std::initializer_list<absl::string_view> words);

/// The hertz in the unit that a text names, as in "Frequency (MHz)" or "freq_khz". A unit after a
/// number, as in the title "Cable to 4 GHz", names none.
std::optional<double> FindFrequencyUnitHz(absl::string_view text);

/// The decibel unit that a text names, as PlainUnit() spells it: "AF [dB(1/m)]" gives
/// "db1/m". One that is not known comes back as written.
std::optional<std::string> FindDecibelUnit(absl::string_view text);

/// The unit that the heading names, or else the one given with the file. `example` shows how to
/// give one, as in "‹table-unit=MHz,dB›".
absl::StatusOr<double> FrequencyUnitHz(const TableFile& file, absl::string_view heading,
                                       absl::string_view example);

/// A row's frequency, rounded to a millihertz so that 5.9 MHz is exactly that.
absl::StatusOr<double> FrequencyHzAt(const TableFile& file, const SheetRow& row, size_t column,
                                     double unit_hz);
absl::StatusOr<double> DecibelsAt(const TableFile& file, const SheetRow& row, size_t column);

/// Reverses rows that descend in a column, and refuses any that are out of order.
absl::Status SortAscending(const TableFile& file, size_t column, std::vector<SheetRow>& rows);

}  // namespace emiscan::compliance
