#include "measure/radio/stream_look.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include "base/median.h"

namespace emiscan::measure {
namespace {

constexpr size_t kMostSamples = size_t{1} << 17U;
constexpr int kBins = 128;
constexpr double kNoiseBandwidthHz = 9e3;
constexpr double kFlatDb = 1;
constexpr double kStretchS = 1e-3;
constexpr double kSettledDb = 1;

double Decibels(double power) { return 10 * std::log10(std::max(power, 1e-30)); }

RawSamples Last(RawSamples samples) { return samples.last(std::min(samples.size(), kMostSamples)); }

/// The power in each bin's width, from the lowest frequency up, through a Hann window.
std::array<double, kBins> BinsDb(RawSamples samples) {
  constexpr double kTurn = 2 * std::numbers::pi / kBins;
  constexpr double kWindowPower = 3.0 / 8 * kBins * kBins;
  const size_t frames = samples.size() / kBins;
  std::array<double, kBins> bins_db = {};
  for (int bin = 0; bin < kBins; ++bin) {
    const int cycles = bin - kBins / 2;
    std::array<std::complex<float>, kBins> kernel = {};
    for (int i = 0; i < kBins; ++i)
      kernel[i] = std::polar(0.5 - 0.5 * std::cos(kTurn * i), -kTurn * cycles * i);
    double power = 0;
    for (size_t frame = 0; frame < frames; ++frame) {
      std::complex<float> sum;
      for (size_t i = 0; i < kBins; ++i) sum += kernel[i] * samples[frame * kBins + i];
      power += std::norm(sum);
    }
    bins_db[bin] = Decibels(power / (kWindowPower * static_cast<double>(frames)));
  }
  return bins_db;
}

}  // namespace

double SettlingS(RawSamples samples, double sample_rate_hz) {
  const auto length = std::max<size_t>(256, static_cast<size_t>(kStretchS * sample_rate_hz));
  std::vector<double> powers_db;
  for (size_t first = 0; first + length <= samples.size(); first += length) {
    double power = 0;
    for (const std::complex<float> sample : samples.subspan(first, length))
      power += std::norm(sample);
    powers_db.push_back(Decibels(power));
  }
  if (powers_db.empty()) return 0;
  const size_t half = powers_db.size() / 2;
  const auto [least, most] = std::ranges::minmax(absl::MakeConstSpan(powers_db).subspan(half));
  size_t unsettled = half;
  while (unsettled > 0 && least - kSettledDb < powers_db[unsettled - 1] &&
         powers_db[unsettled - 1] < most + kSettledDb) {
    --unsettled;
  }
  return static_cast<double>(unsettled * length) / sample_rate_hz;
}

double LineDbfs(RawSamples samples, double sample_rate_hz, double offset_hz) {
  samples = Last(samples);
  const std::complex<double> step =
      std::polar(1.0, -2 * std::numbers::pi * offset_hz / sample_rate_hz);
  std::complex<double> phasor = 1;
  std::complex<double> sum;
  for (const std::complex<double> sample : samples) {
    sum += sample * phasor;
    phasor *= step;
  }
  return Decibels(std::norm(sum / static_cast<double>(samples.size())));
}

NoiseFloor NoiseFloorOf(RawSamples samples, double sample_rate_hz) {
  const std::array<double, kBins> array = BinsDb(Last(samples));
  const absl::Span<const double> bins_db = array;
  const double middle_db = Median(bins_db.subspan(kBins * 3 / 8, kBins / 4));
  const auto is_flat = [&](int bin) {
    return Median(bins_db.subspan(bin - 1, 3)) > middle_db - kFlatDb;
  };
  // The radio's DC removal may cut a notch in the middle.
  int reach = 3;
  while (reach + 2 < kBins / 2 && is_flat(kBins / 2 - reach - 1) && is_flat(kBins / 2 + reach + 1))
    ++reach;
  return {middle_db + Decibels(kNoiseBandwidthHz * kBins / sample_rate_hz), 2.0 * reach / kBins};
}

}  // namespace emiscan::measure
