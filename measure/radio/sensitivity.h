// Fits a calibrated radio's range to the limit.
#pragma once

#include <optional>
#include <string>

#include "measure/judging/scan_judge.h"
#include "sdr/radio/radio.h"

namespace emiscan::measure {

/// The most sensitive calibrated gain whose full scale stays 20 dB over the limit, or else the
/// least sensitive. Absent without a limit, or if the table leaves no choice.
std::optional<double> GainForLimitDb(const sdr::radio::Radio& radio, const ScanJudge& judge);

/// The noise under the emissions of one segment.
struct Floor {
  double frequency_hz = 0;
  /// To the limit's nearest line, as that line's detector would read it.
  double margin_db = 0;

  std::string Describe() const;
};

/// From the median of an uncorrected spectrum's averages, which need no time to settle.
std::optional<Floor> FloorOf(const dsp::Spectrum& spectrum, const ScanJudge& judge);

}  // namespace emiscan::measure
