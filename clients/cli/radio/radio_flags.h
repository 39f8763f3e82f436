// The flags that `record` and `calibrate` share with the measuring commands.
#pragma once

#include "clients/cli/command.h"
#include "emiscan/v1/source.pb.h"

namespace emiscan::cli {

/// The RADIO argument and --rate. `source` must outlive the command, here and below.
void AddRadioArgument(Command& command, v1::Source& source);
/// --antenna, --channel, --clock, --upconverter and --settle.
void AddRadioInputFlags(Command& command, v1::Source& source);
/// --gain and --calibration.
void AddRadioLevelFlags(Command& command, v1::Source& source);

absl::StatusOr<std::string> ReadCalibrationTable(const std::string& path);

}  // namespace emiscan::cli
