#include "server/compliance/assessment.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "base/quantity.h"
#include "base/status.h"
#include "compliance/production.h"
#include "server/compliance/criteria.h"
#include "server/compliance/messages.h"
#include "server/conversions.h"
#include "server/version.h"

namespace emiscan::server {
namespace {

using compliance::Part;
using Saved = std::vector<std::shared_ptr<const v1::Result>>;

constexpr int kMostParts = 400;
constexpr int64_t kMostBinsInAll = 16'000'000;
constexpr size_t kLongestAssessmentLabelBytes = 1000;

// What a rule makes of the parts.
struct Assessed {
  dsp::Spectrum spectrum;
  std::vector<dsp::Caveat> caveats;
  compliance::Judgement judgement;
  v1::Assessment details;
};

std::string LabelOf(const v1::Result& result) {
  const v1::Measurement& measurement = result.measurement();
  return measurement.label().empty() ? measurement.id() : measurement.label();
}

v1::Assessment::Part PartMessage(const v1::Result& result) {
  v1::Assessment::Part part;
  part.set_id(result.measurement().id());
  part.set_label(LabelOf(result));
  part.set_source_description(result.measurement().source_description());
  return part;
}

absl::StatusOr<std::shared_ptr<const v1::Result>> FindScan(const ResultFinder& find,
                                                           const std::string& id) {
  EMISCAN_ASSIGN_OR_RETURN(auto result, find(id));
  if (!result->has_scan()) {
    return absl::InvalidArgumentError(absl::StrCat("result ", id, " is not a scan; name a scan"));
  }
  if (result->scan().judgement().assessment().rule() == v1::Assessment::RULE_PROBE_PAIR) {
    return absl::InvalidArgumentError(absl::StrCat(
        "result ", id, " holds a voltage that was lowered for its probe pair; name its two scans"));
  }
  if (result->scan().judgement().assessment().rule() == v1::Assessment::RULE_PRODUCTION) {
    return absl::InvalidArgumentError(absl::StrCat(
        "result ", id, " holds only the maximum of a production run; name its units' scans"));
  }
  return result;
}

absl::StatusOr<Saved> FindParts(const v1::AssessRequest& request, const ResultFinder& find) {
  const int count = request.result_ids_size();
  const bool is_pair = request.rule() == v1::Assessment::RULE_COMPARISON ||
                       request.rule() == v1::Assessment::RULE_PROBE_PAIR;
  if (is_pair ? count != 2 : count == 0 || count > kMostParts) {
    return absl::InvalidArgumentError(absl::StrCat(
        "name ", is_pair ? "two" : absl::StrCat("1 to ", kMostParts), " results, not ", count));
  }
  Saved saved;
  int64_t bins = 0;
  for (const std::string& id : request.result_ids()) {
    EMISCAN_ASSIGN_OR_RETURN(auto result, FindScan(find, id));
    if (request.rule() == v1::Assessment::RULE_PRODUCTION &&
        std::ranges::any_of(saved, [&](const auto& earlier) {
          return earlier->measurement().id() == result->measurement().id();
        })) {
      return absl::InvalidArgumentError(
          absl::StrCat("result ", id, " is named twice; each unit needs its own measurement"));
    }
    bins += result->scan().spectrum().frequency_hz_size();
    if (bins > kMostBinsInAll) {
      return absl::ResourceExhaustedError(absl::StrCat(
          "the results hold over ", kMostBinsInAll, " bins; take maxima of fewer, then of those"));
    }
    saved.push_back(std::move(result));
  }
  return saved;
}

// The settings that the new result stands for. An end of the span is kept if every part had one.
v1::ScanRequest JoinSettings(const v1::AssessRequest& request, const Saved& saved) {
  v1::ScanRequest joined = saved.front()->request().scan();
  double widest_guard_db = 0;
  for (const auto& result : saved) {
    const v1::ScanRequest& scan = result->request().scan();
    widest_guard_db = std::max(widest_guard_db, scan.compliance().guard_band_db());
    if (!scan.has_start_hz()) joined.clear_start_hz();
    if (!scan.has_stop_hz()) joined.clear_stop_hz();
    if (joined.has_start_hz()) joined.set_start_hz(std::min(joined.start_hz(), scan.start_hz()));
    if (joined.has_stop_hz()) joined.set_stop_hz(std::max(joined.stop_hz(), scan.stop_hz()));
    if (!scan.periodic()) joined.set_periodic(false);
  }
  if (request.has_start_hz()) joined.set_start_hz(request.start_hz());
  if (request.has_stop_hz()) joined.set_stop_hz(request.stop_hz());
  joined.set_spectrogram(false);
  v1::ComplianceOptions& options = *joined.mutable_compliance() = request.compliance();
  if (options.guard_band_db() == 0) options.set_guard_band_db(widest_guard_db);
  return joined;
}

absl::StatusOr<std::optional<compliance::Limit>> SavedLimit(const v1::Result& result) {
  if (!result.scan().judgement().has_limit()) return std::nullopt;
  return FromProto(result.scan().judgement().limit());
}

// One scan's limit must never stand in for another's, which may be stricter or lie elsewhere.
absl::StatusOr<std::optional<compliance::Limit>> CommonLimit(const Saved& saved) {
  const v1::Result* first = nullptr;
  for (const auto& result : saved) {
    if (!result->scan().judgement().has_limit()) continue;
    if (first == nullptr) first = result.get();
    const v1::Limit& wanted = first->scan().judgement().limit();
    const v1::Limit& own = result->scan().judgement().limit();
    if (own.SerializeAsString() == wanted.SerializeAsString()) continue;
    return absl::InvalidArgumentError(absl::StrFormat(
        "%s and %s have different limits or parameters (%s and %s); choose one with --limit, or "
        "judge each alone",
        LabelOf(*first), LabelOf(*result), wanted.id(), own.id()));
  }
  return SavedLimit(first == nullptr ? *saved.front() : *first);
}

// Typing a scan's flags again is natural, and would take a preamplifier's gain off twice.
absl::Status CheckNotCorrectedTwice(const v1::Result& result, const Criteria& criteria) {
  for (const compliance::Transducer& link : criteria.chain.transducers()) {
    for (const v1::AppliedCorrection& earlier : result.scan().judgement().corrections()) {
      if (earlier.name() != link.name && !earlier.name().ends_with(": " + link.name)) continue;
      return absl::InvalidArgumentError(
          absl::StrCat(LabelOf(result), " already has the correction '", link.name,
                       "'; leave it out, since corrections come on top of a scan's own"));
    }
  }
  return absl::OkStatus();
}

// A scan without a limit and without a meter had no reason to say that it was too short.
void NoteShortRecord(const v1::Result& result, Part& part) {
  if (result.request().scan().periodic() || !compliance::IsSettled(part.caveats)) return;
  double needed_s = 0;
  for (const dsp::Band band : part.spectrum.band) {
    needed_s = std::max(needed_s, dsp::ParametersOf(band).settling_s());
  }
  if (result.scan().observed_s() >= needed_s * (1 - 1e-6)) return;
  part.caveats.push_back(
      {dsp::CaveatKind::kTooShort,
       absl::StrFormat("the record of %s is too short for a verdict; measure for over %s",
                       FormatDuration(result.scan().observed_s()), FormatDuration(needed_s))});
}

absl::StatusOr<Part> ReadPart(const v1::Result& result, const Criteria& criteria) {
  EMISCAN_RETURN_IF_ERROR(CheckNotCorrectedTwice(result, criteria));
  const v1::ScanRequest& scan = result.request().scan();
  Part part = {LabelOf(result), {}, {}, scan.has_start_hz() && scan.has_stop_hz()};
  for (const v1::Caveat& caveat : result.caveats()) part.caveats.push_back(FromProto(caveat));
  EMISCAN_ASSIGN_OR_RETURN(const dsp::Spectrum spectrum, FromProto(result.scan().spectrum()));
  EMISCAN_ASSIGN_OR_RETURN(part.spectrum, criteria.Correct(spectrum, part.caveats));
  if (criteria.limit) NoteShortRecord(result, part);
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
