#include "measure/plan/plan_status.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status.h"
#include "compliance/findings/kinds.h"
#include "compliance/readings/regrid.h"
#include "measure/plan/final_steps.h"
#include "measure/plan/joined_ports.h"
#include "measure/plan/product_cycle.h"
#include "measure/plan/step_texts.h"
#include "measure/plan/step_verdict.h"
#include "measure/plan/worst_mode.h"
#include "sdr/files/waveforms/line_modes.h"

namespace emiscan::measure::plan {
namespace {

using compliance::Finding;
using compliance::Findings;
using Kind = Step::Kind;
using State = StepStatus::State;
namespace found = compliance::found;

/// Two runs of the same noise differ by less.
constexpr float kAboveAmbientDb = 3;
/// By which a current under its limit can lower the voltage of a probe pair.
constexpr double kMostAllowanceDb = 6;

void AddOnce(const Names& more, Names& names) {
  for (const std::string& name : more) {
    if (std::ranges::count(names, name) == 0) names.push_back(name);
  }
}

void KeepWorst(std::optional<double> margin_db, std::optional<double>& worst_db) {
  if (margin_db && !(worst_db && *worst_db <= *margin_db)) worst_db = margin_db;
}

bool StandsOut(const dsp::Spectrum& spectrum, const dsp::Spectrum& ambient) {
  const dsp::Spectrum aligned = compliance::Regrid(ambient, spectrum);
  // The steadiest detector that both have, since the peak of noise scatters.
  for (const dsp::Detector detector :
       {dsp::Detector::kQuasiPeak, dsp::Detector::kAverage, dsp::Detector::kPeak}) {
    if (!spectrum.Has(detector) || !aligned.Has(detector)) continue;
    float highest_db = NAN;
    float ambient_db = NAN;
    for (size_t bin = 0; bin < spectrum.size(); ++bin) {
      const float level_db = spectrum.trace_db(detector)[bin];
      if (level_db > aligned.trace_db(detector)[bin] + 3 * kAboveAmbientDb) return true;
      highest_db = std::fmax(highest_db, level_db);
      ambient_db = std::fmax(ambient_db, aligned.trace_db(detector)[bin]);
    }
    if (highest_db > ambient_db + kAboveAmbientDb) return true;
  }
  return false;
}

std::optional<double> MarginOf(const ClickResult& clicks) {
  std::optional<double> worst_db;
  for (const CountedChannel& channel : clicks.channels) {
    const compliance::ClickWorking& working = channel.working;
    if (working.upper_quartile_db)
      KeepWorst(working.click_limit_db - *working.upper_quartile_db, worst_db);
  }
  for (size_t bin = 0; clicks.continuous && bin < clicks.continuous->average_db.size(); ++bin) {
    const float margin_db =
        clicks.continuous->average_limit_db[bin] - clicks.continuous->average_db[bin];
    if (margin_db < 0 && clicks.continuous->verdict == compliance::Verdict::kFail)
      KeepWorst(margin_db, worst_db);
  }
  // Continuous disturbance may have failed it, and must not be shown with a margin in hand.
  return clicks.outcome == Outcome::kFail && worst_db >= 0 ? std::nullopt : worst_db;
}

/// By the fingerprint of some samples, the first step that had them.
using FirstUsers = std::map<std::string, Step>;

class PortJudge {
 public:
  PortJudge(const Plan& plan, const PortSteps& planned, const Records& records,
            const VerdictListener& listener)
      : product_(ProductOf(plan)), records_(records), listener_(listener) {
    port_.planned = &planned;
    if (planned.current)
      port_.current = std::make_shared<PortStatus>(JudgePort(plan, *planned.current, records));
  }

  /// `elsewhere` has the samples of the ports before, and gains those of this one.
  PortStatus Run(FirstUsers& elsewhere) {
    for (const Step& step : port_.planned->steps) port_.steps.push_back(Find(step));
    // The ambient comes first, and the scans are judged with it and with their finals.
    for (StepStatus& one : port_.steps) {
      if (one.step.kind == Kind::kAmbient) Judge(one, elsewhere);
    }
    if (port_.planned->port->has_mode_prescan) KeepWorstMode(records_, port_);
    if (port_.planned->port->has_finals) AddFinals();
    std::vector<const StepStatus*> all;
    for (StepStatus& one : port_.steps) {
      if (one.step.kind == Kind::kScan || one.step.kind == Kind::kClicks) Judge(one, elsewhere);
      all.push_back(&one);
    }
    HoldToOneLine(elsewhere);
    elsewhere.merge(first_users_);
    port_.tally = TallyOf(all);
    if (port_.tally.outcome == Outcome::kPass) {
      if (port_.planned->port->clicks)
        std::erase(port_.tally.conditions, compliance::Words({&found::kClicksUncounted}));
      AddOnce(port_.planned->conditions, port_.tally.conditions);
      AddOnce(ConditionsOfWatch(port_, records_), port_.tally.conditions);
      if (has_silent_step_)
        port_.tally.conditions.emplace_back(
            "the product was on and connected in the steps that read no more than the ambient");
    }
    return std::move(port_);
  }

