#include "sdr/radio/radio.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "base/quantity.h"
#include "base/status.h"
#include "sdr/radio/frequency_correction.h"
#include "sdr/radio/gain_scale.h"
#include "sdr/radio/upconverter.h"

namespace emiscan::sdr::radio {
namespace {

/// A segment has one calibration, so it ends before the table has changed by more than this.
constexpr double kCalibrationStepDb = 0.25;
constexpr double kMostSegments = 20'000;
/// A carrier this far from its frequency, in bandwidths, reads 1.5 dB low there.
constexpr double kLargestFrequencyError = 0.25;

double MiddleHz(dsp::FrequencyRange range) { return (range.start_hz + range.stop_hz) / 2; }

/// By frequency; empty if nobody knows.
std::map<double, double> PpmOf(const Configuration& configuration) {
  if (configuration.ppm) return {{0, *configuration.ppm}};
  return configuration.calibration ? configuration.calibration->ppm() : std::map<double, double>();
}

/// A radio whose lowest centre follows its rate needs a lower rate to reach further down.
void DropRatesThatMiss(double start_hz, double bandwidth_hz, Capabilities& capabilities) {
  constexpr double kLeastRateInBandwidths = 25;
  if (capabilities.lowest_center_share == 0) return;
  std::vector<double>& rates_hz = capabilities.good_rates_hz;
  while (rates_hz.size() > 1 &&
         rates_hz[rates_hz.size() - 2] >= kLeastRateInBandwidths * bandwidth_hz &&
         ChoosePassband(capabilities, {.sample_rate_hz = rates_hz.back()}, bandwidth_hz)
                 .tunable.start_hz > start_hz) {
    rates_hz.pop_back();
  }
}

}  // namespace

absl::StatusOr<std::shared_ptr<Radio>> Radio::Open(const Configuration& configuration) {
  EMISCAN_RETURN_IF_ERROR(configuration.Validate());
  EMISCAN_ASSIGN_OR_RETURN(OpenedDevice device,
                           OpenDevice(configuration.address, configuration.device));
  return Create(std::move(device), configuration);
}

absl::StatusOr<std::shared_ptr<Radio>> Radio::Create(OpenedDevice device,
                                                     const Configuration& configuration) {
  if (configuration.upconverter_hz > 0) {
    device.device = BehindUpconverter(std::move(device.device), configuration.upconverter_hz);
  }
  if (std::map<double, double> ppm = PpmOf(configuration); !ppm.empty()) {
    device.device = WithCorrectedFrequency(std::move(device.device), std::move(ppm),
                                           configuration.upconverter_hz);
  }
  std::shared_ptr<Radio> radio(new Radio(std::move(device), configuration));
  EMISCAN_RETURN_IF_ERROR(radio->SetUp());
  return radio;
}

Radio::Radio(OpenedDevice device, Configuration configuration)
    : device_(std::move(device)),
      configuration_(std::move(configuration)),
      capabilities_(device_.device->capabilities()),
      wanted_(configuration_.wanted) {}

absl::Status Radio::SetUp() {
  const double center_hz = configuration_.center_hz.value_or(0);
  const bool is_around_center = wanted_.empty();
  if (is_around_center) wanted_ = {{center_hz, center_hz}};
  const double bandwidth_hz = WidestBandwidthHz(wanted_, configuration_.filters());
  capabilities_.flat_fraction = configuration_.flat_fraction.value_or(capabilities_.flat_fraction);
  DropRatesThatMiss(Hull(wanted_).start_hz, bandwidth_hz, capabilities_);
  EMISCAN_RETURN_IF_ERROR(ChooseGain());

  const std::optional<double> calibrated_hz =
      configuration_.calibration ? configuration_.calibration->sample_rate_hz : std::nullopt;
  // Where the rate changes the levels, every span gets the same one.
  const double rate_hz = configuration_.sample_rate_hz.value_or(calibrated_hz.value_or(
      is_around_center || capabilities_.rate_changes_path ? capabilities_.good_rates_hz.back()
                                                          : ChooseRateHz(bandwidth_hz)));
  EMISCAN_ASSIGN_OR_RETURN(stream_, device_.device->OpenStream(rate_hz));
  if (!(stream_.sample_rate_hz >= 1e3 && stream_.sample_rate_hz <= 1e10) ||
      stream_.packet_samples == 0) {
    return absl::UnavailableError(absl::StrCat(listing().name,
                                               " gave no usable stream when asked for ",
                                               FormatRate(rate_hz), "; give another ‹rate›"));
  }
  if (configuration_.calibration) {
    EMISCAN_RETURN_IF_ERROR(configuration_.calibration->CheckRate(sample_rate_hz()));
  }
  EMISCAN_RETURN_IF_ERROR(Probe(bandwidth_hz));
  if (is_around_center) {
    const Ranges seen = SegmentAt(passband_, center_hz, bandwidth_hz).ranges;
    // Centres are whole hertz, and a sliver left over would cost a tuning.
    if (!seen.empty())
      wanted_ = {{std::ceil(Hull(seen).start_hz) + 1, std::floor(Hull(seen).stop_hz) - 1}};
  }
  EMISCAN_RETURN_IF_ERROR(CheckCoverage());
  capture_ = std::make_unique<Capture>(*device_.device, stream_, configuration_.settle_s);
  return absl::OkStatus();
}

absl::Status Radio::CheckGain(double gain_db) const {
  if (capabilities_.has_gains_by_stage) {
    return absl::InvalidArgumentError(
        "the address gives the gain by stage; leave out either the stages or ‹gain›");
  }
  if (lowest_gain_db() <= gain_db && gain_db <= highest_gain_db()) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("%s has gains from %g to %g dB, not %g dB; give another ‹gain›",
                      listing().name, lowest_gain_db(), highest_gain_db(), gain_db));
}

