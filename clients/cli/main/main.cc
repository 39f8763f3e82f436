#include <memory>

#include "base/status.h"
#include "clients/cli/clicks/click_commands.h"
#include "clients/cli/compliance/compliance_commands.h"
#include "clients/cli/main/serve_command.h"
#include "clients/cli/radio/radio_commands.h"
#include "clients/cli/scan/scan_commands.h"
#include "clients/cli/selftest/selftest_command.h"
#include "clients/cli/session.h"
#include "server/server.h"
#include "server/version.h"

int main(int argc, char** argv) {
  using namespace emiscan;
  std::unique_ptr<server::Server> embedded;
  cli::Session session([&embedded]() -> absl::StatusOr<std::shared_ptr<grpc::Channel>> {
    EMISCAN_ASSIGN_OR_RETURN(embedded, server::Server::Start({}));
    return embedded->InProcessChannel();
  });

  cli::Command program("emiscan", "An FFT-based time-domain EMI receiver for pre-compliance tests",
                       server::Version());
  session.AddFlags(program);
  cli::AddScanCommands(program);
  cli::AddClickCommands(program);
  cli::AddComplianceCommands(program);
  cli::AddRadioCommands(program);
  cli::AddSelftestCommand(program);
  cli::AddServeCommand(program);
  return program.Main(argc, argv, session);
}
