// RTL-SDR, HackRF, Airspy, LimeSDR, Pluto and others, through SoapySDR.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "sdr/radio/device.h"

namespace emiscan::sdr::radio {

absl::StatusOr<std::vector<Listing>> FindSoapyDevices(const std::string& arguments);

absl::StatusOr<std::unique_ptr<Device>> OpenSoapyDevice(const std::string& arguments,
                                                        const DeviceOptions& options);

}  // namespace emiscan::sdr::radio
