// libbladeRF for one bladeRF 2.0 micro. Its hardware stamps every buffer, so it needs no clock.
#include <libbladeRF.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <vector>

#include "tests/drivers/stand_ins/scene.h"

namespace {

namespace bench = emiscan::bench;

constexpr double kFullScaleDbuvAtNoGain = 97;
constexpr float kLargestCode = 2047;
constexpr const char* kSerial = "0123456789abcdef0123456789abcdef";

struct Board {
  bladerf_frequency center_hz = 2'400'000'000;
  uint64_t rate_hz = 30'720'000;
  bladerf_bandwidth bandwidth_hz = 18'000'000;
  int gain_db = 60;
  bladerf_gain_mode gain_mode = BLADERF_GAIN_DEFAULT;
  uint64_t ticks = 0;
  uint64_t ticks_at_tuning = 0;
  bench::Scene scene;
} board;

template <int64_t kLeast, int64_t kMost>
int GiveRange(const bladerf_range** range) {
  static const bladerf_range whole = {kLeast, kMost, 1, 1};
  *range = &whole;
  return 0;
}

}  // namespace

void bladerf_init_devinfo(bladerf_devinfo* info) {
  *info = {};
  std::snprintf(info->serial, sizeof(info->serial), "%s", kSerial);
}
int bladerf_get_devinfo_from_str(const char*, bladerf_devinfo* info) {
  return bladerf_init_devinfo(info), 0;
}
int bladerf_get_device_list(bladerf_devinfo** list) {
  static bladerf_devinfo only;
  *list = &only;
  return bladerf_init_devinfo(&only), 1;
}
void bladerf_free_device_list(bladerf_devinfo*) {}
bool bladerf_devinfo_matches(const bladerf_devinfo*, const bladerf_devinfo*) { return true; }
int bladerf_open_with_devinfo(bladerf** device, bladerf_devinfo*) {
  return *device = reinterpret_cast<bladerf*>(&board), 0;
}
void bladerf_close(bladerf*) {}
const char* bladerf_get_board_name(bladerf*) { return "bladerf2"; }
size_t bladerf_get_channel_count(bladerf*, bladerf_direction) { return 2; }
int bladerf_get_serial_struct(bladerf*, bladerf_serial* serial) {
  return std::snprintf(serial->serial, sizeof(serial->serial), "%s", kSerial), 0;
}
int bladerf_get_fpga_size(bladerf*, bladerf_fpga_size* size) { return *size = BLADERF_FPGA_A4, 0; }
int bladerf_fw_version(bladerf*, struct bladerf_version* version) {
  return *version = {2, 4, 0, "2.4.0"}, 0;
}
int bladerf_fpga_version(bladerf*, struct bladerf_version* version) {
  return *version = {0, 14, 0, "0.14.0"}, 0;
}
int bladerf_get_loopback_modes(bladerf*, const bladerf_loopback_modes** modes) {
  static const bladerf_loopback_modes none = {"none", BLADERF_LB_NONE};
  if (modes != nullptr) *modes = &none;
  return 1;
}
int bladerf_config_gpio_read(bladerf*, uint32_t* bits) { return *bits = 0, 0; }
int bladerf_config_gpio_write(bladerf*, uint32_t) { return 0; }
int bladerf_get_timestamp(bladerf*, bladerf_direction, bladerf_timestamp* ticks) {
  return *ticks = board.ticks, 0;
}

int bladerf_get_sample_rate_range(bladerf*, bladerf_channel, const bladerf_range** range) {
  return GiveRange<520'834, 61'440'000>(range);
}
int bladerf_get_bandwidth_range(bladerf*, bladerf_channel, const bladerf_range** range) {
  return GiveRange<200'000, 56'000'000>(range);
}
int bladerf_get_frequency_range(bladerf*, bladerf_channel, const bladerf_range** range) {
  return GiveRange<70'000'000, 6'000'000'000>(range);
}
int bladerf_get_gain_range(bladerf*, bladerf_channel, const bladerf_range** range) {
  return GiveRange<-15, 60>(range);
}
int bladerf_get_gain_stage_range(bladerf*, bladerf_channel, const char*,
                                 const bladerf_range** range) {
  return GiveRange<-4, 71>(range);
}
int bladerf_get_gain_stages(bladerf*, bladerf_channel, const char** names, size_t) {
  if (names != nullptr) names[0] = "full";
  return 1;
}

