#pragma once

#include "clients/cli/command.h"

namespace emiscan::cli {

/// `results list`, `show`, `watch`, `cancel`, `export`, `import` and `delete`.
void AddResultsCommands(Command& program);

}  // namespace emiscan::cli