 private:
  StepStatus Find(const Step& step) const {
    StepStatus one = {.step = step, .attempts = AttemptsAt(step, records_)};
    if (one.attempts.empty()) {
      one.findings = {{&found::kStepMissing}};
      return one;
    }
    const std::optional<std::string> stale = WhyStale(step, one.attempts.front(), records_);
    one.state = stale ? State::kStale : State::kDone;
    if (stale) one.findings = {{&found::kStepStale, {}, {*stale}}};
    return one;
  }

  void AddFinals() {
    if (std::ranges::any_of(port_.steps, [](const StepStatus& one) {
          return one.step.kind == Kind::kScan && !one.is_current();
        })) {
      const auto may_get_finals = [](const StepStatus& one) {
        return one.step.kind == Kind::kScan && one.step.method.settings.Number("periodic") != 1;
      };
      if (std::ranges::none_of(port_.steps, may_get_finals)) return;
      port_.steps.push_back(
          {.step = {.kind = Kind::kFinal, .name = port_.planned->port->name + "/finals"},
           .findings = {{&found::kFinalsPending}},
           .can_run = false});
      return;
    }
    for (const Step& step : FinalStepsOf(port_, records_)) {
      StepStatus& one = port_.steps.emplace_back(Find(step));
      if (!one.is_current() && AwaitsSavedSweeps(step))
        one.findings.push_back({&found::kFinalsToSweep, {}, {SweepInstructions(step), step.name}});
    }
  }

  /// Where the limit offers two lines, the product must meet the same one at every step.
  void HoldToOneLine(const FirstUsers& elsewhere) {
    // The first line is tried first, so a step that passed by the second fails the first.
    const auto passed_by = [](const StepStatus& one, size_t choice) {
      const auto chosen = std::ranges::find(one.findings, &found::kLineChosen, &Finding::kind);
      return one.step.kind == Kind::kScan && one.outcome() == Outcome::kPass &&
             chosen != one.findings.end() && chosen->names.back() == chosen->names[choice];
    };
    if (std::ranges::none_of(port_.steps, [&](const auto& one) { return passed_by(one, 1); }))
      return;
    for (StepStatus& one : port_.steps) {
      if (!passed_by(one, 0)) continue;
      const dsp::Detector second = one.step.limit->rules.either.back();
      one.step.held_line = second;
      Judge(one, elsewhere);
      one.findings.push_back({&found::kLineOfOtherStep, {}, {dsp::LongName(second)}});
    }
  }

  /// A scan and its finals are judged together, and stand or fall together.
  void Judge(StepStatus& one, const FirstUsers& elsewhere) {
    if (!one.is_current()) return;
    std::vector<StepStatus*> together = {&one};
    for (StepStatus& other : port_.steps) {
      if (other.step.name == one.step.name + "/final" && other.is_current())
        together.push_back(&other);
    }
    std::vector<dsp::Caveat> caveats;
    absl::Status status;
    for (const StepStatus* member : together)
      status.Update(AddCaveatsOf(*member, elsewhere, caveats));
    if (status.ok())
      status =
          one.step.kind == Kind::kClicks ? JudgeClicks(one, caveats) : JudgeScan(together, caveats);
    if (!status.ok())
      one.findings = {{&found::kStepUnreadable, {}, {std::string(status.message())}}};
    for (StepStatus* member : together) {
      member->findings = one.findings;
      member->margin_db = one.margin_db;
      member->state = one.outcome() == Outcome::kFail ? State::kFailed : State::kDone;
    }
  }

