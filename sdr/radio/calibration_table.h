// What a radio's full scale is in dBµV, by frequency and gain.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "dsp/core/spectrum.h"

namespace emiscan::sdr::radio {

inline constexpr double kLargestPpm = 1000;
inline constexpr const char* kNoAccessory = "none";

struct CalibrationPoint {
  double frequency_hz = 0;
  double gain_db = 0;
  double full_scale_dbuv = 0;
  /// How far above its setting the radio tunes at this frequency, whatever the gain. Behind an
  /// upconverter it holds the errors of both, as a share of the converted frequency.
  std::optional<double> ppm = std::nullopt;
};

/// Interpolates linearly in frequency, then in gain. It never guesses beyond its points, but for
/// 1 % in frequency and 0.5 dB in gain.
class CalibrationTable {
 public:
  /// CSV with the columns frequency_hz, gain_db, full_scale_dbuv and, if it was measured, ppm.
  static absl::StatusOr<CalibrationTable> Parse(absl::string_view text);
  std::string ToCsv() const;
  bool empty() const { return by_gain_.empty(); }

  /// The points above the path's start and up to its stop, with each curve's outermost values held
  /// as far as the path and the whole curve go. A gain with no point there is left out.
  CalibrationTable OnPath(dsp::FrequencyRange path) const;
  /// Where every gain that has points on the path has them on both sides.
  dsp::FrequencyRange MeasuredOn(dsp::FrequencyRange path) const;

  /// Replaces a point of the same frequency and gain.
  void Add(const CalibrationPoint& point);

  /// Refuses a radio or an input that is known to be another.
  absl::Status CheckIsOf(const std::string& radio_serial, const std::string& radio_input) const;

  /// Refuses a rate that is known to be another.
  absl::Status CheckRate(double rate_hz) const;

  /// These need a point.
  double lowest_gain_db() const { return by_gain_.begin()->first; }
  double highest_gain_db() const { return by_gain_.rbegin()->first; }
  /// Ascending.
  std::vector<double> GainsDb() const;
  /// Where this gain is calibrated.
  absl::StatusOr<dsp::FrequencyRange> Frequencies(double gain_db) const;
  absl::StatusOr<double> FullScaleDbuv(double frequency_hz, double gain_db) const;
  /// How far above `start_hz` full scale stays within `change_db` of its value there, at any gain.
  double SteadyUpToHz(double start_hz, double change_db) const;
  /// Where full scale is more than `dip_db` under both neighbours', so that readings are low.
  std::vector<double> DipsHz(double dip_db) const;
  /// The ppm by frequency; empty if none was measured.
  const std::map<double, double>& ppm() const { return ppm_; }

  /// The radio that was calibrated; empty if the table does not say.
  std::string serial;
  /// Likewise its Configuration::InputName().
  std::string input;
  /// The rate at which it was made, for a radio whose levels depend on that.
  std::optional<double> sample_rate_hz;
  /// The accessories that stood between the generator and the radio, by name; or just kNoAccessory.
  std::set<std::string> includes;

 private:
  using Curve = std::map<double, double>;
  using Curves = std::map<double, Curve>;

  /// The curves either side of a gain; the same one twice if it is that gain's.
  std::pair<Curves::const_iterator, Curves::const_iterator> Neighbours(double gain_db) const;

  Curves by_gain_;
  Curve ppm_;
};

}  // namespace emiscan::sdr::radio
