// The second pass of a scan, where a limit's bands ask for two filters at one frequency.
#pragma once

#include "compliance/limits/limit.h"
#include "measure/input/request.h"
#include "measure/monitor.h"
#include "measure/scan/run_scan.h"

namespace emiscan::measure {

/// Not if the user has chosen the filter, nor if the samples cannot be had twice.
bool MayTakeWiderPass(const Request& request, const compliance::Limit& limit);

/// Gives `scan`, which was made by the same request, its wider readings and a new verdict.
absl::Status AddWiderPass(const Request& request, Monitor& monitor, ScanResult& scan);

}  // namespace emiscan::measure