absl::Status Radio::ChooseGain() {
  const std::optional<double>& asked_db = configuration_.gain_db;
  if (asked_db) EMISCAN_RETURN_IF_ERROR(CheckGain(*asked_db));
  gain_db_ = capabilities_.initial_gain_db;
  if (const std::optional<CalibrationTable>& table = configuration_.calibration) {
    EMISCAN_RETURN_IF_ERROR(table->CheckIsOf(listing().serial, InputName()));
    const double nearest_db = std::ranges::min(table->GainsDb(), {}, [&](double calibrated_db) {
      return std::abs(calibrated_db - gain_db_);
    });
    gain_db_ = std::min(std::max(nearest_db, lowest_gain_db()), highest_gain_db());
    capabilities_.lowest_gain_db = std::max(lowest_gain_db(), table->lowest_gain_db());
    capabilities_.highest_gain_db = std::min(highest_gain_db(), table->highest_gain_db());
  }
  gain_db_ = asked_db.value_or(gain_db_);
  return absl::OkStatus();
}

std::optional<GainChange> Radio::GainAway(double gain_db, dsp::FrequencyRange range,
                                          double change_db, double least_db) const {
  const std::optional<CalibrationTable> table = TableAt(MiddleHz(range));
  return GainScale(capabilities_, table).Away(gain_db, range, change_db, least_db);
}

std::string Radio::AdviceOnLessGain() const {
  if (capabilities_.has_gains_by_stage) return "take gain out of a stage";
  return capabilities_.gain_is_reduction ? "raise ‹gain› (a reduction on this radio)"
                                         : "lower ‹gain›";
}

std::string Radio::InputName() const {
  return absl::StrCat(configuration_.InputName(), capabilities_.settings.empty() ? "" : " ",
                      capabilities_.settings);
}

double Radio::ChooseRateHz(double bandwidth_hz) const {
  const dsp::FrequencyRange span = Hull(wanted_);
  for (const double rate_hz : capabilities_.good_rates_hz) {
    const Stream hoped = {.sample_rate_hz = rate_hz, .mixer_range_hz = 4 * rate_hz};
    Passband passband = ChoosePassband(capabilities_, hoped, bandwidth_hz);
    passband.tunable = {0, kEndless};
    passband.holes = {};
    passband.path_edges_hz = {};
    if (Difference({span}, PlanOneTuning(passband, {span}, bandwidth_hz).ranges).empty()) {
      return rate_hz;
    }
  }
  return capabilities_.good_rates_hz.back();
}

