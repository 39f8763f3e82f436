#include "sdr/radio/soapy/soapy_ring.h"

#include <SoapySDR/Errors.hpp>
#include <algorithm>
#include <cstring>
#include <string_view>

namespace emiscan::sdr::radio {
namespace {

constexpr std::string_view kMark = "these samples have been read";
/// As the driver's own conversion has it.
constexpr float kFullScaleCode = 127;

void Mark(void* buffer) { std::memcpy(buffer, kMark.data(), kMark.size()); }

}  // namespace

MarkedRing::MarkedRing(SoapySDR::Device& device, SoapySDR::Stream* stream)
    : device_(device), stream_(stream), codes_(2 * device.getStreamMTU(stream)) {}

void MarkedRing::MarkAll() {
  for (size_t handle = 0; handle < device_.getNumDirectAccessBuffers(stream_); ++handle) {
    void* buffer = nullptr;
    if (device_.getDirectAccessBufferAddrs(stream_, handle, &buffer) == 0) Mark(buffer);
  }
}

int MarkedRing::Read(float* values, int& flags, long timeout_us) {
  size_t handle = 0;
  const void* buffer = nullptr;
  long long time_ns = 0;
  const int result =
      device_.acquireReadBuffer(stream_, handle, &buffer, flags, time_ns, timeout_us);
  if (result < 0) return result;
  // The shorter the buffer is held, the rarer the fault, so it is converted afterwards.
  const size_t count = std::min(2 * static_cast<size_t>(result), codes_.size());
  std::memcpy(codes_.data(), buffer, count);
  Mark(const_cast<void*>(buffer));
  device_.releaseReadBuffer(stream_, handle);
  if (std::memcmp(codes_.data(), kMark.data(), kMark.size()) == 0) return SOAPY_SDR_CORRUPTION;
  for (size_t i = 0; i < count; ++i) values[i] = static_cast<float>(codes_[i]) / kFullScaleCode;
  return static_cast<int>(count / 2);
}

}  // namespace emiscan::sdr::radio
