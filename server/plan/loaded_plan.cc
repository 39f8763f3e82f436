#include "server/plan/loaded_plan.h"

#include <algorithm>
#include <set>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "measure/messages/conversions.h"
#include "measure/plan/attempt_recordings.h"
#include "measure/plan/released_steps.h"
#include "measure/plan/step_texts.h"
#include "measure/report/plan_report.h"
#include "server/plan/plan_records.h"
#include "server/plan/server_recordings.h"
#include "server/plan/step_request.h"
#include "server/plan/step_results.h"
#include "server/version.h"

namespace emiscan::server {
namespace {

namespace plan = measure::plan;

// A status of 2000 steps then stays under gRPC's limit on a message.
constexpr size_t kMostReasons = 4;
constexpr size_t kMostEarlierIds = 50;

template <typename Message>
void SetTally(const plan::Tally& tally, Message& message) {
  message.set_outcome(measure::ToProto(tally.outcome));
  if (tally.margin_db) message.set_margin_db(*tally.margin_db);
  for (const std::string& condition : tally.conditions)
    message.add_conditions(measure::ValidUtf8(condition));
}

v1::StepStatus StepMessage(const plan::StepStatus& one) {
  v1::StepStatus message;
  message.set_name(one.step.name);
  message.set_state(static_cast<v1::StepStatus::State>(static_cast<int>(one.state) + 1));
  message.set_kind(static_cast<v1::StepStatus::Kind>(static_cast<int>(one.step.kind) + 1));
  message.set_can_run(one.can_run);
  message.set_due(!one.is_current() || !one.attempts.front().finished);
  if (one.is_current()) message.set_outcome(measure::ToProto(one.outcome()));
  if (one.margin_db) message.set_margin_db(*one.margin_db);
  const plan::Names reasons = one.reasons();
  for (size_t i = 0; i < std::min(reasons.size(), kMostReasons); ++i) {
    message.add_reasons(measure::ValidUtf8(reasons[i]));
    const auto finding = std::ranges::find(one.findings, reasons[i], &compliance::Words);
    if (finding != one.findings.end())
      message.mutable_findings()->MergeFrom(measure::ToProto(compliance::Findings{*finding}));
  }
  if (one.attempts.empty()) return message;
  message.set_result_id(one.attempts.front().id);
  message.set_finished(one.attempts.front().finished);
  for (size_t i = 1; i < std::min(one.attempts.size(), 1 + kMostEarlierIds); ++i)
    message.add_earlier_ids(one.attempts[i].id);
  return message;
}

}  // namespace

absl::StatusOr<std::unique_ptr<LoadedPlan>> LoadedPlan::Load(const v1::Plan& message,
                                                             Measurements& measurements) {
  auto loaded = std::make_unique<LoadedPlan>();
  EMISCAN_ASSIGN_OR_RETURN(loaded->plan_, plan::ReadPlan(message.name(), message.text()));
  for (const v1::InlineFile& file : message.files()) loaded->files_[file.name()] = file.content();
  loaded->plan_.location = message.location();
  loaded->id_ = loaded->plan_.id;
  if (loaded->id_.empty())
    loaded->id_ = plan::Digest(message.location().empty() ? message.name() : message.location());
  EMISCAN_ASSIGN_OR_RETURN(loaded->records_, FindRecords(measurements, loaded->id_));
  plan::KeepReleasedSteps(loaded->records_, loaded->files_, loaded->plan_);
  EMISCAN_ASSIGN_OR_RETURN(loaded->ports_, ListSteps(loaded->plan_, loaded->files_));
  EMISCAN_RETURN_IF_ERROR(loaded->CheckSteps());
  loaded->listener_ = KeepVerdicts(measurements, loaded->ports_, loaded->files_);
  return loaded;
}

absl::Status LoadedPlan::CheckSteps() const {
  for (const plan::PortSteps& port : ports_) {
    // Steps of one kind from one table of the plan differ only in their placeholders.
    std::set<std::pair<size_t, plan::Step::Kind>> checked;
    for (const plan::Step& step : port.steps) {
      if (!checked.emplace(step.method.line, step.kind).second) continue;
      EMISCAN_RETURN_IF_ERROR(
          CheckAtLine(plan_, step.method.line, step,
                      [&](const plan::Step& trial) { return CheckStep(port, trial, files_); }));
    }
  }
  return absl::OkStatus();
}

v1::PlanRecordings LoadedPlan::Recordings() const {
  const v1::PlanRecordings all = ListRecordings(ports_, records_);
  v1::PlanRecordings listed;
  for (const v1::PlanRecordings::Wanted& wanted : all.recordings()) {
    if (plan::ServerFileOf(wanted.path()).empty()) *listed.add_recordings() = wanted;
  }
  return listed;
}

void LoadedPlan::ReadRecordings(const v1::Plan& message, const AccessPolicy& access) {
  std::map<std::string, v1::PresentRecording> by_path;
  for (const v1::PresentRecording& present : message.recordings())
    by_path[present.digest().path()] = present;
  const v1::PlanRecordings all = ListRecordings(ports_, records_);
  for (const v1::PlanRecordings::Wanted& wanted : all.recordings()) {
    if (auto present = DescribeServerRecording(access, wanted))
      by_path[wanted.path()] = *std::move(present);
  }
  SetRecordings(std::move(by_path), records_);
}

v1::PlanStatus LoadedPlan::Status() const {
  const plan::PlanStatus judged = JudgePlan(plan_, ports_, records_, listener_);
  v1::PlanStatus status;
  status.set_product(plan_.product.name);
  status.set_simulated(judged.tally.simulated);
  SetTally(judged.tally, status);
  for (const plan::PortStatus& port : judged.ports) {
    v1::PortStatus& message = *status.add_ports();
    message.set_name(port.planned->port->name);
    message.set_limit_id(port.planned->steps.front().limit->id);
    SetTally(port.tally, message);
    for (const plan::StepStatus& one : port.steps) {
      const v1::StepStatus& step = *message.add_steps() = StepMessage(one);
      if (step.due() && step.can_run() && status.next_step().empty())
        status.set_next_step(step.name());
    }
  }
  return status;
}

plan::PlanRun LoadedPlan::Run() {
  return {plan_, id_, ports_, records_,
          [this](const plan::PortSteps& port,
                 const plan::Step& step) -> absl::StatusOr<v1::MeasurementRequest> {
            EMISCAN_RETURN_IF_ERROR(CheckStep(port, step, files_));
            return StepRequest(port, step, files_);
          }};
}

absl::StatusOr<v1::PreparedStep> LoadedPlan::Prepare(const v1::PrepareStepRequest& request) {
  return Run().Prepare(request.step(), {request.source(), request.source_is_for_all()});
}

absl::StatusOr<v1::RunPlanResponse> LoadedPlan::Advance(const v1::RunPlanRequest& request,
                                                        Measurements& measurements) {
  if (request.measurement_id().empty()) return Run().Advance(request, nullptr);
  EMISCAN_ASSIGN_OR_RETURN(const v1::Measurement measured,
                           measurements.Get(request.measurement_id()));
  return Run().Advance(request, &measured);
}

absl::StatusOr<std::string> LoadedPlan::Report() const {
  return PlanReportHtml(plan_, files_, JudgePlan(plan_, ports_, records_, listener_), records_,
                        absl::StrCat("emiscan ", Version()));
}

}  // namespace emiscan::server