  /// What the plan knows of an attempt, and the attempt itself does not.
  absl::Status AddCaveatsOf(const StepStatus& one, const FirstUsers& elsewhere,
                            std::vector<dsp::Caveat>& caveats) {
    const Attempt& attempt = one.attempts.front();
    if (!attempt.finished) {
      caveats.push_back({dsp::CaveatKind::kInterrupted,
                         one.step.kind == Kind::kFinal
                             ? "its finals did not run to their end; measure them again"
                             : "it did not run to its end; measure it again"});
    }
    if (attempt.product != product_ && one.step.kind != Kind::kAmbient)
      caveats.push_back({dsp::CaveatKind::kAssumption,
                         "the product is the one that was measured as " + attempt.product});
    if (IsAcrossAmbient(one.step)) {
      caveats.push_back({dsp::CaveatKind::kNote,
                         "the ambient was taken with the other polarisation; if an emission stays "
                         "with the product off, it is not the product's"});
    }
    if (const std::string line = ValueOf(one.step.places, "line"), column = ColumnOf(one.step);
        line == "L+N" && !column.empty() && !sdr::SplitColumnPair(column)) {
      caveats.push_back({dsp::CaveatKind::kNotCovered,
                         "it stands for both lines, but reads one channel; give two as its column, "
                         "or list the lines L and N"});
    }
    if (const auto caveat = CaveatOfCycle(one, records_)) caveats.push_back(*caveat);
    EMISCAN_ASSIGN_OR_RETURN(const Names acquisitions, AcquisitionsOf(one));
    for (const std::string& acquisition : acquisitions) {
      // One recording cannot be both lines, nor the ambient too. It can be a line's scan, finals
      // and clicks, and two ports may be one connector under two limits.
      const Step& first = first_users_.try_emplace(acquisition, one.step).first->second;
      if (PlaceOf(first) != PlaceOf(one.step)) {
        caveats.push_back({dsp::CaveatKind::kNotCovered,
                           absl::StrCat("it has the same samples as ", first.name,
                                        "; give each step a recording or a column of its own")});
        break;
      }
      if (const auto other = elsewhere.find(acquisition); other != elsewhere.end()) {
        const bool one_is_off =
            (one.step.kind == Kind::kAmbient) != (other->second.kind == Kind::kAmbient);
        if (one.step.kind == Kind::kAmbient && !one_is_off) continue;
        const std::string& name = other->second.name;
        caveats.push_back({dsp::CaveatKind::kAssumption,
                           absl::StrCat("the ports ", name.substr(0, name.find('/')), " and ",
                                        port_.planned->port->name,
                                        ", which have the same samples, are one connector")});
        break;
      }
    }
    return absl::OkStatus();
  }

  bool IsAcrossAmbient(const Step& step) const {
    const StepStatus* ambient = AmbientOf(port_, step);
    return step.kind == Kind::kScan && ambient != nullptr &&
           ValueOf(ambient->step.places, "polarisation") != ValueOf(step.places, "polarisation");
  }

  static Names PlaceOf(const Step& step) {
    Names labels = {step.kind == Kind::kAmbient ? "off" : "on"};
    for (const Place& place : step.places) labels.push_back(place.label);
    return labels;
  }

  absl::StatusOr<Names> AcquisitionsOf(const StepStatus& one) const {
    if (one.step.kind == Kind::kClicks) {
      EMISCAN_ASSIGN_OR_RETURN(const ClickResult clicks,
                               records_.find_clicks(one.attempts.front().id));
      return clicks.acquisitions;
    }
    EMISCAN_ASSIGN_OR_RETURN(const SavedScan scan, records_.find_scan(one.attempts.front().id));
    return scan.Acquisitions(RoleOf(one.step));
  }

  absl::Status JudgeClicks(StepStatus& one, const std::vector<dsp::Caveat>& caveats) {
    EMISCAN_ASSIGN_OR_RETURN(ClickResult clicks, JudgeClickStep(one, records_, caveats));
    one.findings = clicks.findings;
    one.margin_db = MarginOf(clicks);
    // The plan's caveats are found anew each time, so they must not be stored as the run's own.
    std::erase_if(clicks.caveats, [&](const dsp::Caveat& own) {
      return std::ranges::count(caveats, own.message, &dsp::Caveat::message) > 0;
    });
    if (listener_.on_clicks) listener_.on_clicks(one, clicks);
    return absl::OkStatus();
  }

  void AwaitCurrent(const Step& voltage, compliance::Judgement& judgement) const {
    if (judgement.verdict == compliance::Verdict::kFail && CurrentOf(port_, voltage) == nullptr &&
        judgement.worst && judgement.worst->margin_db() >= -kMostAllowanceDb)
      Conclude({{&found::kCurrentPending, {}, {port_.current->planned->port->name}}}, 0, judgement);
  }

