// Network addresses, as users type them.
#pragma once

#include <string>

#include "absl/status/statusor.h"

namespace emiscan {

struct HostAndPort {
  /// As typed, with the brackets of an IPv6 address.
  std::string host;
  int port = 0;

  /// `localhost`, or a number that cannot leave this machine. No name is looked up.
  bool IsLoopback() const;
};

absl::StatusOr<HostAndPort> ParseHostAndPort(const std::string& text);

}  // namespace emiscan
