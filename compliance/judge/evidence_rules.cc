#include "compliance/judge/evidence_rules.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "absl/strings/str_format.h"
#include "compliance/evidence/sweeps.h"
#include "compliance/findings/kinds.h"
#include "compliance/judge/record_rules.h"
#include "compliance/readings/peak_interpolation.h"
#include "compliance/readings/regrid.h"

namespace emiscan::compliance {
namespace {

using enum ObservedRange::Kind;

/// CISPR 16-2-2 6.4 b: a level that drifts is followed for a minute.
constexpr double kDriftFollowedS = 60;

// The worst bin that is under a line as it was read, but not at the levels of `raised`.
std::optional<Margin> Reached(const dsp::Spectrum& read, const dsp::Spectrum& raised,
                              const Limit& limit) {
  const dsp::Spectrum before = WithBinsAtSteps(read, limit);
  const dsp::Spectrum after = WithBinsAtSteps(raised, limit);
  std::optional<Margin> worst;
  for (const dsp::Detector line : limit.Lines()) {
    const std::vector<Margin> as_read = MarginsAlong(before, limit, line, false);
    const std::vector<Margin> margins = MarginsAlong(after, limit, line, false);
    for (size_t bin = 0; bin < margins.size(); ++bin) {
      if (std::isnan(as_read[bin].level_db) || margins[bin].standing <= Standing::kUnder) continue;
      if (!worst || margins[bin].IsWorseThan(*worst)) worst = margins[bin];
    }
  }
  return worst;
}

std::optional<Margin> ReachedAfter(
    const dsp::Spectrum& read, const Limit& limit,
    const std::function<float(dsp::Detector, size_t, float)>& raise) {
  dsp::Spectrum raised = read;
  for (const dsp::Detector detector : dsp::kAllDetectors) {
    std::vector<float>& trace_db = raised.trace_db(detector);
    for (size_t bin = 0; bin < trace_db.size(); ++bin) {
      if (!std::isnan(trace_db[bin])) trace_db[bin] = raise(detector, bin, trace_db[bin]);
    }
  }
  return Reached(read, raised, limit);
}

void WeighLength(const ObservedRange& watch, const Limit& limit, const Ranges& scope,
                 Findings& findings) {
  const double length_s = watch.unbroken_s;
  if (watch.kind == kPrescan) {
    findings.push_back({&found::kShortPrescan, {length_s}});
  } else if (watch.kind == kDeclaredPeriodic) {
    std::ranges::move(ConditionsOfRecord(watch, limit), std::back_inserter(findings));
  } else if (watch.kind == kAssumedPeriodic) {
    findings.push_back({&found::kRepetitionAssumed, {length_s}, {}, {watch.range}});
  } else if (!IsLongEnough(watch)) {
    const double needed_s = std::ceil(10 * dsp::ParametersOf(watch.band).settling_s() - 1e-6) / 10;
    findings.push_back({&found::kShortDwell, {length_s, needed_s}, {}, {watch.range}});
  }
  if (limit.rules.watches_every_reading && watch.kind == kStreamed &&
      length_s < limit.rules.watch_s * 0.999)
    findings.push_back({&found::kShortOfWatch, {limit.rules.watch_s}});
  if (watch.unread_s > 0) findings.push_back({&found::kRestUnread, {watch.unread_s}});
  const dsp::FrequencyRange unseen = {
      watch.range.start_hz, std::min(watch.lowest_shown_hz * (1 - 1e-6), watch.range.stop_hz)};
  if (unseen.stop_hz > unseen.start_hz && Concerns(unseen, scope))
    findings.push_back({&found::kBelowRecord, {length_s, watch.lowest_shown_hz}, {}, {unseen}});
}

// Each of these asks whether the readings would still be under the limit if they were as high as
// they may be.
void WeighShortfall(const ObservedRange& watch, const dsp::Spectrum& judged, const Limit& limit,
                    Findings& findings) {
  const auto shortfall_db = static_cast<float>(watch.shortfall_db);
  if (shortfall_db <= 0 || !ReachedAfter(judged, limit, [&](auto, auto, float level_db) {
        return level_db + shortfall_db;
      }))
    return;
  findings.push_back(
      {&found::kBrokenPeriod,
       {},
       {std::isinf(shortfall_db) ? "" : absl::StrFormat(" by %.1f dB", shortfall_db)},
       {watch.range}});
}

void WeighQuantisation(const ObservedRange& watch, const dsp::Spectrum& judged, const Limit& limit,
                       Findings& findings) {
  const std::optional<double> hidden_db = watch.input.hidden_db;
  if (!hidden_db || !ReachedAfter(judged, limit, [&](auto, auto, float level_db) {
        return static_cast<float>(
            20 * std::log10(std::pow(10, level_db / 20) + std::pow(10, *hidden_db / 20)));
      })) {
    return;
  }
  if (watch.input.has_clean_steps && watch.kind == kDeclaredPeriodic) {
    findings.push_back({&found::kComputedSteps});
  } else {
    findings.push_back(
        {&found::kCoarseSteps, {std::round(*hidden_db)}, {}, {watch.range}, {}, judged.unit});
  }
}

void WeighHeading(const ObservedRange& watch, const dsp::Spectrum& judged, const Limit& limit,
                  Findings& findings) {
  if (watch.heading.size() == 0) return;
  const dsp::Spectrum heading = Regrid(WithPeaksInterpolated(watch.heading), judged);
  const std::optional<Margin> rising =
      ReachedAfter(judged, limit, [&](dsp::Detector detector, size_t bin, float level_db) {
        return std::fmax(level_db, ReadingDb(heading, detector, bin));
      });
  if (rising) findings.push_back({.kind = &found::kMeterRising, .margin = rising});
}

void WeighDrift(const ObservedRange& watch, const dsp::Spectrum& judged, const Limit& limit,
                Findings& findings) {
  if (watch.drifts.empty()) return;
  std::vector<double> rises_db(judged.size());
  for (const Drift& drift : watch.drifts) {
    const size_t bin = judged.NearestBin(drift.frequency_hz);
    if (std::abs(judged.frequency_hz[bin] - drift.frequency_hz) > BandwidthHz(watch)) continue;
    rises_db[bin] = std::max(rises_db[bin], drift.rise_db);
  }
  const std::optional<Margin> drifting =
      ReachedAfter(judged, limit, [&](auto, size_t bin, float level_db) {
        const bool is_followed = limit.rules.drift_db > 0 && rises_db[bin] > limit.rules.drift_db;
        return level_db +
               static_cast<float>(rises_db[bin] * (is_followed ? kDriftFollowedS / kWatchS : 1));
      });
  if (drifting)
    findings.push_back({&found::kDrifting,
                        {rises_db[judged.NearestBin(drifting->frequency_hz)]},
                        {},
                        {},
                        drifting});
}

void WeighUnsteady(const ObservedRange& watch, const dsp::Spectrum& /*judged*/, const Limit& limit,
                   Findings& findings) {
  if (watch.kind != kStreamed || watch.unbroken_s >= limit.rules.watch_s * 0.999) return;
  const std::optional<Margin> near = ReachedAfter(
      watch.unsteady, limit, [](auto, auto, float level_db) { return level_db + kNearLimitDb; });
  if (near)
    findings.push_back(
        {&found::kFluctuating, {watch.unbroken_s, limit.rules.watch_s}, {}, {}, near});
}

void WeighScatter(const ObservedRange& watch, const dsp::Spectrum& judged, const Limit& limit,
                  Findings& findings) {
  if (watch.upper.size() == 0) return;
  const dsp::Spectrum upper = Regrid(WithPeaksInterpolated(watch.upper), judged);
  const std::optional<Margin> reached =
      ReachedAfter(judged, limit, [&](dsp::Detector detector, size_t bin, float level_db) {
        return std::fmax(level_db, ReadingDb(upper, detector, bin));
      });
  if (!reached) return;
  Margin read = *reached;
  read.level_db = ReadingDb(judged, read.detector, judged.NearestBin(read.frequency_hz));
  findings.push_back(ScatterOf(watch, read, reached->level_db));
}

void WeighBandwidthLimit(const ObservedRange& watch, const dsp::Spectrum& judged,
                         const Limit& limit, Findings& findings) {
  const double limit_hz = watch.input.bandwidth_limit_hz;
  if (limit_hz <= 0) return;
  const std::optional<Margin> reached =
      ReachedAfter(judged, limit, [&](auto, size_t bin, float level_db) {
        return level_db + BandwidthLimitDb(limit_hz, judged.frequency_hz[bin]);
      });
  if (reached) {
    findings.push_back({&found::kBandwidthLimited, {limit_hz}, {}, {}, reached});
  } else if (std::min(watch.range.stop_hz, limit.Span().stop_hz) > limit_hz) {
    findings.push_back({&found::kBandwidthLimitIsGentle, {limit_hz}});
  }
}

constexpr std::array kRulesNearTheLimit = {WeighShortfall,     WeighQuantisation, WeighHeading,
                                           WeighDrift,         WeighUnsteady,     WeighScatter,
                                           WeighBandwidthLimit};

// All at once, since one detector may have to stand in for another.
void WeighSweeps(const Evidence& evidence, const dsp::Spectrum& judged, const Limit& limit,
                 Findings& findings) {
  if (std::ranges::count(evidence.watches, kSwept, &ObservedRange::kind) == 0) return;
  const std::optional<Margin> reached =
      Reached(judged, WithSweepsAllowedFor(evidence, limit.Coverage(), judged), limit);
  if (reached) std::ranges::move(ExplainSweeps(evidence, *reached), std::back_inserter(findings));
}

void AddAsOf(const ObservedRange& watch, Findings own, Findings& findings) {
  for (Finding& finding : own) findings.emplace_back(std::move(finding)).origin = watch.origin;
}

Ranges Unwatched(const Evidence& evidence, const dsp::Spectrum& judged, const Ranges& scope) {
  Ranges watched;
  for (const ObservedRange& watch : evidence.watches) {
    const double reach_hz = BandwidthHz(watch) / 4;
    watched.push_back({watch.range.start_hz - reach_hz, watch.range.stop_hz + reach_hz});
  }
  watched = Unite(std::move(watched));
  Ranges unwatched;
  for (const dsp::FrequencyRange& measured : judged.Coverage()) {
    for (const dsp::FrequencyRange& range : Subtract(measured, watched)) {
      if (Concerns(range, scope)) unwatched.push_back(range);
    }
  }
  return unwatched;
}

}  // namespace

bool IsLongEnough(const ObservedRange& watch) {
  return watch.kind == kDeclaredPeriodic || watch.kind == kSwept ||
         watch.unbroken_s >= dsp::ParametersOf(watch.band).settling_s() * (1 - 1e-6);
}

Findings WeighInput(const InputEvidence& input, bool is_periodic, dsp::FrequencyRange range) {
  using enum InputEvidence::Life;
  Findings findings;
  if (input.life == kUnknown) {
    findings.push_back({&found::kInputUnrecorded});
  } else if (input.life == kSilent || input.life == kStuck) {
    findings.push_back(
        {input.life == kStuck ? &found::kInputStuck : &found::kInputSilent, {}, {}, {range}});
  } else if (input.life == kPaused && is_periodic) {
    findings.push_back({&found::kInputPaused, {input.still_s}});
  } else if (input.life != kAlive) {
    findings.push_back({&found::kInputDied, {input.still_s, input.still_start_s}, {}, {range}});
  }
  if (input.has_flat_tops) findings.push_back({&found::kFlatTops});
  return findings;
}

Findings DoubtsOfInputs(const Evidence& evidence) {
  Findings findings;
  for (const ObservedRange& watch : evidence.watches)
    AddAsOf(watch, WeighInput(watch.input, watch.kind == kDeclaredPeriodic, watch.range), findings);
  std::erase_if(findings, [](const Finding& one) { return one.effect() != Effect::kDoubt; });
  return findings;
}

void WeighEvidence(const Evidence& evidence, const dsp::Spectrum& judged, const Limit& limit,
                   bool is_under, Findings& findings) {
  const Ranges scope = limit.Coverage();
  for (const ObservedRange& watch : evidence.watches) {
    if (!Concerns(watch.range, scope)) continue;
    if (watch.kind == kSwept) {
      findings.push_back({&found::kSweepComplete});
      // An analyser that we drove has had its input tested with more attenuation.
      if (watch.input.life != InputEvidence::Life::kAlive)
        findings.push_back({&found::kAnalyserLinear});
      continue;
    }
    Findings own = WeighInput(watch.input, watch.kind == kDeclaredPeriodic, watch.range);
    WeighLength(watch, limit, scope, own);
    const dsp::Spectrum readings = Within(judged, watch.range);
    if (is_under && readings.size() > 0 && !HasEffect(own, Effect::kDoubt)) {
      for (const auto weigh : kRulesNearTheLimit) weigh(watch, readings, limit, own);
    }
    AddAsOf(watch, std::move(own), findings);
  }
  if (is_under) {
    WeighSweeps(evidence, judged, limit, findings);
  } else {
    std::ranges::move(NotesOnOrdinaryFilters(evidence), std::back_inserter(findings));
  }
  std::ranges::move(NotesOnBandwidths(evidence), std::back_inserter(findings));
  if (const Ranges unwatched = Unwatched(evidence, judged, scope); !unwatched.empty())
    findings.push_back({&found::kNoEvidence, {}, {}, unwatched});
}

}  // namespace emiscan::compliance
