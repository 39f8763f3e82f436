#include "measure/plan/step_verdict.h"

#include <algorithm>

#include "base/status.h"
#include "measure/judging/set_builder.h"
#include "measure/messages/click_messages.h"
#include "measure/plan/step_options.h"

namespace emiscan::measure::plan {
namespace {

using compliance::Role;

absl::StatusOr<SavedScan> ReadScan(const StepStatus& one, const Records& records) {
  EMISCAN_ASSIGN_OR_RETURN(SavedScan scan, records.find_scan(one.attempts.front().id));
  scan.name.label = one.step.name.substr(one.step.name.find('/') + 1);
  // The stored result also holds the steps that it was last judged with.
  const auto is_borrowed = [&](const compliance::Observation& observation) {
    return observation.id != scan.name.id;
  };
  if (!std::ranges::all_of(scan.set.observations, is_borrowed))
    std::erase_if(scan.set.observations, is_borrowed);
  // The plan alone says what is to be covered.
  for (compliance::Observation& observation : scan.set.observations) observation.asked.clear();
  return scan;
}

absl::StatusOr<JudgedSpectrum> JudgeTogether(const PortStatus& port,
                                             const std::vector<const StepStatus*>& scans,
                                             const Records& records,
                                             std::vector<dsp::Caveat> caveats, bool is_pair) {
  const bool has_many_ambients = !port.planned->port->ambient_at_each.empty();
  SetBuilder builder;
  const auto add = [&](const StepStatus* one, Role role) -> absl::Status {
    if (one == nullptr) return absl::OkStatus();
    EMISCAN_ASSIGN_OR_RETURN(const SavedScan scan, ReadScan(*one, records));
    role == Role::kProduct
        ? builder.AddProduct(scan)
        : builder.AddCompanion(scan, role, role == Role::kAmbient && !has_many_ambients);
    return absl::OkStatus();
  };
  std::optional<compliance::Limit> current_limit;
  for (const StepStatus* one : scans) {
    EMISCAN_RETURN_IF_ERROR(add(one, RoleOf(one->step)));
    EMISCAN_RETURN_IF_ERROR(add(FindCurrent(port, one->step.name + "/final"), Role::kFinals));
    if (has_many_ambients && !is_pair)
      EMISCAN_RETURN_IF_ERROR(add(AmbientOf(port, one->step), Role::kAmbient));
    if (!is_pair) continue;
    const StepStatus* current = CurrentOf(port, one->step);
    EMISCAN_RETURN_IF_ERROR(add(current, Role::kCurrent));
    current_limit = *current->step.limit;
  }
  const Step& first = scans.front()->step;
  if (!has_many_ambients && !is_pair)
    EMISCAN_RETURN_IF_ERROR(add(AmbientOf(port, first), Role::kAmbient));
  compliance::ObservationSet set = std::move(builder).Finish();
  set.caveats = std::move(caveats);
  const Settings& settings = first.method.settings;
  const Terms terms = {settings.Number("start"), settings.Number("stop"),
                       settings.Number("guard-band").value_or(0)};
  v1::ComplianceOptions options = CriteriaOf(first);
  Saved of_limit;
  if (first.held_line) {
    options.clear_limit();
    of_limit.emplace_back().limit = first.limit->Choosing(*first.held_line);
  }
  EMISCAN_ASSIGN_OR_RETURN(ScanResult result, JudgeSaved(std::move(set), options, terms, of_limit,
                                                         std::move(current_limit)));
  return std::move(result.judged);
}

}  // namespace

const StepStatus* FindCurrent(const PortStatus& port, const std::string& name) {
  const auto found = std::ranges::find_if(
      port.steps, [&](const StepStatus& one) { return one.step.name == name; });
  return found != port.steps.end() && found->is_current() ? &*found : nullptr;
}

const StepStatus* AmbientOf(const PortStatus& port, const Step& scan) {
  const std::string name = port.planned->port->name + "/ambient";
  const StepStatus* own = FindCurrent(port, name);
  for (const Place& place : scan.places) {
    if (const StepStatus* nearer = FindCurrent(port, name + "/" + place.label)) own = nearer;
  }
  const bool is_sound = own != nullptr && own->outcome() == Outcome::kMeasured;
  return is_sound && scan.kind != Step::Kind::kAmbient ? own : nullptr;
}

const StepStatus* CurrentOf(const PortStatus& port, const Step& voltage) {
  if (!port.current || voltage.kind != Step::Kind::kScan) return nullptr;
  return FindCurrent(*port.current, port.current->planned->port->name +
                                        voltage.name.substr(voltage.name.find('/')));
}

Role RoleOf(const Step& step) {
  if (step.kind == Step::Kind::kAmbient) return Role::kAmbient;
  return step.kind == Step::Kind::kFinal ? Role::kFinals : Role::kProduct;
}

absl::StatusOr<JudgedSpectrum> JudgeSteps(const PortStatus& port,
                                          const std::vector<const StepStatus*>& scans,
                                          const Records& records,
                                          std::vector<dsp::Caveat> caveats) {
  if (std::ranges::any_of(
          scans, [&](const StepStatus* one) { return CurrentOf(port, one->step) == nullptr; }))
    return JudgeTogether(port, scans, records, std::move(caveats), false);
  // A pair is judged without an ambient and without the current's finals, so it only ever excuses.
  EMISCAN_ASSIGN_OR_RETURN(JudgedSpectrum pair, JudgeTogether(port, scans, records, caveats, true));
  if (pair.outcome() == Outcome::kPass) return pair;
  EMISCAN_ASSIGN_OR_RETURN(JudgedSpectrum alone,
                           JudgeTogether(port, scans, records, std::move(caveats), false));
  return alone.outcome() == Outcome::kFail ? std::move(pair) : std::move(alone);
}

absl::StatusOr<ClickResult> JudgeClickStep(const StepStatus& step, const Records& records,
                                           const std::vector<dsp::Caveat>& caveats) {
  EMISCAN_ASSIGN_OR_RETURN(ClickResult clicks, records.find_clicks(step.attempts.front().id));
  const Settings& settings = step.step.method.settings;
  clicks.guard_band_db = settings.Number("guard-band").value_or(0);
  EMISCAN_ASSIGN_OR_RETURN(compliance::ClickRules rules, RulesOf(ClickRulesOf(step.step)));
  // These two decided what was measured.
  rules.standard = clicks.rules.standard;
  rules.highest_hz = clicks.rules.highest_hz;
  EMISCAN_ASSIGN_OR_RETURN(clicks.rules, ResolveRules(rules));
  clicks.caveats.insert(clicks.caveats.end(), caveats.begin(), caveats.end());
  EMISCAN_RETURN_IF_ERROR(JudgeClickResult(clicks));
  return clicks;
}

}  // namespace emiscan::measure::plan
