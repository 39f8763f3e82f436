#include "clients/cli/main/serve_command.h"

#include <iostream>
#include <memory>

#include "base/status.h"
#include "clients/cli/interrupt.h"
#include "server/server.h"

namespace emiscan::cli {

void AddServeCommand(Command& program) {
  Command& command = program.AddCommand("serve", "Offer the receiver to clients over gRPC");
  const auto configuration = std::make_shared<server::ServerConfiguration>();
  configuration->listen = server::kDefaultListenAddress;
  command.TextOption("--listen", "HOST:PORT", "Where to listen (" + configuration->listen + ")",
                     [=](const std::string& address) { configuration->listen = address; });
  command.OnRun([=](Session& /*session*/) -> absl::StatusOr<ExitStatus> {
    EMISCAN_ASSIGN_OR_RETURN(const auto server, server::Server::Start(*configuration));
    std::cerr << "listening on " + server->address() + "\n";
    WaitForInterrupt();
    return kExitPass;
  });
}

}  // namespace emiscan::cli
