#include "compliance/coverage.h"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/quantity.h"
#include "compliance/margins.h"

namespace emiscan::compliance {
namespace {

// The stretches that were measured with one band's bandwidth. Each reaches half a step beyond its
// bins, and up to the band's end where the next bin would have been the next band's.
Ranges MeasuredWith(const dsp::Spectrum& spectrum, dsp::Band band) {
  const double step_hz = BandwidthHz(band) / 4 * 1.001;
  Ranges ranges;
  for (size_t bin = 0; bin < spectrum.size(); ++bin) {
    if (BandwidthHz(spectrum.band[bin]) != BandwidthHz(band)) continue;
    const double frequency_hz = spectrum.frequency_hz[bin];
    const double end_hz = dsp::ParametersOf(spectrum.band[bin]).stop_hz;
    if (!ContinuesAt(spectrum, bin)) ranges.push_back({frequency_hz - step_hz / 2, 0});
    ranges.back().stop_hz =
        std::max(frequency_hz + step_hz / 2, end_hz - frequency_hz <= step_hz ? end_hz : 0);
  }
  return Unite(std::move(ranges));
}

// A message names the last bin of a measurement, not the half step beyond it.
double SnapToBin(const dsp::Spectrum& spectrum, double frequency_hz) {
  if (spectrum.size() == 0) return frequency_hz;
  const size_t bin = spectrum.NearestBin(frequency_hz);
  const bool near =
      std::abs(spectrum.frequency_hz[bin] - frequency_hz) < BandwidthHz(spectrum.band[bin]) / 7;
  return near ? spectrum.frequency_hz[bin] : frequency_hz;
}

}  // namespace

std::vector<std::string> ExplainMissingCoverage(const dsp::Spectrum& spectrum, const Limit& limit) {
  const Ranges any_bandwidth = spectrum.Coverage();
  std::vector<std::string> reasons;
  Ranges unmeasured;
  for (const dsp::Band band : dsp::kAllBands) {
    if (std::ranges::count(limit.segments, band, &Segment::band) == 0) continue;
    const Ranges measured = MeasuredWith(spectrum, band);
    Ranges other_bandwidth;
    for (const Segment& segment : limit.segments) {
      if (segment.band != band) continue;
      for (const dsp::FrequencyRange& missing : Subtract(segment.range, measured)) {
        std::ranges::copy(Intersect(any_bandwidth, missing), std::back_inserter(other_bandwidth));
        std::ranges::copy(Subtract(missing, any_bandwidth), std::back_inserter(unmeasured));
      }
    }
    if (other_bandwidth.empty()) continue;
    reasons.push_back(absl::StrFormat(
        "%s was not measured with the limit's bandwidth of %s; measure it with --band %c",
        FormatRanges(Unite(other_bandwidth)), FormatFrequency(BandwidthHz(band)),
        dsp::ParametersOf(band).letter));
  }
  if (unmeasured.empty()) return reasons;
  unmeasured = Unite(std::move(unmeasured));
  for (dsp::FrequencyRange& range : unmeasured) {
    range = {SnapToBin(spectrum, range.start_hz), SnapToBin(spectrum, range.stop_hz)};
  }
  reasons.push_back(absl::StrCat(
      "the limit applies to ", FormatRanges(unmeasured),
      ", which was not measured; measure it, or narrow the verdict with --start and --stop"));
  return reasons;
}

}  // namespace emiscan::compliance
