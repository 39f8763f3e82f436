// What all commands share: the way to the service, and the output format.
#pragma once

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>

#include <atomic>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "clients/cli/command.h"

namespace emiscan::cli {

enum class Format { kTable, kCsv, kJson };

/// The one word in a file, whatever editor saved it.
absl::StatusOr<std::string> ReadTokenFile(const std::string& path);
/// A certificate or a key.
absl::StatusOr<std::string> ReadPemFile(const std::string& path);

class Session {
 public:
  /// Starts the service inside the process; it must run for as long as the session lives.
  using EmbeddedService = std::function<absl::StatusOr<std::shared_ptr<grpc::Channel>>()>;

  explicit Session(EmbeddedService start_embedded) : start_embedded_(std::move(start_embedded)) {}

  /// --format, --data-dir, and --server with its credentials.
  void AddFlags(Command& program);

  Format format() const { return format_; }
  /// Whether --server was given, so that the service cannot see this machine's files.
  bool is_remote() const { return !server_.empty(); }
  const std::string& server() const { return server_; }
  /// Empty unless --data-dir was given.
  const std::string& data_folder() const { return data_folder_; }
  /// Empty unless --token-file was given.
  const std::string& token() const { return token_; }

  /// Connects on first use.
  absl::StatusOr<std::shared_ptr<grpc::Channel>> Channel();
  /// Every call needs one of these.
  std::unique_ptr<grpc::ClientContext> NewContext() const;
  /// A call's status, with a mend if the server could not be reached.
  absl::Status Explain(const grpc::Status& status) const;

  /// Any thread may report that the embedded service could not store a result.
  void WarnUnsaved(const absl::Status& cause);
  /// Tells on standard error by which id a result can be had again, unless it cannot.
  void SayResultId(const std::string& id);

 private:
  absl::StatusOr<std::shared_ptr<grpc::Channel>> Connect();

  EmbeddedService start_embedded_;
  std::string server_;
  std::string data_folder_;
  std::string token_;
  bool tls_ = false;
  std::string tls_authority_;
  Format format_ = Format::kTable;
  std::shared_ptr<grpc::Channel> channel_;
  std::atomic<bool> unsaved_ = false;
  std::string said_id_;
};

}  // namespace emiscan::cli
