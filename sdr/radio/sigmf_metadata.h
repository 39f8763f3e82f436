// The SigMF metadata of a recording from a radio, in pieces that can be sent as they arise.
#pragma once

#include <cstdint>
#include <string>

#include "absl/time/time.h"
#include "sdr/radio/radio.h"
#include "sdr/source.h"

namespace emiscan::sdr::radio {

/// The JSON object for "global". The samples go in the data file as the radio's blocks hold them.
std::string SigmfGlobal(const Radio& radio);

/// The JSON object for an entry of "captures" that starts with this block.
std::string SigmfCapture(const Block& block, uint64_t first_sample, double gain_db,
                         absl::Time time);

}  // namespace emiscan::sdr::radio
