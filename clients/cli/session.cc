#include "clients/cli/session.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include "absl/strings/str_cat.h"
#include "base/status.h"

namespace emiscan::cli {

void Session::AddFlags(Command& program) {
  program.TextOption("--server", "HOST:PORT", "Use that server, not one inside this process",
                     [this](const std::string& address) { server_ = address; });
  program.Option("--format", "table|csv|json", "How results are printed (table)",
                 [this](const std::string& name) {
                   if (name != "table" && name != "csv" && name != "json") {
                     return absl::InvalidArgumentError(
                         absl::StrCat("'", name, "' is not a format; choose table, csv or json"));
                   }
                   format_ = name == "table" ? Format::kTable
                                             : (name == "csv" ? Format::kCsv : Format::kJson);
                   return absl::OkStatus();
                 });
}

absl::StatusOr<std::shared_ptr<grpc::Channel>> Session::Channel() {
  if (channel_) return channel_;
  if (is_remote()) {
    grpc::ChannelArguments arguments;
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    channel_ = grpc::CreateCustomChannel(server_, grpc::InsecureChannelCredentials(), arguments);
  } else {
    EMISCAN_ASSIGN_OR_RETURN(channel_, start_embedded_());
  }
  return channel_;
}

std::unique_ptr<grpc::ClientContext> Session::NewContext() const {
  return std::make_unique<grpc::ClientContext>();
}

absl::Status Session::Explain(const grpc::Status& status) const {
  const auto code = static_cast<absl::StatusCode>(status.error_code());
  const bool is_lost = is_remote() && code == absl::StatusCode::kUnavailable && channel_ &&
                       channel_->GetState(false) != GRPC_CHANNEL_READY;
  if (!is_lost) return {code, status.error_message()};
  return absl::UnavailableError(
      absl::StrCat("cannot reach the server at ", server_, " (", status.error_message(),
                   "); start it with `emiscan serve`, or check --server"));
}

}  // namespace emiscan::cli
