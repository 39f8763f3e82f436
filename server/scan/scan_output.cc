#include "server/scan/scan_output.h"

#include <utility>

#include "base/status.h"
#include "server/conversions.h"
#include "server/scan/scan_spans.h"

namespace emiscan::server {
namespace {

// Two spectra with every detector then stay under gRPC's 4 MB.
constexpr size_t kMostLiveBins = 32768;

v1::Spectrogram SpectrogramMessage(const CalibratedSpectrogram& spectrogram, dsp::LevelUnit unit) {
  const dsp::Spectrogram& cells = spectrogram.cells;
  v1::Spectrogram message;
  message.set_unit(ToProto(unit));
  message.mutable_frequency_hz()->Add(cells.frequency_hz().begin(), cells.frequency_hz().end());
  message.set_row_s(cells.row_s());
  for (size_t row = 0; row < cells.rows(); ++row) {
    for (size_t column = 0; column < cells.frequency_hz().size(); ++column) {
      message.add_level_db(cells.LevelDbfs(row, column) +
                           static_cast<float>(spectrogram.full_scale_db));
    }
  }
  return message;
}

}  // namespace

void ScanOutput::Publish(double time_s, const Readings& held, const dsp::Spectrum& recent) const {
  // What cannot be judged yet will be reported with the result.
  absl::StatusOr<JudgedReadings> judged = judge_.Judge(held);
  if (!judged.ok()) return;
  v1::LiveSpectrum live;
  live.set_time_s(time_s);
  *live.mutable_held() = ToProto(dsp::ThinByMaximum(judged->spectrum, kMostLiveBins));
  judged->judgement.clear_limit_traces();
  *live.mutable_judgement() = std::move(judged->judgement);
  *live.mutable_caveats() = ToProto(judged->caveats);
  if (recent.size() > 0) {
    if (const absl::StatusOr<dsp::Spectrum> corrected = judge_.Correct(recent); corrected.ok()) {
      *live.mutable_recent() = ToProto(dsp::ThinByMaximum(*corrected, kMostLiveBins));
    }
  }
  context_.PublishSpectrum(std::move(live));
}

absl::StatusOr<v1::Result> ScanOutput::MakeResult(Readings readings) const {
  for (dsp::Caveat& caveat : UncoveredCaveats(readings, settings_)) {
    readings.caveats.push_back(std::move(caveat));
  }
  EMISCAN_ASSIGN_OR_RETURN(JudgedReadings judged, judge_.Judge(readings));
  v1::Result result;
  result.mutable_measurement()->set_outcome(judged.outcome);
  *result.mutable_caveats() = ToProto(judged.caveats);
  v1::ScanResult& scan = *result.mutable_scan();
  *scan.mutable_spectrum() = ToProto(judged.spectrum);
  *scan.mutable_judgement() = std::move(judged.judgement);
  scan.set_observed_s(readings.observed_s);
  scan.set_samples(readings.samples);
  if (readings.headroom_db) scan.set_headroom_db(*readings.headroom_db);
  for (const CalibratedSpectrogram& spectrogram : readings.spectrograms) {
    *scan.add_spectrograms() = SpectrogramMessage(spectrogram, readings.spectrum.unit);
  }
  return result;
}

}  // namespace emiscan::server
