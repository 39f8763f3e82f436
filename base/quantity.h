// Quantities as people type and read them.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace emiscan {

/// 0 dBm into 50 ohms.
inline constexpr double kDbuvAtZeroDbm = 106.98970004336019;
/// The rms level of a sine of 1 V peak.
inline constexpr double kDbuvOfOneVoltPeak = 116.98970004336019;

/// "150kHz", "1.4 MHz", "2.4e6", "2.4M", "61.44 MS/s".
absl::StatusOr<double> ParseFrequencyHz(absl::string_view text);
/// "50ms", "2 min", "1.5" (seconds).
absl::StatusOr<double> ParseDurationS(absl::string_view text);
/// "56dBuV", "56 dBµV", "-10dBm" (50 ohms), "107 dBmV". A bare number is refused.
absl::StatusOr<double> ParseLevelDbuv(absl::string_view text);

/// "120.6 kHz", with up to `digits` significant digits.
std::string FormatFrequency(double frequency_hz, int digits = 7);
/// "150 kHz to 30 MHz".
std::string FormatSpan(double start_hz, double stop_hz);
/// "61.44 MS/s".
std::string FormatRate(double sample_rate_hz);
/// "1.25 ms".
std::string FormatDuration(double duration_s);

}  // namespace emiscan
