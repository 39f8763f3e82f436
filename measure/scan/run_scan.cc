#include "measure/scan/run_scan.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/quantity.h"
#include "base/status.h"
#include "measure/bench/bench_scan.h"
#include "measure/input/rereadable.h"
#include "measure/input/sources.h"
#include "measure/judging/finals.h"
#include "measure/messages/conversions.h"
#include "measure/messages/scan_messages.h"
#include "measure/radio/radio_scan.h"
#include "measure/scan/both_lines.h"
#include "measure/scan/scan_output.h"
#include "measure/scan/stream_scan.h"
#include "measure/scan/wider_pass.h"
#include "measure/traces/trace_scan.h"

namespace emiscan::measure {
namespace {

struct PreparedScan {
  ScanSettings settings;
  std::unique_ptr<ScanJudge> judge;
};

absl::Status CheckScanSettings(const ScanSettings& settings) {
  for (const std::optional<double>& end_hz : {settings.start_hz, settings.stop_hz}) {
    if (end_hz && !(std::abs(*end_hz) <= 1e13)) {
      return absl::InvalidArgumentError(
          "the span is impossible; keep ‹start› and ‹stop› to 10 THz");
    }
  }
  if (const auto span = settings.span(); span && span->start_hz > span->stop_hz) {
    return absl::InvalidArgumentError(absl::StrCat("the span would run backwards, from ",
                                                   FormatSpan(span->start_hz, span->stop_hz),
                                                   "; give a ‹start› below ‹stop›"));
  }
  if (settings.periodic && (settings.repeat || settings.spectrogram)) {
    return absl::InvalidArgumentError(
        "a periodic scan has no time axis; leave out ‹periodic›, or ‹repeat› and ‹spectrogram›");
  }
  if (settings.band == dsp::Band::kE &&
      settings.detectors == dsp::DetectorSet{dsp::Detector::kQuasiPeak}) {
    return absl::InvalidArgumentError("band E has no quasi-peak; choose other ‹detectors›");
  }
  EMISCAN_RETURN_IF_ERROR(settings.filters().Validate());
  return settings.dwell_s ? ValidateDwell(*settings.dwell_s) : absl::OkStatus();
}

// Whether some width that was chosen is that of a band with a quasi-peak detector.
bool WidthsAllowQuasiPeak(const ScanSettings& settings) {
  const auto is_of_band = [&](dsp::Band band) {
    return band == settings.band.value_or(band) &&
           std::ranges::any_of(settings.bandwidths, [&](const dsp::BandwidthStep& step) {
             return dsp::ParametersOf(band).WithBandwidth(step.bandwidth_hz).has_quasi_peak();
           });
  };
  return settings.bandwidths.empty() || std::ranges::any_of(dsp::kAllBands, is_of_band);
}

absl::Status CheckWindows(const ScanSettings& settings) {
  if (settings.windows.empty()) return absl::OkStatus();
  if (settings.start_hz || settings.stop_hz || settings.repeat || settings.spectrogram) {
    return absl::InvalidArgumentError(
        "windows take no start, stop, repeat or spectrogram; leave those out");
  }
  const auto is_sound = [](const dsp::FrequencyRange& window) {
    return window.start_hz > 0 && window.start_hz <= window.stop_hz && window.stop_hz <= 1e13;
  };
  if (settings.windows.size() <= kMostWindows && std::ranges::all_of(settings.windows, is_sound))
    return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("give up to ", kMostWindows, " windows, each ascending and within 10 THz"));
}

absl::StatusOr<PreparedScan> PrepareScan(const Request& request) {
  const v1::ScanRequest& scan = request.asked.scan();
  ScanSettings settings = {.start_hz = EMISCAN_GIVEN(scan, start_hz),
                           .stop_hz = EMISCAN_GIVEN(scan, stop_hz),
                           .dwell_s = EMISCAN_GIVEN(scan, dwell_s),
                           .periodic = scan.periodic(),
                           .repeat = scan.repeat(),
                           .spectrogram = scan.spectrogram(),
                           .threads = request.threads(),
                           .windows = FromProto(scan.windows())};
  EMISCAN_ASSIGN_OR_RETURN(settings.band, FromProto(scan.band()));
  EMISCAN_ASSIGN_OR_RETURN(const dsp::DetectorSet detectors, DetectorsOf(scan));
  EMISCAN_RETURN_IF_ERROR(CheckWindows(settings));
  settings.windows = compliance::Unite(settings.windows);
  if (!detectors.empty()) settings.detectors = detectors;
  if (scan.has_bandwidth_hz()) {
    EMISCAN_RETURN_IF_ERROR(dsp::ValidateBandwidth(scan.bandwidth_hz()));
    settings.bandwidths = {{0, scan.bandwidth_hz()}};
  }
  EMISCAN_RETURN_IF_ERROR(CheckScanSettings(settings));
  EMISCAN_ASSIGN_OR_RETURN(Criteria criteria,
                           Criteria::Load(scan.compliance(), settings.start_hz, settings.stop_hz));
  if (request.is_wider_pass && criteria.limit) criteria.limit = criteria.limit->Wider();
  EMISCAN_ASSIGN_OR_RETURN(auto judge,
                           ScanJudge::Create(std::move(criteria), detectors.empty(), settings));
  EMISCAN_RETURN_IF_ERROR(CheckScanSettings(settings));
  if (!WidthsAllowQuasiPeak(settings)) {
    if (detectors.Has(dsp::Detector::kQuasiPeak)) {
      return absl::InvalidArgumentError(absl::StrCat(
          "quasi-peak needs a CISPR band's own bandwidth, not ",
          FormatFrequency(settings.bandwidths.front().bandwidth_hz), "; leave out qp",
          scan.has_bandwidth_hz() ? " or ‹bandwidth›" : ", which this limit does not use"));
    }
    settings.detectors.Remove(dsp::Detector::kQuasiPeak);
  }
  // It comes free with peak, and tells steady emissions from intermittent ones.
  if (settings.detectors.Has(dsp::Detector::kPeak)) settings.detectors.Add(dsp::Detector::kMinHold);
  return PreparedScan{settings, std::move(judge)};
}

// A scene is tuned to each cluster of windows in turn, since it costs as much as it is wide.
absl::StatusOr<ScanResult> ScanSceneInWindows(const Request& scene, const PreparedScan& prepared,
                                              const ScanOutput& output, Monitor& monitor) {
  constexpr double kWidestClusterHz = 2e6;
  const compliance::Ranges& windows = prepared.settings.windows;
  ScanJudge& judge = *prepared.judge;
  ScanObserver observer;
  observer.cancelled = [&] { return monitor.cancelled(); };
  observer.longer_dwell_s = [&](const dsp::Spectrum& so_far) { return judge.LongerDwellS(so_far); };
  Readings total;
  for (size_t next = 0; next < windows.size() && (next == 0 || !monitor.cancelled());) {
    monitor.ReportProgress(static_cast<double>(next) / static_cast<double>(windows.size()),
                           total.observed_s, "scanning");
    ScanSettings settings = prepared.settings;
    settings.windows = {windows[next++]};
    while (next < windows.size() &&
           windows[next].stop_hz - settings.windows.front().start_hz < kWidestClusterHz)
      settings.windows.push_back(windows[next++]);
    EMISCAN_ASSIGN_OR_RETURN(const auto source,
                             OpenSource(scene, settings.span(), settings.filters(), monitor));
    EMISCAN_RETURN_IF_ERROR(judge.CheckUnit(source->info()));
    EMISCAN_ASSIGN_OR_RETURN(Readings readings, MeasureStream(*source, settings, observer));
    MergeReadings(std::move(readings), total);
  }
  return output.MakeResult(std::move(total));
}

}  // namespace