  absl::Status JudgeScan(const std::vector<StepStatus*>& together,
                         const std::vector<dsp::Caveat>& caveats) {
    StepStatus& one = *together.front();
    EMISCAN_ASSIGN_OR_RETURN(JudgedSpectrum judged, JudgeSteps(port_, {&one}, records_, caveats));
    if (port_.current) AwaitCurrent(one.step, judged.judgement);
    if (judged.outcome() == Outcome::kFail && IsAcrossAmbient(one.step)) {
      judged.judgement.findings.push_back({&found::kAmbientAcross});
      judged.judgement.reasons = ReasonsOf(judged.judgement.findings);
    }
    one.findings = judged.judgement.findings;
    if (judged.judgement.worst) one.margin_db = judged.judgement.worst->margin_db();
    for (const compliance::Observation* ambient : judged.set.WithRole(compliance::Role::kAmbient))
      has_silent_step_ |=
          one.step.kind == Kind::kScan && !StandsOut(judged.spectrum, ambient->spectrum);
    for (const StepStatus* member : together) {
      if (listener_.on_scan) listener_.on_scan(*member, one.step, judged);
    }
    return absl::OkStatus();
  }

  const std::string product_;
  const Records& records_;
  const VerdictListener& listener_;
  PortStatus port_;
  FirstUsers first_users_;
  bool has_silent_step_ = false;
};

}  // namespace

Names StepStatus::reasons() const {
  // The first finding only says that it is missing.
  if (state == State::kMissing && can_run) return ReasonsOf(absl::MakeSpan(findings).subspan(1));
  Names all = ReasonsOf(findings);
  // It is only a note, but tells why the finals settled nothing.
  const auto missed = std::ranges::find(findings, &found::kFinalsMissed, &Finding::kind);
  if (missed != findings.end())
    all.insert(all.begin() + (outcome() == Outcome::kFail ? 1 : 0), Words(*missed));
  return all;
}

std::string ProductOf(const Plan& plan) {
  constexpr size_t kLongestBytes = 200;
  Names parts = {plan.product.name, plan.product.model, plan.product.serial};
  std::erase(parts, "");
  const std::string text = absl::StrJoin(parts, ", ");
  return text.size() <= kLongestBytes ? text : "the product " + Digest(text);
}

Tally TallyOf(const std::vector<const StepStatus*>& steps) {
  Tally tally;
  Findings findings;
  for (const StepStatus* one : steps) {
    findings.insert(findings.end(), one->findings.begin(), one->findings.end());
    if (!one->is_current()) continue;
    KeepWorst(one->margin_db, tally.margin_db);
    if (one->outcome() == Outcome::kPass) AddOnce(ConditionsOf(one->findings), tally.conditions);
    tally.simulated |= one->attempts.front().simulated;
  }
  tally.outcome = OutcomeOf(VerdictOf(findings).value_or(compliance::Verdict::kInconclusive));
  if (tally.outcome != Outcome::kPass) tally.conditions.clear();
  // The step that failed may have no margin to give.
  if (tally.outcome == Outcome::kFail && tally.margin_db >= 0) tally.margin_db.reset();
  return tally;
}

PortStatus JudgePort(const Plan& plan, const PortSteps& port, const Records& records) {
  FirstUsers none;
  return PortJudge(plan, port, records, {}).Run(none);
}

PlanStatus JudgePlan(const Plan& plan, const std::vector<PortSteps>& ports, const Records& records,
                     const VerdictListener& listener) {
  PlanStatus status;
  FirstUsers first_users;
  for (const PortSteps& port : ports)
    status.ports.push_back(PortJudge(plan, port, records, listener).Run(first_users));
  DropConditionsMetElsewhere(status.ports);
  std::vector<const StepStatus*> all;
  for (const PortStatus& port : status.ports) {
    for (const StepStatus& one : port.steps) all.push_back(&one);
  }
  status.tally = TallyOf(all);
  status.tally.conditions.clear();
  if (status.tally.outcome != Outcome::kPass) return status;
  for (const PortStatus& port : status.ports) {
    for (const std::string& condition : port.tally.conditions) {
      Names where;
      for (const PortStatus& other : status.ports) {
        if (std::ranges::count(other.tally.conditions, condition) > 0)
          where.push_back(other.planned->port->name);
      }
      const bool is_common = where.size() == status.ports.size();
      AddOnce(
          {is_common ? condition : absl::StrCat(condition, " (", absl::StrJoin(where, ", "), ")")},
          status.tally.conditions);
    }
  }
  return status;
}

}  // namespace emiscan::measure::plan
