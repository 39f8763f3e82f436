#include "server/measurements.h"

#include <algorithm>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "measure/judging/stored_results.h"
#include "measure/plan/attempt_messages.h"
#include "proto/settings/spelling.h"
#include "proto/settings/table.h"
#include "sdr/bench/link/link.h"
#include "sdr/radio/factory.h"
#include "server/plan/server_recordings.h"
#include "server/run_measurement.h"
#include "server/store/imported_result.h"

namespace emiscan::server {
namespace {

// A late watcher still gets their clicks and last spectrum, and a reader what could not be stored.
constexpr size_t kMostFinishedInMemory = 32;
constexpr std::chrono::milliseconds kRadioRetryPause(500);

// Empty if any number of measurements can have the source at once.
std::string ExclusiveName(const v1::Source& source) {
  if (source.has_instrument())
    return sdr::bench::CanonicalResource(source.instrument()).value_or("");
  const v1::SourceKind* kind = settings::KindOf(source);
  return kind != nullptr && kind->exclusive() ? settings::NameOf(source) : "";
}

// An export has its settings spelt for the interface that made it.
bool IsExportOf(const v1::Result& imported, const v1::Result& stored) {
  using enum settings::Interface;
  return std::ranges::any_of(std::array{kCli, kPython, kPage, kPlan}, [&](auto interface) {
    std::array both = {imported, stored};
    for (v1::Result& one : both) settings::Spell(one, interface);
    // Compared as text, in which one NaN is like another.
    return both[0].ShortDebugString() == both[1].ShortDebugString();
  });
}

bool IsMeasurementId(const std::string& id) {
  return id.size() == 8 && id.find_first_not_of("0123456789abcdef") == std::string::npos;
}

// The newest comes first.
absl::StatusOr<std::vector<v1::Measurement>> FindLabelled(Measurements& measurements,
                                                          const std::string& name) {
  return measurements.FindAll(name, [&](const v1::Measurement& one) {
    return one.label() == name || one.plan().step() == name;
  });
}

// The attempts at one step count as one.
absl::Status RefuseIfSeveral(const std::vector<v1::Measurement>& labelled,
                             const std::string& name) {
  if (labelled.size() <= 1) return absl::OkStatus();
  const v1::PlanTag& newest = labelled.front().plan();
  if (std::ranges::all_of(labelled, [&](const v1::Measurement& one) {
        return one.has_plan() && one.plan().plan_id() == newest.plan_id() &&
               one.plan().step() == newest.step();
      })) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(
      absl::StrCat(labelled.size(), " measurements have the label '", name,
                   "', of which the newest is ", labelled.front().id(), "; name one by its id",
                   labelled.front().label() == name
                       ? ""
                       : ", or by its whole label, such as '" + labelled.front().label() + "'"));
}

// For what changes a measurement, where taking the wrong one would lose something.
absl::StatusOr<v1::Measurement> GetOnly(Measurements& measurements, const std::string& name) {
  EMISCAN_ASSIGN_OR_RETURN(v1::Measurement measurement, measurements.Get(name));
  if (measurement.id() == name) return measurement;
  EMISCAN_ASSIGN_OR_RETURN(const auto labelled, FindLabelled(measurements, name));
  EMISCAN_RETURN_IF_ERROR(RefuseIfSeveral(labelled, name));
  return measurement;
}

}  // namespace

Measurements::Measurements(const ServerConfiguration& configuration, AccessPolicy access)
    : storage_(configuration.storage),
      capacity_(configuration.capacity),
      access_(std::move(access)),
      store_(storage_.folder),
      queue_(capacity_) {}

Measurements::~Measurements() { Stop(); }

absl::StatusOr<v1::Measurement> Measurements::Start(v1::MeasurementRequest request) {
  const v1::Source& source = request.source();
  EMISCAN_RETURN_IF_ERROR(access_.CheckSource(source));
  EMISCAN_RETURN_IF_ERROR(ValidateRequest(request));
  EMISCAN_RETURN_IF_ERROR(CheckUploadSize(source.upload().size_bytes(), capacity_));
  if (request.plan().has_recording())
    DigestServerRecording(access_, *request.mutable_plan()->mutable_recording());
  EMISCAN_ASSIGN_OR_RETURN(const RunQueue::Ticket ticket,
                           queue_.Join(ExclusiveName(source), settings::KindOf(source)->name()));
  const auto created = Create(request);
  absl::Status status = created.status();
  if (status.ok()) {
    status = Remember(*created, [this, ticket, run = created->get()] { Conduct(*run, ticket); });
  }
  if (status.ok()) return (*created)->status();
  queue_.Leave(ticket);
  return status;
}

void Measurements::Conduct(Measurement& measurement, RunQueue::Ticket ticket) {
  const auto keep_waiting = [&](const std::string& reason) {
    measurement.ReportWaiting(reason);
    return !measurement.cancelled();
  };
  absl::StatusOr<v1::Result> result = absl::CancelledError("it was stopped before it began");
  while (queue_.AwaitTurn(ticket, keep_waiting) && !measurement.cancelled()) {
    result = measurement.Run();
    // A recording, a calibration or a measurement that spells its address differently may have it.
    if (!sdr::radio::IsClaimed(result.status()) ||
        !keep_waiting(absl::StrCat("waiting for the ", ticket->noun, ", which is in use"))) {
      break;
    }
    std::this_thread::sleep_for(kRadioRetryPause);
  }
  queue_.Leave(ticket);
  measurement.Finish(std::move(result));
}

absl::StatusOr<std::shared_ptr<Measurement>> Measurements::Create(
    const v1::MeasurementRequest& request) {
  while (true) {
    auto measurement =
        std::make_shared<Measurement>(NewMeasurementId(), request, access_, capacity_,
                                      std::make_unique<ResultKeeper>(store_, storage_));
    const absl::Status status = measurement->Register();
    if (status.ok()) return measurement;
    if (!absl::IsAlreadyExists(status)) return status;
  }
}

absl::Status Measurements::Remember(const std::shared_ptr<Measurement>& measurement,
                                    const std::function<void()>& conduct) {
  const std::lock_guard lock(mutex_);
  if (stopped_) return absl::UnavailableError("the server is stopping; try again later");
  size_t finished = 0;
  entries_.remove_if([&](const Entry& entry) {
    return IsFinal(entry.measurement->status().state()) && ++finished >= kMostFinishedInMemory;
  });
  entries_.push_front({measurement, conduct ? std::jthread(conduct) : std::jthread()});
  return absl::OkStatus();
}

absl::StatusOr<v1::Measurement> Measurements::Add(v1::Result result) {
  EMISCAN_ASSIGN_OR_RETURN(const auto measurement, Create(result.request()));
  measurement->DescribeSource(result.measurement().source_description());
  measurement->Finish(std::move(result));
  EMISCAN_RETURN_IF_ERROR(Remember(measurement, nullptr));
  return measurement->status();
}

absl::StatusOr<v1::Measurement> Measurements::Import(v1::Result result) {
  EMISCAN_RETURN_IF_ERROR(ValidateImportedResult(result));
  EMISCAN_RETURN_IF_ERROR(ValidatePlanTag(result.measurement().plan()));
  EMISCAN_RETURN_IF_ERROR(measure::JudgeAgain(result));
  v1::Measurement& measurement = *result.mutable_measurement();
  if (!IsMeasurementId(measurement.id())) measurement.set_id(NewMeasurementId());
  absl::Status status;
  while (absl::IsAlreadyExists(status = store_.Insert(result, Store::Stage::kFinished))) {
    const absl::StatusOr<v1::Result> stored = store_.Read(measurement.id());
    if (stored.ok() && IsExportOf(result, *stored)) return measurement;
    measurement.set_id(NewMeasurementId());
  }
  EMISCAN_RETURN_IF_ERROR(status);
  return measurement;
}

absl::Status Measurements::Cancel(const std::string& name) {
  EMISCAN_ASSIGN_OR_RETURN(const v1::Measurement named, GetOnly(*this, name));
  if (const auto measurement = FindInMemory(named.id())) {
    measurement->Stop(v1::Measurement::STATE_CANCELLED);
    return absl::OkStatus();
  }
  if (IsFinal(named.state())) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("measurement ", named.id(),
                   " runs in another process; stop it there, or give --server if that is one"));
}