int bladerf_set_rational_sample_rate(bladerf*, bladerf_channel, bladerf_rational_rate* rate,
                                     bladerf_rational_rate*) {
  return board.rate_hz = rate->integer, 0;
}
int bladerf_get_rational_sample_rate(bladerf*, bladerf_channel, bladerf_rational_rate* rate) {
  return *rate = {board.rate_hz, 0, 1}, 0;
}
int bladerf_set_lpf_mode(bladerf*, bladerf_channel, bladerf_lpf_mode) {
  return BLADERF_ERR_UNSUPPORTED;
}
int bladerf_set_bandwidth(bladerf*, bladerf_channel, bladerf_bandwidth width_hz,
                          bladerf_bandwidth*) {
  return board.bandwidth_hz = width_hz, 0;
}
int bladerf_get_bandwidth(bladerf*, bladerf_channel, bladerf_bandwidth* width_hz) {
  return *width_hz = board.bandwidth_hz, 0;
}
int bladerf_set_frequency(bladerf*, bladerf_channel, bladerf_frequency center_hz) {
  board.scene = bench::Scene::Read();
  board.ticks_at_tuning = board.ticks;
  return board.center_hz = center_hz, 0;
}
int bladerf_get_frequency(bladerf*, bladerf_channel, bladerf_frequency* center_hz) {
  return *center_hz = board.center_hz, 0;
}
int bladerf_set_gain(bladerf*, bladerf_channel, bladerf_gain gain_db) {
  return board.gain_db = gain_db, 0;
}
int bladerf_get_gain(bladerf*, bladerf_channel, bladerf_gain* gain_db) {
  return *gain_db = board.gain_db, 0;
}
int bladerf_set_gain_mode(bladerf*, bladerf_channel, bladerf_gain_mode mode) {
  return board.gain_mode = mode, 0;
}
int bladerf_get_gain_mode(bladerf*, bladerf_channel, bladerf_gain_mode* mode) {
  return *mode = board.gain_mode, 0;
}
int bladerf_sync_config(bladerf*, bladerf_channel_layout, bladerf_format, unsigned, unsigned,
                        unsigned, unsigned) {
  return 0;
}
int bladerf_enable_module(bladerf*, bladerf_channel, bool) { return 0; }

// A loss between two calls shows only in the stamp.
int bladerf_sync_rx(bladerf*, void* samples, unsigned count, bladerf_metadata* metadata, unsigned) {
  const auto rate_hz = static_cast<double>(board.rate_hz);
  bench::Scene& scene = board.scene;
  if (scene.stall_length_s > 0 &&
      static_cast<double>(board.ticks - board.ticks_at_tuning) > scene.stall_after_s * rate_hz) {
    board.ticks += std::llround(scene.stall_length_s * rate_hz);
    scene.stall_length_s = 0;
  }
  const bench::Receiver receiver = {
      .center_hz = static_cast<double>(board.center_hz),
      .rate_hz = rate_hz,
      .full_scale_dbuv = kFullScaleDbuvAtNoGain - board.gain_db,
      .noise = 0.001F,
      .response = [=](double offset_hz) { return std::abs(offset_hz) < rate_hz / 2 ? 1.0 : 0.0; }};
  std::vector<float> iq(size_t{2} * count);
  bench::Synthesize(scene, receiver, static_cast<double>(board.ticks) / rate_hz, iq);
  std::ranges::transform(iq, static_cast<int16_t*>(samples), [](float value) {
    return static_cast<int16_t>(std::lround(std::clamp(value, -1.0F, 1.0F) * kLargestCode));
  });
  *metadata = {
      .timestamp = board.ticks, .flags = 0, .status = 0, .actual_count = count, .reserved = {}};
  board.ticks += count;
  return 0;
}
