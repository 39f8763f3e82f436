#include "server/radio/radio_scan.h"

namespace emiscan::server {

absl::Status ValidateRadioOptions(const v1::Source& /*source*/) { return absl::OkStatus(); }

absl::StatusOr<v1::Result> ScanRadio(const v1::Source& /*source*/, const ScanSettings& /*settings*/,
                                     ScanJudge& /*judge*/, const ScanOutput& /*output*/,
                                     RunContext& /*context*/) {
  return absl::UnimplementedError("this version cannot measure from a radio; scan a recording");
}

absl::StatusOr<std::unique_ptr<sdr::Source>> OpenTunedRadio(
    const v1::Source& /*source*/, std::optional<dsp::FrequencyRange> /*span*/,
    std::optional<dsp::Band> /*band*/, RunContext& /*context*/) {
  return absl::UnimplementedError("this version cannot measure from a radio; scan a recording");
}

}  // namespace emiscan::server
