// The service, on a port or inside the process.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/server_configuration.h"

namespace grpc {
class Channel;
}

namespace emiscan::server {

class Server {
 public:
  static absl::StatusOr<std::unique_ptr<Server>> Start(const ServerConfiguration& configuration);
  /// Interrupts what is running, stores what it had, and stops.
  ~Server();

  /// Where it listens, with the real port.
  const std::string& address() const;
  std::shared_ptr<grpc::Channel> InProcessChannel();

 private:
  struct Parts;
  explicit Server(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace emiscan::server
