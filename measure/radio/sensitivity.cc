#include "measure/radio/sensitivity.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <vector>

#include "absl/strings/str_format.h"
#include "base/median.h"
#include "base/quantity.h"

namespace emiscan::measure {
namespace {

constexpr double kHeadroomOverLimitDb = 20;
/// In fewer bins the median is no floor.
constexpr size_t kLeastFloorBins = 32;
constexpr double kLeastFloorMarginDb = 6;

/// By about how much a detector reads Gaussian noise over its average.
float NoiseCrestDb(dsp::Detector line) {
  if (line == dsp::Detector::kPeak) return 11;
  return line == dsp::Detector::kQuasiPeak ? 5.5F : 0;
}

/// The limit's lowest line at the radio's input; NaN where it or a correction is missing.
double LimitAtInputDbuv(const compliance::Limit& limit, const compliance::TransducerChain& chain,
                        double frequency_hz) {
  const std::vector<double> at_hz = {frequency_hz};
  double level_db = NAN;
  for (const dsp::Detector line : limit.Lines())
    level_db = std::fmin(level_db, limit.LevelsAt(line, at_hz).front());
  for (const compliance::Transducer& link : chain.transducers())
    level_db -= link.CorrectionDb(frequency_hz).value_or(NAN);
  return level_db;
}

}  // namespace

std::optional<double> GainForLimitDb(const sdr::radio::Radio& radio, const ScanJudge& judge) {
  const Criteria& criteria = judge.criteria();
  const std::vector<double> gains_db = radio.CalibratedGainsDb();
  if (!criteria.limit || gains_db.size() < 2) return std::nullopt;
  const std::vector<sdr::radio::Segment> segments = radio.Plan(radio.wanted());
  std::map<double, double> by_headroom_db;
  for (const double gain_db : gains_db) {
    double headroom_db = NAN;
    for (const sdr::radio::Segment& segment : segments) {
      const double hz = (segment.ranges.front().start_hz + segment.ranges.front().stop_hz) / 2;
      headroom_db =
          std::fmin(headroom_db, radio.CalibratedDbuv(hz, gain_db).value_or(NAN) -
                                     LimitAtInputDbuv(*criteria.limit, criteria.chain, hz));
    }
    if (std::isfinite(headroom_db)) by_headroom_db[headroom_db] = gain_db;
  }
  if (by_headroom_db.empty()) return std::nullopt;
  const auto enough = by_headroom_db.lower_bound(kHeadroomOverLimitDb);
  return enough == by_headroom_db.end() ? by_headroom_db.rbegin()->second : enough->second;
}

std::string Floor::Describe() const {
  const bool is_low = margin_db >= kLeastFloorMarginDb;
  return absl::StrFormat("the noise floor is about %.0f dB %s the limit at %s, %s",
                         std::abs(margin_db), margin_db < 0 ? "over" : "under",
                         FormatFrequency(frequency_hz, 3),
                         is_low ? "which is low enough"
                                : "and should be 6 dB under; unless that noise is the product's, "
                                  "stop, and use more ‹gain›, less attenuation or a preamplifier");
}

std::optional<Floor> FloorOf(const dsp::Spectrum& spectrum, const ScanJudge& judge) {
  const std::optional<compliance::Limit>& limit = judge.criteria().limit;
  if (!limit) return std::nullopt;
  const absl::StatusOr<dsp::Spectrum> corrected = judge.Correct(spectrum);
  if (!corrected.ok() || corrected->unit != limit->unit) return std::nullopt;
  std::optional<Floor> worst;
  for (const dsp::Detector line : limit->Lines()) {
    const std::vector<float>& level_db = corrected->trace_db(dsp::Detector::kAverage);
    std::vector<float> margins_db = limit->LevelsAt(line, corrected->frequency_hz);
    if (level_db.size() != margins_db.size()) continue;
    for (size_t bin = 0; bin < level_db.size(); ++bin)
      margins_db[bin] -= level_db[bin] + NoiseCrestDb(line);
    std::erase_if(margins_db, [](float margin_db) { return !std::isfinite(margin_db); });
    if (margins_db.size() < kLeastFloorBins) continue;
    const float margin_db = Median(margins_db);
    if (!worst || margin_db < worst->margin_db)
      worst = Floor{spectrum.frequency_hz[spectrum.size() / 2], margin_db};
  }
  return worst;
}

}  // namespace emiscan::measure
