// The API's enumerations, as users type and read them.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "emiscan/v1/common.pb.h"

namespace emiscan::cli {

/// "qp".
const char* ShortName(v1::Detector detector);
/// "quasi-peak".
const char* LongName(v1::Detector detector);
/// "dBµV/m".
const char* UnitName(v1::LevelUnit unit);
/// "dbuv_m", for the name of a column.
const char* UnitSuffix(v1::LevelUnit unit);
/// "PASS".
const char* OutcomeName(v1::Outcome outcome);
/// "B".
std::string BandName(v1::Band band);

absl::StatusOr<v1::Detector> ParseDetector(const std::string& text);
absl::StatusOr<v1::Band> ParseBand(const std::string& text);

}  // namespace emiscan::cli
