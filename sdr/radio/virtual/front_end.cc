#include "sdr/radio/virtual/front_end.h"

#include <algorithm>
#include <cmath>

namespace emiscan::sdr::virtual_radio {
namespace {

/// As shares of the rate.
constexpr double kFlatReach = 0.41;
constexpr double kSpurOffset = -0.23;
/// Only lines this near the strongest have an image, which keeps the rendering quick.
constexpr double kImagedShare = 0.1;

double Ratio(double level_db) { return std::pow(10, level_db / 20); }

double FullScaleV(const Model& model, const Setting& setting) {
  return sim::SineAmplitudeV(model.full_scale_dbuv - setting.gain_db);
}

/// The gain to a frequency: the front end's slope, and a decimator that is 20 dB down at the edge.
double Response(const Model& model, const Setting& setting, double frequency_hz) {
  const double offset = std::abs(frequency_hz - setting.center_hz) / setting.sample_rate_hz;
  if (offset >= 0.5) return 0;
  const double edge = std::max(0.0, (offset - kFlatReach) / (0.5 - kFlatReach));
  return Ratio(-20 * edge * edge - model.slope_db_per_ghz * frequency_hz / 1e9);
}

/// The input as the radio passes it, and the radio's own signals.
sim::Scene SceneAtConverter(const Model& model, const Setting& setting) {
  sim::Scene scene = model.scene;
  const auto response = [&](double frequency_hz) { return Response(model, setting, frequency_hz); };
  std::vector<sim::Harmonics> own = {
      {setting.oscillator_hz, {FullScaleV(model, setting) * Ratio(model.dc_spike_dbfs)}}};
  if (model.spur_dbfs > -200) {
    own.push_back({setting.oscillator_hz + kSpurOffset * setting.sample_rate_hz,
                   {FullScaleV(model, setting) * Ratio(model.spur_dbfs)}});
  }
  for (sim::Harmonics& wave : scene.harmonics) {
    double strongest_v = 0;
    for (size_t i = 0; i < wave.amplitudes_v.size(); ++i) {
      const double frequency_hz = static_cast<double>(i + 1) * wave.fundamental_hz;
      const double image_hz = 2 * setting.oscillator_hz - frequency_hz;
      const double amplitude_v = wave.amplitudes_v[i];
      strongest_v = std::max(strongest_v, std::abs(amplitude_v));
      if (std::abs(amplitude_v) >= kImagedShare * strongest_v && response(image_hz) > 0) {
        own.push_back(
            {image_hz, {amplitude_v * Ratio(model.image_db) * response(image_hz)}, wave.keying});
      }
      wave.amplitudes_v[i] *= response(frequency_hz);
    }
  }
  scene.harmonics.insert(scene.harmonics.end(), own.begin(), own.end());
  for (sim::PulseTrain& train : scene.pulse_trains) {
    train.area_vs = [&model, setting, area_vs = train.area_vs](double frequency_hz) {
      return area_vs(frequency_hz) * Response(model, setting, frequency_hz);
    };
  }
  return scene;
}

}  // namespace

FrontEnd::FrontEnd(const Model& model, const Setting& setting, int64_t settled_sample)
    : renderer_(SceneAtConverter(model, setting), {setting.sample_rate_hz, setting.center_hz, true},
                model.seed, FullScaleV(model, setting)),
      settled_sample_(settled_sample),
      compression_(static_cast<float>((Ratio(2) - 1) / Ratio(2 * model.compression_dbfs))) {}

void FrontEnd::Render(int64_t first_sample, size_t count, float* values) {
  renderer_.Render(first_sample, count, values);
  if (compression_ > 0) {
    for (size_t i = 0; i < 2 * count; i += 2) {
      const float power = values[i] * values[i] + values[i + 1] * values[i + 1];
      const float gain = 1 / std::sqrt(1 + compression_ * power);
      values[i] *= gain;
      values[i + 1] *= gain;
    }
  }
  // An oscillator that pulls in sweeps a strong tone across the band.
  const int64_t unsettled = std::min(settled_sample_ - first_sample, static_cast<int64_t>(count));
  for (int64_t i = 0; i < unsettled; ++i) {
    const auto left = static_cast<float>((settled_sample_ - first_sample - i) % 4096);
    const float phase = left * left * 7.67e-4F;
    values[2 * i] += 0.3F * std::cos(phase);
    values[2 * i + 1] += 0.3F * std::sin(phase);
  }
  for (size_t i = 0; i < 2 * count; ++i) values[i] = std::min(std::max(values[i], -1.0F), 1.0F);
}

}  // namespace emiscan::sdr::virtual_radio
