#include "server/clicks/run_clicks.h"

namespace emiscan::server {

absl::Status ValidateClicks(const v1::MeasurementRequest& /*request*/) {
  return absl::UnimplementedError("this version cannot count clicks");
}

absl::StatusOr<v1::Result> RunClicks(const v1::MeasurementRequest& request,
                                     RunContext& /*context*/) {
  return ValidateClicks(request);
}

}  // namespace emiscan::server
