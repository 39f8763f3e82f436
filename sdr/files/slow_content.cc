#include "sdr/files/slow_content.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <numeric>

namespace emiscan::sdr {
namespace {

constexpr double kCornerHz = 1500;
constexpr double kLowestRateHz = 40e3;
constexpr double kDominantPowerRatio = 100;
constexpr double kStartS = 200e-6;

// A fourth-order Butterworth high-pass, as state-variable sections, which stay exact with a corner
// a million times under the rate.
class HighPass {
 public:
  // It rejects any straight line, so taking off the one that the samples start on changes nothing
  // but to spare it a transient.
  HighPass(const std::vector<double>& samples, double sample_rate_hz)
      : gain_(std::tan(std::numbers::pi * kCornerHz / sample_rate_hz)) {
    const auto half = static_cast<ptrdiff_t>(
        std::min(kStartS * sample_rate_hz, static_cast<double>(samples.size())) / 2);
    const auto length = static_cast<double>(half);
    const double first = std::reduce(samples.begin(), samples.begin() + half) / length;
    const double second = std::reduce(samples.begin() + half, samples.begin() + 2 * half) / length;
    slope_ = (second - first) / length;
    start_ = first - slope_ * (length - 1) / 2;
  }

  double Next(double value) {
    value -= start_ + slope_ * index_++;
    for (Section& section : sections_) {
      value = (value - (section.damping + gain_) * section.band - section.low) /
              (1 + gain_ * (section.damping + gain_));
      const double band = section.band + gain_ * value;
      section.band = band + gain_ * value;
      section.low += 2 * gain_ * band;
    }
    return value;
  }

 private:
  struct Section {
    double damping = 0;
    double band = 0;
    double low = 0;
  };

  double gain_;
  double start_ = 0;
  double slope_ = 0;
  double index_ = 0;
  std::array<Section, 2> sections_ = {{{1.8477590650225735}, {0.7653668647301796}}};
};

}  // namespace

void RemoveMean(std::vector<double>& samples) {
  const double mean =
      std::reduce(samples.begin(), samples.end()) / static_cast<double>(samples.size());
  for (double& sample : samples) sample -= mean;
}

bool RemoveDominantMains(std::vector<double>& samples, double sample_rate_hz) {
  if (sample_rate_hz < kLowestRateHz ||
      static_cast<double>(samples.size()) < kStartS * sample_rate_hz)
    return false;
  HighPass filter(samples, sample_rate_hz);
  HighPass trial = filter;
  double all = 0;
  double fast = 0;
  for (const double sample : samples) {
    all += sample * sample;
    fast += std::pow(trial.Next(sample), 2);
  }
  if (all <= kDominantPowerRatio * fast) return false;
  for (double& sample : samples) sample = filter.Next(sample);
  return true;
}

}  // namespace emiscan::sdr
