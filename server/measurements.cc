#include "server/measurements.h"

#include <algorithm>
#include <random>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/status.h"
#include "server/run_measurement.h"

namespace emiscan::server {
namespace {

constexpr size_t kMostKept = 64;

std::string NewId() { return absl::StrFormat("%08x", std::random_device()()); }

}  // namespace

Measurements::~Measurements() { Stop(); }

absl::StatusOr<std::shared_ptr<Measurement>> Measurements::Start(
    const v1::MeasurementRequest& request) {
  EMISCAN_RETURN_IF_ERROR(ValidateRequest(request));
  const std::lock_guard lock(mutex_);
  EMISCAN_RETURN_IF_ERROR(MakeRoom());
  const std::string id = NewId();
  auto measurement = std::make_shared<Measurement>(id, request);
  entries_.push_back({id, measurement, std::jthread([measurement] { measurement->Run(); })});
  return measurement;
}

absl::StatusOr<v1::Measurement> Measurements::Add(v1::Result result) {
  const std::lock_guard lock(mutex_);
  EMISCAN_RETURN_IF_ERROR(MakeRoom());
  const std::string id = NewId();
  const auto measurement = std::make_shared<Measurement>(id, result.request());
  measurement->DescribeSource(result.measurement().source_description());
  measurement->Finish(std::move(result));
  entries_.push_back({id, measurement, {}});
  return measurement->status();
}

absl::Status Measurements::MakeRoom() {
  if (stopped_) return absl::UnavailableError("the server is stopping; try again later");
  if (entries_.size() >= kMostKept) {
    const auto oldest = std::find_if(entries_.begin(), entries_.end(), [](const Entry& entry) {
      return IsFinal(entry.measurement->status().state());
    });
    if (oldest == entries_.end()) {
      return absl::ResourceExhaustedError("too many measurements are running; wait for one to end");
    }
    entries_.erase(oldest);
  }
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<Measurement>> Measurements::Find(const std::string& id) const {
  const std::lock_guard lock(mutex_);
  for (const Entry& entry : entries_) {
    if (entry.id == id) return entry.measurement;
  }
  return absl::NotFoundError(absl::StrCat("there is no measurement '", id, "'; check the id"));
}

absl::StatusOr<std::shared_ptr<const v1::Result>> Measurements::FindResult(
    const std::string& id) const {
  EMISCAN_ASSIGN_OR_RETURN(const auto measurement, Find(id));
  if (auto result = measurement->result()) return result;
  return absl::FailedPreconditionError(
      absl::StrCat("measurement ", id, " has no result; it is still running, or kept nothing"));
}

void Measurements::Stop() {
  const std::lock_guard lock(mutex_);
  stopped_ = true;
  for (Entry& entry : entries_) entry.measurement->Cancel();
  for (Entry& entry : entries_) {
    if (entry.thread.joinable()) entry.thread.join();
  }
}

}  // namespace emiscan::server
