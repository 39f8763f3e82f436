// Reads the ring of a driver that misplaces a transfer which comes while another is being read, and
// then hands out old samples in its stead. Every buffer is marked once read, which shows that.
#pragma once

#include <SoapySDR/Device.hpp>
#include <cstdint>
#include <vector>

namespace emiscan::sdr::radio {

/// For a stream of 8-bit I and Q.
class MarkedRing {
 public:
  MarkedRing(SoapySDR::Device& device, SoapySDR::Stream* stream);

  /// Before each start of the stream.
  void MarkAll();
  /// As readStream of one whole buffer as floats. Old samples are SOAPY_SDR_CORRUPTION.
  int Read(float* values, int& flags, long timeout_us);

 private:
  SoapySDR::Device& device_;
  SoapySDR::Stream* stream_;
  std::vector<int8_t> codes_;
};

}  // namespace emiscan::sdr::radio
