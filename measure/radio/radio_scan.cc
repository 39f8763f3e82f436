#include "measure/radio/radio_scan.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <numeric>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/quantity.h"
#include "base/status.h"
#include "measure/radio/radio_checks.h"
#include "measure/radio/radio_configuration.h"
#include "measure/radio/segment_log.h"
#include "measure/radio/sensitivity.h"

namespace emiscan::measure {
namespace {

using sdr::radio::LevelSource;
using sdr::radio::Ranges;
using Clock = std::chrono::steady_clock;

constexpr double kDefaultPrescanDwellS = 0.1;
constexpr double kDefaultPrescanMarginDb = 6;
/// For a second try at what a radio with coarse tuning steps missed.
constexpr double kWideSlack = 0.15;
constexpr double kLongScanS = 10;
constexpr size_t kFloorLooks = 5;
constexpr double kFloorLookS = 0.03;
constexpr size_t kMostSpectrogramSegments = 16;
constexpr auto kCheckpointInterval = std::chrono::milliseconds(900);

absl::StatusOr<Ranges> WantedOf(const v1::Source& source, const ScanSettings& settings) {
  if (!settings.windows.empty()) return settings.windows;
  if (source.has_center_hz() && !settings.start_hz && !settings.stop_hz) return Ranges{};
  if (const auto span = settings.span()) return Ranges{*span};
  if (settings.band) {
    const dsp::BandParameters& band = dsp::ParametersOf(*settings.band);
    return Ranges{
        {settings.start_hz.value_or(band.start_hz), settings.stop_hz.value_or(band.stop_hz)}};
  }
  return absl::InvalidArgumentError(
      "a radio must be told what to scan; give ‹start› and ‹stop›, or a ‹limit›, ‹band› or "
      "‹center›");
}

class RadioScan {
 public:
  RadioScan(sdr::radio::Radio& radio, const v1::RadioOptions& options, const ScanSettings& settings,
            ScanJudge& judge, const ScanOutput& output, Monitor& monitor)
      : radio_(radio),
        options_(options),
        settings_(settings),
        judge_(judge),
        output_(output),
        monitor_(monitor),
        log_(radio, settings.dwell_s) {}

  void Add(const dsp::Caveat& caveat) { caveats_.Add(caveat); }

  absl::StatusOr<ScanResult> Run() {
    EMISCAN_RETURN_IF_ERROR(CheckAhead());
    EMISCAN_RETURN_IF_ERROR(LookAtFloor());
    absl::Status status =
        options_.two_stage() ? ScanInTwoStages() : Cover(FullSweep("scanning"), false);
    if (status.ok() && !settings_.dwell_s && !settings_.repeat) status = WatchWhatIsNear();
    while (status.ok() && settings_.repeat && !monitor_.cancelled() && !segments_.empty()) {
      status = Repeat();
    }
    if (status.ok() && options_.check_linearity())
      status = CheckLinearity(Check("checking linearity"));
    if (status.ok() && options_.check_images())
      status = CheckImages(judge_, Check("checking for images"));
    if (!status.ok()) {
      Checkpoint(absl::StrCat("the scan ended early: ", status.message()));
      return status;
    }
    if (total_.spectrum.size() == 0) {
      if (monitor_.cancelled())
        return absl::CancelledError("the scan was cancelled before it had a reading");
      return absl::OutOfRangeError(radio_.WhyNotCovered(sdr::radio::Hull(radio_.wanted())));
    }
    const bool is_cut_short = monitor_.cancelled() && !(settings_.repeat && passes_ > 0);
    return MakeResult(is_cut_short ? "the scan was cancelled; let it run to its end" : "");
  }

