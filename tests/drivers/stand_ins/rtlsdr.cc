// A stand-in for librtlsdr: one RTL2832U with an R820T tuner.
#include <rtl-sdr.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <cstdio>
#include <cstring>

#include "tests/drivers/stand_ins/usb.h"

namespace bench = emiscan::bench;

namespace {

constexpr const char* kSerial = "00000001";
constexpr size_t kLongestString = 256;
/// In tenths of a decibel. The tuner takes the first that is no less than what was asked.
constexpr std::array kGains = {0,   9,   14,  27,  37,  77,  87,  125, 144, 157,
                               166, 197, 207, 229, 254, 280, 297, 328, 338, 364,
                               372, 386, 402, 421, 434, 439, 445, 480, 496};
constexpr double kFullScaleDbuvAtNoGain = 100;
constexpr double kTuningS = 0.03;

struct Dongle {
  bool is_open = false;
  uint32_t center_hz = 0;
  uint32_t rate_hz = 2048000;
  int asked_gain = 0;
  int true_gain = 0;
  int direct_sampling = 0;
  int bias_tee = 0;
  std::atomic<bool> running = false;
} dongle;

}  // namespace

uint32_t rtlsdr_get_device_count() { return 1; }
const char* rtlsdr_get_device_name(uint32_t) { return "Generic RTL2832U OEM"; }
int rtlsdr_get_index_by_serial(const char* serial) {
  return std::strcmp(serial, kSerial) == 0 ? 0 : -3;
}
rtlsdr_tuner rtlsdr_get_tuner_type(rtlsdr_dev_t*) { return RTLSDR_TUNER_R820T; }

int rtlsdr_get_device_usb_strings(uint32_t, char* maker, char* product, char* serial) {
  if (maker != nullptr) std::snprintf(maker, kLongestString, "Realtek");
  const bool is_v4 = bench::Scene::Read().v4_loss_db != 0;
  if (product != nullptr)
    std::snprintf(product, kLongestString, is_v4 ? "Blog V4" : "RTL2838UHIDIR");
  if (serial != nullptr) std::snprintf(serial, kLongestString, "%s", kSerial);
  return 0;
}

int rtlsdr_get_usb_strings(rtlsdr_dev_t*, char* maker, char* product, char* serial) {
  return rtlsdr_get_device_usb_strings(0, maker, product, serial);
}

int rtlsdr_open(rtlsdr_dev_t** device, uint32_t) {
  if (dongle.is_open) return -6;
  dongle.is_open = true;
  *device = reinterpret_cast<rtlsdr_dev_t*>(&dongle);
  return 0;
}

int rtlsdr_close(rtlsdr_dev_t*) { return dongle.is_open = false, 0; }

int rtlsdr_set_center_freq(rtlsdr_dev_t*, uint32_t center_hz) {
  bench::Wait(kTuningS);
  if (bench::IsUnplugged()) return -1;
  return dongle.center_hz = center_hz, 0;
}

int rtlsdr_set_sample_rate(rtlsdr_dev_t*, uint32_t rate_hz) {
  if (rate_hz <= 225000 || (rate_hz > 300000 && rate_hz <= 900000) || rate_hz > 3200000)
    return -EINVAL;
  return dongle.rate_hz = rate_hz, 0;
}

int rtlsdr_get_tuner_gains(rtlsdr_dev_t*, int* gains) {
  if (gains != nullptr) std::ranges::copy(kGains, gains);
  return kGains.size();
}

int rtlsdr_set_tuner_gain(rtlsdr_dev_t*, int gain) {
  dongle.asked_gain = gain;
  dongle.true_gain = *std::lower_bound(kGains.begin(), kGains.end() - 1, gain);
  return 0;
}

uint32_t rtlsdr_get_center_freq(rtlsdr_dev_t*) { return dongle.center_hz; }
uint32_t rtlsdr_get_sample_rate(rtlsdr_dev_t*) { return dongle.rate_hz; }
int rtlsdr_get_tuner_gain(rtlsdr_dev_t*) { return dongle.asked_gain; }
int rtlsdr_set_direct_sampling(rtlsdr_dev_t*, int mode) { return dongle.direct_sampling = mode, 0; }
int rtlsdr_set_bias_tee(rtlsdr_dev_t*, int is_on) { return dongle.bias_tee = is_on, 0; }
int rtlsdr_set_freq_correction(rtlsdr_dev_t*, int ppm) { return ppm == 0 ? -2 : -1; }
int rtlsdr_get_freq_correction(rtlsdr_dev_t*) { return 0; }
int rtlsdr_set_tuner_gain_mode(rtlsdr_dev_t*, int) { return 0; }
int rtlsdr_set_tuner_if_gain(rtlsdr_dev_t*, int, int) { return 0; }
int rtlsdr_set_tuner_bandwidth(rtlsdr_dev_t*, uint32_t) { return 0; }
int rtlsdr_set_agc_mode(rtlsdr_dev_t*, int) { return 0; }
int rtlsdr_set_offset_tuning(rtlsdr_dev_t*, int) { return -2; }
int rtlsdr_set_testmode(rtlsdr_dev_t*, int) { return 0; }
int rtlsdr_reset_buffer(rtlsdr_dev_t*) { return bench::NoteReader(), 0; }

int rtlsdr_read_async(rtlsdr_dev_t*, rtlsdr_read_async_cb_t callback, void* context,
                      uint32_t transfers, uint32_t bytes) {
  if (dongle.running.exchange(true)) return -2;
  const double rate_hz = dongle.rate_hz;
  const double gain_db = dongle.direct_sampling == 0 ? dongle.true_gain / 10.0 : 0;
  std::vector<unsigned char> buffer(bytes != 0 && bytes % 512 == 0 ? bytes : 1U << 18U);
  const bench::Receiver receiver = {
      .center_hz = static_cast<double>(dongle.center_hz),
      .rate_hz = rate_hz,
      .full_scale_dbuv = kFullScaleDbuvAtNoGain - gain_db +
                         (dongle.center_hz <= 250e6 ? bench::Scene::Read().v4_loss_db : 0),
      .noise = 0.005F,
      .dc = 0.002F,
      .response = [=](double offset_hz) { return std::abs(offset_hz) < rate_hz / 2 ? 1.0 : 0.0; },
      .transfer_samples = buffer.size() / 2,
      .transfers = transfers != 0 ? transfers : 15};
  bench::Log({{"center_hz", receiver.center_hz},
              {"rate_hz", rate_hz},
              {"gain_db", gain_db},
              {"transfers", receiver.transfers},
              {"direct_sampling", dongle.direct_sampling},
              {"bias_tee", dongle.bias_tee}});
  bench::Stream(receiver, dongle.running, [&](const std::vector<float>& iq) {
    std::ranges::transform(iq, buffer.begin(), [](float value) {
      return static_cast<unsigned char>(std::clamp(static_cast<int>(128 * value + 128), 0, 255));
    });
    callback(buffer.data(), buffer.size(), context);
  });
  dongle.running = false;
  return 0;
}

int rtlsdr_cancel_async(rtlsdr_dev_t*) { return dongle.running.exchange(false) ? 0 : -2; }
