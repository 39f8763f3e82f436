// The gRPC services, one for each topic.
#pragma once

#include <memory>

namespace grpc {
class Service;
}

namespace emiscan::server {

class Measurements;

std::unique_ptr<grpc::Service> MakeReceiverService(Measurements& measurements);
std::unique_ptr<grpc::Service> MakeComplianceService(Measurements& measurements);

}  // namespace emiscan::server
