#include "measure/scan/wider_pass.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "compliance/judge/coverage.h"
#include "measure/scan/passes.h"

namespace emiscan::measure {
namespace {

// Another instrument's file has the one filter that it was measured with.
bool IsSavedTrace(const Request& request, const compliance::Evidence& evidence) {
  return request.is_recording() &&
         std::ranges::count(evidence.watches, compliance::ObservedRange::Kind::kSwept,
                            &compliance::ObservedRange::kind) > 0;
}

}  // namespace

bool MayTakeWiderPass(const Request& request, const compliance::Limit& limit) {
  const v1::ScanRequest& scan = request.asked.scan();
  const v1::Source& source = request.source();
  return !limit.wider_segments.empty() && !scan.has_bandwidth_hz() &&
         scan.band() == v1::BAND_UNSPECIFIED && !scan.repeat() &&
         (!source.has_upload() || source.upload().has_size_bytes());
}

absl::Status AddWiderPass(const Request& request, Monitor& monitor, ScanResult& scan) {
  const std::optional<compliance::Limit>& limit = scan.judged.limit;
  if (!limit || IsSavedTrace(request, scan.judged.evidence)) return absl::OkStatus();
  compliance::Ranges windows =
      WithinRanges(limit->Wider(), scan.judged.spectrum.Coverage()).Coverage();
  std::erase_if(windows, [](dsp::FrequencyRange one) { return one.start_hz == one.stop_hz; });
  if (windows.empty()) return absl::OkStatus();

  Request again = request;
  again.is_wider_pass = true;
  v1::ScanRequest& asked = *again.asked.mutable_scan();
  asked.clear_start_hz();
  asked.clear_stop_hz();
  asked.clear_spectrogram();
  *asked.mutable_windows() = ToProto(windows);
  // Only a band's own filter has a quasi-peak.
  auto& detectors = *asked.mutable_detectors();
  detectors.erase(std::remove(detectors.begin(), detectors.end(), v1::DETECTOR_QUASI_PEAK),
                  detectors.end());

  absl::StatusOr<ScanResult> wider = monitor.cancelled() ? absl::CancelledError("it was cancelled")
                                                         : Passes(monitor, 2, "", 1).Scan(again);
  compliance::ObservationSet set = std::move(scan.judged.set);
  compliance::Observation& own = set.observations.front();
  if (wider.ok()) {
    own.wider = {std::move(wider->judged.set.observations.front())};
    // What it lacks is a condition, as if there had been no second pass.
    std::erase_if(own.wider.front().caveats,
                  [](const dsp::Caveat& one) { return one.kind == dsp::CaveatKind::kNotCovered; });
  } else {
    const bool is_too_narrow =
        absl::IsInvalidArgument(wider.status()) || absl::IsOutOfRange(wider.status());
    own.caveats.push_back(
        {is_too_narrow ? dsp::CaveatKind::kNote : dsp::CaveatKind::kInterrupted,
         absl::StrCat("the pass with the wider filter was not made: ", wider.status().message())});
  }
  EMISCAN_ASSIGN_OR_RETURN(scan.judged, JudgeAsAsked(request.asked.scan(), std::move(set)));
  return absl::OkStatus();
}

}  // namespace emiscan::measure
