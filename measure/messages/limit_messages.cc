#include "measure/messages/limit_messages.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "compliance/limits/catalogue.h"
#include "measure/messages/conversions.h"

namespace emiscan::measure {
namespace {

using compliance::Interpolation;

v1::Interpolation InterpolationMessage(Interpolation rule) {
  return rule == Interpolation::kLogFrequency ? v1::INTERPOLATION_LOG_FREQUENCY
                                              : v1::INTERPOLATION_LINEAR_FREQUENCY;
}

v1::LimitSegment SegmentMessage(const compliance::Segment& segment) {
  v1::LimitSegment piece;
  piece.set_line(ToProto(segment.detector));
  *piece.mutable_range() = ToProto(segment.range);
  piece.set_start_db(segment.start_db);
  piece.set_stop_db(segment.stop_db);
  piece.set_slope(InterpolationMessage(segment.slope));
  piece.set_band(ToProto(segment.band));
  piece.set_bandwidth_hz(segment.bandwidth_hz);
  return piece;
}

absl::Status LimitDamaged() {
  return absl::InvalidArgumentError("the result's limit is damaged; judge it again with ‹limit›");
}

absl::StatusOr<std::vector<compliance::Segment>> SegmentsOf(
    const google::protobuf::RepeatedPtrField<v1::LimitSegment>& pieces) {
  std::vector<compliance::Segment> segments;
  for (const v1::LimitSegment& piece : pieces) {
    EMISCAN_ASSIGN_OR_RETURN(const dsp::Detector line, FromProto(piece.line()));
    EMISCAN_ASSIGN_OR_RETURN(const std::optional<dsp::Band> band, FromProto(piece.band()));
    const dsp::FrequencyRange range = RangeOf(piece.range());
    if (!band || !(0 < range.start_hz && range.start_hz < range.stop_hz) ||
        !std::isfinite(range.stop_hz + piece.start_db() + piece.stop_db()) ||
        std::ranges::count(compliance::kLimitDetectors, line) == 0 ||
        (piece.bandwidth_hz() != 0 && !dsp::ValidateBandwidth(piece.bandwidth_hz()).ok())) {
      return LimitDamaged();
    }
    segments.push_back({line, range, piece.start_db(), piece.stop_db(),
                        InterpolationOf(piece.slope()), *band, piece.bandwidth_hz()});
  }
  return segments;
}

// Version 0.1.0 kept few rules or none. Its first release kept the distance and the impedance only
// in the notes.
void CompleteReleasedLimit(bool has_rules, compliance::Limit& limit) {
  const auto table = compliance::FindLimitTable(limit.id);
  if (table.ok() && (!has_rules || (*table)->heading.title == limit.title)) {
    limit.rules = (*table)->heading.rules;
    // It depends on a parameter, which only the request has.
    limit.rules.premise.clear();
  }
  if (has_rules) return;
  for (const std::string& note : limit.notes) {
    for (const auto& [words, fact] : {std::pair("Measuring distance ", &limit.distance_m),
                                      std::pair("Port impedance ", &limit.impedance_ohm)}) {
      absl::string_view rest = note;
      double number = 0;
      if (absl::ConsumePrefix(&rest, words) &&
          absl::SimpleAtod(rest.substr(0, rest.find(' ')), &number))
        *fact = number;
    }
  }
}

}  // namespace

v1::LimitRules ToProto(const compliance::Rules& rules) {
  v1::LimitRules message;
  message.set_ambient_margin_db(rules.ambient_margin_db);
  message.set_watch_s(rules.watch_s);
  message.set_drift_db(rules.drift_db);
  message.set_isolated_run_s(rules.isolated_run_s);
  message.set_for_mains(rules.is_for_mains);
  message.set_allows_clicks(rules.allows_clicks);
  message.set_click_rules(rules.click_rules);
  message.set_free_space(rules.is_free_space);
  message.set_complete(true);
  for (const dsp::Detector line : rules.either) message.add_either(ToProto(line));
  for (const compliance::Segment& one : rules.leeways) *message.add_leeways() = SegmentMessage(one);
  message.set_detector_unknown(rules.is_detector_unknown);
  message.set_watches_every_reading(rules.watches_every_reading);
  message.set_network(static_cast<v1::LimitRules::Network>(rules.network));
  message.set_premise(ValidUtf8(rules.premise));
  message.set_sound_offset_hz(rules.sound_offset_hz);
  message.set_sound_under_db(rules.sound_under_db);
  return message;
}

absl::StatusOr<compliance::Rules> FromProto(const v1::LimitRules& message) {
  compliance::Rules rules = {.ambient_margin_db = message.ambient_margin_db(),
                             .watch_s = message.watch_s(),
                             .drift_db = message.drift_db(),
                             .isolated_run_s = message.isolated_run_s(),
                             .is_for_mains = message.for_mains(),
                             .allows_clicks = message.allows_clicks(),
                             .click_rules = message.click_rules(),
                             .is_free_space = message.free_space(),
                             .is_detector_unknown = message.detector_unknown(),
                             .watches_every_reading = message.watches_every_reading(),
                             .network = static_cast<compliance::Network>(message.network()),
                             .premise = message.premise(),
                             .sound_offset_hz = message.sound_offset_hz(),
                             .sound_under_db = message.sound_under_db()};
  if (message.either_size() > 2 || !v1::LimitRules::Network_IsValid(message.network()))
    return LimitDamaged();
  for (const int line : message.either()) {
    EMISCAN_ASSIGN_OR_RETURN(rules.either.emplace_back(),
                             FromProto(static_cast<v1::Detector>(line)));
  }
  EMISCAN_ASSIGN_OR_RETURN(rules.leeways, SegmentsOf(message.leeways()));
  return rules;
}

v1::Limit ToProto(const compliance::Limit& limit) {
  v1::Limit message;
  message.set_id(ValidUtf8(limit.id));
  message.set_title(ValidUtf8(limit.title));
  message.set_source(ValidUtf8(limit.source));
  message.set_unit(ToProto(limit.unit));
  for (const compliance::Segment& one : limit.segments)
    *message.add_segments() = SegmentMessage(one);
  for (const compliance::Segment& one : limit.wider_segments)
    *message.add_wider_segments() = SegmentMessage(one);
  for (const std::string& note : limit.notes) message.add_notes(ValidUtf8(note));
  message.set_ignores_isolated_excess(limit.ignores_isolated_excess);
  message.set_basis(ValidUtf8(limit.basis));
  for (const dsp::FrequencyRange& range : limit.exempt) *message.add_exempt() = ToProto(range);
  for (const std::string& condition : limit.conditions)
    message.add_conditions(ValidUtf8(condition));
  *message.mutable_rules() = ToProto(limit.rules);
  if (limit.distance_m) message.set_distance_m(*limit.distance_m);
  if (limit.impedance_ohm) message.set_impedance_ohm(*limit.impedance_ohm);
  for (const compliance::Oscillator& oscillator : limit.oscillators) {
    v1::Oscillator& added = *message.add_oscillators();
    added.set_frequency_hz(oscillator.frequency_hz);
    if (oscillator.window) *added.mutable_window() = ToProto(*oscillator.window);
  }
  return message;
}

absl::StatusOr<compliance::Limit> FromProto(const v1::Limit& message) {
  compliance::Limit limit = {.id = message.id(),
                             .title = message.title(),
                             .source = message.source(),
                             .segments = {},
                             .notes = {message.notes().begin(), message.notes().end()},
                             .ignores_isolated_excess = message.ignores_isolated_excess()};
  EMISCAN_ASSIGN_OR_RETURN(limit.unit, FromProto(message.unit()));
  EMISCAN_ASSIGN_OR_RETURN(limit.segments, SegmentsOf(message.segments()));
  EMISCAN_ASSIGN_OR_RETURN(limit.wider_segments, SegmentsOf(message.wider_segments()));
  if (limit.segments.empty() ||
      std::cmp_greater(message.exempt_size(), compliance::kMostExemptBands))
    return LimitDamaged();
  limit.basis = message.basis();
  limit.conditions.assign(message.conditions().begin(), message.conditions().end());
  for (const v1::FrequencyRange& range : message.exempt()) limit.exempt.push_back(RangeOf(range));
  if (message.has_rules()) {
    EMISCAN_ASSIGN_OR_RETURN(limit.rules, FromProto(message.rules()));
  }
  if (!message.rules().complete()) CompleteReleasedLimit(message.has_rules(), limit);
  if (message.has_distance_m()) limit.distance_m = message.distance_m();
  if (message.has_impedance_ohm()) limit.impedance_ohm = message.impedance_ohm();
  for (const v1::Oscillator& oscillator : message.oscillators()) {
    limit.oscillators.push_back({oscillator.frequency_hz()});
    if (oscillator.has_window()) limit.oscillators.back().window = RangeOf(oscillator.window());
  }
  return limit;
}

Interpolation InterpolationOf(v1::Interpolation message) {
  return message == v1::INTERPOLATION_LINEAR_FREQUENCY ? Interpolation::kLinearFrequency
                                                       : Interpolation::kLogFrequency;
}

google::protobuf::RepeatedPtrField<v1::AppliedCorrection> ToProto(
    const std::vector<compliance::AppliedCorrection>& corrections) {
  google::protobuf::RepeatedPtrField<v1::AppliedCorrection> messages;
  for (const compliance::AppliedCorrection& correction : corrections) {
    v1::AppliedCorrection& added = *messages.Add();
    added.set_name(ValidUtf8(correction.name));
    added.set_kind(correction.kind);
    if (correction.interpolation)
      added.set_interpolation(InterpolationMessage(*correction.interpolation));
    added.set_lowest_db(correction.lowest_db);
    added.set_highest_db(correction.highest_db);
  }
  return messages;
}

std::vector<compliance::AppliedCorrection> FromProto(
    const google::protobuf::RepeatedPtrField<v1::AppliedCorrection>& messages) {
  std::vector<compliance::AppliedCorrection> corrections;
  for (const v1::AppliedCorrection& one : messages) {
    corrections.push_back(
        {one.name(), one.kind(), std::nullopt, one.lowest_db(), one.highest_db()});
    if (one.interpolation() != v1::INTERPOLATION_UNSPECIFIED)
      corrections.back().interpolation = InterpolationOf(one.interpolation());
  }
  return corrections;
}

}  // namespace emiscan::measure