absl::Status Radio::Probe(double bandwidth_hz) {
  passband_ = ChoosePassband(capabilities_, stream_, bandwidth_hz);
  const double start_hz = Hull(wanted_).start_hz;
  const double center_hz = passband_.ClampCenter(start_hz + passband_.half_width_hz, start_hz);
  const double offset_hz = OscillatorOffsetHz(center_hz);
  EMISCAN_ASSIGN_OR_RETURN(const Tuned tuned, device_.device->Tune(center_hz, offset_hz, gain_db_));
  const double error_hz = std::max(std::abs(tuned.center_hz - center_hz),
                                   std::abs(tuned.oscillator_hz - center_hz - offset_hz));
  if (error_hz > std::abs(offset_hz) / 4) {
    capabilities_.has_digital_mixer = false;
    passband_ = ChoosePassband(capabilities_, stream_, bandwidth_hz);
  }
  gain_db_ = tuned.gain_db;
  if (tuned.full_scale_dbuv) level_source_ = LevelSource::kPowerReference;
  if (configuration_.calibration) level_source_ = LevelSource::kTable;
  if (configuration_.full_scale_dbuv) level_source_ = LevelSource::kFullScale;
  return absl::OkStatus();
}

absl::Status Radio::CheckCoverage() const {
  const Ranges tunable = Intersection(wanted_, passband_.TunableRanges());
  if (tunable.empty()) return absl::OutOfRangeError(WhyNotCovered(Hull(wanted_)));
  const dsp::FrequencyRange span = Hull(tunable);
  double width_hz = 0;
  for (const dsp::FrequencyRange& range : tunable) width_hz += range.stop_hz - range.start_hz;
  const Ranges sides = passband_.Offsets(
      WidestBandwidthHz({{span.start_hz, span.start_hz}}, configuration_.filters()));
  if (sides.empty()) return absl::InvalidArgumentError(WhyNotCovered(span));
  if (width_hz / (sides.front().stop_hz - sides.front().start_hz) > kMostSegments) {
    return absl::InvalidArgumentError(
        absl::StrFormat("at %s, %s takes over %g tunings; give a higher ‹rate› or a narrower span",
                        FormatRate(sample_rate_hz()), FormatRange(span), kMostSegments));
  }
  return configuration_.calibration ? CheckCalibrated(gain_db_) : absl::OkStatus();
}

absl::Status Radio::CheckCalibrated(double gain_db) const {
  const Ranges tunable = Intersection(wanted_, passband_.TunableRanges());
  const GainScale scale(capabilities_, configuration_.calibration);
  EMISCAN_RETURN_IF_ERROR(scale.FullScaleDbuv(Hull(tunable).start_hz, gain_db).status());
  EMISCAN_RETURN_IF_ERROR(scale.FullScaleDbuv(Hull(tunable).stop_hz, gain_db).status());
  for (const dsp::FrequencyRange& range : tunable) {
    double hz = range.stop_hz;
    do {
      const double start_hz = std::max(range.start_hz, passband_.PathOf(hz).start_hz);
      EMISCAN_RETURN_IF_ERROR(CalibratedDbuv(MiddleHz({start_hz, hz}), gain_db).status());
      hz = start_hz;
    } while (hz > range.start_hz);
  }
  return absl::OkStatus();
}

std::vector<double> Radio::CalibratedGainsDb() const {
  if (!configuration_.calibration) return {};
  std::vector<double> gains_db = configuration_.calibration->GainsDb();
  std::erase_if(gains_db, [&](double gain_db) {
    return !CheckGain(gain_db).ok() || !CheckCalibrated(gain_db).ok();
  });
  return gains_db;
}

std::optional<CalibrationTable> Radio::TableAt(double frequency_hz) const {
  if (!configuration_.calibration) return std::nullopt;
  return configuration_.calibration->OnPath(passband_.PathOf(frequency_hz));
}

absl::StatusOr<double> Radio::CalibratedDbuv(double frequency_hz, double gain_db) const {
  const std::optional<CalibrationTable> table = TableAt(frequency_hz);
  if (table && !table->empty())
    return GainScale(capabilities_, table).FullScaleDbuv(frequency_hz, gain_db);
  const dsp::FrequencyRange path = passband_.PathOf(frequency_hz);
  return absl::OutOfRangeError(absl::StrFormat(
      "%s has a path of its own from %s, and the calibration table has no point inside it; add "
      "one near each end with `emiscan calibrate`, or narrow the span",
      listing().name,
      FormatRange({std::max(path.start_hz, passband_.tunable.start_hz),
                   std::min(path.stop_hz, passband_.tunable.stop_hz)})));
}

