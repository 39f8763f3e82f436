// A correction whose sign and unit follow from what the accessory is.
#pragma once

#include <array>
#include <string_view>

#include "absl/status/statusor.h"
#include "compliance/readings/transducer.h"
#include "compliance/tables/table_file.h"
#include "emiscan/v1/compliance.pb.h"

namespace emiscan::measure {

/// As a plan spells them, in the order of v1::Correction::Accessory.
inline constexpr std::array<std::string_view, 8> kAccessoryNames = {
    "lisn", "limiter", "attenuator", "cable", "amplifier", "antenna", "current-probe", "clamp"};

/// The message must outlive the result.
compliance::TableFile FileOf(const v1::TableFile& message);

/// A loss is added and a gain subtracted, whichever sign the table or the constant has.
absl::StatusOr<compliance::Transducer> LoadAccessory(const v1::Correction& correction);

}  // namespace emiscan::measure
