#include "server/compliance/assessment.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status.h"
#include "compliance/production.h"
#include "server/compliance/criteria.h"
#include "server/compliance/messages.h"
#include "server/compliance/saved_scans.h"
#include "server/conversions.h"
#include "server/version.h"

namespace emiscan::server {
namespace {

using compliance::Part;

constexpr size_t kLongestAssessmentLabelBytes = 1000;

// What a rule makes of the parts.
struct Assessed {
  dsp::Spectrum spectrum;
  std::vector<dsp::Caveat> caveats;
  compliance::Judgement judgement;
  v1::Assessment details;
};

v1::Assessment::Part PartMessage(const v1::Result& result) {
  v1::Assessment::Part part;
  part.set_id(result.measurement().id());
  part.set_label(LabelOf(result));
  part.set_source_description(result.measurement().source_description());
  return part;
}

Assessed FromMaximum(compliance::Maximum maximum, compliance::Judgement judgement) {
  Assessed assessed = {
      std::move(maximum.spectrum), std::move(maximum.caveats), std::move(judgement), {}};
  for (const dsp::Detector detector : dsp::kAllDetectors) {
    const std::vector<uint32_t>& parts = maximum.origins[static_cast<size_t>(detector)];
    if (parts.empty() || detector == dsp::Detector::kMinHold) continue;
    v1::Assessment::Origins& origins = *assessed.details.add_origins();
    origins.set_detector(ToProto(detector));
    origins.mutable_part()->Add(parts.begin(), parts.end());
  }
  return assessed;
}

absl::StatusOr<Assessed> AssessAlone(const Part& part, const Criteria& criteria) {
  EMISCAN_ASSIGN_OR_RETURN(auto judgement, criteria.Judge(part.spectrum, part.caveats));
  return Assessed{part.spectrum, part.caveats, std::move(judgement), {}};
}

absl::StatusOr<Assessed> AssessMaximum(const std::vector<Part>& parts, const Criteria& criteria) {
  if (parts.size() == 1) return AssessAlone(parts.front(), criteria);
  EMISCAN_ASSIGN_OR_RETURN(compliance::Maximum maximum, MaximumOver(parts));
  if (criteria.limit) {
    const dsp::FrequencyRange span = criteria.limit->Span();
    std::ranges::move(FindIncompleteParts(parts, {criteria.options.start_hz.value_or(span.start_hz),
                                                  criteria.options.stop_hz.value_or(span.stop_hz)}),
                      std::back_inserter(maximum.caveats));
  }
  EMISCAN_ASSIGN_OR_RETURN(auto judgement, criteria.Judge(maximum.spectrum, maximum.caveats));
  MarkOrigins(maximum, parts, judgement.list);
  return FromMaximum(std::move(maximum), std::move(judgement));
}

absl::StatusOr<Assessed> AssessComparison(const std::vector<Part>& parts,
                                          const Criteria& criteria) {
  const Part& before = parts.front();
  EMISCAN_RETURN_IF_ERROR(CompareEmissions(before, parts.back(), {}).status());
  EMISCAN_ASSIGN_OR_RETURN(Assessed assessed, AssessAlone(parts.back(), criteria));
  EMISCAN_ASSIGN_OR_RETURN(const auto earlier, criteria.Judge(before.spectrum, before.caveats));
  std::vector<compliance::Emission> emissions = earlier.list.emissions;
  std::ranges::copy(assessed.judgement.list.emissions, std::back_inserter(emissions));
  EMISCAN_ASSIGN_OR_RETURN(const auto changes, CompareEmissions(before, parts.back(), emissions));
  for (const compliance::Change& change : changes)
    *assessed.details.add_changes() = ToProto(change);
  *assessed.details.mutable_reference() = ToProto(before.spectrum);
  if (earlier.worst) {
    assessed.judgement.notes.push_back(
        absl::StrCat("before, the verdict was ", VerdictName(earlier.verdict), ": ",
                     DescribeMargin(*earlier.worst, before.spectrum.unit)));
  }
  for (const dsp::Caveat& caveat : before.caveats) {
    if (caveat.spoils_measurement())
      assessed.judgement.notes.push_back("before: " + caveat.message);
  }
  return assessed;
}

absl::StatusOr<Assessed> AssessProbePair(const v1::AssessRequest& request, const Saved& saved,
                                         const std::vector<Part>& parts, const Criteria& criteria) {
  Criteria of_current;
  if (request.has_current_limit()) {
    EMISCAN_ASSIGN_OR_RETURN(ChosenLimit chosen, LoadLimit(request.current_limit()));
    of_current.limit = std::move(chosen.limit);
  } else {
    EMISCAN_ASSIGN_OR_RETURN(of_current.limit, SavedLimit(*saved.back()));
  }
  if (!criteria.limit || !of_current.limit) {
    return absl::InvalidArgumentError("a probe pair needs --limit and --current-limit");
  }
  if (!criteria.chain.transducers().empty() || criteria.options.ambient != nullptr) {
    return absl::InvalidArgumentError(
        "one correction or ambient cannot serve both probes; apply it to each scan on its own");
  }
  const Part& current = parts.back();
  EMISCAN_ASSIGN_OR_RETURN(
      compliance::ProbePair pair,
      JudgeProbePair(parts.front(), *criteria.limit, current, *of_current.limit, criteria.options));
  Assessed assessed = {std::move(pair.voltage), CaveatsOf(parts), std::move(pair.judgement), {}};
  *assessed.details.mutable_reference() = ToProto(current.spectrum);
  *assessed.details.mutable_current() =
      of_current.Record(pair.of_current, current.spectrum, current.caveats);
  assessed.details.set_current_outcome(ToProto(pair.of_current.verdict));
  return assessed;
}

absl::StatusOr<Assessed> AssessProduction(const std::vector<Part>& parts,
                                          const Criteria& criteria) {
  if (!criteria.limit) return absl::InvalidArgumentError("the 80 %/80 % rule needs --limit");
  EMISCAN_ASSIGN_OR_RETURN(compliance::Production production,
                           JudgeProduction(parts, *criteria.limit, criteria.options));
  Assessed assessed = FromMaximum(std::move(production.maximum), std::move(production.judgement));
  for (const compliance::ProductionRow& row : production.rows) {
    *assessed.details.add_production() = ToProto(row);
  }
  return assessed;
}

absl::StatusOr<Assessed> ApplyRule(const v1::AssessRequest& request, const Saved& saved,
                                   const Criteria& criteria) {
  std::vector<Part> parts;
  for (const auto& result : saved) {
    EMISCAN_ASSIGN_OR_RETURN(parts.emplace_back(), ReadPart(*result, criteria));
  }
  switch (request.rule()) {
    case v1::Assessment::RULE_UNSPECIFIED:
    case v1::Assessment::RULE_MAXIMUM:
      return AssessMaximum(parts, criteria);
    case v1::Assessment::RULE_COMPARISON:
      return AssessComparison(parts, criteria);
    case v1::Assessment::RULE_PROBE_PAIR:
      return AssessProbePair(request, saved, parts, criteria);
    case v1::Assessment::RULE_PRODUCTION:
      return AssessProduction(parts, criteria);
    default:
      return absl::InvalidArgumentError("this server does not know that rule; update it");
  }
}

std::string DescribeParts(v1::Assessment::Rule rule, const Saved& saved) {
  constexpr size_t kMostNamed = 12;
  std::vector<std::string> labels;
  for (const auto& result : saved) labels.push_back(LabelOf(*result));
  if (labels.size() == 1) return labels.front() + ", judged again";
  if (rule == v1::Assessment::RULE_COMPARISON)
    return labels.back() + " compared with " + labels.front();
  if (rule == v1::Assessment::RULE_PROBE_PAIR)
    return "probe pair of " + absl::StrJoin(labels, " and ");
  return absl::StrCat(rule == v1::Assessment::RULE_PRODUCTION ? "production units " : "maximum of ",
                      labels.size() > kMostNamed ? absl::StrCat(labels.size(), " scans")
                                                 : absl::StrJoin(labels, ", "));
}

// Adds what the parts say of themselves.
void RecordParts(const Saved& saved, v1::Result& result) {
  v1::ScanResult& scan = *result.mutable_scan();
  v1::Judgement& judgement = *scan.mutable_judgement();
  scan.set_observed_s(saved.front()->scan().observed_s());
  for (const auto& part : saved) {
    *judgement.mutable_assessment()->add_parts() = PartMessage(*part);
    scan.set_observed_s(std::min(scan.observed_s(), part->scan().observed_s()));
    scan.set_samples(scan.samples() + part->scan().samples());
    for (v1::AppliedCorrection correction : part->scan().judgement().corrections()) {
      if (saved.size() > 1) correction.set_name(LabelOf(*part) + ": " + correction.name());
      *judgement.add_corrections() = std::move(correction);
    }
  }
}

}  // namespace

absl::StatusOr<v1::Result> Assess(const v1::AssessRequest& request, const ResultFinder& find) {
  if (request.label().size() > kLongestAssessmentLabelBytes) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the label is over ", kLongestAssessmentLabelBytes, " bytes long; shorten it"));
  }
  EMISCAN_ASSIGN_OR_RETURN(const Saved saved, FindParts(request, find));
  v1::Result result;
  result.mutable_request()->set_label(request.label());
  const v1::ScanRequest& settings = *result.mutable_request()->mutable_scan() =
      JoinSettings(request, saved);
  EMISCAN_ASSIGN_OR_RETURN(Criteria criteria, Criteria::Load(settings));
  if (!criteria.limit) {
    const bool is_pair = request.rule() == v1::Assessment::RULE_PROBE_PAIR;
    EMISCAN_ASSIGN_OR_RETURN(criteria.limit, CommonLimit(is_pair ? Saved{saved.front()} : saved));
  }
  std::shared_ptr<const v1::Result> saved_ambient;
  Part ambient;
  if (!request.ambient_id().empty()) {
    EMISCAN_ASSIGN_OR_RETURN(saved_ambient, FindScan(find, request.ambient_id()));
    EMISCAN_ASSIGN_OR_RETURN(ambient, ReadPart(*saved_ambient, criteria));
    criteria.options.ambient = &ambient.spectrum;
  }

