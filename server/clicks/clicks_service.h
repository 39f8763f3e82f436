// The gRPC service that judges a click test again.
#pragma once

#include <memory>

namespace grpc {
class Service;
}

namespace emiscan::server {

class Measurements;

std::unique_ptr<grpc::Service> MakeClicksService(Measurements& measurements);

}  // namespace emiscan::server
