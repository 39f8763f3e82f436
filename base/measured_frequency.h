#pragma once

#include <cmath>
#include <string>

#include "base/quantity.h"

namespace emiscan {

/// The frequency of an emission, with no more digits than its CISPR bandwidth can tell: to 10 Hz
/// in band A, 100 Hz in band B, and 1 kHz above.
inline std::string FormatMeasuredFrequency(double frequency_hz) {
  const double magnitude_hz = std::abs(frequency_hz);
  const double step_hz = magnitude_hz < 150e3 ? 10 : magnitude_hz < 30e6 ? 100 : 1e3;
  return FormatFrequency(std::round(frequency_hz / step_hz) * step_hz, 8);
}

}  // namespace emiscan
