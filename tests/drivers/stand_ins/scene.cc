#include "tests/drivers/stand_ins/scene.h"

#include <array>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <numbers>
#include <random>
#include <sstream>
#include <string>

namespace emiscan::bench {
namespace {

constexpr size_t kRunSamples = 256;

void FillWithNoise(const Receiver& receiver, std::vector<float>& iq) {
  static std::minstd_rand random(1);
  static const std::vector<float> noise = [] {
    std::normal_distribution<float> normal;
    std::vector<float> values(size_t{1} << 19U);
    for (float& value : values) value = normal(random);
    return values;
  }();
  for (size_t run = 0; run < iq.size(); run += 2 * kRunSamples) {
    const float* from = &noise[random() % (noise.size() - 2 * kRunSamples)];
    for (size_t i = 0; i < 2 * kRunSamples; ++i)
      iq[run + i] = receiver.dc + receiver.noise * from[i];
  }
}

bool IsOn(const Tone& tone, double time_s) {
  return tone.period_s == 0 || (time_s >= tone.first_s &&
                                std::fmod(time_s - tone.first_s, tone.period_s) < tone.length_s);
}

}  // namespace

Scene Scene::Read() {
  Scene scene;
  const char* path = std::getenv("BENCH");
  std::ifstream file(path != nullptr ? path : "");
  for (std::string line, word; std::getline(file, line);) {
    std::istringstream words(line);
    if (!(words >> word)) continue;
    if (word == "tone" || word == "burst") {
      Tone& tone = scene.tones.emplace_back();
      words >> tone.frequency_hz >> tone.level_dbuv;
      if (word == "burst") words >> tone.first_s >> tone.length_s >> tone.period_s;
    }
    if (word == "stall") words >> scene.stall_stream >> scene.stall_after_s >> scene.stall_length_s;
    if (word == "ahead") words >> scene.transfers_ahead;
    if (word == "ppm") words >> scene.ppm;
    if (word == "v4") words >> scene.v4_loss_db;
    if (word == "unplug") words >> scene.unplug_s;
  }
  return scene;
}

void Synthesize(const Scene& scene, const Receiver& receiver, double start_s,
                std::vector<float>& iq) {
  FillWithNoise(receiver, iq);
  for (const Tone& tone : scene.tones) {
    const double offset_hz = tone.frequency_hz - receiver.center_hz * (1 + scene.ppm * 1e-6);
    const double amplitude = receiver.response(offset_hz) *
                             std::pow(10, (tone.level_dbuv - receiver.full_scale_dbuv) / 20);
    if (amplitude < 1e-6) continue;
    const auto phase = [&](double time_s) {
      return 2 * std::numbers::pi * std::fmod(offset_hz * time_s, 1);
    };
    std::array<float, 2 * kRunSamples> cosine = {};
    std::array<float, 2 * kRunSamples> sine = {};
    for (size_t i = 0; i < kRunSamples; ++i) {
      const double angle = phase(static_cast<double>(i) / receiver.rate_hz);
      cosine[2 * i] = sine[2 * i + 1] = static_cast<float>(amplitude * std::cos(angle));
      cosine[2 * i + 1] = static_cast<float>(amplitude * std::sin(angle));
      sine[2 * i] = -cosine[2 * i + 1];
    }
    for (size_t run = 0; 2 * run < iq.size(); run += kRunSamples) {
      const double time_s = start_s + static_cast<double>(run) / receiver.rate_hz;
      if (!IsOn(tone, time_s)) continue;
      const auto real = static_cast<float>(std::cos(phase(time_s)));
      const auto imaginary = static_cast<float>(std::sin(phase(time_s)));
      for (size_t i = 0; i < cosine.size(); ++i)
        iq[2 * run + i] += real * cosine[i] + imaginary * sine[i];
    }
  }
}

}  // namespace emiscan::bench
