#include "server/listening.h"

#include <grpcpp/resource_quota.h>
#include <grpcpp/security/auth_metadata_processor.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server_builder.h>
#include <openssl/crypto.h>

#include "absl/strings/str_cat.h"
#include "base/address.h"
#include "base/status.h"

namespace emiscan::server {
namespace {

constexpr size_t kShortestToken = 16;
// Each open call has a thread; a call beyond this gets RESOURCE_EXHAUSTED.
constexpr int kMostCallThreads = 512;
// Pings find the clients that vanished without closing their connection.
constexpr int kPingPeriodMs = 60'000;
constexpr int kShortestClientPingPeriodMs = 10'000;

// gRPC asks it before any call of any service.
class TokenCheck final : public grpc::AuthMetadataProcessor {
 public:
  explicit TokenCheck(const std::string& token) : expected_("Bearer " + token) {}

  bool IsBlocking() const override { return false; }

  grpc::Status Process(const InputMetadata& metadata, grpc::AuthContext* /*context*/,
                       OutputMetadata* /*consumed*/, OutputMetadata* /*response*/) override {
    const auto given = metadata.find("authorization");
    if (given != metadata.end() && given->second.size() == expected_.size() &&
        CRYPTO_memcmp(given->second.data(), expected_.data(), expected_.size()) == 0) {
      return grpc::Status::OK;
    }
    return {grpc::StatusCode::UNAUTHENTICATED,
            "the token is missing or wrong; give the server's with --token-file or EMISCAN_TOKEN"};
  }

 private:
  std::string expected_;
};

std::shared_ptr<grpc::ServerCredentials> CredentialsFor(const NetworkOptions& options) {
  std::shared_ptr<grpc::ServerCredentials> credentials;
  if (!options.tls_private_key.empty()) {
    grpc::SslServerCredentialsOptions tls;
    tls.pem_key_cert_pairs.push_back({options.tls_private_key, options.tls_certificate_chain});
    credentials = grpc::SslServerCredentials(tls);
  } else if (!options.token.empty()) {
    // Plain text on the wire, but unlike insecure credentials these can check a token.
    credentials = grpc::experimental::LocalServerCredentials(LOCAL_TCP);
  } else {
    return grpc::InsecureServerCredentials();
  }
  if (!options.token.empty()) {
    credentials->SetAuthMetadataProcessor(std::make_shared<TokenCheck>(options.token));
  }
  return credentials;
}

}  // namespace

absl::Status ValidateNetworkOptions(const NetworkOptions& options) {
  EMISCAN_ASSIGN_OR_RETURN(const HostAndPort address, ParseHostAndPort(options.listen));
  const bool has_tls = !options.tls_private_key.empty();
  const bool has_token = !options.token.empty();
  if (has_tls == options.tls_certificate_chain.empty()) {
    return absl::InvalidArgumentError("TLS needs both --tls-cert and --tls-key; give the other");
  }
  if (has_token && options.token.size() < kShortestToken) {
    return absl::InvalidArgumentError(
        absl::StrCat("a token of under ", kShortestToken,
                     " characters can be guessed; make one with `openssl rand -hex 32`"));
  }
  if (address.IsLoopback() || (has_tls && has_token)) return absl::OkStatus();
  if (has_token) {
    return absl::InvalidArgumentError(
        "without TLS anyone on the network could read the token; add --tls-cert and --tls-key");
  }
  if (options.insecure) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat(
      "other machines could reach ", options.listen,
      "; give --tls-cert, --tls-key and --token-file, or --insecure to let anyone in"));
}

void AddListener(const NetworkOptions& options, grpc::ServerBuilder& builder, int& port) {
  // Otherwise a second server would share the port, and get some of the calls.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kPingPeriodMs);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             kShortestClientPingPeriodMs);
  builder.SetResourceQuota(grpc::ResourceQuota().SetMaxThreads(kMostCallThreads));
  builder.AddListeningPort(options.listen, CredentialsFor(options), &port);
}

}  // namespace emiscan::server
