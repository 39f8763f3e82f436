// `emiscan ui`.
#pragma once

#include "clients/cli/command.h"

namespace emiscan::web {

void AddUiCommand(cli::Command& program);

}  // namespace emiscan::web
