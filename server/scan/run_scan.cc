#include "server/scan/run_scan.h"

#include <chrono>
#include <cmath>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/quantity.h"
#include "base/status.h"
#include "server/conversions.h"
#include "server/radio/radio_scan.h"
#include "server/scan/scan_output.h"
#include "server/scan/stream_scan.h"
#include "server/sources.h"

namespace emiscan::server {
namespace {

struct PreparedScan {
  ScanSettings settings;
  std::unique_ptr<ScanJudge> judge;
};

absl::Status CheckScanSettings(const ScanSettings& settings) {
  for (const std::optional<double>& end_hz : {settings.start_hz, settings.stop_hz}) {
    if (end_hz && !(std::abs(*end_hz) <= 1e13)) {
      return absl::InvalidArgumentError(
          "the span is impossible; keep --start and --stop to 10 THz");
    }
  }
  if (const auto span = settings.span(); span && span->start_hz > span->stop_hz) {
    return absl::InvalidArgumentError(absl::StrCat("the span would run backwards, from ",
                                                   FormatSpan(span->start_hz, span->stop_hz),
                                                   "; give a --start below --stop"));
  }
  if (settings.periodic && (settings.repeat || settings.spectrogram)) {
    return absl::InvalidArgumentError(
        "a periodic scan has no time axis; leave out --periodic, or --repeat and --spectrogram");
  }
  if (settings.band == dsp::Band::kE &&
      settings.detectors == dsp::DetectorSet{dsp::Detector::kQuasiPeak}) {
    return absl::InvalidArgumentError("band E has no quasi-peak; choose other --detectors");
  }
  return settings.dwell_s ? ValidateDwell(*settings.dwell_s) : absl::OkStatus();
}

absl::StatusOr<PreparedScan> PrepareScan(const v1::MeasurementRequest& request) {
  const v1::ScanRequest& scan = request.scan();
  ScanSettings settings = {.periodic = scan.periodic(),
                           .repeat = scan.repeat(),
                           .spectrogram = scan.spectrogram(),
                           .threads = static_cast<int>(request.threads())};
  if (scan.has_start_hz()) settings.start_hz = scan.start_hz();
  if (scan.has_stop_hz()) settings.stop_hz = scan.stop_hz();
  if (scan.has_dwell_s()) settings.dwell_s = scan.dwell_s();
  EMISCAN_ASSIGN_OR_RETURN(settings.band, FromProto(scan.band()));
  if (!scan.detectors().empty()) settings.detectors = {};
  for (const int number : scan.detectors()) {
    EMISCAN_ASSIGN_OR_RETURN(const auto detector, FromProto(static_cast<v1::Detector>(number)));
    settings.detectors.Add(detector);
  }
  EMISCAN_RETURN_IF_ERROR(CheckScanSettings(settings));
  EMISCAN_ASSIGN_OR_RETURN(auto judge, ScanJudge::Create(scan, settings));
  EMISCAN_RETURN_IF_ERROR(CheckScanSettings(settings));
  // It comes free with peak, and tells steady emissions from intermittent ones.
  if (settings.detectors.Has(dsp::Detector::kPeak)) settings.detectors.Add(dsp::Detector::kMinHold);
  return PreparedScan{settings, std::move(judge)};
}

}  // namespace

absl::Status ValidateScan(const v1::MeasurementRequest& request) {
  return PrepareScan(request).status();
}

absl::StatusOr<v1::Result> RunScan(const v1::MeasurementRequest& request, RunContext& context) {
  EMISCAN_ASSIGN_OR_RETURN(const PreparedScan prepared, PrepareScan(request));
  const ScanSettings& settings = prepared.settings;
  ScanJudge& judge = *prepared.judge;
  const ScanOutput output(settings, judge, context);
  if (request.source().has_radio()) {
    return ScanRadio(request.source(), settings, judge, output, context);
  }

  EMISCAN_ASSIGN_OR_RETURN(const auto source,
                           OpenSource(request.source(), settings.span(), settings.band, context));
  EMISCAN_ASSIGN_OR_RETURN(const bool judges_intervals, judge.Begin(source->info(), settings));
  const bool paced = settings.repeat && request.source().has_simulator();
  const auto start = std::chrono::steady_clock::now();
  dsp::Spectrum recent;
  bool has_news = !settings.repeat;

  ScanObserver observer;
  observer.cancelled = [&] { return context.cancelled(); };
  observer.on_progress = [&](std::optional<double> fraction, double measured_s) {
    context.ReportProgress(fraction, measured_s, "scanning");
  };
  if (judges_intervals || settings.repeat) {
    observer.on_interval = [&](double time_s, const dsp::Spectrum& spectrum) {
      if (judges_intervals) judge.AddInterval(time_s, spectrum);
      if (!settings.repeat) return;
      recent = spectrum;
      has_news = true;
      if (paced) std::this_thread::sleep_until(start + std::chrono::duration<double>(time_s));
    };
  }
  observer.wants_partial = [&] { return has_news && context.WantsSpectrum(); };
  observer.on_partial = [&](double time_s, const Readings& so_far) {
    output.Publish(time_s, so_far, recent);
    has_news = !settings.repeat;
  };
  EMISCAN_ASSIGN_OR_RETURN(Readings readings, MeasureStream(*source, settings, observer));
  return output.MakeResult(std::move(readings));
}

}  // namespace emiscan::server
