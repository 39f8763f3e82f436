#include "measure/messages/evidence_messages.h"

#include <algorithm>
#include <climits>
#include <cmath>

#include "base/status.h"
#include "measure/messages/conversions.h"

namespace emiscan::measure {
namespace {

using compliance::ObservedRange;

absl::Status DamagedEvidence() {
  return absl::InvalidArgumentError(
      "the result's evidence is damaged, or is of a later version; export or measure it again");
}

v1::Sweep SweepMessage(const compliance::Sweep& sweep) {
  v1::Sweep message;
  message.set_detector(ToProto(sweep.detector));
  message.set_bandwidth_hz(sweep.bandwidth_hz);
  message.set_stepped(sweep.is_stepped);
  message.set_doubt(sweep.doubt);
  message.mutable_points_hz()->Add(sweep.points_hz.begin(), sweep.points_hz.end());
  message.set_widest_step_hz(sweep.widest_step_hz);
  return message;
}

absl::StatusOr<compliance::Sweep> SweepOf(const v1::Sweep& message) {
  EMISCAN_ASSIGN_OR_RETURN(const dsp::Detector detector, FromProto(message.detector()));
  if (!(message.bandwidth_hz() > 0 && message.widest_step_hz() >= 0)) return DamagedEvidence();
  return compliance::Sweep{detector,
                           message.bandwidth_hz(),
                           message.stepped(),
                           message.doubt(),
                           {message.points_hz().begin(), message.points_hz().end()},
                           message.widest_step_hz()};
}

v1::Watch WatchMessage(const ObservedRange& watch) {
  v1::Watch message;
  *message.mutable_range() = ToProto(watch.range);
  message.set_band(ToProto(watch.band));
  if (BandwidthHz(watch) != compliance::BandwidthHz(watch.band))
    message.set_bandwidth_hz(watch.bandwidth_hz);
  message.set_kind(static_cast<v1::Watch::Kind>(static_cast<int>(watch.kind) + 1));
  message.set_unbroken_s(watch.unbroken_s);
  *message.mutable_input() = ToProto(watch.input);
  message.set_lowest_shown_hz(watch.lowest_shown_hz);
  message.set_shortfall_db(watch.shortfall_db);
  if (watch.heading.size() > 0) *message.mutable_heading() = ToProto(watch.heading);
  if (watch.unsteady.size() > 0) *message.mutable_unsteady() = ToProto(watch.unsteady);
  for (const compliance::Drift& drift : watch.drifts) {
    v1::Watch::Drift& added = *message.add_drifts();
    added.set_frequency_hz(drift.frequency_hz);
    added.set_rise_db(drift.rise_db);
  }
  message.set_origin(watch.origin);
  message.set_records(watch.records);
  if (watch.upper.size() > 0) *message.mutable_upper() = ToProto(watch.upper);
  if (watch.lower.size() > 0) *message.mutable_lower() = ToProto(watch.lower);
  message.set_widened(watch.was_widened);
  for (const dsp::FrequencyRange& range : watch.lone_bursts)
    *message.add_lone_bursts() = ToProto(range);
  message.set_unread_s(watch.unread_s);
  if (watch.kind == ObservedRange::Kind::kSwept)
    *message.mutable_sweep() = SweepMessage(watch.sweep);
  return message;
}

absl::StatusOr<ObservedRange> WatchOf(const v1::Watch& message) {
  EMISCAN_ASSIGN_OR_RETURN(const std::optional<dsp::Band> band, FromProto(message.band()));
  const dsp::FrequencyRange range = RangeOf(message.range());
  if (!band || message.kind() < 1 || message.kind() > v1::Watch::Kind_MAX ||
      !(range.start_hz <= range.stop_hz) ||
      !(message.unbroken_s() >= 0 && message.shortfall_db() >= 0 &&
        message.lowest_shown_hz() >= 0 && message.bandwidth_hz() >= 0)) {
    return DamagedEvidence();
  }
  ObservedRange watch = {.range = range,
                         .band = *band,
                         .kind = static_cast<ObservedRange::Kind>(message.kind() - 1),
                         .unbroken_s = message.unbroken_s(),
                         .lowest_shown_hz = message.lowest_shown_hz(),
                         .shortfall_db = message.shortfall_db(),
                         .origin = message.origin()};
  watch.bandwidth_hz = message.bandwidth_hz();
  EMISCAN_ASSIGN_OR_RETURN(watch.input, FromProto(message.input()));
  if (watch.kind == ObservedRange::Kind::kSwept) {
    EMISCAN_ASSIGN_OR_RETURN(watch.sweep, SweepOf(message.sweep()));
  }
  for (const auto& [from, to] : {std::pair{&message.heading(), &watch.heading},
                                 {&message.unsteady(), &watch.unsteady},
                                 {&message.upper(), &watch.upper},
                                 {&message.lower(), &watch.lower}}) {
    if (from->frequency_hz_size() == 0) continue;
    EMISCAN_ASSIGN_OR_RETURN(*to, FromProto(*from));
  }
  watch.records = static_cast<int>(std::min<uint32_t>(message.records(), INT_MAX));
  watch.was_widened = message.widened();
  for (const v1::FrequencyRange& burst : message.lone_bursts())
    watch.lone_bursts.push_back(RangeOf(burst));
  watch.unread_s = message.unread_s();
  for (const v1::Watch::Drift& drift : message.drifts())
    watch.drifts.push_back({drift.frequency_hz(), drift.rise_db()});
  return watch;
}

}  // namespace

v1::InputEvidence ToProto(const compliance::InputEvidence& input) {
  v1::InputEvidence message;
  message.set_life(static_cast<v1::InputEvidence::Life>(input.life));
  message.set_still_start_s(input.still_start_s);
  message.set_still_s(input.still_s);
  message.set_flat_tops(input.has_flat_tops);
  if (input.hidden_db) message.set_hidden_db(*input.hidden_db);
  message.set_clean_steps(input.has_clean_steps);
  if (input.step_db) message.set_step_db(*input.step_db);
  message.set_converter_rate_hz(input.converter_rate_hz);
  message.set_bandwidth_limit_hz(input.bandwidth_limit_hz);
  message.set_center_hz(input.center_hz);
  return message;
}

v1::Evidence ToProto(const compliance::Evidence& evidence) {
  v1::Evidence message;
  for (const ObservedRange& watch : evidence.watches) *message.add_watches() = WatchMessage(watch);
  if (evidence.distance_m) message.set_distance_m(*evidence.distance_m);
  if (evidence.impedance_ohm) message.set_impedance_ohm(*evidence.impedance_ohm);
  message.mutable_acquisitions()->Add(evidence.acquisitions.begin(), evidence.acquisitions.end());
  for (const compliance::IsolatedExcess& excess : evidence.excused) {
    v1::ExcusedExcess& added = *message.add_excused();
    added.set_frequency_hz(excess.frequency_hz);
    added.set_line(ToProto(excess.line));
    added.set_remaining_db(excess.remaining_db);
    added.set_highest_db(excess.highest_db);
    added.set_first_s(excess.first_s);
    added.set_count(excess.count);
  }
  message.set_excused_under(evidence.excused_under);
  message.set_estimate(evidence.is_estimate);
  return message;
}

absl::StatusOr<compliance::InputEvidence> FromProto(const v1::InputEvidence& message) {
  if (!v1::InputEvidence::Life_IsValid(message.life()) || std::isnan(message.hidden_db()) ||
      !(message.bandwidth_limit_hz() >= 0 && message.converter_rate_hz() >= 0))
    return DamagedEvidence();
  compliance::InputEvidence input = {
      .life = static_cast<compliance::InputEvidence::Life>(message.life()),
      .still_start_s = message.still_start_s(),
      .still_s = message.still_s(),
      .has_flat_tops = message.flat_tops(),
      .has_clean_steps = message.clean_steps(),
      .converter_rate_hz = message.converter_rate_hz(),
      .bandwidth_limit_hz = message.bandwidth_limit_hz(),
      .center_hz = message.center_hz()};
  if (message.has_step_db()) input.step_db = message.step_db();
  if (message.has_hidden_db()) input.hidden_db = message.hidden_db();
  return input;
}

absl::StatusOr<compliance::Evidence> FromProto(const v1::Evidence& message) {
  compliance::Evidence evidence = {
      .acquisitions = {message.acquisitions().begin(), message.acquisitions().end()},
      .excused_under = message.excused_under(),
      .is_estimate = message.estimate()};
  for (const v1::Watch& watch : message.watches()) {
    EMISCAN_ASSIGN_OR_RETURN(evidence.watches.emplace_back(), WatchOf(watch));
  }
  if (message.has_distance_m()) evidence.distance_m = message.distance_m();
  if (message.has_impedance_ohm()) evidence.impedance_ohm = message.impedance_ohm();
  for (const v1::ExcusedExcess& excess : message.excused()) {
    EMISCAN_ASSIGN_OR_RETURN(const dsp::Detector line, FromProto(excess.line()));
    evidence.excused.push_back({excess.frequency_hz(), line, excess.remaining_db(),
                                excess.highest_db(), excess.first_s(),
                                static_cast<int>(excess.count())});
  }
  return evidence;
}

}  // namespace emiscan::measure
