#pragma once

#include "clients/cli/command.h"

namespace emiscan::cli {

/// `scan` and `zero-span`.
void AddScanCommands(Command& program);

}  // namespace emiscan::cli
