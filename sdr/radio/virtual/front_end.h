// The samples that one setting of the virtual radio makes of its input.
#pragma once

#include <cstddef>
#include <cstdint>

#include "sdr/radio/virtual/model.h"
#include "sdr/sim/renderer.h"

namespace emiscan::sdr::virtual_radio {

struct Setting {
  double sample_rate_hz = 0;
  double oscillator_hz = 0;
  double center_hz = 0;
  double gain_db = 0;
};

class FrontEnd {
 public:
  /// A transient lasts up to `settled_sample`.
  FrontEnd(const Model& model, const Setting& setting, int64_t settled_sample);

  /// Interleaved I and Q, compressed and clipped, with full scale at 1.0.
  void Render(int64_t first_sample, size_t count, float* values);

 private:
  sim::Renderer renderer_;
  int64_t settled_sample_;
  float compression_;
};

}  // namespace emiscan::sdr::virtual_radio
