// How a scan is printed.
#pragma once

#include <ostream>
#include <string>

#include "emiscan/v1/measurement.pb.h"

namespace emiscan::cli {

/// What was measured, the verdict and the highest emissions.
void PrintScanTable(const v1::Result& result, std::ostream& out);

/// A row for each bin.
void PrintScanCsv(const v1::Result& result, std::ostream& out);

/// A row for each cell that was measured.
std::string SpectrogramCsv(const v1::ScanResult& scan);

}  // namespace emiscan::cli