absl::Status ValidateScan(const Request& request) { return PrepareScan(request).status(); }

namespace {

absl::StatusOr<ScanResult> ScanOnce(const Request& request, const PreparedScan& prepared,
                                    Monitor& monitor) {
  const ScanSettings& settings = prepared.settings;
  ScanJudge& judge = *prepared.judge;
  const ScanOutput output(settings, judge, monitor);
  if (request.source().has_instrument())
    return ScanInstrument({request, settings, judge, output, monitor});
  Request opened = request;
  EMISCAN_ASSIGN_OR_RETURN(const std::optional<TraceBytes> trace, TakeIfTrace(opened));
  if (trace) {
    EMISCAN_ASSIGN_OR_RETURN(Readings readings, ReadTrace(*trace, request, settings, monitor));
    if (request.recording().mode() != v1::LINE_MODE_UNSPECIFIED)
      readings.caveats.push_back(OtherModeIsUnderToo());
    return output.MakeResult(std::move(readings));
  }
  if (request.source().has_radio()) {
    return ScanRadio(request.asked, settings, judge, output, monitor);
  }
  if (request.source().has_simulator() && !settings.windows.empty())
    return ScanSceneInWindows(request, prepared, output, monitor);

  EMISCAN_ASSIGN_OR_RETURN(const auto source,
                           OpenSource(opened, settings.span(), settings.filters(), monitor));
  EMISCAN_ASSIGN_OR_RETURN(const bool judges_intervals, judge.Begin(source->info(), settings));
  const bool paced = settings.repeat && request.source().has_simulator();
  const auto start = std::chrono::steady_clock::now();
  dsp::Spectrum recent;
  bool has_news = !settings.repeat;

  ScanObserver observer;
  observer.cancelled = [&] { return monitor.cancelled(); };
  observer.on_progress = [&](std::optional<double> fraction, double measured_s) {
    monitor.ReportProgress(fraction, measured_s, "scanning");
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
  observer.longer_dwell_s = [&](const dsp::Spectrum& so_far) { return judge.LongerDwellS(so_far); };
  observer.wants_partial = [&] { return has_news && monitor.WantsSpectrum(); };
  observer.on_partial = [&](double time_s, const Readings& so_far) {
    output.Publish(time_s, so_far, recent);
    has_news = !settings.repeat;
  };
  EMISCAN_ASSIGN_OR_RETURN(Readings readings, MeasureStream(*source, settings, observer));
  if (request.recording().mode() != v1::LINE_MODE_UNSPECIFIED &&
      request.asked.scan().compliance().has_limit()) {
    readings.caveats.push_back(OtherModeIsUnderToo());
  }
  if (const sdr::StreamInfo& info = source->info();
      info.is_complex && !info.is_simulated && !info.retunes) {
    for (compliance::ObservedRange& watch : readings.evidence.watches)
      watch.input.center_hz = info.tuning.center_hz;
  }
  return output.MakeResult(std::move(readings));
}

}  // namespace

absl::StatusOr<ScanResult> RunScan(const Request& request, Monitor& monitor) {
  if (AsksForBothLines(request)) return ScanBothLines(request, monitor);
  if (AsksForLineWithModes(request)) return ScanLineWithModes(request, monitor);
  EMISCAN_ASSIGN_OR_RETURN(const PreparedScan prepared, PrepareScan(request));
  const std::optional<compliance::Limit>& limit = prepared.judge->criteria().limit;
  const bool may_go_twice = limit && MayTakeWiderPass(request, *limit);
  Request opened = request;
  if (may_go_twice && request.source().has_upload())
    EMISCAN_RETURN_IF_ERROR(MakeRereadable(opened));
  EMISCAN_ASSIGN_OR_RETURN(ScanResult result, ScanOnce(opened, prepared, monitor));
  if (may_go_twice) EMISCAN_RETURN_IF_ERROR(AddWiderPass(opened, monitor, result));
  MarkAsMode(request.recording().mode(), result);
  return result;
}

}  // namespace emiscan::measure
