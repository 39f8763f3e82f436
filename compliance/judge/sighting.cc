#include "compliance/judge/sighting.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/median.h"
#include "compliance/readings/margins.h"

namespace emiscan::compliance {
namespace {

/// Less than this is the ripple of a meter on noise.
constexpr float kOverRippleDb = 3;
/// Bins where the finder has fallen this far lie beside the emission.
constexpr float kBesideDb = 5;
/// The quasi-peak of a narrowband emission is not this far under its peak.
constexpr float kNeverMissedDb = 20;

BinRange BinsAround(const dsp::Spectrum& spectrum, size_t bin, double bandwidths) {
  const double hz = spectrum.frequency_hz[bin];
  const double reach_hz = bandwidths * spectrum.BandwidthHz(bin);
  return BinsIn(spectrum.frequency_hz, {hz - reach_hz, hz + reach_hz});
}

// Goes uphill from `start`. A top at the end of the sweep may be the skirt of anything.
Sighting Climb(const dsp::Spectrum& finals, dsp::Detector meter, size_t start) {
  const std::vector<float>& level_db = finals.trace_db(meter);
  size_t top = start;
  for (size_t from = finals.size(); from != top;) {
    from = top;
    const BinRange around = BinsAround(finals, from, 0.5);
    for (size_t bin = around.first; bin < around.end; ++bin) {
      if (level_db[bin] > level_db[top]) top = bin;
    }
  }
  const BinRange flanks = BinsAround(finals, top, 0.3);
  if (flanks.first == top || flanks.end == top + 1 || std::isnan(level_db[flanks.first]) ||
      std::isnan(level_db[flanks.end - 1]))
    return {std::nullopt, true};
  return {top};
}

}  // namespace

Sighting SightingBy(dsp::Detector meter, const dsp::Spectrum& finals, dsp::Detector finder,
                    size_t found, BinRange near) {
  const std::vector<float>& own_db = finals.trace_db(meter);
  const std::vector<float>& finder_db = finals.trace_db(finder);
  std::vector<float> own_beside_db, finder_beside_db;
  for (size_t bin = near.first; bin < near.end; ++bin) {
    if (std::isnan(own_db[bin]) || !(finder_db[bin] < finder_db[found] - kBesideDb)) continue;
    own_beside_db.push_back(own_db[bin]);
    finder_beside_db.push_back(finder_db[bin]);
  }
  if (own_beside_db.empty()) return {};
  if (own_db[found] > Median(own_beside_db) + kOverRippleDb) return Climb(finals, meter, found);

  // A meter never reads over the detector that found it, unless the emission has moved there.
  const float floor_db = Median(finder_beside_db);
  std::optional<size_t> moved;
  for (size_t bin = near.first; bin < near.end; ++bin) {
    if (own_db[bin] > std::fmax(finder_db[bin], floor_db) + kOverRippleDb &&
        (!moved || own_db[bin] > own_db[*moved]))
      moved = bin;
  }
  if (moved) return Climb(finals, meter, *moved);
  return {std::nullopt,
          meter == dsp::Detector::kQuasiPeak && finder_db[found] > floor_db + kNeverMissedDb};
}

}  // namespace emiscan::compliance
