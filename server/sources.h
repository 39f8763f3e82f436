// Opens the source that a request names.
#pragma once

#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "sdr/source.h"
#include "server/run_context.h"

namespace emiscan::server {

/// The longest time for which anything is measured.
inline constexpr double kMaxDwellS = 24 * 3600;

absl::Status ValidateSource(const v1::Source& source);
absl::Status ValidateDwell(double dwell_s);

/// A scene or a radio is set to cover `span` with `band`'s filter, or each frequency's own; a radio
/// fails if one tuning cannot. The request's calibration is applied, and the context is told the
/// description.
absl::StatusOr<std::unique_ptr<sdr::Source>> OpenSource(const v1::Source& source,
                                                        std::optional<dsp::FrequencyRange> span,
                                                        std::optional<dsp::Band> band,
                                                        RunContext& context);

}  // namespace emiscan::server