absl::StatusOr<v1::Measurement> Measurements::GetEnded(const std::string& name) {
  EMISCAN_ASSIGN_OR_RETURN(v1::Measurement measurement, GetOnly(*this, name));
  if (IsFinal(measurement.state())) return measurement;
  return absl::FailedPreconditionError(
      absl::StrCat("measurement ", measurement.id(), " has not ended; cancel it first"));
}

void Measurements::Forget(const std::string& id) {
  const std::lock_guard lock(mutex_);
  entries_.remove_if([&](const Entry& entry) { return entry.measurement->id() == id; });
}

absl::Status Measurements::Delete(const std::string& name) {
  EMISCAN_ASSIGN_OR_RETURN(const v1::Measurement measurement, GetEnded(name));
  EMISCAN_RETURN_IF_ERROR(store_.Delete(measurement.id()));
  Forget(measurement.id());
  return absl::OkStatus();
}

absl::StatusOr<v1::Measurement> Measurements::Rename(const std::string& name,
                                                     const std::string& label) {
  EMISCAN_RETURN_IF_ERROR(ValidateLabel(label));
  EMISCAN_ASSIGN_OR_RETURN(v1::Measurement measurement, GetEnded(name));
  v1::Result result;
  if (measurement.has_result()) {
    EMISCAN_ASSIGN_OR_RETURN(result, store_.Read(measurement.id()));
  }
  measurement.set_label(label);
  *result.mutable_measurement() = measurement;
  result.mutable_request()->set_label(label);
  EMISCAN_RETURN_IF_ERROR(Replace(result));
  return measurement;
}

