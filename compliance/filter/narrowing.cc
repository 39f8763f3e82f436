#include "compliance/filter/narrowing.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "base/median.h"
#include "compliance/filter/prediction.h"

namespace emiscan::compliance::filter {
namespace {

constexpr int kSteps = 24;
constexpr size_t kMostChanges = 8;
/// How well two measurements of one product repeat, as an rms.
constexpr double kRepeatabilityDb = 1.5;
/// A reading must be this far over the trace's median to be an emission and not noise.
constexpr float kOverFloorDb = 10;

struct Change {
  double frequency_hz;
  double gain_db;
};

float FloorDb(std::vector<float> levels_db) {
  std::erase_if(levels_db, [](float level_db) { return std::isnan(level_db); });
  return levels_db.empty() ? NAN : Median(levels_db);
}

/// At the strongest emissions that both show, at least a fifth apart in frequency.
std::vector<Change> ChangesBetween(const dsp::Spectrum& before, const dsp::Spectrum& after) {
  const auto detector = std::ranges::find_if(
      dsp::kAllDetectors, [&](dsp::Detector one) { return before.Has(one) && after.Has(one); });
  if (detector == dsp::kAllDetectors.end()) return {};
  const std::vector<float>& before_db = before.trace_db(*detector);
  const float least_before_db = FloorDb(before_db) + kOverFloorDb;
  const float least_after_db = FloorDb(after.trace_db(*detector)) + kOverFloorDb;
  std::vector<size_t> bins;
  for (size_t bin = 0; bin < before.size(); ++bin) {
    if (before_db[bin] > least_before_db && before.frequency_hz[bin] > 0) bins.push_back(bin);
  }
  std::ranges::stable_sort(bins, std::greater{}, [&](size_t bin) { return before_db[bin]; });
  std::vector<Change> changes;
  for (const size_t bin : bins) {
    const double frequency_hz = before.frequency_hz[bin];
    const auto is_near = [&](const Change& change) {
      return std::abs(std::log(change.frequency_hz / frequency_hz)) < 0.2;
    };
    if (std::ranges::any_of(changes, is_near)) continue;
    // The emission may have drifted between the two.
    float after_db = NAN;
    const double reach_hz = std::max(0.04 * frequency_hz, before.BandwidthHz(bin) / 2);
    const BinRange around =
        BinsIn(after.frequency_hz, {frequency_hz - reach_hz, frequency_hz + reach_hz});
    for (size_t other = around.first; other < around.end; ++other) {
      after_db = std::fmax(after_db, after.trace_db(*detector)[other]);
    }
    if (after_db > least_after_db) changes.push_back({frequency_hz, after_db - before_db[bin]});
    if (changes.size() == kMostChanges) break;
  }
  return changes;
}

/// Steps are equal in ratio.
double ValueAt(const Interval& interval, int step) {
  if (step >= kSteps) return interval.most;
  return interval.least * std::pow(interval.most / interval.least, 1. * std::max(step, 0) / kSteps);
}

absl::StatusOr<SourceRange> Narrow(Mode mode, const std::vector<Change>& changes,
                                   const Circuit& fitted, const SourceRange& assumed) {
  if (changes.empty()) return assumed;
  const auto range_of = [&](std::array<int, 3> from, std::array<int, 3> to) {
    return SourceRange{
        {ValueAt(assumed.resistance_ohm, from[0]), ValueAt(assumed.resistance_ohm, to[0])},
        {ValueAt(assumed.inductance_h, from[1]), ValueAt(assumed.inductance_h, to[1])},
        {ValueAt(assumed.capacitance_f, from[2]), ValueAt(assumed.capacitance_f, to[2])}};
  };
  std::array<int, 3> first = {kSteps, kSteps, kSteps};
  std::array<int, 3> last = {-1, -1, -1};
  constexpr int kSide = kSteps + 1;
  for (int index = 0; index < kSide * kSide * kSide; ++index) {
    const std::array<int, 3> steps = {index % kSide, index / kSide % kSide, index / kSide / kSide};
    const SourceRange source = range_of(steps, steps);
    double allowed = kRepeatabilityDb * kRepeatabilityDb * static_cast<double>(changes.size());
    for (auto change = changes.begin(); change != changes.end() && allowed >= 0; ++change) {
      const double gain_db = 20 * std::log10(fitted.WorstGain(mode, source, change->frequency_hz));
      allowed -= std::pow(gain_db - change->gain_db, 2);
    }
    if (allowed < 0) continue;
    for (size_t axis = 0; axis < steps.size(); ++axis) {
      first[axis] = std::min(first[axis], steps[axis] - 1);
      last[axis] = std::max(last[axis], steps[axis] + 1);
    }
  }
  if (last[0] < 0) {
    return absl::InvalidArgumentError(absl::StrCat(
        "no impedance in the assumed range explains how the ",
        mode == Mode::kCommon ? "common" : "differential",
        " mode changed with the known parts; check their values, and that the switching frequency "
        "stayed within 4 %, or leave out ‹trial›"));
  }
  return range_of(first, last);
}

}  // namespace

absl::StatusOr<ProductImpedance> NarrowImpedance(const Readings& without, const Trial& trial,
                                                 const ProductImpedance& assumed) {
  const Readings& with = trial.readings;
  if (!without.common || !without.differential || !with.common || !with.differential) {
    return absl::InvalidArgumentError(
        "to narrow the product's impedance, both measurements need their common and differential "
        "mode; record both lines at once");
  }
  if (trial.fitted.parts.empty()) {
    return absl::InvalidArgumentError("say which parts were fitted for the second measurement");
  }
  const Circuit fitted(trial.fitted);
  const absl::StatusOr<SourceRange> common =
      Narrow(Mode::kCommon, ChangesBetween(*without.common, *with.common), fitted, assumed.common);
  if (!common.ok()) return common.status();
  const absl::StatusOr<SourceRange> differential =
      Narrow(Mode::kDifferential, ChangesBetween(*without.differential, *with.differential), fitted,
             assumed.differential);
  if (!differential.ok()) return differential.status();
  return ProductImpedance{*common, *differential};
}

}  // namespace emiscan::compliance::filter
