// Takes an oscilloscope's records until the verdict is sure.
#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <future>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/quantity.h"
#include "base/status.h"
#include "compliance/findings/kinds.h"
#include "measure/bench/bench_scan.h"
#include "measure/bench/oscilloscope_coverage.h"
#include "measure/bench/oscilloscope_records.h"
#include "measure/scan/both_lines.h"
#include "measure/scan/record_scan.h"

namespace emiscan::measure {
namespace {

using SoFar = OscilloscopeCoverage::Standing;

bool IsNearTheLimit(const ScanJudge& judge, const SpectralLine& line) {
  constexpr double kHarmlessMarginDb = 20;
  dsp::Spectrum spectrum;
  spectrum.unit = dsp::LevelUnit::kDbuv;
  spectrum.AppendBin(line.frequency_hz, dsp::BandAt(line.frequency_hz), 0);
  spectrum.trace_db(dsp::Detector::kPeak) = {static_cast<float>(line.level_dbuv)};
  return judge.PeakMarginDb(spectrum).value_or(0) < kHarmlessMarginDb;
}

OscilloscopeCoverage::Terms TermsOf(const BenchScan& scan, dsp::FrequencyRange span,
                                    double record_s) {
  const v1::InstrumentOptions& options = scan.request.source().instrument_options();
  double needed_s = options.cycle_s();
  for (const dsp::BandSpan& part : dsp::SplitIntoBands({span}, scan.settings.filters()))
    needed_s = std::max(needed_s, dsp::ParametersOf(part.band).settling_s());
  return {record_s, needed_s, options.captures(), scan.settings.dwell_s, scan.settings.repeat};
}

class OscilloscopeScan {
 public:
  OscilloscopeScan(const BenchScan& scan, const ScanSettings& settings, dsp::FrequencyRange span,
                   std::vector<RecordView> views, OscilloscopeRecords& records)
      : scan_(scan),
        records_(records),
        views_(std::move(views)),
        coverage_(TermsOf(scan, span, records.record_s())) {
    for (size_t i = 0; i < views_.size(); ++i) scans_.emplace_back(records.info(), settings);
  }

  absl::StatusOr<ScanResult> Run() {
    const absl::Status status = TakeRecords();
    const absl::Status restored = records_.Restore();
    const bool is_cancelled = absl::IsCancelled(status);
    if (measured_ == 0) {
      return is_cancelled ? absl::CancelledError("the scan was cancelled before it had a reading")
                          : status;
    }
    std::vector<dsp::Caveat> caveats = records_.caveats();
    if (!status.ok() && !(is_cancelled && scan_.settings.repeat)) {
      caveats.push_back(
          {dsp::CaveatKind::kInterrupted,
           absl::StrCat("the scan ", is_cancelled ? "was cancelled" : "broke off", " after ",
                        FormatDuration(coverage_.seen_s()), "; let it run to its end")});
    }
    if (!restored.ok()) {
      caveats.push_back({dsp::CaveatKind::kNote,
                         absl::StrCat("the oscilloscope's settings could not be put back: ",
                                      restored.message())});
    }
    absl::StatusOr<ScanResult> result = MakeResult(caveats);
    if (status.ok() || is_cancelled) return result;
    if (result.ok()) scan_.monitor.Checkpoint(*result);
    return status;
  }

 private:
  // One record is measured while the next is on its way.
  absl::Status TakeRecords() {
    std::future<absl::StatusOr<OscilloscopeRecord>> next;
    const auto fetch_if_wanted = [&] {
      if (!next.valid() && coverage_.WantsMore())
        next = std::async(std::launch::async, [this] { return records_.Next(); });
    };
    for (fetch_if_wanted(); next.valid(); fetch_if_wanted()) {
      scan_.monitor.ReportProgress(coverage_.Fraction(), coverage_.seen_s(), "scanning");
      EMISCAN_ASSIGN_OR_RETURN(const OscilloscopeRecord record, next.get());
      if (scan_.monitor.cancelled()) return absl::CancelledError();
      coverage_.AddRecord(record.follows_clipping, record.lacks_what_clipped);
      fetch_if_wanted();
      if (absl::Status status = Measure(record); !status.ok()) {
        measured_ = 0;
        return status;
      }
      if (coverage_.IsJudgementDue()) {
        EMISCAN_ASSIGN_OR_RETURN(const SoFar standing, Judge());
        coverage_.SetStanding(standing);
      }
      if (scan_.monitor.WantsSpectrum()) Publish();
    }
    return absl::OkStatus();
  }

  absl::Status Measure(const OscilloscopeRecord& record) {
    pooled_.clear();
    for (size_t i = 0; i < views_.size(); ++i) {
      record.CopyTo(views_[i], 0, records_.points(), block_);
      block_.boundary = sdr::Boundary::kNewAcquisition;
      EMISCAN_RETURN_IF_ERROR(scans_[i].Add(block_));
    }
    ++measured_;
    return absl::OkStatus();
  }

  /// The modes of two lines only give advice.
  size_t judged_views() const { return std::min<size_t>(views_.size(), 2); }

