#include "measure/judging/stored_results.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "compliance/findings/kinds.h"
#include "compliance/readings/regrid.h"
#include "measure/judging/assessment.h"
#include "measure/judging/criteria.h"
#include "measure/judging/finals.h"
#include "measure/messages/click_messages.h"
#include "measure/messages/conversions.h"
#include "measure/messages/judgement_messages.h"
#include "measure/messages/mode_messages.h"
#include "measure/messages/observation_messages.h"

namespace emiscan::measure {
namespace {

// The settings that the new result stands for; the rest are those of its first part.
void ApplyTerms(const Terms& terms, v1::ScanRequest& settings) {
  terms.start_hz ? settings.set_start_hz(*terms.start_hz) : settings.clear_start_hz();
  terms.stop_hz ? settings.set_stop_hz(*terms.stop_hz) : settings.clear_stop_hz();
  settings.set_periodic(terms.periodic);
  *settings.mutable_windows() = ToProto(terms.windows);
  settings.set_spectrogram(false);
  settings.mutable_compliance()->set_guard_band_db(terms.guard_band_db);
}

absl::StatusOr<JudgedSpectrum> JudgeAsAsked(const v1::Result& result) {
  EMISCAN_ASSIGN_OR_RETURN(const SavedScan scan, SavedScanOf(result));
  v1::ComplianceOptions options = result.request().scan().compliance();
  options.clear_corrections();
  // The limit is loaded again where the request names it, since the copy may have been edited too.
  absl::StatusOr<ScanResult> judged =
      JudgeSaved(scan.set, options, scan.terms, {&scan, 1}, scan.current_limit);
  if (!judged.ok() && options.has_limit()) {
    options.clear_limit();
    judged = JudgeSaved(scan.set, options, scan.terms, {&scan, 1}, scan.current_limit);
  }
  if (!judged.ok()) return judged.status();
  return std::move(judged->judged);
}

bool HasVerdictOf(const JudgedSpectrum& judged, const v1::Result& result, double tolerance_db) {
  const v1::Judgement& stored = result.scan().judgement();
  const double margin_db = judged.judgement.worst.value_or(compliance::Margin()).margin_db();
  // Earlier versions stored the margin of what masks the product.
  const bool is_masked = HasKind(judged.judgement.findings, compliance::found::kMaskedByAmbient);
  return ToProto(judged.outcome()) == result.measurement().outcome() &&
         (judged.limit ? judged.limit->id : "") == stored.limit().id() &&
         (is_masked || !(std::abs(margin_db - stored.worst().margin_db()) > tolerance_db));
}

// Whether it would read otherwise without its ambient or its finals. If not, they need no copy.
bool OwesToCompanions(const JudgedSpectrum& judged) {
  if (judged.set.observations.size() == 1) return false;
  return judged.outcome() != Outcome::kPass ||
         !judged.set.WithRole(compliance::Role::kFinals).empty() ||
         std::ranges::any_of(judged.judgement.list.emissions, &compliance::Emission::ambient);
}

// A pre-scan's plot also shows the meters that only its finals have.
void AddMetersOfFinals(dsp::Spectrum with_finals, const dsp::Spectrum& own,
                       v1::Judgement& judgement) {
  for (const dsp::Detector detector : dsp::kAllDetectors) {
    if (own.Has(detector)) with_finals.trace_db(detector).clear();
  }
  if (std::ranges::all_of(with_finals.traces_db, [](const auto& trace) { return trace.empty(); }))
    return;
  judgement.mutable_shown()->MergeFrom(ToProto(compliance::Regrid(with_finals, own)).traces());
}

// With its source, its limit and its corrections, but nothing that made it a pre-scan.
v1::MeasurementRequest SettingsOf(const v1::Result& prescan) {
  v1::MeasurementRequest request;
  *request.mutable_source() = prescan.request().source();
  if (request.source().has_radio_options()) {
    v1::RadioOptions& radio = *request.mutable_source()->mutable_radio_options();
    radio.clear_two_stage();
    radio.clear_prescan_dwell_s();
    radio.clear_prescan_margin_db();
  }
  if (request.source().has_instrument_options())
    request.mutable_source()->mutable_instrument_options()->clear_captures();
  const v1::ScanRequest& before = prescan.request().scan();
  v1::ScanRequest& scan = *request.mutable_scan();
  *scan.mutable_compliance() = before.compliance();
  scan.set_band(before.band());
  if (before.has_bandwidth_hz()) scan.set_bandwidth_hz(before.bandwidth_hz());
  return request;
}

}  // namespace

absl::StatusOr<v1::Result> Assess(const v1::AssessRequest& request, const ResultFinder& find) {
  v1::Result result;
  v1::ScanRequest& settings = *result.mutable_request()->mutable_scan();
  v1::Measurement& measurement = *result.mutable_measurement();
  const auto find_scan = [&](const std::string& id) -> absl::StatusOr<SavedScan> {
    EMISCAN_ASSIGN_OR_RETURN(const auto stored, find(id));
    if (id == request.result_ids(0)) settings = stored->request().scan();
    if (stored->measurement().simulated()) measurement.set_simulated(true);
    return SavedScanOf(*stored);
  };
  EMISCAN_ASSIGN_OR_RETURN(const Assessment assessment, Assess(request, find_scan));
  *settings.mutable_compliance() = request.compliance();
  ApplyTerms(assessment.terms, settings);
  result.mutable_request()->set_label(request.label());
  measurement.set_source_description(assessment.description);

  v1::ScanResult& scan = *result.mutable_scan();
  scan.set_observed_s(assessment.scan.observed_s);
  scan.set_samples(assessment.scan.samples);
  v1::Assessment& details = *scan.mutable_judgement()->mutable_assessment();
  details.set_rule(assessment.rule);
  for (const PartName& name : assessment.parts) {
    v1::Assessment::Part& part = *details.add_parts();
    part.set_id(name.id);
    part.set_label(name.label);
    part.set_source_description(name.source_description);
  }
  for (const compliance::Change& change : assessment.changes)
    *details.add_changes() = ToProto(change);
  for (const compliance::Change& row : assessment.table) *details.add_table() = ToProto(row);
  PutVerdict(assessment.scan.judged, result);
  return result;
}

absl::StatusOr<v1::MeasurementRequest> PrepareFinals(const v1::PrepareFinalsRequest& request,
                                                     const ResultFinder& find) {
  v1::MeasurementRequest prepared;
  Finals finals;
  if (!request.result_id().empty()) {
    EMISCAN_ASSIGN_OR_RETURN(auto measured, find(request.result_id()));
    EMISCAN_ASSIGN_OR_RETURN(const JudgedSpectrum prescan, JudgeAsAsked(*measured));
    if (request.frequency_hz().empty()) {
      finals = ChooseFinals(prescan, prescan.judgement.list.emissions,
                            measured->request().scan().compliance().guard_band_db());
    }
    // One scan with its ambient or its earlier finals still has one source.
    const std::vector<const compliance::Observation*> products =
        prescan.set.WithRole(compliance::Role::kProduct);
    if (!measured->request().has_source() && measured->scan().observations_size() > 0 &&
        !products.empty() && std::ranges::all_of(products, [&](const auto* one) {
          return one->id == products.front()->id;
        })) {
      EMISCAN_ASSIGN_OR_RETURN(measured, find(products.front()->id));
    }
    if (!measured->request().has_source())
      return absl::InvalidArgumentError(
          "that result was made from others, and so has no source; name a scan that was measured");
    prepared = SettingsOf(*measured);
  }
  v1::ScanRequest& scan = *prepared.mutable_scan();
  if (!request.frequency_hz().empty()) {
    EMISCAN_ASSIGN_OR_RETURN(
        finals.windows,
        WindowsAround(request.frequency_hz(),
                      scan.has_bandwidth_hz() ? std::optional(scan.bandwidth_hz()) : std::nullopt));
  }
  if (finals.windows.empty()) {
    return absl::InvalidArgumentError(request.result_id().empty()
                                          ? "name a scan with --scan, or give a ‹frequency›"
                                          : "that scan has no emission; give a ‹frequency›");
  }
  *scan.mutable_windows() = ToProto(finals.windows);
  if (finals.dwell_s) scan.set_dwell_s(*finals.dwell_s);
  return prepared;
}

bool Restate(JudgedSpectrum judged, v1::Result& result) {
  constexpr double kRoundingDb = 0.005;
  const int stored = result.scan().observations_size();
  if ((stored == 0 ? !OwesToCompanions(judged)
                   : std::cmp_equal(judged.set.observations.size(), stored)) &&
      HasVerdictOf(judged, result, kRoundingDb) &&
      std::ranges::equal(judged.conditions(), result.measurement().conditions())) {
    return false;
  }
  const v1::Evidence evidence = result.scan().evidence();
  const bool is_of_pair =
      !judged.current.empty() || result.scan().judgement().assessment().has_current();
  // The voltage of a probe pair is shown as it was lowered. Its observation keeps it as it was
  // read.
  dsp::Spectrum with_finals;
  if (!is_of_pair || judged.set.observations.front().id != result.measurement().id()) {
    if (absl::StatusOr<dsp::Spectrum> own = FromProto(result.scan().spectrum()); own.ok())
      with_finals = std::exchange(judged.spectrum, *std::move(own));
  }
  judged.modes = ModesOf(result.scan().modes()).value_or(judged.modes);
  PutVerdict(judged, result);
  *result.mutable_scan()->mutable_evidence() = evidence;
  AddMetersOfFinals(std::move(with_finals), judged.spectrum,
                    *result.mutable_scan()->mutable_judgement());
  return true;
}

absl::Status JudgeAgain(v1::Result& result) {
  if (result.has_clicks()) return JudgeClicksAgain(result);
  v1::Measurement& measurement = *result.mutable_measurement();
  if (!result.has_scan()) {
    measurement.set_outcome(ToProto(OutcomeWithoutLimit(FromProto(result.caveats()))));
    return absl::OkStatus();
  }
  EMISCAN_ASSIGN_OR_RETURN(JudgedSpectrum judged, JudgeAsAsked(result));
  // The first release read a sine between two bins this much lower.
  constexpr double kSameMarginDb = 0.4;
  if (HasVerdictOf(judged, result, kSameMarginDb)) {
    *measurement.mutable_conditions() =
        *result.mutable_scan()->mutable_judgement()->mutable_conditions() =
            JudgementMessage(judged).conditions();
    return absl::OkStatus();
  }
  judged.judgement.AddNote(
      {&compliance::found::kJudgedOnImport,
       {},
       {std::string(absl::StripPrefix(v1::Outcome_Name(measurement.outcome()), "OUTCOME_"))}});
  PutVerdict(judged, result);
  return absl::OkStatus();
}

}  // namespace emiscan::measure
