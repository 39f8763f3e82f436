#include "measure/plan/plan_run.h"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "measure/messages/conversions.h"
#include "measure/plan/attempt_messages.h"
#include "measure/plan/instrument_steps.h"
#include "measure/plan/plan_status.h"
#include "measure/plan/step_texts.h"

namespace emiscan::measure::plan {
namespace {

namespace fs = std::filesystem;

constexpr size_t kLongestProductBytes = 200;
/// A port's worst mode is known after its pre-scans, and its finals after all of its scans.
constexpr size_t kStagesOfPort = 3;

std::string FinalsOf(const PortSteps& port) { return port.port->name + "/finals"; }

bool IsNamed(const PortSteps& port, const Step& step, const std::string& named, bool is_one_step) {
  if (step.name == named || (step.kind == Step::Kind::kFinal && named == FinalsOf(port)))
    return true;
  return !is_one_step &&
         step.name.starts_with(named.substr(0, named.find_last_not_of('/') + 1) + "/");
}

absl::Status Give(const GivenSource& given, Step& step) {
  if (given.source.empty()) return absl::OkStatus();
  ReplaceSource(given.source, step.method);
  step.has_own_source = !given.is_for_all;
  return CheckPlaceholders(step);
}

/// A file within the plan's folder is named from there, so that the two can be moved together.
std::string FromPlanFolder(const std::string& typed, const v1::RunPlanRequest& request) {
  const std::string whole = fs::path(request.working_folder()) / typed;
  const std::string folder = fs::path(request.plan_folder()) / "";
  std::string path = whole.starts_with(folder) ? whole.substr(folder.size()) : whole;
  while (path.starts_with("./") && !path.starts_with(".//")) path.erase(0, 2);
  return path;
}

/// Says only what the step before has not left as it must be.
void Instruct(v1::RunPlanResponse& response) {
  const v1::PreparedStep& step = response.prepared();
  v1::RunProgress& progress = *response.mutable_progress();
  response.set_ask(step.needs_person() && step.set_up() != progress.set_up());
  const bool warns = response.ask() && !step.warning().empty();
  if (warns) response.add_notices("Warning: " + step.warning());
  for (const std::string& instruction : step.instructions()) {
    if (std::ranges::count(progress.instructions(), instruction) == 0)
      response.add_notices(instruction);
  }
  if (warns) response.add_notices("Then plug the receiver in again.");
  *progress.mutable_instructions() = step.instructions();
  progress.set_set_up(step.set_up());
}

void NoteRecording(const v1::RecordingDigest& recording, v1::RunProgress& progress) {
  if (recording.path().empty()) return;
  auto& known = *progress.mutable_measured();
  const auto found = std::find_if(known.begin(), known.end(), [&](const v1::RecordingDigest& one) {
    return one.path() == recording.path();
  });
  (found == known.end() ? *known.Add() : *found) = recording;
}

}  // namespace

PlanRun::PlanRun(const Plan& plan, std::string plan_id, const std::vector<PortSteps>& ports,
                 Records& records, RequestMaker make_request)
    : plan_(plan),
      plan_id_(std::move(plan_id)),
      ports_(ports),
      records_(records),
      make_request_(std::move(make_request)) {}

absl::StatusOr<Step> PlanRun::FindStep(const std::string& name) const {
  const PortSteps& port = PortOf(ports_, name);
  const auto planned = std::ranges::find(port.steps, name, &Step::name);
  if (planned != port.steps.end()) return *planned;
  for (StepStatus& one : JudgePort(plan_, port, records_).steps) {
    if (one.step.name != name) continue;
    if (one.can_run) return std::move(one.step);
    return absl::FailedPreconditionError("finals follow from a port's scans; run those first");
  }
  return absl::NotFoundError(
      absl::StrCat("the plan has no step '", name, "'; `emiscan plan status` lists them"));
}

absl::StatusOr<v1::PreparedStep> PlanRun::Describe(const Step& step, bool needs_source) const {
  if (needs_source && step.method.source.empty()) {
    return plan_.Error(step.method.line, step.name + " has no source; add one to its port");
  }
  const PortSteps& port = PortOf(ports_, step.name);
  const Preparation preparation = PreparationOf(plan_, port, step);
  v1::PreparedStep prepared;
  prepared.mutable_instructions()->Add(preparation.instructions.begin(),
                                       preparation.instructions.end());
  prepared.set_warning(preparation.warning);
  prepared.mutable_command()->Add(preparation.command.begin(), preparation.command.end());
  prepared.set_set_up(preparation.set_up);
  prepared.set_needs_person(!preparation.set_up.empty());
  prepared.set_source(SourceOf(step));
  v1::MeasurementRequest& request = *prepared.mutable_request();
  EMISCAN_ASSIGN_OR_RETURN(request, make_request_(port, step));
  if (step.kind == Step::Kind::kAmbient && IsInstrument(step.method.source) &&
      !request.source().instrument_options().has_volts_per_division()) {
    if (const std::optional<double> scale = ProductVoltsPerDivision(step, records_))
      request.mutable_source()->mutable_instrument_options()->set_volts_per_division(*scale);
  }
  request.set_label(
      absl::StrCat(ValidUtf8(plan_.product.name.substr(0, kLongestProductBytes)), " ", step.name));
  v1::PlanTag& tag = *request.mutable_plan();
  tag.set_plan_id(plan_id_);
  tag.set_location(plan_.location);
  tag.set_step(step.name);
  tag.set_fingerprint(step.fingerprint);
  tag.set_set_up_fingerprint(step.set_up_fingerprint);
  tag.set_prescan_id(step.prescan_id);
  tag.set_product(ProductOf(plan_));
  return prepared;
}

absl::StatusOr<v1::PreparedStep> PlanRun::Prepare(const std::string& name,
                                                  const GivenSource& given) const {
  EMISCAN_ASSIGN_OR_RETURN(Step step, FindStep(name));
  EMISCAN_RETURN_IF_ERROR(Give(given, step));
  return Describe(step, true);
}

std::vector<Step> PlanRun::StepsOfStage(size_t stage, const v1::RunPlanRequest& request,
                                        bool names_one_step) const {
  const PortSteps& port = ports_[stage / kStagesOfPort];
  const std::string& named = request.step();
  if (!named.empty() && named.substr(0, named.find('/')) != port.port->name) return {};
  std::vector<Step> steps;
  if (stage % kStagesOfPort == 0) {
    steps = port.steps;
    if (!names_one_step) std::erase_if(steps, [](const Step& step) { return step.awaits_prescan; });
    OrderForInstrument(request.source(), steps);
  } else if (stage % kStagesOfPort == 1) {
    if (!port.port->has_mode_prescan || names_one_step) return {};
    for (StepStatus& one : JudgePort(plan_, port, records_).steps) {
      if (one.step.awaits_prescan && one.step.kind == Step::Kind::kScan)
        steps.push_back(std::move(one.step));
    }
  } else if (port.port->has_finals) {
    for (StepStatus& one : JudgePort(plan_, port, records_).steps) {
      if (one.can_run && one.step.kind == Step::Kind::kFinal) steps.push_back(std::move(one.step));
    }
  }
  std::erase_if(steps, [&](const Step& step) {
    // Its own source is the pre-scan, which would settle nothing.
    if (AwaitsSavedSweeps(step) && request.source().empty() && !request.offers_sources() &&
        RecordingSavedAnew(step, records_).empty())
      return true;
    return !(named.empty() ? IsDue(step, records_) : IsNamed(port, step, named, names_one_step));
  });
  return steps;
}

absl::StatusOr<v1::RunProgress> PlanRun::Begin(const v1::RunPlanRequest& request) const {
  v1::RunPlanResponse trial;
  const absl::Status named =
      request.step().empty() ? absl::NotFoundError("") : FindStep(request.step()).status();
  trial.mutable_progress()->set_names_one_step(named.ok());
  bool has_step = request.step().empty();
  for (size_t stage = 0; stage < kStagesOfPort * ports_.size(); ++stage) {
    if (has_step && stage % kStagesOfPort != 0) continue;
    for (const Step& step : StepsOfStage(stage, request, named.ok())) {
      EMISCAN_RETURN_IF_ERROR(Offer(step, request, trial));
      has_step = true;
    }
  }
  if (!has_step) EMISCAN_RETURN_IF_ERROR(named);
  return trial.progress();
}

absl::Status PlanRun::Offer(Step step, const v1::RunPlanRequest& request,
                            v1::RunPlanResponse& response) const {
  GivenSource given = {request.source(),
                       request.offers_sources() || !response.progress().names_one_step()};
  const bool is_typed = !given.source.empty();
  // What is due because of a file that was given for it is measured from that file again.
  if (!is_typed &&
      (request.step().empty() || request.offers_sources() || step.method.source.empty())) {
    given.source = RecordingSavedAnew(step, records_);
    if (given.source == SourceOf(step)) given.source.clear();
  }
  EMISCAN_RETURN_IF_ERROR(Give(given, step));
  EMISCAN_ASSIGN_OR_RETURN(*response.mutable_prepared(), Describe(step, !request.offers_sources()));
  response.set_step(step.name);
  const std::string path = RecordingOf(step);
  const bool is_local = !path.empty() && ServerFileOf(path).empty();
  response.set_in_plan_folder(is_local && !is_typed);
  response.mutable_prepared()->mutable_request()->mutable_plan()->mutable_recording()->set_path(
      is_local && is_typed ? FromPlanFolder(path, request) : path);
  return absl::OkStatus();
}

std::string PlanRun::Report(const std::string& name) const {
  // With its ambient, so that the margin is the product's and not a station's.
  PortSteps port = PortOf(ports_, name);
  const std::string scan(absl::StripSuffix(name, "/final"));
  std::erase_if(port.steps, [&](const Step& step) {
    return step.kind != Step::Kind::kAmbient && step.name != scan;
  });
  for (const StepStatus& one : JudgePort(plan_, port, records_).steps) {
    if (one.step.name == scan && one.margin_db)
      return absl::StrFormat("Measured; the worst margin is %.2f dB.", *one.margin_db);
  }
  return "Measured.";
}

absl::StatusOr<v1::RunPlanResponse> PlanRun::Advance(const v1::RunPlanRequest& request,
                                                     const v1::Measurement* measured) {
  v1::RunPlanResponse response;
  v1::RunProgress& progress = *response.mutable_progress() = request.progress();
  if (!request.has_progress()) {
    EMISCAN_ASSIGN_OR_RETURN(progress, Begin(request));
  } else if (measured == nullptr) {
    // Nobody knows how a step that was skipped has left the bench.
    progress.clear_instructions();
    progress.clear_set_up();
  } else if (measured->has_failure()) {
    return absl::AbortedError(measured->failure().message());
  } else if (!measured->has_end_time()) {
    return absl::FailedPreconditionError("the step's measurement has not ended; watch it first");
  } else if (measured->state() != v1::Measurement::STATE_DONE) {
    return v1::RunPlanResponse();
  } else {
    NoteRecording(measured->plan().recording(), progress);
  }
  for (const v1::RecordingDigest& recording : progress.measured())
    records_.recordings[recording.path()] = FromProto(recording);
  if (measured != nullptr) response.set_report(Report(measured->plan().step()));
  if (!progress.steps().empty()) progress.mutable_steps()->erase(progress.steps().begin());
  while (progress.steps().empty()) {
    const size_t stage = progress.next_stage();
    if (stage >= kStagesOfPort * ports_.size()) return response;
    for (const Step& step : StepsOfStage(stage, request, progress.names_one_step()))
      progress.add_steps(step.name);
    progress.set_next_stage(stage + 1);
  }
  EMISCAN_ASSIGN_OR_RETURN(Step step, FindStep(progress.steps(0)));
  EMISCAN_RETURN_IF_ERROR(Offer(std::move(step), request, response));
  Instruct(response);
  return response;
}

}  // namespace emiscan::measure::plan
