#pragma once

#include "clients/cli/command.h"

namespace emiscan::cli {

void AddServeCommand(Command& program);

}  // namespace emiscan::cli
