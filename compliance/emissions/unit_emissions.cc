#include "compliance/emissions/unit_emissions.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "compliance/emissions/emissions.h"

namespace emiscan::compliance {
namespace {

constexpr size_t kMostTops = 1000;
constexpr float kWorthMatchingDb = 20;
/// By how much the frequencies of two units may differ.
constexpr double kWidestRatio = 1.15;

bool IsAlike(double ratio) { return ratio < kWidestRatio && ratio > 1 / kWidestRatio; }

// `margins` ascend in frequency, and are not empty.
const Margin& Nearest(const std::vector<Margin>& margins, double frequency_hz) {
  const auto above = std::ranges::lower_bound(margins, frequency_hz, {}, &Margin::frequency_hz);
  if (above == margins.begin()) return *above;
  const auto below = above - 1;
  return above == margins.end() ||
                 frequency_hz - below->frequency_hz < above->frequency_hz - frequency_hz
             ? *below
             : *above;
}

// A top is the same emission if each is the other's nearest: at one frequency, as two crystals
// would have it, or else in the ratio of the units' clocks.
const Margin& MarginInOtherUnit(const Margin& top, const UnitReadings& own,
                                const UnitReadings& other) {
  const double hz = top.frequency_hz;
  if (other.tops.empty()) return Nearest(other.margins, hz);
  const double clocks = other.clock_hz / own.clock_hz;
  const double ratio = IsAlike(clocks) ? clocks : 1;
  const Margin& fixed = Nearest(other.tops, hz);
  const Margin& scaled = Nearest(other.tops, hz * ratio);
  const bool is_fixed =
      std::abs(fixed.frequency_hz - hz) < std::abs(scaled.frequency_hz - hz * ratio);
  const Margin& candidate = is_fixed ? fixed : scaled;
  const bool is_mutual =
      &Nearest(own.tops, candidate.frequency_hz / (is_fixed ? 1 : ratio)) == &top;
  return is_mutual && IsAlike(candidate.frequency_hz / hz) ? candidate
                                                           : Nearest(other.margins, hz * ratio);
}

}  // namespace

UnitReadings ReadUnit(const dsp::Spectrum& spectrum, const Limit& limit, dsp::Detector line) {
  UnitReadings unit = {MarginsAlong(spectrum, limit, line, true), {}};
  dsp::Spectrum own = spectrum.Grid();
  own.trace_db(JudgingDetector(line)) = spectrum.trace_db(JudgingDetector(line));
  const EmissionList list = ListEmissions(own, kMostTops);
  for (const Emission& emission : list.emissions) {
    const size_t bin = own.NearestBin(emission.frequency_hz);
    Margin top = unit.margins[bin];
    for (size_t near = bin - (bin > 0 ? 1 : 0); near <= bin + 1 && near < own.size(); ++near) {
      if (unit.margins[near].margin_db() < top.margin_db()) top = unit.margins[near];
    }
    if (!std::isnan(top.margin_db())) unit.tops.push_back(top);
  }
  std::ranges::sort(unit.tops, {}, &Margin::frequency_hz);
  if (!list.series.empty()) unit.clock_hz = list.series.front().fundamental_hz;
  return unit;
}

std::vector<MatchedEmission> MatchEmissions(absl::Span<const UnitReadings> units,
                                            const Ranges& scope) {
  std::vector<MatchedEmission> matched;
  std::set<const Margin*> taken;
  for (const UnitReadings& own : units) {
    for (const Margin& top : own.tops) {
      const double hz = top.frequency_hz;
      if (top.margin_db() > kWorthMatchingDb || !Concerns({hz, hz}, scope) || taken.contains(&top))
        continue;
      MatchedEmission emission = {{hz, hz}, {}, {}};
      for (const UnitReadings& other : units) {
        const Margin& same = &other == &own ? top : MarginInOtherUnit(top, own, other);
        taken.insert(&same);
        emission.range = {std::min(emission.range.start_hz, same.frequency_hz),
                          std::max(emission.range.stop_hz, same.frequency_hz)};
        emission.frequencies_hz.push_back(same.frequency_hz);
        emission.margins_db.push_back(same.margin_db());
      }
      if (std::ranges::none_of(emission.margins_db, [](double db) { return std::isnan(db); }))
        matched.push_back(std::move(emission));
    }
  }
  return matched;
}

}  // namespace emiscan::compliance