 private:
  absl::Status CheckAhead() {
    const double first_hz = radio_.passband().ClampCenter(radio_.wanted().front().start_hz,
                                                          radio_.wanted().front().start_hz);
    if (options_.check_linearity() &&
        !LinearityGain(radio_, radio_.gain_db(), {first_hz, first_hz})) {
      return absl::FailedPreconditionError(
          "the linearity check needs a second gain that is calibrated or whose step is known, and "
          "there is none; calibrate one about 6 dB away, or check by hand with a 6 dB attenuator");
    }
    if (settings_.spectrogram && radio_.Plan(radio_.wanted()).size() > kMostSpectrogramSegments) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "a spectrogram may take up to %d tunings; narrow the span", kMostSpectrogramSegments));
    }
    sdr::StreamInfo info;
    info.sample_rate_hz = radio_.sample_rate_hz();
    info.retunes = true;
    info.default_dwell_s = kDefaultRadioDwellS;
    info.tuning.usable = radio_.wanted();
    // Each segment has its own; the judge asks only whether there is one.
    if (radio_.level_source() != LevelSource::kNone) info.tuning.full_scale_db = 0;
    // Retakes and retunes break the unbroken watch that could excuse an isolated excess.
    ScanSettings brief = settings_;
    brief.repeat = false;
    brief.dwell_s = kDefaultRadioDwellS;
    return judge_.Begin(info, brief).status();
  }

  SweepOptions FullSweep(const std::string& activity) {
    SweepOptions sweep = {
        settings_, static_cast<int>(EMISCAN_GIVEN(options_, retakes).value_or(kDefaultRetakes)),
        options_.range_gain()};
    sweep.settings.dwell_s = settings_.dwell_s.value_or(kDefaultRadioDwellS);
    sweep.settings.detectors.Add(DetectorsOfOptions());
    sweep.observer.cancelled = [this] { return monitor_.cancelled(); };
    sweep.observer.on_progress = [this, activity](std::optional<double> fraction,
                                                  double measured_s) {
      monitor_.ReportProgress(fraction, earlier_s_ + measured_s, activity);
    };
    sweep.observer.wants_partial = [this] { return monitor_.WantsSpectrum(); };
    sweep.observer.on_partial = [this](double time_s, const Readings& so_far) {
      Readings held;
      held.spectrum = dsp::MergeByMaximum(total_.spectrum, so_far.spectrum);
      held.caveats = caveats_.List();
      held.evidence = log_.Evidence();
      if (passes_ == 0) held.evidence.Add(so_far.evidence);
      if (passes_ == 0) {
        held.caveats.push_back({dsp::CaveatKind::kInterrupted, "the scan is still under way"});
      }
      output_.Publish(earlier_s_ + time_s, held, last_pass_);
    };
    return sweep;
  }

  dsp::DetectorSet DetectorsOfOptions() const {
    if (options_.check_linearity()) return {dsp::Detector::kPeak, dsp::Detector::kAverage};
    if (options_.check_images() || options_.two_stage()) return {dsp::Detector::kPeak};
    return {};
  }

  CheckContext Check(const std::string& activity) {
    return {radio_, segments_, FullSweep(activity), checks_, caveats_};
  }

  /// The first pass.
  absl::Status Cover(const SweepOptions& sweep, bool is_prescan) {
    for (const double slack : {sdr::radio::kDefaultSlack, kWideSlack}) {
      const auto steps = StepsOf(radio_, radio_.Plan(Uncovered(radio_, log_.Covered()), slack));
      EMISCAN_RETURN_IF_ERROR(Sweep(radio_, steps, sweep, [&](MeasuredSegment segment) {
        Keep(std::move(segment), segments_.size(), is_prescan);
      }));
    }
    EndPass(sweep);
    return absl::OkStatus();
  }

  /// Short looks across the span, so that nobody waits for a scan that noise must spoil.
  absl::Status LookAtFloor() {
    const std::vector<SweepStep> all = StepsOf(radio_, radio_.Plan(radio_.wanted()));
    const double scan_s =
        static_cast<double>(all.size()) * settings_.dwell_s.value_or(kDefaultRadioDwellS);
    if (scan_s < kLongScanS || !judge_.criteria().limit ||
        radio_.level_source() == LevelSource::kNone)
      return absl::OkStatus();
    const size_t looks = std::min(all.size(), kFloorLooks);
    std::vector<SweepStep> steps;
    steps.reserve(looks);
    for (size_t i = 0; i < looks; ++i)
      steps.push_back(all[i * (all.size() - 1) / std::max<size_t>(looks - 1, 1)]);
    SweepOptions sweep = {settings_, 0, options_.range_gain(), {.cancelled = [this] {
                            return monitor_.cancelled();
                          }}};
    sweep.settings.dwell_s = kFloorLookS;
    sweep.settings.detectors = {dsp::Detector::kAverage};
    sweep.settings.spectrogram = false;
    std::optional<Floor> worst;
    EMISCAN_RETURN_IF_ERROR(Sweep(radio_, steps, sweep, [&](const MeasuredSegment& segment) {
      const std::optional<Floor> floor = FloorOf(segment.readings.spectrum, judge_);
      if (floor && (!worst || floor->margin_db < worst->margin_db)) worst = floor;
    }));
    if (worst) monitor_.Notify(worst->Describe());
    return absl::OkStatus();
  }

  /// Measures some segments again, at the gains that they ended with.
  absl::Status Revisit(const std::vector<size_t>& places, const SweepOptions& sweep) {
    std::vector<SweepStep> steps;
    steps.reserve(places.size());
    for (const size_t place : places) steps.push_back(segments_[place].step);
    return Sweep(radio_, steps, sweep, [&](MeasuredSegment segment) {
      const size_t place = places[segment.index];
      Keep(std::move(segment), place, false);
    });
  }

  absl::Status WatchWhatIsNear() {
    SweepOptions sweep = FullSweep("watching what is near the limit");
    sweep.settings.spectrogram = false;
    std::vector<size_t> near;
    for (size_t i = 0; i < segments_.size(); ++i) {
      const std::optional<double> dwell_s = judge_.LongerDwellS(segments_[i].readings.spectrum);
      if (!dwell_s || log_.is_prescan_only(i)) continue;
      sweep.settings.dwell_s = dwell_s;
      near.push_back(i);
    }
    return Revisit(near, sweep);
  }

  absl::Status Repeat() {
    std::vector<size_t> places(segments_.size());
    std::iota(places.begin(), places.end(), 0);
    SweepOptions sweep = FullSweep("scanning");
    sweep.settings.spectrogram = false;
    EMISCAN_RETURN_IF_ERROR(Revisit(places, sweep));
    EndPass(sweep);
    return absl::OkStatus();
  }

  void EndPass(const SweepOptions& sweep) {
    if (monitor_.cancelled()) return;
    earlier_s_ += static_cast<double>(segments_.size()) * sweep.settings.dwell_s.value_or(0);
    if (!settings_.repeat) return;
    ++passes_;
    last_pass_ = {};
    for (const MeasuredSegment& segment : segments_) {
      last_pass_ = dsp::MergeByMaximum(last_pass_, segment.readings.spectrum);
    }
  }

  absl::Status ScanInTwoStages() {
    SweepOptions prescan = FullSweep("pre-scanning");
    const double dwell_s = EMISCAN_GIVEN(options_, prescan_dwell_s).value_or(kDefaultPrescanDwellS);
    const double near_db =
        EMISCAN_GIVEN(options_, prescan_margin_db).value_or(kDefaultPrescanMarginDb);
    prescan.settings.dwell_s = dwell_s;
    prescan.settings.detectors = DetectorsOfOptions();
    prescan.settings.spectrogram = false;
    EMISCAN_RETURN_IF_ERROR(Cover(prescan, true));

    const bool has_limit = judge_.PeakMarginDb(total_.spectrum).has_value();
    std::vector<size_t> near;
    for (size_t i = 0; i < segments_.size(); ++i) {
      const MeasuredSegment& segment = segments_[i];
      if (!has_limit || segment.report.gaps > 0 || segment.report.clipped_values > 0 ||
          judge_.PeakMarginDb(segment.readings.spectrum).value_or(INFINITY) <= near_db) {
        near.push_back(i);
      }
    }
    if (!has_limit) {
      caveats_.Add({dsp::CaveatKind::kNote,
                    "no limit applies, so ‹two-stage› saved nothing; give a ‹limit›"});
    } else if (near.size() < segments_.size()) {
      caveats_.Add(
          {dsp::CaveatKind::kNote,
           absl::StrFormat(
               "%d of %d segments were over %g dB under the limit in a peak pre-scan of %s, and "
               "were measured no further; if an emission may be rarer than that, "
               "lengthen ‹prescan-dwell›",
               segments_.size() - near.size(), segments_.size(), near_db,
               FormatDuration(dwell_s))});
    }
    return Revisit(near, FullSweep("measuring near the limit"));
  }

  void Keep(MeasuredSegment segment, size_t place, bool is_prescan) {
    log_.Keep(std::move(segment), place, {is_prescan, passes_ > 0, monitor_.cancelled()});
    if (Clock::now() > next_checkpoint_) Checkpoint("the scan did not finish; run it again");
  }

  void Checkpoint(const std::string& why_unfinished) {
    next_checkpoint_ = Clock::now() + kCheckpointInterval;
    if (total_.spectrum.size() == 0) return;
    if (absl::StatusOr<ScanResult> result = MakeResult(why_unfinished); result.ok()) {
      monitor_.Checkpoint(*result);
    }
  }

  absl::StatusOr<ScanResult> MakeResult(const std::string& why_unfinished) const {
    Readings readings = total_;
    readings.caveats = caveats_.List();
    readings.evidence = log_.Evidence();
    if (options_.two_stage()) {
      readings.observed_s = INFINITY;
      for (const MeasuredSegment& segment : segments_) {
        readings.observed_s = std::min(readings.observed_s, segment.readings.observed_s);
      }
    }
    if (why_unfinished.empty()) {
      for (dsp::Caveat& caveat : NotCoveredCaveats(radio_, log_.Covered())) {
        readings.caveats.push_back(std::move(caveat));
      }
    } else {
      readings.caveats.push_back({dsp::CaveatKind::kInterrupted, why_unfinished});
    }
    EMISCAN_ASSIGN_OR_RETURN(ScanResult result, output_.MakeResult(std::move(readings)));
    result.radio = log_.Details(checks_);
    return result;
  }

  sdr::radio::Radio& radio_;
  const v1::RadioOptions& options_;
  const ScanSettings& settings_;
  ScanJudge& judge_;
  const ScanOutput& output_;
  Monitor& monitor_;

  SegmentLog log_;
  const std::vector<MeasuredSegment>& segments_ = log_.segments();
  const Readings& total_ = log_.total();
  RadioCaveats& caveats_ = log_.caveats();
  v1::RadioScanDetails checks_;

  /// Of a repeating scan.
  int passes_ = 0;
  dsp::Spectrum last_pass_;
  double earlier_s_ = 0;
  Clock::time_point next_checkpoint_ = Clock::now() + kCheckpointInterval;
};

}  // namespace

