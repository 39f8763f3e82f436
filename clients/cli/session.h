// What all commands share: the way to the service, and the output format.
#pragma once

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "clients/cli/command.h"

namespace emiscan::cli {

enum class Format { kTable, kCsv, kJson };

class Session {
 public:
  /// Starts the service inside the process; it must run for as long as the session lives.
  using EmbeddedService = std::function<absl::StatusOr<std::shared_ptr<grpc::Channel>>()>;

  explicit Session(EmbeddedService start_embedded) : start_embedded_(std::move(start_embedded)) {}

  /// --server and --format.
  void AddFlags(Command& program);

  Format format() const { return format_; }
  /// Whether --server was given, so that the service cannot see this machine's files.
  bool is_remote() const { return !server_.empty(); }

  /// Connects on first use.
  absl::StatusOr<std::shared_ptr<grpc::Channel>> Channel();
  /// Every call needs one of these.
  std::unique_ptr<grpc::ClientContext> NewContext() const;
  /// A call's status, with a mend if the server could not be reached.
  absl::Status Explain(const grpc::Status& status) const;

 private:
  EmbeddedService start_embedded_;
  std::string server_;
  Format format_ = Format::kTable;
  std::shared_ptr<grpc::Channel> channel_;
};

}  // namespace emiscan::cli
