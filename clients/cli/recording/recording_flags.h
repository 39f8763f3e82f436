// The flags that say how to read a recording.
#pragma once

#include "clients/cli/command.h"
#include "emiscan/v1/source.pb.h"

namespace emiscan::cli {

/// `source` must outlive the command.
void AddRecordingFlags(Command& command, v1::Source& source);

}  // namespace emiscan::cli
