#include "base/address.h"

#include <arpa/inet.h>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"

namespace emiscan {

bool HostAndPort::IsLoopback() const {
  in_addr number = {};
  if (inet_pton(AF_INET, host.c_str(), &number) == 1) {
    return ntohl(number.s_addr) >> 24 == IN_LOOPBACKNET;
  }
  return host == "localhost" || host == "[::1]";
}

absl::StatusOr<HostAndPort> ParseHostAndPort(const std::string& text) {
  const size_t colon = text.rfind(':');
  HostAndPort address = {text.substr(0, colon)};
  const bool bracketed = absl::StartsWith(address.host, "[") && absl::EndsWith(address.host, "]");
  if (colon == std::string::npos || address.host.empty() ||
      address.host.find_first_of(bracketed ? "/ " : ":/ ") != std::string::npos ||
      !absl::SimpleAtoi(text.substr(colon + 1), &address.port) || address.port < 0 ||
      address.port > 65535) {
    return absl::InvalidArgumentError(absl::StrCat(
        "'", text, "' is not HOST:PORT; write it like 127.0.0.1:50051 or [::1]:50051"));
  }
  return address;
}

}  // namespace emiscan
