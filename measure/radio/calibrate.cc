#include "measure/radio/calibrate.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "base/quantity.h"
#include "base/status.h"
#include "measure/radio/radio_configuration.h"
#include "measure/radio/sweep.h"

namespace emiscan::measure {
namespace {

using dsp::Detector;
using sdr::radio::CalibrationTable;

constexpr int kMostFrequencies = 1000;
constexpr int kMostGains = 100;
constexpr size_t kLongestNameBytes = 60;
constexpr double kCalibrationDwellS = 0.1;
/// The 9 kHz filter gives a clean reading of a weak carrier, and is wide enough for its drift.
constexpr dsp::Band kCalibrationBand = dsp::Band::kB;
/// How far from its frequency a carrier is sought. A cheap radio is 100 ppm off, and an upconverter
/// adds its own; an error beyond that is the generator's.
constexpr double kSearchHz = 10e3;
constexpr double kLargestCrystalPpm = 200;
/// Noise that lifts the peak by no more than this lifts the average by under 0.03 dB.
constexpr double kLargestCrestDb = 2;
/// Beyond this there may be nothing but noise.
constexpr double kWeakCarrierCrestDb = 7;
constexpr double kSpareLevelDb = 4;
constexpr int kGainsToTry = 6;

/// The peak exceeds the average by the noise, which stays as it is when the carrier is raised.
std::string LevelNeeded(double crest_db, double level_dbuv) {
  if (crest_db <= kLargestCrestDb || crest_db > kWeakCarrierCrestDb) return "";
  const auto noise_share = [](double db) { return std::pow(10, db / 20) - 1; };
  return absl::StrFormat(" to about %.0f dBµV",
                         level_dbuv + kSpareLevelDb +
                             20 * std::log10(noise_share(crest_db) / noise_share(kLargestCrestDb)));
}

dsp::FrequencyRange SearchRange(double frequency_hz, const v1::CalibrateRequest& request) {
  const double reach_hz =
      kSearchHz + 1e-6 * kLargestCrystalPpm *
                      (frequency_hz + request.source().radio_options().upconverter_hz());
  return {std::max(frequency_hz - reach_hz, 0.0), frequency_hz + reach_hz};
}

struct Top {
  double frequency_hz = 0;
  double level_db = 0;
};

/// The top of the parabola through a bin and its neighbours: exact for a Gaussian filter in dB.
Top TopOf(const std::vector<double>& frequency_hz, const std::vector<float>& level_db, size_t bin) {
  const double below_hz = frequency_hz[bin - 1] - frequency_hz[bin];
  const double above_hz = frequency_hz[bin + 1] - frequency_hz[bin];
  const double below_slope = (level_db[bin - 1] - level_db[bin]) / below_hz;
  const double above_slope = (level_db[bin + 1] - level_db[bin]) / above_hz;
  const double curvature = (above_slope - below_slope) / (above_hz - below_hz);
  const double slope = above_slope - curvature * above_hz;
  if (curvature >= 0) return {frequency_hz[bin], level_db[bin]};
  return {frequency_hz[bin] - slope / (2 * curvature),
          level_db[bin] - slope * slope / (4 * curvature)};
}

absl::StatusOr<v1::CalibrationPoint> PointOf(const MeasuredSegment& segment, double frequency_hz,
                                             const v1::CalibrateRequest& request) {
  const double gain_db = segment.report.tuned.gain_db;
  const std::string where =
      absl::StrFormat("at %s with a gain of %g dB", FormatFrequency(frequency_hz), gain_db);
  if (segment.report.clipped_values > 0) {
    return absl::FailedPreconditionError(absl::StrFormat(
        "the input clipped %s; lower the generator's level, or leave that gain out", where));
  }
  if (segment.report.gaps > 0) {
    return absl::UnavailableError(
        absl::StrFormat("samples were lost %s; give a lower ‹rate›", where));
  }
  const dsp::Spectrum& spectrum = segment.readings.spectrum;
  const std::vector<float>& average_db = spectrum.trace_db(Detector::kAverage);
  const auto bin = static_cast<size_t>(std::ranges::max_element(average_db) - average_db.begin());
  const double crest_db = spectrum.trace_db(Detector::kPeak)[bin] - average_db[bin];
  if (bin == 0 || bin + 1 == spectrum.size() || crest_db > kLargestCrestDb) {
    return absl::FailedPreconditionError(absl::StrFormat(
        "there is no steady carrier %s; check the generator's frequency and cable, switch its "
        "modulation off, or raise its level%s",
        where, LevelNeeded(crest_db, request.level_dbuv())));
  }
  const Top top = TopOf(spectrum.frequency_hz, average_db, bin);
  // The sweep has used the radio's power calibration, or else referred the level to its first gain.
  const double level_dbfs = segment.full_scale_dbuv
                                ? top.level_db - *segment.full_scale_dbuv
                                : top.level_db + segment.report.gain_change_db.value_or(0);
  const double shift_hz = request.source().radio_options().upconverter_hz();
  const double ppm = 1e6 * (frequency_hz - top.frequency_hz) / (top.frequency_hz + shift_hz);
  const double whole_ppm = ppm + request.source().radio_options().ppm();
  v1::CalibrationPoint point;
  point.set_frequency_hz(frequency_hz);
  point.set_gain_db(gain_db);
  point.set_full_scale_dbuv(request.level_dbuv() - level_dbfs);
  point.set_headroom_db(segment.readings.headroom_db.value_or(0));
  if (std::abs(ppm) <= kLargestCrystalPpm && std::abs(whole_ppm) <= sdr::radio::kLargestPpm)
    point.set_ppm(whole_ppm);
  return point;
}

absl::Status CheckRequest(const v1::CalibrateRequest& request) {
  if (request.frequency_hz().empty() || request.frequency_hz().size() > kMostFrequencies ||
      request.gain_db().size() > kMostGains) {
    return absl::InvalidArgumentError(
        absl::StrFormat("give 1 to %d frequencies with ‹frequency›, and up to %d gains",
                        kMostFrequencies, kMostGains));
  }
  if (!std::ranges::all_of(request.frequency_hz(),
                           [](double hz) { return hz >= 9e3 && hz <= 90e9; })) {
    return absl::InvalidArgumentError("give a ‹frequency› from 9 kHz to 90 GHz");
  }
  if (!(std::abs(request.level_dbuv()) <= 150)) {
    return absl::InvalidArgumentError("give a ‹level› from -150 to 150 dBµV");
  }
  if (request.includes_size() > kMostGains ||
      std::ranges::any_of(request.includes(), [](const std::string& name) {
        return name.empty() || name.size() > kLongestNameBytes ||
               name.find_first_of(",;\"\t\r\n") != std::string::npos;
      })) {
    return absl::InvalidArgumentError(
        "name each accessory that is included as a plan does, such as preamp, and up to 100 of "
        "them");
  }

  return absl::OkStatus();
}

/// Each gain at each frequency.
absl::StatusOr<std::vector<SweepStep>> CalibrationSteps(const sdr::radio::Radio& radio,
                                                        const v1::CalibrateRequest& request,
                                                        const std::vector<double>& gains_db) {
  const double bandwidth_hz = dsp::ParametersOf(kCalibrationBand).bandwidth_hz;
  // The search may cross a path's edge, though the tuning does not.
  sdr::radio::Passband unbroken = radio.passband();
  unbroken.path_edges_hz = {};
  std::vector<SweepStep> steps;
  for (const double frequency_hz : request.frequency_hz()) {
    const sdr::radio::Ranges search = {SearchRange(frequency_hz, request)};
    const sdr::radio::Ranges on_path =
        sdr::radio::Intersection(search, {radio.passband().PathOf(frequency_hz)});
    const double center_hz = PlanOneTuning(radio.passband(), on_path, bandwidth_hz).center_hz;
    sdr::radio::Segment segment = SegmentAt(unbroken, center_hz, bandwidth_hz);
    segment.ranges = sdr::radio::Intersection(search, segment.ranges);
    if (sdr::radio::Intersection({{frequency_hz, frequency_hz}}, segment.ranges).empty()) {
      return absl::OutOfRangeError(radio.WhyNotCovered({frequency_hz, frequency_hz}));
    }
    for (const double gain_db : gains_db) steps.push_back({segment, gain_db});
  }
  return steps;
}

/// If `may_leave_out`, a gain that the level does not suit is left out at every frequency, so long
/// as another is left.
absl::StatusOr<v1::CalibrateResponse> MeasurePoints(sdr::radio::Radio& radio,
                                                    const v1::CalibrateRequest& request,
                                                    const std::vector<double>& gains_db,
                                                    bool may_leave_out,
                                                    const std::function<bool()>& cancelled) {
  EMISCAN_ASSIGN_OR_RETURN(const std::vector<SweepStep> steps,
                           CalibrationSteps(radio, request, gains_db));
  absl::Status status;
  absl::Status first_fault;
  std::set<size_t> left_out;
  std::map<size_t, v1::CalibrationPoint> points;
  const SweepOptions options = {
      .settings = {.band = kCalibrationBand,
                   .detectors = {Detector::kPeak, Detector::kAverage},
                   .dwell_s = kCalibrationDwellS},
      .observer = {.cancelled = [&] { return !status.ok() || cancelled(); }}};
  const size_t gains = gains_db.size();
  EMISCAN_RETURN_IF_ERROR(Sweep(radio, steps, options, [&](const MeasuredSegment& segment) {
    const double frequency_hz = request.frequency_hz(static_cast<int>(segment.index / gains));
    const auto point = PointOf(segment, frequency_hz, request);
    points[segment.index] = point.value_or(v1::CalibrationPoint());
    if (may_leave_out && absl::IsFailedPrecondition(point.status())) {
      first_fault.Update(point.status());
      left_out.insert(segment.index % gains);
      if (left_out.size() == gains) status.Update(first_fault);
    } else {
      status.Update(point.status());
    }
  }));
  EMISCAN_RETURN_IF_ERROR(status);
  if (points.size() < steps.size()) {
    return absl::AbortedError(
        "the radio did not tune to every frequency; check that it works there");
  }
  v1::CalibrateResponse calibration;
  for (const auto& [index, point] : points) {
    if (!left_out.contains(index % gains)) *calibration.add_points() = point;
  }
  return calibration;
}

/// The very top is left out, since some drivers cannot set it.
std::vector<double> GainsToTryDb(const sdr::radio::Radio& radio) {
  const double span_db = radio.highest_gain_db() - radio.lowest_gain_db();
  std::set<double> gains_db = {radio.gain_db()};
  for (int i = 0; i < kGainsToTry; ++i)
    gains_db.insert(radio.lowest_gain_db() + std::floor(span_db * i / kGainsToTry));
  return {gains_db.begin(), gains_db.end()};
}

/// Only a new table chooses its gains: a point missing from an old one would be interpolated.
absl::StatusOr<v1::CalibrateResponse> MeasureAtSuitableGains(
    sdr::radio::Radio& radio, const v1::CalibrateRequest& request, const CalibrationTable& table,
    const std::function<bool()>& cancelled) {
  std::vector<double> gains_db(request.gain_db().begin(), request.gain_db().end());
  for (const double gain_db : gains_db) EMISCAN_RETURN_IF_ERROR(radio.CheckGain(gain_db));
  const bool is_free = gains_db.empty() && !request.source().radio_options().has_gain_db() &&
                       radio.CheckGain(radio.gain_db()).ok();
  if (is_free) gains_db = table.GainsDb();
  // With all that the level suits, a scan can choose its gain by the limit.
  if (is_free && table.empty()) gains_db = GainsToTryDb(radio);
  if (gains_db.empty()) gains_db = {radio.gain_db()};
  auto points = MeasurePoints(radio, request, gains_db, table.empty(), cancelled);
  if (points.ok() || !is_free || !table.empty()) return points;
  // The usual gain tells best what is wrong.
  return MeasurePoints(radio, request, {radio.gain_db()}, false, cancelled);
}

absl::Status TakeIncludes(const v1::CalibrateRequest& request, CalibrationTable& table) {
  const std::set<std::string> named(request.includes().begin(), request.includes().end());
  if (named.contains(sdr::radio::kNoAccessory) && named.size() > 1)
    return absl::InvalidArgumentError("a calibration includes either 'none' or some accessories");
  if (!named.empty() && !table.includes.empty() && named != table.includes) {
    return absl::InvalidArgumentError(absl::StrCat("the table was made through other accessories (",
                                                   absl::StrJoin(table.includes, ", "),
                                                   "); name those, or begin a new table"));
  }
  if (!named.empty()) table.includes = named;
  return absl::OkStatus();
}

/// If so, the table no longer tells what stands before the radio.
bool HasMoved(const v1::CalibrateResponse& calibration, const CalibrationTable& table) {
  constexpr double kSameChainDb = 3;
  return !table.empty() && std::ranges::any_of(calibration.points(), [&](const auto& point) {
    const auto before_dbuv = table.FullScaleDbuv(point.frequency_hz(), point.gain_db());
    return before_dbuv.ok() && std::abs(*before_dbuv - point.full_scale_dbuv()) > kSameChainDb;
  });
}

}  // namespace

absl::StatusOr<v1::CalibrateResponse> CalibrateRadio(const v1::CalibrateRequest& request,
                                                     const std::function<bool()>& cancelled) {
  EMISCAN_RETURN_IF_ERROR(CheckRequest(request));
  CalibrationTable table;
  if (!request.table().empty()) {
    EMISCAN_ASSIGN_OR_RETURN(table, CalibrationTable::Parse(request.table()));
  }
  sdr::radio::Ranges wanted;
  for (const double frequency_hz : request.frequency_hz())
    wanted.push_back(SearchRange(frequency_hz, request));
  EMISCAN_ASSIGN_OR_RETURN(
      auto configuration,
      RadioConfigurationOf(request.source(), sdr::radio::Union(wanted), kCalibrationBand));
  if (!configuration.sample_rate_hz) configuration.sample_rate_hz = table.sample_rate_hz;
  EMISCAN_ASSIGN_OR_RETURN(const auto radio, sdr::radio::Radio::Open(configuration));
  EMISCAN_RETURN_IF_ERROR(table.CheckIsOf(radio->listing().serial, radio->InputName()));
  EMISCAN_RETURN_IF_ERROR(TakeIncludes(request, table));
  table.input = radio->InputName();
  table.serial = radio->listing().serial;
  EMISCAN_RETURN_IF_ERROR(table.CheckRate(radio->sample_rate_hz()));
  if (table.empty() && radio->capabilities().rate_changes_path)
    table.sample_rate_hz = radio->sample_rate_hz();

  EMISCAN_ASSIGN_OR_RETURN(v1::CalibrateResponse calibration,
                           MeasureAtSuitableGains(*radio, request, table, cancelled));
  if (request.includes().empty() && HasMoved(calibration, table)) table.includes.clear();
  for (const v1::CalibrationPoint& point : calibration.points()) {
    table.Add({point.frequency_hz(), point.gain_db(), point.full_scale_dbuv(),
               EMISCAN_GIVEN(point, ppm)});
  }
  calibration.set_table(table.ToCsv());
  return calibration;
}

}  // namespace emiscan::measure
