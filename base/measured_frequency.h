#pragma once

#include <algorithm>
#include <cmath>
#include <string>

#include "base/quantity.h"

namespace emiscan {

/// The frequency of an emission, with no more digits than its CISPR bandwidth can tell: to 100 Hz
/// in band B, and to 1 kHz from 100 MHz.
inline std::string FormatMeasuredFrequency(double frequency_hz) {
  const double magnitude_hz = std::abs(frequency_hz);
  const int whole_digits =
      magnitude_hz >= 1 && magnitude_hz < 1e15 ? 1 + static_cast<int>(std::log10(magnitude_hz)) : 1;
  return FormatFrequency(frequency_hz, std::max(4, whole_digits - (magnitude_hz < 100e6 ? 2 : 3)));
}

}  // namespace emiscan
