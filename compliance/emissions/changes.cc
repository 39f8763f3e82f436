#include "compliance/emissions/changes.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/status.h"
#include "compliance/emissions/families.h"
#include "compliance/evidence/sweeps.h"
#include "compliance/judge/maximum.h"
#include "compliance/readings/peak_interpolation.h"
#include "compliance/readings/settling.h"

namespace emiscan::compliance {
namespace {

using enum dsp::Detector;

// How far from its frequency a part may show an emission.
double ReachHz(const Part& part, double frequency_hz) {
  return part.spectrum.BandwidthHz(part.spectrum.NearestBin(frequency_hz)) / 2 +
         SweepReachHz(part.evidence, frequency_hz);
}

float HighestNear(const dsp::Spectrum& spectrum, dsp::Detector detector, double frequency_hz,
                  double half_hz) {
  const BinRange bins =
      BinsIn(spectrum.frequency_hz, {frequency_hz - half_hz, frequency_hz + half_hz});
  float highest_db = NAN;
  for (size_t bin = bins.first; bin < bins.end; ++bin) {
    highest_db = std::fmax(highest_db, ReadingDb(spectrum, detector, bin));
  }
  return highest_db;
}

struct Run {
  const Part* part;
  dsp::Spectrum settled;
  std::vector<HarmonicSeries> families;
  std::vector<double> tops_hz;

