#include "clients/cli/clicks/click_commands.h"

namespace emiscan::cli {

void AddClickCommands(Command& /*program*/) {}

void PrintClicksTable(const v1::Result& /*result*/, std::ostream& /*out*/) {}

void PrintClicksCsv(const v1::Result& /*result*/, std::ostream& /*out*/) {}

}  // namespace emiscan::cli