std::unique_ptr<TunedCapture> Radio::Queue(const CaptureRequest& request) {
  return std::make_unique<TunedCapture>(shared_from_this(), request);
}

std::vector<Segment> Radio::Plan(const Ranges& wanted, double slack) const {
  PlanOptions options = {
      .band = configuration_.band, .slack = slack, .bandwidths = configuration_.bandwidths};
  if (configuration_.calibration) {
    options.reach_hz = [&](double start_hz) {
      return TableAt(std::nextafter(start_hz, kEndless))
          .value_or(CalibrationTable())
          .SteadyUpToHz(start_hz, kCalibrationStepDb);
    };
  }
  return PlanSegments(passband_, wanted, options);
}

std::string Radio::WhyNotCovered(const dsp::FrequencyRange& range) const {
  if (Intersection({range}, passband_.TunableRanges()).empty()) {
    return absl::StrFormat(
        "%s is outside the %s that %s tunes; change the span, or use another radio there",
        FormatRange(range),
        absl::StrJoin(passband_.TunableRanges(), " and ",
                      [](std::string* text, const auto& part) { *text += FormatRange(part); }),
        listing().name);
  }
  const double bandwidth_hz = WidestBandwidthHz({range}, configuration_.filters());
  if (passband_.Offsets(bandwidth_hz).empty()) {
    return absl::StrFormat(
        "%s cannot be measured at %s, a rate too low for the %s bandwidth; give a ‹rate› of %s or "
        "more, or a narrower filter with ‹band› or ‹bandwidth›",
        FormatRange(range), FormatRate(sample_rate_hz()), FormatFrequency(bandwidth_hz),
        FormatRate(8 * bandwidth_hz));
  }
  return absl::StrFormat("%s did not tune to %s; check that it works there", listing().name,
                         FormatRange(range));
}

std::string Radio::AdviceOnGaps(const CaptureReport& report) const {
  const double arrived = static_cast<double>(report.samples + 1) /
                         static_cast<double>(report.samples + report.lost_samples + 1);
  const double most_hz = sample_rate_hz() * std::clamp(0.8 * arrived, 0.125, 0.51);
  const std::vector<double>& rates_hz = capabilities_.good_rates_hz;
  const auto above = std::ranges::upper_bound(rates_hz, most_hz);
  const double rate_hz = above == rates_hz.begin() ? sample_rate_hz() / 2 : *std::prev(above);
  return absl::StrFormat("the computer or its link cannot keep up with %s; try ‹rate=%gMHz›",
                         FormatRate(sample_rate_hz()), rate_hz / 1e6);
}

std::string Radio::Description() const {
  return absl::StrFormat("%s%s, %s, gain %g dB", listing().name,
                         listing().serial.empty() ? "" : " (serial " + listing().serial + ")",
                         FormatRate(sample_rate_hz()), gain_db_);
}

double Radio::OscillatorOffsetHz(double center_hz) const {
  const double offset_hz = passband_.oscillator_offset_hz;
  return center_hz + offset_hz <= passband_.tunable.stop_hz ? offset_hz : -offset_hz;
}

