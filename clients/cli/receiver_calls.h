// The calls of ReceiverService, with statuses for errors.
#pragma once

#include <functional>
#include <string>

#include "absl/status/statusor.h"
#include "emiscan/v1/receiver_service.pb.h"

namespace emiscan::cli {

class Session;

absl::StatusOr<v1::Measurement> StartMeasurement(Session& session,
                                                 const v1::MeasurementRequest& request);
/// Until the state is final. The status is the measurement's failure, if it failed.
absl::Status WatchMeasurement(Session& session, const std::string& id,
                              const std::function<void(const v1::MeasurementEvent&)>& on_event);
absl::Status CancelMeasurement(Session& session, const std::string& id);
absl::StatusOr<v1::Measurement> RenameMeasurement(Session& session, const std::string& id,
                                                  const std::string& label);
absl::Status DeleteMeasurement(Session& session, const std::string& id);
/// The newest `most`, from as many pages as that takes.
absl::StatusOr<v1::ListMeasurementsResponse> ListMeasurements(Session& session, uint32_t most);
absl::StatusOr<v1::Result> FetchResult(Session& session, const std::string& id);
/// Without its result.
absl::StatusOr<v1::Measurement> GetMeasurement(Session& session, const std::string& id);
absl::StatusOr<v1::Measurement> ImportResult(Session& session, const v1::Result& result);

}  // namespace emiscan::cli
