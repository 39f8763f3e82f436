#include "clients/cli/radio/radio_commands.h"

namespace emiscan::cli {

void AddRadioFlags(Command& /*command*/, v1::Source& /*source*/) {}

void AddRadioCommands(Command& /*program*/) {}

void PrintRadioDetails(const v1::RadioScanDetails& /*details*/, std::ostream& /*out*/) {}

}  // namespace emiscan::cli