std::vector<dsp::Caveat> Radio::AssumptionsOf(const Segment& segment, double gain_db) const {
  std::vector<dsp::Caveat> caveats = capabilities_.caveats;
  const GainScale scale(capabilities_, configuration_.calibration);
  const bool trusts_steps =
      level_source_ == LevelSource::kTable
          ? !scale.IsCalibrated(gain_db)
          : level_source_ != LevelSource::kPowerReference && scale.StepDb(gain_db_, gain_db) != 0.0;
  if (trusts_steps) {
    caveats.push_back({dsp::CaveatKind::kAssumption,
                       "the radio's nominal gain steps hold where a gain was not calibrated"});
  }
  if (level_source_ == LevelSource::kPowerReference) {
    caveats.push_back({dsp::CaveatKind::kAssumption,
                       "the radio's power reference was measured at these frequencies and this "
                       "gain (UHD gives its nearest point without a word)"});
  }
  // Clipping ahead of the digital filters shows as a level that does not follow the gain.
  constexpr double kLeastStepDb = 3;
  if (capabilities_.hides_clipping &&
      !(configuration_.checks_linearity && !segment.ranges.empty() &&
        GainAway(gain_db, Hull(segment.ranges), -2 * kLeastStepDb, kLeastStepDb))) {
    caveats.push_back({dsp::CaveatKind::kAssumption,
                       "nothing clips the radio's ADC, which sees more than its samples and "
                       "their headroom show (the levels must hold with 6 dB less gain, or behind "
                       "an attenuator)"});
  }
  const std::optional<CalibrationTable>& table = configuration_.calibration;
  if (table && capabilities_.rate_changes_path && !table->sample_rate_hz) {
    caveats.push_back({dsp::CaveatKind::kAssumption,
                       "the calibration table, which names no rate, was made at the scan's"});
  }
  if (const Ranges ranges = Intersection(wanted_, segment.ranges);
      table && !ranges.empty() && !passband_.path_edges_hz.empty()) {
    const dsp::FrequencyRange hull = Hull(ranges);
    const dsp::FrequencyRange path = passband_.PathOf(MiddleHz(hull));
    const dsp::FrequencyRange measured = table->MeasuredOn(path);
    for (const auto& [is_beyond, edge_hz] :
         {std::pair{hull.start_hz < measured.start_hz, path.start_hz},
          {hull.stop_hz > measured.stop_hz, path.stop_hz}}) {
      if (!is_beyond || !std::isfinite(edge_hz)) continue;
      caveats.push_back(
          {dsp::CaveatKind::kAssumption,
           absl::StrFormat(
               "the radio is flat from its change of path at %s to the nearest calibrated "
               "point (calibrate there and 1 %% above)",
               FormatFrequency(edge_hz)),
           hull});
    }
  }
  const double doubt_hz =
      1e-6 * capabilities_.crystal_ppm * (segment.center_hz + configuration_.upconverter_hz);
  if (doubt_hz > kLargestFrequencyError * segment.bandwidth_hz && PpmOf(configuration_).empty()) {
    caveats.push_back(
        {dsp::CaveatKind::kAssumption,
         absl::StrFormat("the radio is on frequency (it may be %g ppm off; give ‹ppm›, "
                         "or a new table from `emiscan calibrate`)",
                         capabilities_.crystal_ppm)});
  }
  return caveats;
}

absl::StatusOr<std::optional<double>> Radio::FullScaleDbuv(const Ranges& ranges,
                                                           const Tuned& tuned) const {
  const GainScale scale(capabilities_, configuration_.calibration);
  if (configuration_.full_scale_dbuv) {
    const std::optional<double> step_db = scale.StepDb(gain_db_, tuned.gain_db);
    if (step_db) return *configuration_.full_scale_dbuv - *step_db;
    return absl::OutOfRangeError(absl::StrFormat(
        "‹full-scale› holds at a gain of %g dB, and the radio's step to %g dB is not known; "
        "calibrate both with `emiscan calibrate`",
        gain_db_, tuned.gain_db));
  }
  if (!configuration_.calibration) return tuned.full_scale_dbuv;
  const Ranges measured = Intersection(wanted_, ranges);
  const dsp::FrequencyRange hull = Hull(measured.empty() ? ranges : measured);
  return CalibratedDbuv(MiddleHz(hull), tuned.gain_db);
}

absl::StatusOr<std::unique_ptr<Source>> OpenRadioSource(const Configuration& configuration) {
  EMISCAN_ASSIGN_OR_RETURN(const std::shared_ptr<Radio> radio, Radio::Open(configuration));
  const double bandwidth_hz = WidestBandwidthHz(radio->wanted(), configuration.filters());
  const Segment segment = configuration.center_hz
                              ? SegmentAt(radio->passband(), *configuration.center_hz, bandwidth_hz)
                              : PlanOneTuning(radio->passband(), radio->wanted(), bandwidth_hz);
  std::unique_ptr<TunedCapture> take = radio->Queue({segment, radio->gain_db()});
  EMISCAN_RETURN_IF_ERROR(take->Begin());
  return take;
}

}  // namespace emiscan::sdr::radio