  EMISCAN_ASSIGN_OR_RETURN(Assessed assessed, ApplyRule(request, saved, criteria));
  assessed.details.set_rule(std::max(request.rule(), v1::Assessment::RULE_MAXIMUM));
  if (saved_ambient) {
    *assessed.details.mutable_ambient() = PartMessage(*saved_ambient);
    if (!assessed.details.has_reference())
      *assessed.details.mutable_reference() = ToProto(ambient.spectrum);
    for (const dsp::Caveat& caveat : ambient.caveats) {
      if (caveat.spoils_measurement())
        assessed.judgement.notes.push_back("in the ambient run, " + caveat.message);
    }
  }

  v1::Measurement& measurement = *result.mutable_measurement();
  measurement.set_state(v1::Measurement::STATE_DONE);
  measurement.set_kind(v1::Measurement::KIND_SCAN);
  measurement.set_label(request.label());
  measurement.set_source_description(DescribeParts(request.rule(), saved));
  measurement.set_outcome(criteria.OutcomeOf(assessed.judgement, assessed.caveats));
  measurement.set_has_result(true);
  result.set_software_version(Version());
  *result.mutable_caveats() = ToProto(assessed.caveats);
  *result.mutable_scan()->mutable_spectrum() = ToProto(assessed.spectrum);
  v1::Judgement& judgement = *result.mutable_scan()->mutable_judgement() =
      criteria.Record(assessed.judgement, assessed.spectrum, assessed.caveats);
  *judgement.mutable_assessment() = std::move(assessed.details);
  RecordParts(saved, result);
  return result;
}

}  // namespace emiscan::server
