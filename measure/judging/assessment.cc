#include "measure/judging/assessment.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status.h"
#include "compliance/findings/kinds.h"
#include "measure/judging/set_builder.h"

namespace emiscan::measure {
namespace {

using compliance::Observation;
using compliance::ObservationSet;
using enum compliance::Role;
using Rule = v1::Assessment::Rule;

constexpr size_t kMostParts = 400;
constexpr size_t kMostBinsInAll = 16'000'000;

absl::StatusOr<Saved> FindParts(Rule rule, const v1::AssessRequest& request,
                                const ScanFinder& find) {
  const auto count = static_cast<size_t>(request.result_ids_size());
  const bool is_pair =
      rule != v1::Assessment::RULE_MAXIMUM && rule != v1::Assessment::RULE_PRODUCTION;
  if (is_pair ? count != 2 : count == 0 || count > kMostParts) {
    return absl::InvalidArgumentError(absl::StrCat(
        "name ", is_pair ? "two" : absl::StrCat("1 to ", kMostParts), " results, not ", count));
  }
  Saved saved;
  size_t bins = 0;
  for (const std::string& id : request.result_ids()) {
    EMISCAN_ASSIGN_OR_RETURN(saved.emplace_back(), find(id));
    if (count > 1 || !request.ambient_id().empty()) saved.back().DropBorrowedCurrent();
    for (const Observation& one : saved.back().set.observations) bins += one.spectrum.size();
    if (bins > kMostBinsInAll) {
      return absl::ResourceExhaustedError(absl::StrCat(
          "the results hold over ", kMostBinsInAll, " bins; judge fewer at a time, or use a plan"));
    }
  }
  return saved;
}

// A production run and a probe pair have rules of their own, which hold only for them alone.
absl::Status CheckCanJoin(const SavedScan& scan, bool is_alone) {
  if (scan.set.recorded_rows || (scan.set.is_production && !is_alone)) {
    return absl::InvalidArgumentError(absl::StrCat(
        "result ", scan.name.id, " is of a whole production run; name its units' scans"));
  }
  if (is_alone || scan.set.WithRole(kCurrent).empty()) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("result ", scan.name.id,
                   " holds a voltage that was lowered for its probe pair; name its two scans"));
}

absl::Status CheckOwnAcquisitions(const Saved& units) {
  for (auto unit = units.begin(); unit != units.end(); ++unit) {
    const std::vector<std::string> own = unit->Acquisitions(kProduct);
    for (auto earlier = units.begin(); earlier != unit; ++earlier) {
      if (std::ranges::find_first_of(own, earlier->Acquisitions(kProduct)) == own.end()) continue;
      return absl::InvalidArgumentError(
          absl::StrCat(earlier->name.id == unit->name.id
                           ? absl::StrCat("result ", unit->name.id, " is named twice")
                           : absl::StrCat(earlier->name.label, " and ", unit->name.label,
                                          " come from the same samples"),
                       "; each unit needs its own measurement"));
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<ObservationSet> SetOf(Rule rule, const Saved& saved, const std::string& ambient_id,
                                     const ScanFinder& find) {
  for (const SavedScan& scan : saved)
    EMISCAN_RETURN_IF_ERROR(CheckCanJoin(scan, saved.size() == 1));
  if (rule == v1::Assessment::RULE_PRODUCTION) EMISCAN_RETURN_IF_ERROR(CheckOwnAcquisitions(saved));
  if (saved.size() == 1 && saved.front().set.is_production && ambient_id.empty())
    return saved.front().set;
  SetBuilder builder;
  if (rule == v1::Assessment::RULE_MAXIMUM || rule == v1::Assessment::RULE_PRODUCTION) {
    for (const SavedScan& scan : saved) builder.AddWhole(scan);
  } else if (rule == v1::Assessment::RULE_COMPARISON) {
    builder.AddWhole(saved.back());
    builder.AddCompanion(saved.front(), kBefore, true);
  } else {
    const size_t scans = saved.front().set.WithRole(kProduct).size();
    if (rule == v1::Assessment::RULE_FINALS && scans > 1 &&
        saved.back().Own(kFinals).size() != scans) {
      return absl::InvalidArgumentError(
          absl::StrCat(saved.front().name.label, " holds ", scans,
                       " scans, and finals settle only the one that they were made on; judge each "
                       "scan with its own finals, and then take the maximum"));
    }
    builder.AddWhole(saved.front());
    builder.AddCompanion(saved.back(), rule == v1::Assessment::RULE_FINALS ? kFinals : kCurrent,
                         true);
  }
  if (!ambient_id.empty()) {
    if (saved.front().set.is_production) return CheckCanJoin(saved.front(), false);
    EMISCAN_ASSIGN_OR_RETURN(const SavedScan ambient, find(ambient_id));
    EMISCAN_RETURN_IF_ERROR(CheckCanJoin(ambient, false));
    builder.AddCompanion(ambient, kAmbient, true);
  }
  ObservationSet set = std::move(builder).Finish();
  set.is_production = rule == v1::Assessment::RULE_PRODUCTION;
  return set;
}

// Typing a scan's flags again is natural, and would take a preamplifier's gain off twice.
absl::Status CheckNotCorrectedTwice(const Observation& observation, const Criteria& criteria) {
  for (const compliance::Transducer& link : criteria.chain.transducers()) {
    if (std::ranges::count(observation.corrections, link.name, &AppliedCorrection::name) == 0)
      continue;
    return absl::InvalidArgumentError(
        absl::StrCat(observation.label, " already has the correction '", link.name,
                     "'; leave it out, since corrections come on top of a scan's own"));
  }
  return absl::OkStatus();
}

/// `before` is judged by the same criteria, so that its emissions are listed too.
absl::Status Compare(const JudgedSpectrum& before, Assessment& assessment) {
  JudgedSpectrum& after = assessment.scan.judged;
  std::vector<compliance::Emission> emissions = before.judgement.list.emissions;
  std::ranges::copy(after.judgement.list.emissions, std::back_inserter(emissions));
  const auto whole = [](const PartName& name, const JudgedSpectrum& one) {
    return Observation{name.label, one.spectrum, one.caveats, false, one.evidence};
  };
  const Observation earlier = whole(assessment.parts.front(), before);
  const Observation later = whole(assessment.parts.back(), after);
  EMISCAN_ASSIGN_OR_RETURN(assessment.changes, CompareEmissions(earlier, later, emissions));
  assessment.table = CompareWithTable(earlier, later);
  // A table of single frequencies can never pass, so only its failure is worth telling.
  if (!assessment.table.empty()) {
    if (before.outcome() == Outcome::kFail) {
      after.judgement.AddNote({.kind = &compliance::found::kTableFails,
                               .margin = before.judgement.worst,
                               .unit = before.spectrum.unit});
    }
    return absl::OkStatus();
  }
  if (std::ranges::none_of(dsp::kAllDetectors, [&](dsp::Detector detector) {
        return before.spectrum.Has(detector) && after.spectrum.Has(detector);
      })) {
    after.judgement.AddNote({&compliance::found::kRemark,
                             {},
                             {"the two have no detector in common, so no change can be given; "
                              "measure again with a detector that the other has"}});
  }
  if (before.judgement.worst) {
    after.judgement.AddNote({.kind = &compliance::found::kVerdictBefore,
                             .names = {OutcomeName(before.outcome())},
                             .margin = before.judgement.worst,
                             .unit = before.spectrum.unit});
  }
  for (const dsp::Caveat& caveat : before.caveats) {
    if (caveat.spoils_measurement())
      after.judgement.AddNote({&compliance::found::kBeforeUnsound, {}, {caveat.message}});
  }
  return absl::OkStatus();
}

std::string DescribeParts(Rule rule, const Saved& saved) {
  constexpr size_t kMostNamed = 12;
  std::vector<std::string> labels;
  for (const SavedScan& scan : saved) labels.push_back(scan.name.label);
  if (labels.size() == 1) return labels.front() + ", judged again";
  if (rule == v1::Assessment::RULE_COMPARISON)
    return labels.back() + " compared with " + labels.front();
  if (rule == v1::Assessment::RULE_FINALS)
    return labels.front() + " with its finals " + labels.back();
  if (rule == v1::Assessment::RULE_PROBE_PAIR)
    return "probe pair of " + absl::StrJoin(labels, " and ");
  return absl::StrCat(rule == v1::Assessment::RULE_PRODUCTION ? "production units " : "maximum of ",
                      labels.size() > kMostNamed ? absl::StrCat(labels.size(), " scans")
                                                 : absl::StrJoin(labels, ", "));
}

}  // namespace

absl::StatusOr<ScanResult> JudgeSaved(ObservationSet set, const v1::ComplianceOptions& options,
                                      const Terms& terms, absl::Span<const SavedScan> limits,
                                      std::optional<compliance::Limit> current_limit) {
  EMISCAN_ASSIGN_OR_RETURN(const compliance::Evidence set_up, CommonSetUp(set));
  EMISCAN_ASSIGN_OR_RETURN(Criteria criteria,
                           Criteria::Load(options, terms.start_hz, terms.stop_hz, set_up,
                                          set.observations.front().spectrum.unit));
  if (!criteria.limit) {
    EMISCAN_ASSIGN_OR_RETURN(criteria.limit, CommonLimit(limits));
    if (criteria.limit && options.has_limit())
      return absl::InvalidArgumentError(
          "a limit's parameters were given without a limit; add ‹limit›");
  }
  criteria.current_limit = std::move(current_limit);
  criteria.options.windows = terms.windows;
  criteria.options.guard_band_db = terms.guard_band_db;
  if (!set.WithRole(kCurrent).empty() &&
      (!criteria.chain.transducers().empty() || !set.WithRole(kAmbient).empty())) {
    return absl::InvalidArgumentError(
        "one correction or ambient cannot serve both probes; apply it to each scan on its own");
  }
  ScanResult scan = {.judged = {}, .observed_s = set.observations.front().observed_s};
  for (Observation& one : set.observations) {
    EMISCAN_RETURN_IF_ERROR(CheckNotCorrectedTwice(one, criteria));
    EMISCAN_RETURN_IF_ERROR(criteria.Correct(one));
    if (!one.evidence.distance_m) one.evidence.distance_m = set_up.distance_m;
    if (one.role == kProduct) scan.observed_s = std::min(scan.observed_s, one.observed_s);
    if (one.role != kAmbient) scan.samples += one.samples;
  }
  EMISCAN_ASSIGN_OR_RETURN(scan.judged, criteria.Judge(std::move(set)));
  return scan;
}

absl::StatusOr<Assessment> Assess(const v1::AssessRequest& request, const ScanFinder& find) {
  if (!v1::Assessment::Rule_IsValid(request.rule()))
    return absl::InvalidArgumentError("this server does not know that rule; update it");
  const Rule rule = std::max(request.rule(), v1::Assessment::RULE_MAXIMUM);
  EMISCAN_ASSIGN_OR_RETURN(const Saved saved, FindParts(rule, request, find));
  EMISCAN_ASSIGN_OR_RETURN(ObservationSet set, SetOf(rule, saved, request.ambient_id(), find));
  const bool has_current = !set.WithRole(kCurrent).empty();
  const absl::Span<const SavedScan> all = saved;
  Assessment assessment = {
      .scan = {},
      .terms = JoinTerms(rule == v1::Assessment::RULE_FINALS ? all.first(1) : all),
      .rule = set.is_production ? v1::Assessment::RULE_PRODUCTION
              : has_current     ? v1::Assessment::RULE_PROBE_PAIR
                                : rule,
      .description = DescribeParts(rule, saved)};
  for (const SavedScan& scan : saved) assessment.parts.push_back(scan.name);
  // Its units are still its parts.
  if (set.is_production && saved.size() == 1) {
    assessment.parts.clear();
    for (const Observation* one : set.WithRole(kProduct)) {
      if (one->part == assessment.parts.size())
        assessment.parts.push_back({one->id, one->label, one->source_description});
    }
  }
  Terms& terms = assessment.terms;
  // A laboratory's table was asked for no span, and must not widen that of the scan.
  if (rule == v1::Assessment::RULE_COMPARISON && !saved.front().limit &&
      saved.front().terms.Asked().empty())
    terms = saved.back().terms;
  if (request.has_start_hz()) terms.start_hz = request.start_hz();
  if (request.has_stop_hz()) terms.stop_hz = request.stop_hz();
  if ((request.has_start_hz() || request.has_stop_hz()) && saved.front().terms.windows.empty())
    terms.windows.clear();
  const v1::ComplianceOptions& options = request.compliance();
  if (options.guard_band_is_given() || options.guard_band_db() != 0)
    terms.guard_band_db = options.guard_band_db();
  std::optional<compliance::Limit> current_limit =
      saved.size() == 1 ? saved.front().current_limit : saved.back().limit;
  if (request.has_current_limit()) {
    EMISCAN_ASSIGN_OR_RETURN(ChosenLimit chosen, LoadLimit(request.current_limit()));
    current_limit = std::move(chosen.limit);
  }
  const auto judge = [&](ObservationSet observations) {
    return JudgeSaved(std::move(observations), options, terms, has_current ? all.first(1) : all,
                      current_limit);
  };
  EMISCAN_ASSIGN_OR_RETURN(assessment.scan, judge(std::move(set)));
  if (rule == v1::Assessment::RULE_COMPARISON) {
    EMISCAN_ASSIGN_OR_RETURN(
        ObservationSet earlier,
        SetOf(v1::Assessment::RULE_MAXIMUM, {saved.front()}, request.ambient_id(), find));
    EMISCAN_ASSIGN_OR_RETURN(const ScanResult before, judge(std::move(earlier)));
    EMISCAN_RETURN_IF_ERROR(Compare(before.judged, assessment));
  }
  return assessment;
}

}  // namespace emiscan::measure