  Readings ReadingsOf(size_t view) {
    while (pooled_.size() <= view) pooled_.push_back(scans_[pooled_.size()].Pooled());
    Readings readings = pooled_[view];
    readings.observed_s = coverage_.seen_s();
    readings.caveats.push_back(coverage_.Describe());
    return readings;
  }

  absl::StatusOr<SoFar> Judge() {
    SoFar standing = SoFar::kSettled;
    for (size_t view = 0; view < judged_views(); ++view) {
      EMISCAN_ASSIGN_OR_RETURN(const JudgedSpectrum judged, scan_.judge.Judge(ReadingsOf(view)));
      if (judged.outcome() == Outcome::kFail) return SoFar::kExcessProved;
      if (HasKind(judged.judgement.findings, compliance::found::kRecordsScatter))
        standing = SoFar::kScattered;
    }
    return standing;
  }

  void Publish() {
    Readings held;
    dsp::Spectrum recent;
    for (size_t view = 0; view < judged_views(); ++view) {
      MergeReadings(ReadingsOf(view), held);
      if (scan_.settings.repeat) recent = dsp::MergeByMaximum(recent, scans_[view].latest());
    }
    for (const dsp::Detector detector : dsp::kAllDetectors) {
      if (!held.spectrum.Has(detector)) recent.trace_db(detector).clear();
    }
    scan_.output.Publish(coverage_.seen_s(), held, recent);
  }

  absl::StatusOr<ScanResult> ResultOf(size_t view, const std::vector<dsp::Caveat>& caveats) {
    Readings readings = ReadingsOf(view);
    readings.caveats.insert(readings.caveats.end(), caveats.begin(), caveats.end());
    if (views_[view] >= RecordView::kCommon && scan_.request.asked.scan().compliance().has_limit())
      readings.caveats.push_back(OtherModeIsUnderToo());
    return scan_.output.MakeResult(std::move(readings));
  }

  absl::StatusOr<ScanResult> MakeResult(const std::vector<dsp::Caveat>& caveats) {
    EMISCAN_ASSIGN_OR_RETURN(ScanResult result, ResultOf(0, caveats));
    if (views_.size() > 1) {
      LinesAndModes all;
      all.first = std::move(result);
      EMISCAN_ASSIGN_OR_RETURN(all.second, ResultOf(1, caveats));
      EMISCAN_ASSIGN_OR_RETURN(all.common, ResultOf(2, caveats));
      EMISCAN_ASSIGN_OR_RETURN(all.differential, ResultOf(3, caveats));
      const std::array names = {absl::StrCat("channel ", records_.channels().front()),
                                absl::StrCat("channel ", records_.channels().back())};
      EMISCAN_ASSIGN_OR_RETURN(result,
                               JoinBothLines(scan_.request.asked.scan(), names, std::move(all)));
    }
    v1::InstrumentDetails details = records_.details();
    v1::InstrumentDetails::Setting& count = *details.add_settings();
    count.set_name("Records");
    count.set_value(absl::StrCat(coverage_.records()));
    result.instrument = std::move(details);
    return result;
  }

  const BenchScan& scan_;
  OscilloscopeRecords& records_;
  std::vector<RecordView> views_;
  OscilloscopeCoverage coverage_;
  /// One for each view.
  std::deque<RecordScan> scans_;
  /// Of the first views, as far as they have been asked for since the last record.
  std::vector<Readings> pooled_;
  /// How many records all views have taken in; zero again if they have come to differ.
  uint64_t measured_ = 0;
  sdr::Block block_;
};

}  // namespace

absl::StatusOr<ScanResult> ScanWithOscilloscope(sdr::bench::Instrument& instrument,
                                                const BenchScan& scan) {
  if (scan.settings.spectrogram) {
    return absl::InvalidArgumentError(
        "an oscilloscope's records have no time axis in common; leave out ‹spectrogram›");
  }
  const v1::Source& source = scan.request.source();
  EMISCAN_ASSIGN_OR_RETURN(std::vector<RecordView> views, OscilloscopeRecords::ViewsOf(source));
  ScanSettings settings = scan.settings;
  if (!settings.default_span) {
    settings.default_span = kOscilloscopeSpan;
    if (settings.stop_hz.value_or(HUGE_VAL) <= kOscilloscopeSpan.start_hz)
      settings.default_span->start_hz = dsp::ParametersOf(dsp::Band::kA).start_hz;
  }
  const dsp::FrequencyRange span = settings.span().value_or(kOscilloscopeSpan);
  if (span.start_hz > span.stop_hz)
    return absl::InvalidArgumentError("the span would run backwards; give ‹start› and ‹stop›");
  sdr::StreamInfo volts;
  volts.tuning.full_scale_db = kDbuvOfOneVoltPeak;
  EMISCAN_RETURN_IF_ERROR(scan.judge.CheckUnit(volts));

  OscilloscopeRecords records(instrument, source);
  EMISCAN_RETURN_IF_ERROR(records.SetUp(
      span, [&](const SpectralLine& alias) { return IsNearTheLimit(scan.judge, alias); },
      scan.monitor));
  return OscilloscopeScan(scan, settings, span, std::move(views), records).Run();
}

}  // namespace emiscan::measure
