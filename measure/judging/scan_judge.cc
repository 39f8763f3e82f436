#include "measure/judging/scan_judge.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "base/quantity.h"
#include "base/status.h"
#include "compliance/readings/peak_interpolation.h"

namespace emiscan::measure {
namespace {

// Endless if it is not known.
double LongestRunS(const sdr::StreamInfo& info, const ScanSettings& settings, double watch_s) {
  double length_s = HUGE_VAL;
  if (!settings.repeat)
    length_s =
        settings.dwell_s.value_or(std::max(watch_s, info.default_dwell_s.value_or(HUGE_VAL)));
  if (!info.total_samples) return length_s;
  return std::min(length_s, static_cast<double>(*info.total_samples) / info.sample_rate_hz);
}

}  // namespace

absl::StatusOr<std::unique_ptr<ScanJudge>> ScanJudge::Create(Criteria criteria,
                                                             bool chooses_detectors,
                                                             ScanSettings& settings) {
  criteria.options.windows = settings.windows;
  if (const std::optional<compliance::Limit>& limit = criteria.limit) {
    EMISCAN_RETURN_IF_ERROR(CheckJudgeable(limit->unit, *limit, criteria.options));
    const dsp::FrequencyRange span = limit->Span();
    if (compliance::Intersect({span}, criteria.chain.Range()).empty()) {
      EMISCAN_RETURN_IF_ERROR(criteria.chain.CheckCovers(span));
    }
    settings.default_span = span;
    // The user's own choice of a filter stands, and the verdict then says what the limit wanted.
    if (!settings.band && settings.bandwidths.empty()) settings.bandwidths = limit->Bandwidths();
    if (!settings.band) settings.band = limit->BandToForce();
    if (chooses_detectors) settings.detectors.Add(limit->DetectorsToMeasure());

  } else if (criteria.options.guard_band_db != 0) {
    return absl::InvalidArgumentError("a guard band needs a limit; add ‹limit›");
  }
  return std::make_unique<ScanJudge>(std::move(criteria));
}

absl::Status ScanJudge::CheckUnit(const sdr::StreamInfo& info) const {
  EMISCAN_ASSIGN_OR_RETURN(
      const dsp::LevelUnit unit,
      criteria_.chain.OutputUnit(info.tuning.full_scale_db ? info.tuning.unit
                                                           : dsp::LevelUnit::kDbfs));
  return criteria_.limit ? CheckJudgeable(unit, *criteria_.limit, criteria_.options)
                         : absl::OkStatus();
}

absl::StatusOr<bool> ScanJudge::Begin(const sdr::StreamInfo& info, const ScanSettings& settings) {
  EMISCAN_RETURN_IF_ERROR(CheckUnit(info));
  if (!criteria_.limit) return false;
  const compliance::Rules& rules = criteria_.limit->rules;
  if (criteria_.limit->ignores_isolated_excess && !settings.periodic &&
      LongestRunS(info, settings, rules.watch_s) >= rules.isolated_run_s) {
    watch_.emplace(*criteria_.limit);
  }
  return watch_.has_value();
}

void ScanJudge::AddInterval(double time_s, const dsp::Spectrum& recent) {
  // What cannot be corrected here cannot be at the end either, and is reported there.
  const absl::StatusOr<dsp::Spectrum> corrected = Correct(recent);
  if (watch_ && corrected.ok()) watch_->Add(time_s, compliance::WithPeaksInterpolated(*corrected));
}

absl::StatusOr<dsp::Spectrum> ScanJudge::Correct(const dsp::Spectrum& spectrum) const {
  return criteria_.chain.Apply(spectrum);
}

absl::StatusOr<JudgedSpectrum> ScanJudge::Judge(const Readings& readings) const {
  compliance::Observation observation = {.label = "",
                                         .spectrum = readings.spectrum,
                                         .caveats = readings.caveats,
                                         .evidence = readings.evidence,
                                         .observed_s = readings.observed_s,
                                         .samples = readings.samples};
  EMISCAN_RETURN_IF_ERROR(criteria_.Correct(observation));
  if (watch_ && criteria_.limit) {
    observation.evidence.excused = watch_->Excesses();
    observation.evidence.excused_under = FingerprintOf(*criteria_.limit);
  }
  compliance::ObservationSet alone;
  alone.observations.push_back(std::move(observation));
  return criteria_.Judge(std::move(alone));
}

std::optional<double> ScanJudge::LongerDwellS(const dsp::Spectrum& spectrum) const {
  const std::optional<compliance::Limit>& limit = criteria_.limit;
  if (!limit || limit->rules.watch_s == 0) return std::nullopt;
  const absl::StatusOr<dsp::Spectrum> corrected = Correct(spectrum);
  if (!corrected.ok() || corrected->unit != limit->unit) return std::nullopt;
  const dsp::Spectrum stepped = WithBinsAtSteps(*corrected, *limit);
  float worst_db = NAN;
  for (const dsp::Detector line : limit->Lines()) {
    for (const compliance::Margin& margin : MarginsAlong(stepped, *limit, line, false)) {
      worst_db = std::fmin(worst_db, margin.margin_db());
    }
  }
  // A little more than the judge calls near, since the meters have yet to take the last samples.
  const bool is_near = std::abs(worst_db) < compliance::kNearLimitDb + 1;
  // A reading that is far over has failed already.
  const bool may_pass = limit->rules.watches_every_reading && worst_db >= 0;
  return is_near || may_pass ? std::optional(limit->rules.watch_s) : std::nullopt;
}

std::optional<double> ScanJudge::PeakMarginDb(const dsp::Spectrum& spectrum) const {
  const absl::StatusOr<dsp::Spectrum> corrected = Correct(spectrum);
  const std::optional<compliance::Limit>& limit = criteria_.limit;
  if (!limit || !corrected.ok() || corrected->unit != limit->unit) return std::nullopt;
  const dsp::Spectrum stepped = WithBinsAtSteps(*corrected, *limit);
  float worst_db = NAN;
  for (const dsp::Detector line : limit->Lines()) {
    const std::vector<float> limit_db = limit->LevelsAt(line, stepped.frequency_hz);
    for (size_t bin = 0; bin < stepped.size(); ++bin) {
      worst_db = std::fmin(
          worst_db, limit_db[bin] - compliance::ReadingDb(stepped, dsp::Detector::kPeak, bin));
    }
  }
  if (std::isnan(worst_db)) return std::nullopt;
  return worst_db - criteria_.options.guard_band_db;
}

}  // namespace emiscan::measure
