#pragma once

#include "clients/cli/command.h"

namespace emiscan::cli {

void AddSelftestCommand(Command& program);

}  // namespace emiscan::cli
