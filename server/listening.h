// Opens the server's port, and guards it.
#pragma once

#include "absl/status/status.h"
#include "server/server_configuration.h"

namespace grpc {
class ServerBuilder;
}

namespace emiscan::server {

/// Refuses to expose the service by accident.
absl::Status ValidateNetworkOptions(const NetworkOptions& options);

/// For valid options. `port` is set when the server is built.
void AddListener(const NetworkOptions& options, grpc::ServerBuilder& builder, int& port);

}  // namespace emiscan::server
