// The parts of a scene, as tables that are added into chunks of samples.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "sdr/sim/scene.h"

namespace emiscan::sdr::sim {

/// Chunks start at multiples of this, so a sample does not depend on how reads are cut.
inline constexpr int64_t kChunkSamples = 2048;

struct Sampling {
  double sample_rate_hz = 0;
  /// Zero for real samples.
  double center_hz = 0;
  bool is_complex = true;

  size_t values_per_sample() const { return is_complex ? 2 : 1; }
};

/// A waveform that can be added at any amplitude and phase. Real samples take its real part.
class Waveform {
 public:
  Waveform() = default;
  Waveform(const std::vector<std::complex<double>>& samples, bool is_complex);

  /// Adds samples [first, first + count) times `gain` to `chunk`, from its sample `position`.
  void Add(int64_t first, int64_t count, std::complex<double> gain, int64_t position,
           float* chunk) const;
  int64_t size() const { return static_cast<int64_t>(in_phase_.size()) / values_per_sample_; }
  double largest_magnitude() const { return largest_magnitude_; }

 private:
  int64_t values_per_sample_ = 1;
  std::vector<float> in_phase_;
  std::vector<float> quadrature_;
  double largest_magnitude_ = 0;
};

class HarmonicsLayer {
 public:
  HarmonicsLayer(const Harmonics& harmonics, const Sampling& sampling);

  void AddTo(int64_t first_sample, double gain, float* chunk) const;
  double peak_v() const { return waveform_.largest_magnitude(); }

 private:
  double sample_rate_hz_;
  Keying keying_;
  /// The waveform repeats after `period_samples_`, but for a rotation.
  int64_t period_samples_ = 1;
  double turns_per_sample_ = 0;
  Waveform waveform_;
};

class PulseLayer {
 public:
  PulseLayer(const PulseTrain& train, const Sampling& sampling, uint64_t seed);

  void AddTo(int64_t first_sample, double gain, float* chunk) const;
  double peak_v() const { return pulse_.largest_magnitude(); }

 private:
  void AddPulse(double time_s, double gain, int64_t first_sample, float* chunk) const;

  PulseTrain train_;
  Sampling sampling_;
  uint64_t seed_;
  Waveform pulse_;
};

class NoiseLayer {
 public:
  NoiseLayer(double rms_per_value, const Sampling& sampling, uint64_t seed);

  /// Overwrites the chunk.
  void Fill(int64_t first_sample, float* chunk) const;

 private:
  size_t chunk_values_;
  uint64_t seed_;
  std::vector<float> gaussian_;
  std::vector<float> signs_;
};

}  // namespace emiscan::sdr::sim
