// Two-port Touchstone files, versions 1 and 2.
#pragma once

#include <vector>

#include "compliance/tables/table_file.h"

namespace emiscan::compliance {

/// By its name, or by an option line such as "# MHz S DB R 50".
bool IsTouchstone(const TableFile& file, absl::string_view text);

struct Transmission {
  /// Ascending.
  std::vector<double> frequency_hz;
  /// 20 lg |S21|.
  std::vector<double> gain_db;
};

absl::StatusOr<Transmission> ReadTouchstone(const TableFile& file, absl::string_view text);

}  // namespace emiscan::compliance
