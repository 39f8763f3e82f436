// Judges saved scans, alone or together.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "emiscan/v1/compliance_service.pb.h"

namespace emiscan::server {

using ResultFinder =
    std::function<absl::StatusOr<std::shared_ptr<const v1::Result>>(const std::string& id)>;

/// A finished result that lacks only its id and its times.
absl::StatusOr<v1::Result> Assess(const v1::AssessRequest& request, const ResultFinder& find);

}  // namespace emiscan::server
