// Transducers, Touchstone, limits and radio calibrations. An input is a line of a file name and
// the value of --table-unit, then the file.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>

#include "absl/strings/str_split.h"
#include "compliance/tables/limit_file.h"
#include "compliance/tables/transducer_file.h"
#include "sdr/radio/calibration_table.h"
#include "tests/fuzz/fuzz_target.h"

namespace emiscan {
namespace {

// A correction that is NaN would compare as under every limit.
bool IsAccepted(const absl::StatusOr<compliance::Transducer>& transducer) {
  if (!transducer.ok()) return false;
  const dsp::FrequencyRange range = transducer->Range();
  for (const double share : {0.0, 0.3, 1.0}) {
    const double at_hz = std::lerp(range.start_hz, range.stop_hz, share);
    if (!std::isfinite(transducer->CorrectionDb(at_hz).value_or(NAN))) std::abort();
  }
  return true;
}

bool IsAccepted(const absl::StatusOr<std::vector<compliance::LimitTable>>& tables) {
  if (!tables.ok()) return false;
  for (const compliance::LimitTable& table : *tables) {
    const auto limit = compliance::ResolveLimit(table, {}, *tables);
    if (!limit.ok()) continue;
    for (const compliance::Segment& segment : limit->segments) {
      if (!std::isfinite(segment.start_db + segment.stop_db)) std::abort();
    }
  }
  return true;
}

bool IsAccepted(const absl::StatusOr<sdr::radio::CalibrationTable>& table) {
  if (table.ok() && !std::isfinite(table->FullScaleDbuv(1e6, 20).value_or(0))) std::abort();
  return table.ok();
}

}  // namespace

bool Fuzz(const std::string& first_line, const std::string& rest) {
  const std::pair<std::string, std::string> words = absl::StrSplit(first_line, ' ');
  const compliance::TableFile file = {words.first, rest, words.second};
  const std::array accepted = {IsAccepted(compliance::ReadFactorFile(file)),
                               IsAccepted(compliance::ReadPathFile(file)),
                               IsAccepted(compliance::ReadLimitFile(file)),
                               IsAccepted(sdr::radio::CalibrationTable::Parse(rest))};
  return std::ranges::count(accepted, true) > 0;
}

}  // namespace emiscan
