#include "measure/messages/judgement_messages.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/status.h"
#include "compliance/readings/settling.h"
#include "measure/messages/conversions.h"

namespace emiscan::measure {
namespace {

// Standing and Timing have the same numbers on both sides.
v1::Margin MarginMessage(const compliance::Margin& margin) {
  v1::Margin message;
  message.set_frequency_hz(margin.frequency_hz);
  message.set_line(ToProto(margin.line));
  message.set_detector(ToProto(margin.detector));
  message.set_level_db(margin.level_db);
  message.set_limit_db(margin.limit_db);
  message.set_margin_db(margin.margin_db());
  message.set_standing(static_cast<v1::Margin::Standing>(margin.standing));
  return message;
}

v1::Emission EmissionMessage(const compliance::Emission& emission) {
  v1::Emission message;
  message.set_frequency_hz(emission.frequency_hz);
  for (const dsp::Detector detector : dsp::kAllDetectors) {
    if (std::isnan(emission.level_db(detector))) continue;
    v1::DetectorLevel& level = *message.add_levels();
    level.set_detector(ToProto(detector));
    level.set_level_db(emission.level_db(detector));
  }
  for (const compliance::Margin& margin : emission.margins) {
    *message.add_margins() = MarginMessage(margin);
  }
  message.set_timing(static_cast<v1::Emission::Timing>(emission.timing));
  message.set_harmonic(emission.harmonic);
  message.set_fundamental_hz(emission.fundamental_hz);
  message.set_origin(emission.origin);
  message.set_ambient(emission.ambient);
  message.set_mode(static_cast<v1::Emission::Mode>(emission.mode));
  return message;
}

absl::StatusOr<compliance::Margin> MarginOf(const v1::Margin& message) {
  EMISCAN_ASSIGN_OR_RETURN(const dsp::Detector line, FromProto(message.line()));
  EMISCAN_ASSIGN_OR_RETURN(const dsp::Detector detector, FromProto(message.detector()));
  return compliance::Margin{message.frequency_hz(),
                            line,
                            detector,
                            message.level_db(),
                            message.limit_db(),
                            static_cast<compliance::Standing>(message.standing())};
}

absl::StatusOr<compliance::Emission> EmissionOf(const v1::Emission& message) {
  compliance::Emission emission;
  emission.frequency_hz = message.frequency_hz();
  emission.levels_db.fill(NAN);
  for (const v1::DetectorLevel& level : message.levels()) {
    EMISCAN_ASSIGN_OR_RETURN(const dsp::Detector detector, FromProto(level.detector()));
    emission.levels_db[static_cast<size_t>(detector)] = static_cast<float>(level.level_db());
  }
  for (const v1::Margin& margin : message.margins()) {
    EMISCAN_ASSIGN_OR_RETURN(emission.margins.emplace_back(), MarginOf(margin));
  }
  emission.timing = static_cast<compliance::Timing>(message.timing());
  emission.harmonic = static_cast<int>(message.harmonic());
  emission.fundamental_hz = message.fundamental_hz();
  emission.origin = message.origin();
  emission.ambient = message.ambient();
  emission.mode = static_cast<compliance::EmissionMode>(message.mode());
  return emission;
}

}  // namespace

v1::Judgement JudgementMessage(const JudgedSpectrum& judged) {
  const compliance::Judgement& judgement = judged.judgement;
  v1::Judgement message;
  for (const std::string& condition : judged.conditions())
    message.add_conditions(ValidUtf8(condition));
  if (judged.limit) *message.mutable_limit() = ToProto(*judged.limit);
  *message.mutable_corrections() = ToProto(judged.corrections);
  *message.mutable_findings() = ToProto(judgement.findings);
  *message.mutable_unsettled() = ToProto(compliance::UnsettledRanges(judged.caveats));
  // Without a limit, the caveats say all that the reasons would.
  if (judged.limit)
    for (const std::string& reason : judgement.reasons) message.add_reasons(ValidUtf8(reason));
  for (const std::string& note : judgement.notes) message.add_notes(ValidUtf8(note));
  if (judgement.worst) *message.mutable_worst() = MarginMessage(*judgement.worst);
  for (const dsp::FrequencyRange& range : judgement.scope) *message.add_scope() = ToProto(range);
  message.set_partial(judgement.partial);
  for (const compliance::Emission& emission : judgement.list.emissions) {
    *message.add_emissions() = EmissionMessage(emission);
  }
  for (const compliance::HarmonicSeries& series : judgement.list.series) {
    v1::HarmonicSeries& added = *message.add_series();
    added.set_fundamental_hz(series.fundamental_hz);
    added.mutable_orders()->Add(series.orders.begin(), series.orders.end());
    added.set_description(series.Describe());
    added.set_spread(series.spread);
    added.set_pulsed(series.pulsed);
  }
  for (const compliance::Shortfall& shortfall : judgement.list.shortfalls) {
    v1::Shortfall& added = *message.add_shortfalls();
    *added.mutable_range() = ToProto(shortfall.range);
    added.set_frequency_hz(shortfall.frequency_hz);
    added.set_lacking_db(shortfall.lacking_db);
    added.set_reserve_db(shortfall.reserve_db);
    added.set_is_upper_bound(shortfall.is_upper_bound);
    added.set_description(shortfall.Describe());
  }
  return message;
}

v1::Assessment::Change ToProto(const compliance::Change& change) {
  v1::Assessment::Change message;
  message.set_frequency_hz(change.frequency_hz);
  message.set_detector(ToProto(change.detector));
  message.set_before_db(change.before_db);
  message.set_after_db(change.after_db);
  message.set_before_hz(change.before_hz);
  message.set_harmonic(change.harmonic);
  message.set_after_is_peak(change.after_is_peak);
  return message;
}

v1::Assessment::ProductionRow ToProto(const compliance::ProductionRow& row) {
  v1::Assessment::ProductionRow message;
  *message.mutable_range() = ToProto(row.range);
  message.set_line(ToProto(row.line));
  message.set_mean_margin_db(row.mean_margin_db);
  message.set_deviation_db(row.deviation_db);
  message.set_k(row.k);
  message.set_margin_db(row.margin_db());
  return message;
}

void AddShownTraces(const JudgedSpectrum& judged, const dsp::Spectrum& spectrum,
                    v1::Judgement& message) {
  const compliance::Ranges unsettled = compliance::UnsettledRanges(judged.caveats);
  if (unsettled.empty()) return;
  dsp::Spectrum shown = compliance::WithoutUnsettledMeters(spectrum, unsettled,
                                                           judged.limit ? &*judged.limit : nullptr);
  for (const dsp::Detector detector : dsp::kAllDetectors) {
    shown.trace_db(detector).resize(
        dsp::UsesMeter(detector) && spectrum.Has(detector) ? spectrum.size() : 0, NAN);
  }
  *message.mutable_shown() = ToProto(shown).traces();
}

void AddLimitTraces(const JudgedSpectrum& judged, v1::Judgement& message) {
  AddShownTraces(judged, judged.spectrum, message);
  const dsp::Spectrum& spectrum = judged.spectrum;
  if (!judged.limit || judged.limit->unit != spectrum.unit) return;
  const compliance::Limit& limit = *judged.limit;
  for (const dsp::Detector line : limit.Lines()) {
    v1::LimitTrace& trace = *message.add_limit_traces();
    trace.set_line(ToProto(line));
    const std::vector<float> limit_db = limit.LevelsAt(line, spectrum.frequency_hz);
    trace.mutable_limit_db()->Add(limit_db.begin(), limit_db.end());
    for (const compliance::Margin& margin :
         compliance::MarginsAlong(spectrum, limit, line, compliance::IsSettled(judged.caveats))) {
      trace.add_margin_db(margin.margin_db());
    }
  }
}

absl::StatusOr<JudgedSpectrum> JudgedSpectrumOf(const v1::Spectrum& spectrum,
                                                const v1::Judgement& message) {
  JudgedSpectrum judged;
  EMISCAN_ASSIGN_OR_RETURN(judged.spectrum, FromProto(spectrum));
  if (message.has_limit()) {
    EMISCAN_ASSIGN_OR_RETURN(judged.limit, FromProto(message.limit()));
  }
  judged.corrections = FromProto(message.corrections());
  compliance::Judgement& judgement = judged.judgement;
  judgement.reasons.assign(message.reasons().begin(), message.reasons().end());
  judgement.conditions.assign(message.conditions().begin(), message.conditions().end());
  judgement.notes.assign(message.notes().begin(), message.notes().end());
  if (message.has_worst()) {
    EMISCAN_ASSIGN_OR_RETURN(judgement.worst, MarginOf(message.worst()));
  }
  for (const v1::FrequencyRange& range : message.scope()) judgement.scope.push_back(RangeOf(range));
  judgement.partial = message.partial();
  for (const v1::Emission& emission : message.emissions()) {
    EMISCAN_ASSIGN_OR_RETURN(judgement.list.emissions.emplace_back(), EmissionOf(emission));
  }
  for (const v1::HarmonicSeries& series : message.series()) {
    judgement.list.series.push_back({series.fundamental_hz(),
                                     {series.orders().begin(), series.orders().end()},
                                     series.spread(),
                                     series.pulsed()});
  }
  for (const v1::Shortfall& one : message.shortfalls()) {
    judgement.list.shortfalls.push_back({RangeOf(one.range()), one.frequency_hz(), one.lacking_db(),
                                         one.reserve_db(), one.is_upper_bound()});
  }
  return judged;
}

absl::StatusOr<compliance::Change> FromProto(const v1::Assessment::Change& message) {
  EMISCAN_ASSIGN_OR_RETURN(const dsp::Detector detector, FromProto(message.detector()));
  return compliance::Change{message.frequency_hz(), detector,
                            message.before_db(),    message.after_db(),
                            message.before_hz(),    static_cast<int>(message.harmonic()),
                            message.after_is_peak()};
}

absl::StatusOr<compliance::ProductionRow> FromProto(const v1::Assessment::ProductionRow& message) {
  EMISCAN_ASSIGN_OR_RETURN(const dsp::Detector line, FromProto(message.line()));
  return compliance::ProductionRow{RangeOf(message.range()), line, message.mean_margin_db(),
                                   message.deviation_db(), message.k()};
}

}  // namespace emiscan::measure
