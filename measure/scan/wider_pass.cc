#include "measure/scan/wider_pass.h"

#include <algorithm>
#include <cmath>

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

// Both passes begin with the same channels, in the same order.
void Attach(compliance::ObservationSet wider, compliance::ObservationSet& set) {
  using compliance::Role;
  // What it lacks is a condition, as if there had been no second pass.
  for (compliance::Observation& one : wider.observations) {
    std::erase_if(one.caveats, [](const dsp::Caveat& caveat) {
      return caveat.kind == dsp::CaveatKind::kNotCovered;
    });
  }
  const size_t channels =
      std::min(wider.WithRole(Role::kProduct).size(), set.WithRole(Role::kProduct).size());
  for (size_t place = 0; place < std::max<size_t>(channels, 1); ++place) {
    std::vector<compliance::Observation>& own = set.observations[place].wider;
    own = {wider.observations[place]};
    for (const compliance::Observation* finals : wider.Serving(place, Role::kFinals))
      own.push_back(*finals);
  }
}

}  // namespace

bool MayTakeWiderPass(const Request& request, const compliance::Limit& limit) {
  const v1::ScanRequest& scan = request.asked.scan();
  const v1::Source& source = request.source();
  const dsp::FrequencyRange span = {scan.start_hz(),
                                    scan.has_stop_hz() ? scan.stop_hz() : HUGE_VAL};
  return compliance::Concerns(span, limit.Wider().Coverage()) && !scan.has_bandwidth_hz() &&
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
  if (wider.ok()) {
    Attach(std::move(wider->judged.set), set);
  } else {
    const bool is_too_narrow =
        absl::IsInvalidArgument(wider.status()) || absl::IsOutOfRange(wider.status());
    set.observations.front().caveats.push_back(
        {is_too_narrow ? dsp::CaveatKind::kNote : dsp::CaveatKind::kInterrupted,
         absl::StrCat("the pass with the wider filter was not made: ", wider.status().message())});
  }
  EMISCAN_ASSIGN_OR_RETURN(scan.judged, JudgeAsAsked(request.asked.scan(), std::move(set)));
  return absl::OkStatus();
}

}  // namespace emiscan::measure