  int OrderIn(const HarmonicSeries& family, double frequency_hz) const {
    return family.OrderOf(LineAt(part->spectrum, part->evidence, frequency_hz));
  }
  /// NaN if it has none.
  double NearestTopHz(double frequency_hz) const {
    if (tops_hz.empty()) return NAN;
    return std::ranges::min(tops_hz, {}, [&](double hz) { return std::abs(hz - frequency_hz); });
  }
};

Run ReadRun(const Part& part) {
  constexpr size_t kMostTops = 1000;
  const EmissionList list = ListEmissions(part.spectrum, kMostTops, part.evidence);
  Run run = {
      &part,
      WithoutUnsettledMeters(WithPeaksInterpolated(part.spectrum), UnsettledRanges(part.caveats)),
      list.series, ListedFrequenciesHz(part.evidence)};
  for (const Emission& emission : list.emissions) run.tops_hz.push_back(emission.frequency_hz);
  return run;
}

// The family of `run` whose fundamental is nearest, if a drift or a changed part can explain it.
const HarmonicSeries* KinOf(const HarmonicSeries& family, const Run& run) {
  double nearest = std::log(1.15);
  const HarmonicSeries* kin = nullptr;
  for (const HarmonicSeries& other : run.families) {
    const double apart = std::abs(std::log(other.fundamental_hz / family.fundamental_hz));
    if (apart >= nearest) continue;
    nearest = apart;
    kin = &other;
  }
  return kin;
}

struct Counterpart {
  double frequency_hz = 0;
  int harmonic = 0;
  /// Half of the band that a spread harmonic fills.
  double half_band_hz = 0;
};

Counterpart CounterpartOf(double hz, const Run& own, const Run& other, double reach_hz) {
  constexpr double kWidestDrift = 0.01;
  const double nearest_hz = other.NearestTopHz(hz);
  const bool has_stayed = std::abs(nearest_hz - hz) < reach_hz;
  for (const HarmonicSeries& family : own.families) {
    const int order = own.OrderIn(family, hz);
    const HarmonicSeries* const kin = KinOf(family, other);
    if (order == 0 || kin == nullptr || KinOf(*kin, own) != &family) continue;
    const double moved_hz = hz * kin->fundamental_hz / family.fundamental_hz;
    // Another source's line may lie on a multiple by chance, and does not move with the family.
    if (has_stayed && std::abs(moved_hz - hz) > reach_hz && other.OrderIn(*kin, nearest_hz) == 0)
      break;
    return {moved_hz, order,
            order * std::max(family.spread, kin->spread) * family.fundamental_hz / 2};
  }
  const bool has_drifted = !has_stayed && std::abs(nearest_hz - hz) < kWidestDrift * hz &&
                           std::abs(own.NearestTopHz(nearest_hz) - hz) < reach_hz;
  return {has_drifted ? nearest_hz : hz};
}

// Where a run has an emission that the other has at `hz`, and how far around that to look.
struct Place {
  double frequency_hz = 0;
  double half_hz = 0;
  bool has_moved = false;
  int harmonic = 0;
};

Place PlaceInOther(double hz, const Run& own, const Run& other) {
  const double reach_hz = std::max(ReachHz(*own.part, hz), ReachHz(*other.part, hz));
  const Counterpart counterpart = CounterpartOf(hz, own, other, reach_hz);
  const double half_hz = reach_hz + counterpart.half_band_hz;
  const bool has_moved = std::abs(counterpart.frequency_hz - hz) > half_hz / 2;
  return {has_moved ? counterpart.frequency_hz : hz, half_hz, has_moved, counterpart.harmonic};
}

// Empty if it also holds a sweep or samples.
std::vector<double> RowsHz(const Evidence& evidence) {
  std::vector<double> rows_hz = ListedFrequenciesHz(evidence);
  size_t points = 0;
  for (const ObservedRange& watch : evidence.watches) {
    if (watch.kind != ObservedRange::Kind::kSwept) return {};
    points += watch.sweep.points_hz.size();
  }
  if (points > rows_hz.size()) return {};
  std::ranges::sort(rows_hz);
  rows_hz.erase(std::unique(rows_hz.begin(), rows_hz.end()), rows_hz.end());
  return rows_hz;
}

}  // namespace

std::vector<Change> CompareWithTable(const Part& table, const Part& scan) {
  const std::vector<double> rows_hz = RowsHz(table.evidence);
  if (rows_hz.empty()) return {};
  const Run theirs = ReadRun(table);
  const Run ours = ReadRun(scan);
  std::vector<Change> rows;
  for (const double hz : rows_hz) {
    const Place place = PlaceInOther(hz, theirs, ours);
    const auto our_db = [&](dsp::Detector detector) {
      return HighestNear(ours.settled, detector, place.frequency_hz, place.half_hz);
    };
    // A table's average also stands as its CISPR-average.
    const dsp::Detector mean = std::isnan(our_db(kCisprAverage)) && !std::isnan(our_db(kAverage)) &&
                                       table.spectrum.Has(kAverage)
                                   ? kAverage
                                   : kCisprAverage;
    for (const dsp::Detector detector : {kPeak, kQuasiPeak, mean, kRmsAverage, kRms}) {
      const float their_db = ReadingDb(table.spectrum, detector, table.spectrum.NearestBin(hz));
      if (std::isnan(their_db)) continue;
      const bool is_peak = std::isnan(our_db(detector)) && !std::isnan(our_db(kPeak));
      rows.push_back({place.frequency_hz, detector, their_db, our_db(is_peak ? kPeak : detector),
                      place.has_moved ? hz : 0, place.harmonic, is_peak});
    }
  }
  return rows;
}

absl::StatusOr<std::vector<Change>> CompareEmissions(const Part& before, const Part& after,
                                                     absl::Span<const Emission> emissions) {
  EMISCAN_RETURN_IF_ERROR(CheckComparable(before, after));
  const std::array runs = {ReadRun(before), ReadRun(after)};
  std::vector<Change> changes;
  const auto follow = [&](double hz, size_t owner, dsp::Detector deciding) {
    const Place other = PlaceInOther(hz, runs[owner], runs[1 - owner]);
    const double half_hz = other.half_hz;
    std::array at_hz = {hz, hz};
    at_hz[1 - owner] = other.frequency_hz;
    if (std::ranges::any_of(changes, [&](const Change& listed) {
          return std::abs(listed.frequency_hz - at_hz[1]) < half_hz;
        })) {
      return;
    }
    const auto change_of = [&](dsp::Detector detector) {
      return Change{at_hz[1],
                    detector,
                    HighestNear(runs[0].settled, detector, at_hz[0], half_hz),
                    HighestNear(runs[1].settled, detector, at_hz[1], half_hz),
                    other.has_moved ? at_hz[0] : 0,
                    other.harmonic};
    };
    // The first detector that both have there.
    Change& change = changes.emplace_back(change_of(deciding));
    for (const dsp::Detector detector :
         {kPeak, kQuasiPeak, kCisprAverage, kAverage, kRmsAverage, kRms}) {
      const Change next = change_of(detector);
      if (std::isnan(change.before_db - change.after_db) &&
          !std::isnan(next.before_db - next.after_db))
        change = next;
    }
  };
  for (const Emission& emission : emissions) {
    const double hz = emission.frequency_hz;
    const dsp::Detector detector = emission.DecidingDetector();
    // It belongs to the run that reads its level there.
    const auto misfit_db = [&](const Run& run) {
      const float level_db = HighestNear(run.settled, detector, hz, ReachHz(*run.part, hz));
      return std::fmin(std::abs(level_db - emission.level_db(detector)), HUGE_VALF);
    };
    follow(hz, misfit_db(runs[0]) < misfit_db(runs[1]) ? 0 : 1, detector);
  }
  for (size_t owner = 0; owner < runs.size(); ++owner) {
    for (const double listed_hz : ListedFrequenciesHz(runs[owner].part->evidence))
      follow(listed_hz, owner, kQuasiPeak);
  }
  std::ranges::sort(changes, {}, &Change::frequency_hz);
  return changes;
}

}  // namespace emiscan::compliance
