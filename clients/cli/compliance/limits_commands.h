#pragma once

#include "clients/cli/command.h"

namespace emiscan::cli {

/// `limits list` and `limits show`.
void AddLimitsCommands(Command& program);

}  // namespace emiscan::cli
