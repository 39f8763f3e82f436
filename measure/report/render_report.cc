#include "measure/report/render_report.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "absl/time/time.h"
#include "base/quantity.h"
#include "base/status.h"
#include "measure/bench/instrument_source.h"
#include "measure/filter/propose_filter.h"
#include "measure/messages/click_messages.h"
#include "measure/messages/conversions.h"
#include "measure/messages/judgement_messages.h"
#include "measure/messages/mode_messages.h"
#include "measure/report/filter_report.h"
#include "measure/report/pages/scan_report.h"
#include "measure/report/receiver_settings.h"

namespace emiscan::measure {
namespace {

using compliance::ScanReport;

constexpr int kMostDetails = 100;
constexpr size_t kMostReportTextBytes = 200'000;

std::string OutcomeWord(v1::Outcome outcome) {
  return std::string(absl::StripPrefix(v1::Outcome_Name(outcome), "OUTCOME_"));
}

std::string DescribePart(const v1::Assessment::Part& part) {
  return absl::StrCat(part.label(), part.label() == part.id() ? "" : " (" + part.id() + ")", ": ",
                      part.source_description());
}

compliance::Fields SettingsOf(const v1::Result& result, const dsp::Spectrum& spectrum) {
  const v1::Measurement& measurement = result.measurement();
  const v1::ScanRequest& request = result.request().scan();
  const v1::ScanResult& scan = result.scan();
  const v1::Assessment& assessment = scan.judgement().assessment();
  const v1::Source& source = result.request().source();
  const double guard_band_db = request.compliance().guard_band_db();
  std::vector<std::string> parts;
  for (const v1::Assessment::Part& part : assessment.parts()) parts.push_back(DescribePart(part));
  compliance::Fields fields = {
      {"Result", measurement.id()},
      {"Label", measurement.label()},
      {"Time", absl::FormatTime("%Y-%m-%d %H:%M:%S UTC",
                                absl::FromUnixSeconds(measurement.create_time().seconds()),
                                absl::UTCTimeZone())},
      {"Source",
       scan.has_instrument() ? IdentityLine(scan.instrument()) : measurement.source_description()},
      {"Its settings", SettingsText(scan.instrument(), "\n")},
      {"Full scale, as given",
       source.has_full_scale_dbuv() ? absl::StrFormat("%.2f dBµV", source.full_scale_dbuv()) : ""},
      {"Made from", absl::StrJoin(parts, "\n")},
      {"Ambient run", assessment.has_ambient() ? DescribePart(assessment.ambient()) : ""},
      {"Measured", absl::StrCat(compliance::FormatRanges(spectrum.Coverage()), ", in ",
                                spectrum.size(), " bins")}};
  for (auto& field : ReceiverSettings(result, spectrum)) fields.push_back(std::move(field));
  if (scan.has_headroom_db())
    fields.emplace_back("Headroom to full scale", absl::StrFormat("%.1f dB", scan.headroom_db()));
  if (guard_band_db > 0) fields.emplace_back("Guard band", absl::StrCat(guard_band_db, " dB"));
  return fields;
}

absl::StatusOr<ScanReport> ReadJudged(const v1::Spectrum& spectrum, const v1::Judgement& judgement,
                                      v1::Outcome outcome) {
  ScanReport report;
  report.outcome = OutcomeWord(outcome);
  EMISCAN_ASSIGN_OR_RETURN(JudgedSpectrum judged, JudgedSpectrumOf(spectrum, judgement));
  report.spectrum = std::move(judged.spectrum);
  report.judgement = std::move(judged.judgement);
  report.limit = std::move(judged.limit);
  for (const AppliedCorrection& correction : judged.corrections) {
    const char* rule = "";
    if (correction.interpolation == compliance::Interpolation::kLogFrequency)
      rule = "dB against log frequency";
    if (correction.interpolation == compliance::Interpolation::kLinearFrequency)
      rule = "dB against frequency";
    report.corrections.push_back(
        {correction.name, correction.kind, rule, correction.lowest_db, correction.highest_db});
  }
  return report;
}

absl::Status AddAssessment(const v1::Assessment& assessment, ScanReport& report) {
  for (const v1::Assessment::Change& change : assessment.changes()) {
    EMISCAN_ASSIGN_OR_RETURN(report.changes.emplace_back(), FromProto(change));
  }
  for (const v1::Assessment::Change& row : assessment.table()) {
    EMISCAN_ASSIGN_OR_RETURN(report.table.emplace_back(), FromProto(row));
  }
  for (const v1::Assessment::ProductionRow& row : assessment.production()) {
    EMISCAN_ASSIGN_OR_RETURN(report.production.emplace_back(), FromProto(row));
  }
  if (assessment.has_current()) {
    EMISCAN_ASSIGN_OR_RETURN(
        report.companions.emplace_back(),
        ReadJudged(assessment.reference(), assessment.current(), assessment.current_outcome()));
    report.companions.back().title = "Current probe";
  } else if (assessment.has_reference() && report.table.empty()) {
    EMISCAN_ASSIGN_OR_RETURN(dsp::Spectrum spectrum, FromProto(assessment.reference()));
    report.reference = {assessment.rule() == v1::Assessment::RULE_COMPARISON ? "before" : "ambient",
                        std::move(spectrum),
                        {}};
  }
  return absl::OkStatus();
}

absl::Status CheckReportRequest(const v1::RenderReportRequest& request) {
  if (request.details_size() > kMostDetails || request.ByteSizeLong() > kMostReportTextBytes) {
    return absl::InvalidArgumentError(
        absl::StrFormat("a report takes %d details and %d bytes of text; shorten the notes",
                        kMostDetails, kMostReportTextBytes));
  }
  if (!(request.uncertainty_db() >= 0 && request.uncertainty_db() < 100)) {
    return absl::InvalidArgumentError("give the uncertainty as a positive number of dB");
  }
  if (!v1::RenderReportRequest::Format_IsValid(request.format())) {
    return absl::InvalidArgumentError("this server does not know that format; update it");
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::string> RenderReport(const v1::RenderReportRequest& request,
                                         const v1::Result& result) {
  EMISCAN_RETURN_IF_ERROR(CheckReportRequest(request));
  const v1::Measurement& measurement = result.measurement();
  if (result.has_clicks()) return RenderClickReport(request, result);
  if (!result.has_scan()) {
    return absl::InvalidArgumentError(
        absl::StrCat("result ", measurement.id(), " is not a scan; name a scan"));
  }
  const v1::ScanResult& scan = result.scan();
  EMISCAN_ASSIGN_OR_RETURN(ScanReport report,
                           ReadJudged(scan.spectrum(), scan.judgement(), measurement.outcome()));
  EMISCAN_RETURN_IF_ERROR(AddAssessment(scan.judgement().assessment(), report));
  EMISCAN_ASSIGN_OR_RETURN(report.modes, ModesOf(scan.modes()));
  report.title = request.title().empty() ? measurement.label() : request.title();
  if (request.format() == v1::RenderReportRequest::FORMAT_SVG) return ScanPlotSvg(report);

  report.software = "emiscan " + result.software_version();
  report.settings = SettingsOf(result, report.spectrum);
  for (const v1::Caveat& caveat : result.caveats()) report.caveats.push_back(FromProto(caveat));
  for (const auto& detail : request.details())
    report.details.emplace_back(detail.name(), detail.value());
  report.notes = request.notes();
  if (request.has_uncertainty_db()) report.uncertainty_db = request.uncertainty_db();
  if (measurement.outcome() == v1::OUTCOME_FAIL) {
    EMISCAN_ASSIGN_OR_RETURN(const JudgedSpectrum failed, ReadingsToFilter(result));
    report.filter_html = ProposedFilterHtml(failed);
  }
  return ScanReportHtml(report);
}

}  // namespace emiscan::measure
