// Samples of a scene.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "sdr/sim/layers.h"
#include "sdr/sim/scene.h"

namespace emiscan::sdr::sim {

/// Any stretch can be rendered, in any order, and always gives the same values.
class Renderer {
 public:
  /// `full_scale_v` is the voltage that becomes 1.0. If absent it is 1 V, or the power of ten above
  /// that which the scene needs.
  Renderer(const Scene& scene, const Sampling& sampling, uint64_t seed,
           std::optional<double> full_scale_v = std::nullopt);

  /// Writes `count` samples, interleaved I and Q if they are complex.
  void Render(int64_t first_sample, size_t count, float* values);
  double full_scale_v() const { return full_scale_v_; }

 private:
  void RenderChunk(int64_t first_sample, float* chunk) const;

  size_t values_per_sample_;
  std::vector<HarmonicsLayer> harmonics_;
  std::vector<PulseLayer> pulses_;
  std::unique_ptr<NoiseLayer> noise_;
  double full_scale_v_ = 1;
  /// The last chunk of which only a part was wanted.
  std::vector<float> kept_chunk_;
  int64_t kept_first_sample_ = -1;
};

}  // namespace emiscan::sdr::sim
