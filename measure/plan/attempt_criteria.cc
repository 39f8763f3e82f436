#include "measure/plan/attempt_criteria.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "compliance/judge/coverage.h"
#include "emiscan/v1/measurement.pb.h"
#include "measure/messages/conversions.h"

namespace emiscan::measure::plan {
namespace {

using compliance::Limit;

/// What an attempt was to be judged by.
struct Then {
  v1::ComplianceOptions options;
  Limit limit;
};

std::optional<Then> CriteriaOf(const v1::Result& result) {
  const v1::MeasurementRequest& request = result.request();
  v1::ComplianceOptions options =
      request.has_clicks() ? request.clicks().compliance() : request.scan().compliance();
  absl::StatusOr<Criteria> criteria = Criteria::Load(options, std::nullopt, std::nullopt);
  if (!criteria.ok() || !criteria->limit) return std::nullopt;
  return Then{std::move(options), *std::move(criteria->limit)};
}

// Version 0.1.0 stored only the whole fingerprint. If the set-up is the same, the step gets that
// one back when it is given the criteria of the stored request.
bool HasFingerprintUnder(const Then& then, const Step& step, const std::string& fingerprint) {
  const v1::LimitChoice& given = then.options.limit();
  Settings settings = step.method.settings;
  settings.DropIf([](const v1::Setting& key) {
    return key.is_criterion() && key.topic() != v1::Setting::TOPIC_CLICKS;
  });
  for (const auto& [name, number] :
       {std::pair{"rated-power", EMISCAN_GIVEN(given, rated_power_w)},
        {"supply-voltage", EMISCAN_GIVEN(given, supply_v)},
        {"reflector-gain", EMISCAN_GIVEN(given, reflector_gain_db)},
        {"highest-internal", EMISCAN_GIVEN(given, highest_internal_hz)}}) {
    if (number) settings.by_name[name] = {{*number}};
  }
  if (!given.oscillator_hz().empty())
    settings.by_name["oscillator"] = {{given.oscillator_hz().begin(), given.oscillator_hz().end()}};
  if (given.oscillator_width_hz() != 0)
    settings.by_name["oscillator-width"] = {{given.oscillator_width_hz()}};
  if (!given.bands().empty())
    settings.by_name["limit-bands"] = {{}, {given.bands().begin(), given.bands().end()}};
  if (!given.set().empty()) settings.by_name["limit-set"] = {{}, {given.set()}};
  const std::string limit = given.has_id() ? given.id() : compliance::FingerprintOf(then.limit);
  // The request does not tell a guard band of zero from none.
  if (then.options.guard_band_db() == 0 && FingerprintWith(step, limit, settings) == fingerprint)
    return true;
  settings.by_name["guard-band"] = {{then.options.guard_band_db()}};
  return FingerprintWith(step, limit, settings) == fingerprint;
}

bool HaveSameLevels(const Limit& one, const Limit& other) {
  return compliance::FingerprintOf(one) == compliance::FingerprintOf(other) &&
         one.rules == other.rules && one.ignores_isolated_excess == other.ignores_isolated_excess;
}

Limit WithinSpan(const Limit& limit, const Step& step) {
  const Settings& settings = step.method.settings;
  return WithinRanges(
      limit, {{settings.Number("start").value_or(0), settings.Number("stop").value_or(HUGE_VAL)}});
}

// Neither of these two counts what the earlier limit asked for in vain, since measuring again would
// not bring that either.
bool LacksDetectors(const dsp::Spectrum& spectrum, const Limit& then, const Step& step) {
  if (!step.method.settings.Numbers("detectors").empty()) return false;
  return std::ranges::any_of(dsp::kAllDetectors, [&](dsp::Detector detector) {
    return WithinSpan(*step.limit, step).DetectorsToMeasure().Has(detector) &&
           !then.DetectorsToMeasure().Has(detector) && !spectrum.Has(detector);
  });
}

bool LacksBins(const dsp::Spectrum& spectrum, const Limit& then, const Step& step) {
  const Limit now = WithinSpan(*step.limit, step);
  if (ExplainMissingCoverage(spectrum, now).empty()) return false;
  return std::ranges::any_of(now.segments, [&](const compliance::Segment& segment) {
    compliance::Ranges asked;
    for (const compliance::Segment& earlier : then.segments) {
      if (earlier.IsMeasuredBy(segment.band, BandwidthHz(segment)))
        asked.push_back(earlier.Reach());
    }
    return !compliance::Subtract(segment.range, compliance::Unite(std::move(asked))).empty();
  });
}

bool IsLiveAnalysers(const v1::Result& result) {
  return result.scan().has_instrument() &&
         std::ranges::count(result.scan().evidence().watches(), v1::Watch::KIND_SWEPT,
                            &v1::Watch::kind) > 0;
}

bool IsStricterSomewhere(const Limit& now, const Limit& then) {
  return std::ranges::any_of(now.segments, [&](const compliance::Segment& one) {
    const double hz = std::sqrt(one.range.start_hz * one.range.stop_hz);
    return one.LevelAt(hz) < then.LevelAt(one.detector, hz).value_or(HUGE_VAL) - 0.01 &&
           now.LevelAt(one.detector, hz) == one.LevelAt(hz);
  });
}

bool ServesLimit(const v1::Result& result, const Limit& then, const Step& step) {
  const Limit& now = *step.limit;
  if (then.unit != now.unit || then.distance_m != now.distance_m ||
      then.impedance_ohm != now.impedance_ohm) {
    return false;
  }
  // Clicks are counted against the limit, and a second stage goes only where the first was near it.
  if (step.kind == Step::Kind::kClicks || result.request().source().radio_options().two_stage())
    return HaveSameLevels(then, now);
  // A second pass is made, and an analyser looks closer, only as the limit of the time asks.
  const bool has_new_pass = !WithinSpan(now.Wider(), step).segments.empty() &&
                            WithinSpan(then.Wider(), step).segments.empty();
  if (has_new_pass || (IsLiveAnalysers(result) && IsStricterSomewhere(now, then))) return false;
  // An excess is found to be isolated while the scan runs, and only under its own limit.
  if (result.scan().evidence().excused_size() > 0 && !HaveSameLevels(then, now)) return false;
  const absl::StatusOr<dsp::Spectrum> spectrum = measure::FromProto(result.scan().spectrum());
  return spectrum.ok() && !LacksDetectors(*spectrum, then, step) &&
         (step.kind == Step::Kind::kFinal || !LacksBins(*spectrum, then, step));
}

// Version 0.1.0 did not name the scan, but made a final's fingerprint from it.
bool IsForPrescan(const Step& step, const Attempt& attempt, const v1::Result& result,
                  const Records& records) {
  if (!attempt.prescan_id.empty()) return attempt.prescan_id == step.prescan_id;
  const auto prescan = std::ranges::find(records.attempts, step.prescan_id, &Attempt::id);
  if (prescan == records.attempts.end()) return false;
  std::string text = prescan->fingerprint + prescan->id;
  for (const v1::FrequencyRange& window : result.request().scan().windows())
    absl::StrAppend(&text, " ", window.start_hz(), "-", window.stop_hz());
  return Digest(text) == attempt.fingerprint;
}

}  // namespace

std::optional<std::string> WhyPlanDiffers(const Step& step, const Attempt& attempt,
                                          const Records& records) {
  constexpr const char* kPlanChanged =
      "its part of the plan, or a table, has changed since; measure it again";
  const bool is_final = step.kind == Step::Kind::kFinal;
  if (!is_final && attempt.fingerprint == step.fingerprint) return std::nullopt;
  const bool tells_set_up = !attempt.set_up_fingerprint.empty();
  if (!is_final && tells_set_up && attempt.set_up_fingerprint != step.set_up_fingerprint)
    return kPlanChanged;
  const std::shared_ptr<const v1::Result> result = records.find_result(attempt.id);
  if (result == nullptr) return "its result cannot be read; measure it again";
  if (is_final && !IsForPrescan(step, attempt, *result, records))
    return "the port's scans have changed since; measure it again";
  const std::optional<Then> then = CriteriaOf(*result);
  if (!then) return kPlanChanged;
  if (!is_final && !tells_set_up && !HasFingerprintUnder(*then, step, attempt.fingerprint))
    return kPlanChanged;
  if (ServesLimit(*result, then->limit, step)) return std::nullopt;
  return "it was measured for another limit, and does not serve this one; measure it again";
}

}  // namespace emiscan::measure::plan
