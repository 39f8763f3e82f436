// A plain receiver for one frequency at a time: mix, filter, detect, in double precision. It shares
// neither code nor constants with the engine, whose reference and baseline it is.
#pragma once

#include <complex>
#include <optional>
#include <span>

namespace emiscan::stepped {

struct Settings {
  double sample_rate_hz = 0;
  /// Real samples have their imaginary parts at zero.
  bool is_complex = true;
  /// From the frequency that appears at 0 Hz.
  double offset_hz = 0;
  /// 'A' to 'E'.
  char band = 'B';
  /// The times watched. By default, all at which the filter's window is inside the record.
  std::optional<double> from_s = std::nullopt;
  std::optional<double> until_s = std::nullopt;
  /// Min-hold is the lowest peak among intervals of this length.
  double sweep_s = 1e-3;
};

/// A full-scale sine reads 0.
struct Readings {
  double peak_db = 0;
  /// NaN in band E.
  double quasi_peak_db = 0;
  double average_db = 0;
  double cispr_average_db = 0;
  double rms_db = 0;
  double rms_average_db = 0;
  double min_hold_db = 0;
};

Readings Measure(std::span<const std::complex<float>> samples, const Settings& settings);

}  // namespace emiscan::stepped
