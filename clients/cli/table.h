// Rows of text, as an aligned table or as CSV.
#pragma once

#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace emiscan::cli {

using Row = std::vector<std::string>;

/// Replaces the control characters with which users' text could steer a terminal; keeps line ends.
std::string Printable(absl::string_view text);

/// The first row is the heading. A column of numbers is aligned to the right.
std::string AlignedTable(const std::vector<Row>& rows, absl::string_view indent = "");

/// Quotes what needs it, and keeps a spreadsheet from taking text for a formula.
std::string CsvLine(const Row& cells);

/// With so many decimals; empty for NaN.
std::string Fixed(double value, int decimals = 2);
/// To a millihertz, without trailing zeros.
std::string Hertz(double frequency_hz);

}  // namespace emiscan::cli
