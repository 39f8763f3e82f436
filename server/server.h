// The service, on a port or inside the process.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"

namespace grpc {
class Channel;
}

namespace emiscan::server {

inline constexpr const char* kDefaultListenAddress = "127.0.0.1:50051";

struct ServerConfiguration {
  /// HOST:PORT, where port 0 takes any free one. If empty, only this process can reach the service.
  std::string listen;
};

class Server {
 public:
  static absl::StatusOr<std::unique_ptr<Server>> Start(const ServerConfiguration& configuration);
  /// Cancels what is running, and stops.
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
