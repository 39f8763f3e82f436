// `emiscan clicks`, and how its results are printed.
#pragma once

#include <ostream>
#include <string>

#include "clients/cli/command.h"
#include "emiscan/v1/measurement.pb.h"

namespace emiscan::cli {

void AddClickCommands(Command& program);

/// A disturbance as it is shown while the test runs.
std::string ClickEventLine(const v1::ClickEvent& event);

void PrintClicksTable(const v1::Result& result, std::ostream& out);
void PrintClicksCsv(const v1::Result& result, std::ostream& out);

}  // namespace emiscan::cli
