#include "measure/judging/finals.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "compliance/evidence/sweeps.h"
#include "compliance/readings/peak_interpolation.h"
#include "compliance/readings/regrid.h"

namespace emiscan::measure {
namespace {

using compliance::Margin;
using compliance::Ranges;
using compliance::Standing;

constexpr double kReachInBandwidths = 2;
/// How far a switcher may move between a pre-scan and its finals. Further up, its harmonics merge.
constexpr double kDriftShare = 0.01;
constexpr double kMostDriftHz = 250e3;

dsp::FrequencyRange Around(double frequency_hz, double bandwidth_hz, double more_hz = 0) {
  const double reach_hz = std::min(kReachInBandwidths * bandwidth_hz + more_hz, frequency_hz / 2);
  return {frequency_hz - reach_hz, frequency_hz + reach_hz};
}

dsp::FrequencyRange AroundEmission(const JudgedSpectrum& prescan, double frequency_hz) {
  return Around(frequency_hz,
                prescan.spectrum.BandwidthHz(prescan.spectrum.NearestBin(frequency_hz)),
                std::min(kDriftShare * frequency_hz, kMostDriftHz) +
                    2 * SweepReachHz(prescan.evidence, frequency_hz));
}

/// Around the bins of `readings` that have a margin which `is_open`, unless the ambient has it too.
Ranges AroundMargins(const JudgedSpectrum& prescan, const dsp::Spectrum& readings,
                     const std::function<bool(const Margin&)>& is_open) {
  Ranges found;
  if (readings.size() == 0 || !prescan.limit || readings.unit != prescan.limit->unit) return found;
  const dsp::Spectrum spectrum = compliance::WithPeaksInterpolated(readings);
  dsp::Spectrum ambient;
  for (const compliance::Observation* one : prescan.set.WithRole(compliance::Role::kAmbient))
    ambient = dsp::MergeByMaximum(ambient, one->spectrum);
  ambient = compliance::Regrid(compliance::WithPeaksInterpolated(ambient), spectrum);
  for (const dsp::Detector line : prescan.limit->Lines()) {
    const std::vector<Margin> margins = MarginsAlong(spectrum, *prescan.limit, line, true);
    const std::vector<Margin> of_ambient = MarginsAlong(ambient, *prescan.limit, line, true);
    for (size_t bin = 0; bin < margins.size(); ++bin) {
      const bool is_ambient =
          of_ambient[bin].standing > Standing::kUnder &&
          margins[bin].level_db - of_ambient[bin].level_db < compliance::kAmbientWithinDb;
      if (is_open(margins[bin]) && !is_ambient)
        found.push_back(AroundEmission(prescan, margins[bin].frequency_hz));
    }
  }
  return compliance::Unite(std::move(found));
}

void CloseNarrowestGaps(Ranges& windows) {
  if (windows.size() <= kMostWindows) return;
  std::vector<double> gaps_hz;
  for (size_t i = 1; i < windows.size(); ++i)
    gaps_hz.push_back(windows[i].start_hz - windows[i - 1].stop_hz);
  std::ranges::sort(gaps_hz, std::greater());
  for (size_t i = 1; i < windows.size(); ++i) {
    if (windows[i].start_hz - windows[i - 1].stop_hz <= gaps_hz[kMostWindows - 1])
      windows[i - 1].stop_hz = windows[i].start_hz;
  }
  windows = compliance::Unite(std::move(windows));
}

}  // namespace

absl::StatusOr<Ranges> WindowsAround(absl::Span<const double> frequency_hz,
                                     std::optional<double> bandwidth_hz) {
  if (frequency_hz.size() > kMostWindows)
    return absl::InvalidArgumentError(absl::StrCat("name at most ", kMostWindows, " frequencies"));
  Ranges windows;
  for (const double at_hz : frequency_hz) {
    if (!(at_hz > 0 && at_hz <= 1e12))
      return absl::InvalidArgumentError("a frequency is impossible; give one over 0, up to 1 THz");
    windows.push_back(
        Around(at_hz, bandwidth_hz.value_or(compliance::BandwidthHz(dsp::BandAt(at_hz)))));
  }
  return compliance::Unite(std::move(windows));
}

Finals ChooseFinals(const JudgedSpectrum& prescan,
                    const std::vector<compliance::Emission>& emissions, double guard_band_db) {
  const dsp::Spectrum& spectrum = prescan.spectrum;
  if (spectrum.size() == 0) return {};
  Finals finals;
  const auto is_undecided = [&](const Margin& margin) {
    const bool stands_in = margin.detector != compliance::JudgingDetector(margin.line);
    return margin.standing == Standing::kUnsettled ||
           (stands_in && margin.margin_db() < guard_band_db);
  };
  Ranges wanted = AroundMargins(prescan, spectrum, is_undecided);
  if (prescan.limit) {
    JudgedSpectrum wider;
    wider.limit = prescan.limit->Wider();
    for (const compliance::Observation* one : prescan.set.WithRole(compliance::Role::kProduct)) {
      if (!one->wider.empty())
        wider.spectrum = dsp::MergeByMaximum(wider.spectrum, one->wider.front().spectrum);
    }
    std::ranges::copy(AroundMargins(wider, wider.spectrum, is_undecided),
                      std::back_inserter(wanted));
  }
  for (const compliance::Emission& emission : emissions) {
    if (!emission.ambient) wanted.push_back(AroundEmission(prescan, emission.frequency_hz));
  }
  for (const compliance::ObservedRange& watch : prescan.evidence.watches) {
    const Ranges unsteady = AroundMargins(prescan, watch.unsteady, [](const Margin& margin) {
      return margin.standing == Standing::kUnsettled ||
             margin.margin_db() < compliance::kNearLimitDb;
    });
    if (!unsteady.empty()) finals.dwell_s = compliance::kWatchS;
    std::ranges::copy(unsteady, std::back_inserter(wanted));
  }
  wanted = compliance::Unite(std::move(wanted));
  CloseNarrowestGaps(wanted);
  finals.windows =
      compliance::Intersect(wanted, {spectrum.frequency_hz.front(), spectrum.frequency_hz.back()});
  return finals;
}

}  // namespace emiscan::measure
