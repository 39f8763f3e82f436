#include "server/run_measurement.h"

#include "absl/strings/str_format.h"
#include "base/status.h"
#include "dsp/compute/worker_pool.h"
#include "measure/clicks/run_clicks.h"
#include "measure/input/sources.h"
#include "measure/messages/click_messages.h"
#include "measure/messages/scan_messages.h"
#include "measure/scan/run_scan.h"
#include "measure/zero_span/run_zero_span.h"
#include "proto/settings/values.h"
#include "server/instrument_claim.h"

namespace emiscan::server {
namespace {

constexpr size_t kLongestLabelBytes = 1000;

// Released clients give the units of their tables as those of a trace too, whatever the source is.
absl::StatusOr<std::vector<std::string>> CheckUsable(v1::MeasurementRequest request) {
  const v1::ComplianceOptions& tables = request.scan().compliance();
  if (!tables.corrections().empty() || tables.limit().has_file())
    request.mutable_source()->mutable_recording_options()->clear_trace_units();
  return settings::CheckUsable(request, settings::CommandOf(request));
}

template <typename Result>
absl::StatusOr<v1::Result> AsMessage(const absl::StatusOr<Result>& result) {
  EMISCAN_RETURN_IF_ERROR(result.status());
  return measure::ToProto(*result);
}

absl::StatusOr<v1::Result> RunProcedure(const measure::Request& request,
                                        measure::Monitor& monitor) {
  if (request.asked.has_zero_span()) return measure::RunZeroSpan(request, monitor);
  if (request.asked.has_clicks()) return AsMessage(measure::RunClicks(request, monitor));
  return AsMessage(measure::RunScan(request, monitor));
}

}  // namespace

absl::Status ValidateLabel(const std::string& label) {
  if (label.size() <= kLongestLabelBytes) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("the label is over %d bytes long; shorten it", kLongestLabelBytes));
}

absl::Status ValidatePlanTag(const v1::PlanTag& tag) {
  constexpr size_t kLargestTagBytes = 1800;
  if (tag.ByteSizeLong() <= kLargestTagBytes) return absl::OkStatus();
  return absl::InvalidArgumentError(
      "the plan's tag is too long; shorten the step's name or its recording's path");
}

absl::Status ValidateRequest(const v1::MeasurementRequest& request) {
  if (request.has_clicks() && request.source().has_instrument()) {
    return absl::InvalidArgumentError(
        "a click test needs samples without a gap, which no oscilloscope or analyser gives; use a "
        "radio or a recording");
  }
  EMISCAN_RETURN_IF_ERROR(CheckUsable(request).status());
  EMISCAN_RETURN_IF_ERROR(measure::ValidateSource(request.source()));
  if (request.threads() > dsp::kMaxThreads) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "%d threads cannot be used; give ‹threads› 1 to %d", request.threads(), dsp::kMaxThreads));
  }
  EMISCAN_RETURN_IF_ERROR(ValidateLabel(request.label()));
  EMISCAN_RETURN_IF_ERROR(ValidatePlanTag(request.plan()));
  if (request.has_scan()) return measure::ValidateScan({request});
  if (request.has_zero_span()) return measure::ValidateZeroSpan(request.zero_span());
  if (request.has_clicks()) return measure::ValidateClicks(request.clicks());
  return absl::InvalidArgumentError("the request has no kind; set scan, zero_span or clicks");
}

absl::StatusOr<v1::Result> RunMeasurement(measure::Request request, measure::Monitor& monitor) {
  EMISCAN_ASSIGN_OR_RETURN(const auto notes, CheckUsable(request.asked));
  settings::AddImplied(request.asked);
  EMISCAN_ASSIGN_OR_RETURN(const auto claim, ClaimInstrument(request.source()));
  EMISCAN_ASSIGN_OR_RETURN(v1::Result result, RunProcedure(request, monitor));
  for (const std::string& note : notes)
    *result.add_caveats() = measure::ToProto(dsp::Caveat{dsp::CaveatKind::kNote, note});
  return result;
}

}  // namespace emiscan::server
