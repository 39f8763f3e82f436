// Measuring from a live radio.
#pragma once

#include "absl/status/statusor.h"
#include "emiscan/v1/measurement.pb.h"
#include "measure/input/request.h"
#include "measure/monitor.h"
#include "measure/scan/scan_output.h"

namespace emiscan::measure {

/// Covers the span with as many tunings as it takes.
absl::StatusOr<ScanResult> ScanRadio(const v1::MeasurementRequest& request,
                                     const ScanSettings& settings, ScanJudge& judge,
                                     const ScanOutput& output, Monitor& monitor);

}  // namespace emiscan::measure
