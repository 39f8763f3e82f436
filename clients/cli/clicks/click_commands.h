// `emiscan clicks`, and how its results are printed.
#pragma once

#include <ostream>

#include "clients/cli/command.h"
#include "emiscan/v1/measurement.pb.h"

namespace emiscan::cli {

void AddClickCommands(Command& program);

void PrintClicksTable(const v1::Result& result, std::ostream& out);
void PrintClicksCsv(const v1::Result& result, std::ostream& out);

}  // namespace emiscan::cli
