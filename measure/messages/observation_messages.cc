#include "measure/messages/observation_messages.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "measure/messages/conversions.h"
#include "measure/messages/evidence_messages.h"
#include "measure/messages/judgement_messages.h"
#include "measure/messages/mode_messages.h"
#include "measure/messages/released_results.h"

namespace emiscan::measure {
namespace {

using compliance::Observation;
using compliance::Role;

v1::Assessment::Part NameMessage(const Observation& observation) {
  v1::Assessment::Part name;
  name.set_id(observation.id);
  name.set_label(ValidUtf8(observation.label));
  name.set_source_description(observation.source_description);
  return name;
}

v1::Observation ObservationMessage(const Observation& observation) {
  v1::Observation message;
  message.set_role(static_cast<v1::Observation::Role>(static_cast<int>(observation.role) + 1));
  message.mutable_serves()->Add(observation.serves.begin(), observation.serves.end());
  message.set_part(static_cast<uint32_t>(observation.part));
  *message.mutable_name() = NameMessage(observation);
  *message.mutable_spectrum() = ToProto(observation.spectrum);
  *message.mutable_evidence() = ToProto(observation.evidence);
  *message.mutable_caveats() = ToProto(observation.caveats);
  *message.mutable_corrections() = ToProto(observation.corrections);
  *message.mutable_asked() = ToProto(observation.asked);
  message.set_observed_s(observation.observed_s);
  message.set_samples(observation.samples);
  if (observation.modes) *message.mutable_modes() = ToProto(*observation.modes);
  for (const Observation& wider : observation.wider)
    *message.add_wider() = ObservationMessage(wider);
  return message;
}

absl::StatusOr<Observation> ObservationOf(const v1::Observation& message,
                                          const v1::ScanResult& whole) {
  const auto is_product = [&](uint32_t place) {
    return std::cmp_less(place, whole.observations_size()) &&
           whole.observations(static_cast<int>(place)).role() == v1::Observation::ROLE_PRODUCT;
  };
  const bool stands_alone = message.role() == v1::Observation::ROLE_PRODUCT ||
                            message.role() == v1::Observation::ROLE_AMBIENT;
  if (message.role() < 1 || message.role() > v1::Observation::Role_MAX ||
      !std::ranges::all_of(message.serves(), is_product) ||
      (message.serves().empty() && !stands_alone) ||
      std::cmp_greater_equal(message.part(), whole.observations_size())) {
    return absl::InvalidArgumentError(
        "the result's observations are damaged, or are of a later version; export or measure it "
        "again");
  }
  Observation observation = {.label = message.name().label(),
                             .spectrum = {},
                             .caveats = FromProto(message.caveats()),
                             .role = static_cast<Role>(message.role() - 1),
                             .serves = {message.serves().begin(), message.serves().end()},
                             .part = message.part(),
                             .asked = FromProto(message.asked()),
                             .corrections = FromProto(message.corrections()),
                             .id = message.name().id(),
                             .source_description = message.name().source_description(),
                             .observed_s = message.observed_s(),
                             .samples = message.samples()};
  EMISCAN_ASSIGN_OR_RETURN(observation.spectrum, FromProto(message.spectrum()));
  EMISCAN_ASSIGN_OR_RETURN(observation.evidence, FromProto(message.evidence()));
  EMISCAN_ASSIGN_OR_RETURN(observation.modes, ModesOf(message.modes()));
  for (const v1::Observation& wider : message.wider()) {
    EMISCAN_ASSIGN_OR_RETURN(observation.wider.emplace_back(), ObservationOf(wider, whole));
  }
  return observation;
}

absl::StatusOr<Observation> OnlyObservationOf(const v1::Result& result, const PartName& name) {
  const v1::ScanResult& scan = result.scan();
  Observation observation = {.label = name.label,
                             .spectrum = {},
                             .caveats = FromProto(result.caveats()),
                             .corrections = FromProto(scan.judgement().corrections()),
                             .observed_s = scan.observed_s(),
                             .samples = scan.samples()};
  EMISCAN_ASSIGN_OR_RETURN(observation.spectrum, FromProto(scan.spectrum()));
  EMISCAN_ASSIGN_OR_RETURN(observation.evidence, FromProto(scan.evidence()));
  return observation;
}

// For those who read a result without knowing of observations.
void PutDetails(const JudgedSpectrum& judged, v1::Assessment& message) {
  for (const dsp::Detector detector : dsp::kAllDetectors) {
    const std::vector<uint32_t>& parts = judged.origins[static_cast<size_t>(detector)];
    if (parts.empty() || detector == dsp::Detector::kMinHold || message.parts().empty()) continue;
    v1::Assessment::Origins& origins = *message.add_origins();
    origins.set_detector(ToProto(detector));
    origins.mutable_part()->Add(parts.begin(), parts.end());
  }
  for (const compliance::ProductionRow& row : judged.production)
    *message.add_production() = ToProto(row);
  const std::vector<const Observation*> ambients = judged.set.WithRole(Role::kAmbient);
  if (!ambients.empty()) *message.mutable_ambient() = NameMessage(*ambients.front());
  const std::vector<const Observation*> before = judged.set.WithRole(Role::kBefore);
  dsp::Spectrum reference;
  for (const Observation* one : before.empty() ? ambients : before)
    reference = dsp::MergeByMaximum(reference, one->spectrum);
  for (const JudgedSpectrum& current : judged.current) {
    reference = current.spectrum;
    AddLimitTraces(current, *message.mutable_current() = JudgementMessage(current));
    message.set_current_outcome(ToProto(current.outcome()));
  }
  if (reference.size() > 0) *message.mutable_reference() = ToProto(reference);
}

}  // namespace

void PutVerdict(const JudgedSpectrum& judged, v1::Result& result) {
  v1::ScanResult& scan = *result.mutable_scan();
  const v1::Assessment earlier = scan.judgement().assessment();
  *result.mutable_caveats() = ToProto(judged.caveats);
  *scan.mutable_spectrum() = ToProto(judged.spectrum);
  scan.clear_modes();
  if (judged.modes) *scan.mutable_modes() = ToProto(*judged.modes);
  *scan.mutable_evidence() = ToProto(judged.evidence);
  v1::Judgement& judgement = *scan.mutable_judgement() = JudgementMessage(judged);
  AddLimitTraces(judged, judgement);
  result.mutable_measurement()->set_outcome(ToProto(judged.outcome()));
  *result.mutable_measurement()->mutable_conditions() = judgement.conditions();

  const compliance::ObservationSet& set = judged.set;
  const size_t products = set.WithRole(Role::kProduct).size();
  if (earlier.rule() != v1::Assessment::RULE_UNSPECIFIED ||
      (products > 0 && products < set.observations.size())) {
    v1::Assessment& details = *judgement.mutable_assessment();
    details.set_rule(std::max(earlier.rule(), v1::Assessment::RULE_MAXIMUM));
    *details.mutable_parts() = earlier.parts();
    *details.mutable_changes() = earlier.changes();
    *details.mutable_table() = earlier.table();
    PutDetails(judged, details);
  }
  scan.clear_observations();
  *scan.mutable_joint_caveats() = ToProto(set.caveats);
  const bool is_alone = set.observations.size() == 1 && products == 1 && set.caveats.empty() &&
                        !set.observations.front().modes && set.observations.front().wider.empty();
  if (is_alone || set.recorded_rows) return;
  for (const Observation& one : set.observations)
    *scan.add_observations() = ObservationMessage(one);
}

absl::StatusOr<SavedScan> SavedScanOf(const v1::Result& result) {
  const v1::Measurement& measurement = result.measurement();
  if (!result.has_scan())
    return absl::InvalidArgumentError(
        absl::StrCat("result ", measurement.id(), " is not a scan; name a scan"));
  const v1::ScanRequest& request = result.request().scan();
  const v1::Judgement& judgement = result.scan().judgement();
  SavedScan scan;
  scan.name = {measurement.id(),
               measurement.label().empty() ? measurement.id() : measurement.label(),
               measurement.source_description()};
  scan.terms = {.guard_band_db = request.compliance().guard_band_db(),
                .periodic = request.periodic(),
                .windows = compliance::Unite(FromProto(request.windows()))};
  if (request.has_start_hz()) scan.terms.start_hz = request.start_hz();
  if (request.has_stop_hz()) scan.terms.stop_hz = request.stop_hz();
  if (judgement.has_limit()) {
    EMISCAN_ASSIGN_OR_RETURN(scan.limit, FromProto(judgement.limit()));
  }
  if (judgement.assessment().current().has_limit()) {
    EMISCAN_ASSIGN_OR_RETURN(scan.current_limit,
                             FromProto(judgement.assessment().current().limit()));
  }
  std::vector<Observation>& observations = scan.set.observations;
  scan.set.is_production = judgement.assessment().rule() == v1::Assessment::RULE_PRODUCTION;
  scan.set.caveats = FromProto(result.scan().joint_caveats());
  for (const v1::Observation& message : result.scan().observations()) {
    EMISCAN_ASSIGN_OR_RETURN(observations.emplace_back(), ObservationOf(message, result.scan()));
  }
  const bool has_only_one = observations.empty();
  if (has_only_one) {
    EMISCAN_ASSIGN_OR_RETURN(observations.emplace_back(), OnlyObservationOf(result, scan.name));
  }
  for (Observation& one : observations) {
    // Those that were measured with this result have no name of their own.
    if (!one.id.empty()) continue;
    one.id = scan.name.id;
    one.source_description = scan.name.source_description;
    one.asked = scan.terms.Asked();
  }
  if (has_only_one) EMISCAN_RETURN_IF_ERROR(CompleteReleasedResult(result, scan));
  return scan;
}

}  // namespace emiscan::measure
