// `emiscan record`.
#pragma once

#include "clients/cli/command.h"

namespace emiscan::cli {

void AddRecordCommand(Command& program);

}  // namespace emiscan::cli
