// USRPs, through UHD's multi_usrp.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "sdr/radio/device.h"

namespace emiscan::sdr::radio {

absl::StatusOr<std::vector<Listing>> FindUhdDevices(const std::string& arguments);

absl::StatusOr<std::unique_ptr<Device>> OpenUhdDevice(const std::string& arguments,
                                                      const DeviceOptions& options);

}  // namespace emiscan::sdr::radio