absl::Status Measurements::Replace(const v1::Result& result) {
  EMISCAN_RETURN_IF_ERROR(store_.Update(result, Store::Stage::kFinished));
  Forget(result.measurement().id());
  return absl::OkStatus();
}

std::shared_ptr<Measurement> Measurements::FindInMemory(const std::string& id) const {
  const std::lock_guard lock(mutex_);
  for (const Entry& entry : entries_) {
    if (entry.measurement->id() == id) return entry.measurement;
  }
  return nullptr;
}

absl::StatusOr<v1::Measurement> Measurements::Get(const std::string& name) {
  absl::StatusOr<v1::Measurement> by_id = GetById(name);
  if (!absl::IsNotFound(by_id.status()) || name.empty()) return by_id;
  EMISCAN_ASSIGN_OR_RETURN(const auto labelled, FindLabelled(*this, name));
  if (labelled.empty()) return by_id;
  // The steps of two plans may be those of two products, so neither replaces the other.
  if (std::ranges::any_of(labelled, &v1::Measurement::has_plan)) {
    EMISCAN_RETURN_IF_ERROR(RefuseIfSeveral(labelled, name));
  }
  return labelled.front();
}

absl::StatusOr<std::vector<v1::Measurement>> Measurements::FindAll(
    const std::string& text, const std::function<bool(const v1::Measurement&)>& is_wanted) {
  EMISCAN_ASSIGN_OR_RETURN(std::vector<v1::Measurement> found, store_.Mentioning(text));
  std::erase_if(found, std::not_fn(is_wanted));
  for (v1::Measurement& listed : found) {
    if (const auto measurement = FindInMemory(listed.id())) listed = measurement->status();
  }
  std::ranges::sort(found, measure::plan::IsMeasuredLater);
  return found;
}

absl::StatusOr<v1::Measurement> Measurements::GetById(const std::string& id) {
  if (const auto measurement = FindInMemory(id)) {
    v1::Measurement status = measurement->status();
    // Once it is stored, another process may delete it.
    if (!IsFinal(status.state()) || !measurement->stored()) return status;
  }
  return store_.Get(id);
}

absl::StatusOr<v1::ListMeasurementsResponse> Measurements::List(
    const v1::ListMeasurementsRequest& request) {
  EMISCAN_ASSIGN_OR_RETURN(v1::ListMeasurementsResponse response, store_.List(request));
  for (v1::Measurement& listed : *response.mutable_measurements()) {
    if (const auto measurement = FindInMemory(listed.id())) listed = measurement->status();
  }
  return response;
}

absl::StatusOr<std::shared_ptr<const v1::Result>> Measurements::FindResult(
    const std::string& name) {
  EMISCAN_ASSIGN_OR_RETURN(const v1::Measurement status, Get(name));
  const std::string& id = status.id();
  if (!status.has_result()) {
    std::string why = "it was stopped before it had a reading, so measure again";
    if (!IsFinal(status.state())) why = "it has not ended, so watch it or cancel it";
    if (status.has_failure()) why = absl::StrCat("it failed: ", status.failure().message());
    return absl::FailedPreconditionError(absl::StrCat("measurement ", id, " has no result; ", why));
  }
  if (const auto measurement = FindInMemory(id)) {
    if (auto result = measurement->unstored_result()) return result;
  }
  EMISCAN_ASSIGN_OR_RETURN(v1::Result result, store_.Read(id));
  return std::make_shared<const v1::Result>(std::move(result));
}

void Measurements::Stop() {
  const std::lock_guard lock(mutex_);
  stopped_ = true;
  for (Entry& entry : entries_) entry.measurement->Stop(v1::Measurement::STATE_INTERRUPTED);
  for (Entry& entry : entries_) {
    if (entry.thread.joinable()) entry.thread.join();
  }
}

}  // namespace emiscan::server