absl::StatusOr<ScanResult> ScanRadio(const v1::MeasurementRequest& request,
                                     const ScanSettings& settings, ScanJudge& judge,
                                     const ScanOutput& output, Monitor& monitor) {
  const v1::Source& source = request.source();
  v1::RadioOptions options = source.radio_options();
  if (settings.repeat &&
      (options.two_stage() || options.check_images() || options.check_linearity())) {
    return absl::InvalidArgumentError(
        "‹two-stage› and the checks follow a finished scan; leave out either them or ‹repeat›");
  }
  EMISCAN_ASSIGN_OR_RETURN(Ranges wanted, WantedOf(source, settings));
  EMISCAN_ASSIGN_OR_RETURN(auto configuration,
                           RadioConfigurationOf(source, std::move(wanted), settings.filters()));
  configuration.checks_linearity = options.check_linearity();
  monitor.ReportProgress(std::nullopt, 0, "opening the radio");
  EMISCAN_ASSIGN_OR_RETURN(const auto radio, sdr::radio::Radio::Open(configuration));
  if (const auto gain_db = options.has_gain_db() ? std::nullopt : GainForLimitDb(*radio, judge)) {
    radio->UseGain(*gain_db);
    // Nobody asked for this gain, so it must give way to a strong signal.
    options.set_range_gain(true);
  }
  monitor.DescribeSource(radio->Description());
  if (radio->capabilities().is_simulated) monitor.MarkSimulated();
  RadioScan scan(*radio, options, settings, judge, output, monitor);
  if (configuration.calibration) {
    for (const dsp::Caveat& caveat :
         CalibrationCaveats(*configuration.calibration, judge.criteria().chain, request.has_plan()))
      scan.Add(caveat);
  }
  return scan.Run();
}

}  // namespace emiscan::measure
