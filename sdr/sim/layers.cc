#include "sdr/sim/layers.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "sdr/sim/kernels.h"

namespace emiscan::sdr::sim {
namespace {

using Complex = std::complex<double>;

constexpr int64_t kLongestPeriodSamples = 1 << 17;
constexpr size_t kNoiseOffsets = 1 << 13;
/// A pulse follows its spectrum at this spacing, up to the most taps.
constexpr double kPulseResolutionHz = 16e3;
constexpr double kFewestTapsEachSide = 16;
constexpr double kMostTapsEachSide = 2048;

Complex Phasor(double turns) {
  return std::polar(1.0, 2 * std::numbers::pi * (turns - std::floor(turns)));
}

/// SplitMix64 as a function of a counter: any draw can be had without those before it.
uint64_t RandomBits(uint64_t seed, uint64_t counter) {
  const auto mix = [](uint64_t bits) {
    bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111eb;
    return bits ^ (bits >> 31U);
  };
  return mix(mix(seed) + (counter + 1) * 0x9e3779b97f4a7c15);
}

/// In [0, 1).
double Uniform(uint64_t seed, uint64_t counter) {
  return static_cast<double>(RandomBits(seed, counter) >> 11U) * 0x1p-53;
}

struct SpectralLine {
  int64_t cycles = 0;
  double amplitude = 0;
};

/// The first `count` samples of a sum of lines, each with whole cycles in `period` samples.
std::vector<Complex> SumOfLines(const std::vector<SpectralLine>& lines, int64_t period,
                                int64_t count) {
  std::vector<Complex> circle(period);
  for (int64_t i = 0; i < period; ++i) {
    circle[i] = Phasor(static_cast<double>(i) / static_cast<double>(period));
  }
  std::vector<Complex> sum(count);
  for (const SpectralLine& line : lines) {
    const int64_t step = (line.cycles % period + period) % period;
    int64_t angle = 0;
    for (Complex& sample : sum) {
      sample += line.amplitude * circle[angle];
      angle += angle + step < period ? step : step - period;
    }
  }
  return sum;
}

/// The number of samples that comes nearest to holding whole cycles.
int64_t BestPeriodSamples(double cycles_per_sample) {
  int64_t best = 1;
  double best_error = 1;
  for (int64_t period = 1; period <= kLongestPeriodSamples && best_error > 1e-13; ++period) {
    const auto length = static_cast<double>(period);
    const double error = std::abs(std::remainder(cycles_per_sample * length, 1)) / length;
    if (error < best_error) {
      best = period;
      best_error = error;
    }
  }
  return best;
}

/// A zero-phase pulse with the train's spectrum, centred on its middle sample.
std::vector<Complex> PulseShape(const PulseTrain& train, const Sampling& sampling) {
  const auto half = static_cast<int64_t>(std::clamp(
      sampling.sample_rate_hz / (2 * kPulseResolutionHz), kFewestTapsEachSide, kMostTapsEachSide));
  const int64_t taps = 2 * half + 1;
  const double step_hz = sampling.sample_rate_hz / static_cast<double>(taps);
  std::vector<SpectralLine> lines;
  for (int64_t k = sampling.is_complex ? -half : 0; k <= half; ++k) {
    const double frequency_hz = std::abs(sampling.center_hz + static_cast<double>(k) * step_hz);
    const double sides = sampling.is_complex || k > 0 ? 2 : 1;
    lines.push_back({k, sides * train.area_vs(frequency_hz) * step_hz});
  }
  std::vector<Complex> tail = SumOfLines(lines, taps, half + 1);
  for (int64_t i = 0; i <= half; ++i) {
    if (!sampling.is_complex) tail[i] = tail[i].real();
    tail[i] *= 0.5 + 0.5 * Phasor(static_cast<double>(i) / static_cast<double>(taps)).real();
  }
  while (tail.size() > 1 && std::abs(tail.back()) < 1e-9 * std::abs(tail[0])) tail.pop_back();

  std::vector<Complex> pulse;
  for (size_t i = tail.size() - 1; i > 0; --i) pulse.push_back(std::conj(tail[i]));
  pulse.insert(pulse.end(), tail.begin(), tail.end());
  return pulse;
}

/// Calls `visit(index, time_s)` for each time first_s + index * period_s within [from_s, to_s].
template <typename Visit>
void ForEachRepeat(double first_s, double period_s, double from_s, double to_s, Visit visit) {
  if (period_s == kNever) {
    if (from_s <= first_s && first_s <= to_s) visit(0, first_s);
    return;
  }
  const double earliest = std::max(0.0, std::ceil((from_s - first_s) / period_s));
  for (auto index = static_cast<uint64_t>(earliest);; ++index) {
    const double time_s = first_s + static_cast<double>(index) * period_s;
    if (time_s > to_s) return;
    visit(index, time_s);
  }
}

}  // namespace

Waveform::Waveform(const std::vector<Complex>& samples, bool is_complex)
    : values_per_sample_(is_complex ? 2 : 1) {
  for (const Complex& sample : samples) {
    in_phase_.push_back(static_cast<float>(sample.real()));
    quadrature_.push_back(static_cast<float>(-sample.imag()));
    if (is_complex) {
      in_phase_.push_back(static_cast<float>(sample.imag()));
      quadrature_.push_back(static_cast<float>(sample.real()));
    }
    largest_magnitude_ = std::max(largest_magnitude_, std::abs(sample));
  }
}

void Waveform::Add(int64_t first, int64_t count, Complex gain, int64_t position,
                   float* chunk) const {
  if (count <= 0) return;
  const int64_t offset = first * values_per_sample_;
  const auto values = static_cast<size_t>(count * values_per_sample_);
  float* sum = chunk + position * values_per_sample_;
  AddScaled(&in_phase_[offset], static_cast<float>(gain.real()), values, sum);
  if (gain.imag() != 0) {
    AddScaled(&quadrature_[offset], static_cast<float>(gain.imag()), values, sum);
  }
}

HarmonicsLayer::HarmonicsLayer(const Harmonics& harmonics, const Sampling& sampling)
    : sample_rate_hz_(sampling.sample_rate_hz), keying_(harmonics.keying) {
  const double cycles_per_sample = harmonics.fundamental_hz / sample_rate_hz_;
  const double center_turns = sampling.center_hz / sample_rate_hz_;
  std::vector<SpectralLine> lines;
  for (size_t order = 1; order <= harmonics.amplitudes_v.size(); ++order) {
    if (std::abs(static_cast<double>(order) * cycles_per_sample - center_turns) < 0.5) {
      lines.push_back({static_cast<int64_t>(order), harmonics.amplitudes_v[order - 1]});
    }
  }
  if (lines.empty()) return;

  // The rotation puts the lowest line exactly; the table holds the others' distances from it.
  if (lines.size() > 1) period_samples_ = BestPeriodSamples(cycles_per_sample);
  const int64_t lowest = lines.front().cycles;
  const int64_t cycles = std::llround(cycles_per_sample * static_cast<double>(period_samples_));
  for (SpectralLine& line : lines) line.cycles = (line.cycles - lowest) * cycles;
  turns_per_sample_ = static_cast<double>(lowest) * cycles_per_sample - center_turns;

  const std::vector<Complex> period = SumOfLines(lines, period_samples_, period_samples_);
  std::vector<Complex> samples(period_samples_ + kChunkSamples);
  for (size_t i = 0; i < samples.size(); ++i) {
    samples[i] = period[i % period.size()] * Phasor(turns_per_sample_ * static_cast<double>(i));
  }
  waveform_ = Waveform(samples, sampling.is_complex);
}

void HarmonicsLayer::AddTo(int64_t first_sample, double gain, float* chunk) const {
  if (waveform_.size() == 0) return;
  const int64_t offset = first_sample % period_samples_;
  const Complex rotation = Phasor(turns_per_sample_ * static_cast<double>(first_sample - offset));
  const auto position_of = [&](double time_s) {
    const double position =
        std::round(time_s * sample_rate_hz_) - static_cast<double>(first_sample);
    return static_cast<int64_t>(std::clamp<double>(position, 0, kChunkSamples));
  };
  ForEachRepeat(keying_.first_s, keying_.period_s,
                static_cast<double>(first_sample - 1) / sample_rate_hz_ - keying_.on_s,
                static_cast<double>(first_sample + kChunkSamples) / sample_rate_hz_,
                [&](uint64_t, double on_at_s) {
                  const int64_t on = position_of(on_at_s);
                  const int64_t off = position_of(on_at_s + keying_.on_s);
                  waveform_.Add(offset + on, off - on, gain * rotation, on, chunk);
                });
}

PulseLayer::PulseLayer(const PulseTrain& train, const Sampling& sampling, uint64_t seed)
    : train_(train),
      sampling_(sampling),
      seed_(seed),
      pulse_(PulseShape(train, sampling), sampling.is_complex) {}

void PulseLayer::AddTo(int64_t first_sample, double gain, float* chunk) const {
  const double rate_hz = sampling_.sample_rate_hz;
  const double burst_s = train_.jitter_s + (train_.pulses_per_burst - 1) * train_.pulse_spacing_s;
  ForEachRepeat(train_.first_s, train_.period_s,
                static_cast<double>(first_sample - pulse_.size()) / rate_hz - burst_s,
                static_cast<double>(first_sample + kChunkSamples + pulse_.size()) / rate_hz,
                [&](uint64_t burst, double due_s) {
                  const double start_s = due_s + train_.jitter_s * Uniform(seed_, 2 * burst);
                  const double loss_db = train_.spread_db * Uniform(seed_, 2 * burst + 1);
                  const double burst_gain = gain * std::pow(10, -loss_db / 20);
                  for (int i = 0; i < train_.pulses_per_burst; ++i) {
                    AddPulse(start_s + i * train_.pulse_spacing_s, burst_gain, first_sample, chunk);
                  }
                });
}

void PulseLayer::AddPulse(double time_s, double gain, int64_t first_sample, float* chunk) const {
  const int64_t middle = std::llround(time_s * sampling_.sample_rate_hz);
  const int64_t start = middle - pulse_.size() / 2 - first_sample;
  const int64_t from = std::max<int64_t>(start, 0);
  const int64_t to = std::min(start + pulse_.size(), kChunkSamples);
  if (from >= to) return;
  pulse_.Add(from - start, to - from, gain * Phasor(-sampling_.center_hz * time_s), from, chunk);
}

NoiseLayer::NoiseLayer(double rms_per_value, const Sampling& sampling, uint64_t seed)
    : chunk_values_(kChunkSamples * sampling.values_per_sample()),
      seed_(seed),
      gaussian_(kNoiseOffsets + chunk_values_),
      signs_(gaussian_.size()) {
  const uint64_t table_seed = ~seed;
  double power = 0;
  for (size_t i = 0; i < gaussian_.size(); ++i) {
    const double radius = std::sqrt(-2 * std::log(1 - Uniform(table_seed, 3 * i)));
    gaussian_[i] = static_cast<float>(radius * Phasor(Uniform(table_seed, 3 * i + 1)).real());
    signs_[i] = Uniform(table_seed, 3 * i + 2) < 0.5 ? -1 : 1;
    power += gaussian_[i] * gaussian_[i];
  }
  const double scale = rms_per_value / std::sqrt(power / static_cast<double>(gaussian_.size()));
  for (float& value : gaussian_) value *= static_cast<float>(scale);
}

// One short table would show its own fixed spectrum; signs from another offset whiten it.
void NoiseLayer::Fill(int64_t first_sample, float* chunk) const {
  const uint64_t bits = RandomBits(seed_, first_sample / kChunkSamples);
  Multiply(&gaussian_[bits % kNoiseOffsets], &signs_[(bits >> 32U) % kNoiseOffsets], chunk_values_,
           chunk);
}

}  // namespace emiscan::sdr::sim
