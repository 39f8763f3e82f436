// A radio behind an upconverter, which lets a VHF radio hear the conducted band.
#pragma once

#include <memory>

#include "sdr/radio/device.h"

namespace emiscan::sdr::radio {

/// Frequencies are then those at the converter's input, `shift_hz` below the radio's. The radio's
/// power calibration does not cover the converter, and is dropped.
std::unique_ptr<Device> BehindUpconverter(std::unique_ptr<Device> radio, double shift_hz);

}  // namespace emiscan::sdr::radio
