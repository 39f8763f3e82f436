// Measuring from a live radio.
#pragma once

#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "sdr/source.h"
#include "server/run_context.h"
#include "server/scan/scan_output.h"

namespace emiscan::server {

absl::Status ValidateRadioOptions(const v1::Source& source);

/// Covers the span with as many tunings as it takes.
absl::StatusOr<v1::Result> ScanRadio(const v1::Source& source, const ScanSettings& settings,
                                     ScanJudge& judge, const ScanOutput& output,
                                     RunContext& context);

/// One settled, endless stream that covers `span`. OutOfRange if no single tuning can. Applies
/// the request's calibration, and tells the context the description.
absl::StatusOr<std::unique_ptr<sdr::Source>> OpenTunedRadio(const v1::Source& source,
                                                            std::optional<dsp::FrequencyRange> span,
                                                            std::optional<dsp::Band> band,
                                                            RunContext& context);

}  // namespace emiscan::server
