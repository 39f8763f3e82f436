#include "server/compliance/scan_judge.h"

#include "server/conversions.h"

namespace emiscan::server {

absl::StatusOr<std::unique_ptr<ScanJudge>> ScanJudge::Create(const v1::ScanRequest& /*request*/,
                                                             ScanSettings& /*settings*/) {
  return std::make_unique<ScanJudge>();
}

absl::StatusOr<bool> ScanJudge::Begin(const sdr::StreamInfo& /*info*/,
                                      const ScanSettings& /*settings*/) {
  return false;
}

void ScanJudge::AddInterval(double /*time_s*/, const dsp::Spectrum& /*recent*/) {}

absl::StatusOr<dsp::Spectrum> ScanJudge::Correct(const dsp::Spectrum& spectrum) const {
  return spectrum;
}

absl::StatusOr<JudgedReadings> ScanJudge::Judge(const Readings& readings) const {
  return JudgedReadings{
      readings.spectrum, readings.caveats, {}, OutcomeWithoutLimit(readings.caveats)};
}

std::optional<double> ScanJudge::PeakMarginDb(const dsp::Spectrum& /*spectrum*/) const {
  return std::nullopt;
}

}  // namespace emiscan::server
