#include "sdr/sim/renderer.h"

#include <algorithm>
#include <cmath>

namespace emiscan::sdr::sim {

Renderer::Renderer(const Scene& scene, const Sampling& sampling, uint64_t seed,
                   std::optional<double> full_scale_v)
    : values_per_sample_(sampling.values_per_sample()),
      kept_chunk_(kChunkSamples * values_per_sample_) {
  // A complex sine of magnitude A stands for A cos: a power of A²/2, shared by I and Q.
  const double noise_v = scene.noise_v_per_root_hz *
                         std::sqrt(sampling.sample_rate_hz / (sampling.is_complex ? 1 : 2));
  double peak_v = 6 * noise_v;
  for (const Harmonics& harmonics : scene.harmonics) {
    peak_v += harmonics_.emplace_back(harmonics, sampling).peak_v();
  }
  for (const PulseTrain& train : scene.pulse_trains) {
    peak_v += pulses_.emplace_back(train, sampling, seed * 1000 + pulses_.size() + 1).peak_v();
  }
  while (full_scale_v_ < 2 * peak_v) full_scale_v_ *= 10;
  full_scale_v_ = full_scale_v.value_or(full_scale_v_);
  noise_ = std::make_unique<NoiseLayer>(noise_v / full_scale_v_, sampling, seed * 1000);
}

void Renderer::Render(int64_t first_sample, size_t count, float* values) {
  while (count > 0) {
    const int64_t skipped = first_sample % kChunkSamples;
    const size_t taken = std::min(count, static_cast<size_t>(kChunkSamples - skipped));
    if (taken == kChunkSamples) {
      RenderChunk(first_sample, values);
    } else {
      if (kept_first_sample_ != first_sample - skipped) {
        kept_first_sample_ = first_sample - skipped;
        RenderChunk(kept_first_sample_, kept_chunk_.data());
      }
      std::copy_n(&kept_chunk_[skipped * values_per_sample_], taken * values_per_sample_, values);
    }
    first_sample += static_cast<int64_t>(taken);
    count -= taken;
    values += taken * values_per_sample_;
  }
}

void Renderer::RenderChunk(int64_t first_sample, float* chunk) const {
  noise_->Fill(first_sample, chunk);
  for (const HarmonicsLayer& layer : harmonics_)
    layer.AddTo(first_sample, 1 / full_scale_v_, chunk);
  for (const PulseLayer& layer : pulses_) layer.AddTo(first_sample, 1 / full_scale_v_, chunk);
}

}  // namespace emiscan::sdr::sim
