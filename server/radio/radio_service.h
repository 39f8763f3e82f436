// The gRPC service that lists, records from and calibrates radios.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "absl/status/status.h"

namespace grpc {
class Service;
}

namespace emiscan::server {

/// Says whether clients may use a radio's address; an empty one stands for looking everywhere.
using RadioPermission = std::function<absl::Status(const std::string& address)>;

std::unique_ptr<grpc::Service> MakeRadioService(RadioPermission check_radio);

}  // namespace emiscan::server
