// A scan whose source is the trace of a swept analyser.
#pragma once

#include <optional>
#include <vector>

#include "measure/scan/run_scan.h"
#include "sdr/files/iq/tar_recordings.h"

namespace emiscan::measure {

/// At least one file.
using TraceBytes = std::vector<sdr::TarFile>;

/// Looks at the start of a recording, and reads it if it is a trace. Otherwise `request` is changed
/// to give the recording from its start again.
absl::StatusOr<std::optional<TraceBytes>> TakeIfTrace(Request& request);

/// Refuses the parts of the request that are for samples.
absl::StatusOr<Readings> ReadTrace(const TraceBytes& trace, const Request& request,
                                   const ScanSettings& settings, Monitor& monitor);

}  // namespace emiscan::measure
