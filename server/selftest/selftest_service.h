#pragma once

#include <memory>

namespace grpc {
class Service;
}

namespace emiscan::server {

std::unique_ptr<grpc::Service> MakeSelftestService();

}  // namespace emiscan::server
