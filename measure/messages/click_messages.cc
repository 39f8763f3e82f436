#include "measure/messages/click_messages.h"

#include <algorithm>
#include <cmath>

#include "base/status.h"
#include "compliance/limits/catalogue.h"
#include "measure/messages/bin_messages.h"
#include "measure/messages/conversions.h"
#include "measure/messages/limit_messages.h"

namespace emiscan::measure {
namespace {

using compliance::ClickChannel;
using compliance::ClickWorking;

constexpr uint32_t kMostSwitchings = 1'000'000;
constexpr uint32_t kMostCycles = 1000;
constexpr size_t kLongestNameBytes = 100;

dsp::Disturbance DisturbanceOf(const v1::Disturbance& message, double limit_db) {
  dsp::Disturbance one = {message.start_s(), message.duration_s(), message.qp_db() - limit_db,
                          message.pause_s()};
  if (message.has_first_burst_s()) one.first_burst_s = message.first_burst_s();
  one.gap = message.gap();
  one.clipped = message.clipped();
  one.cut = message.cut();
  one.envelope = {message.envelope_start_s(), message.envelope_point_s()};
  for (const float level_db : message.envelope_db())
    one.envelope.excess_db.push_back(static_cast<float>(level_db - limit_db));
  return one;
}

void Record(const ClickWorking& working, v1::ClickChannel& channel) {
  v1::ClickWorking& message = *channel.mutable_working();
  message.set_outcome(ToProto(OutcomeOf(working.verdict)));
  message.set_passes_so_far(working.passes_so_far);
  message.set_provisional(working.provisional);
  message.set_clicks(working.clicks);
  message.set_rate_per_minute(working.rate_per_minute);
  message.set_rate_frequency_hz(working.rate_frequency_hz);
  message.set_click_limit_db(working.click_limit_db);
  message.set_clicks_over(working.clicks_over);
  message.set_clicks_allowed(working.clicks_allowed);
  message.set_continuous_s(working.continuous_s);
  message.mutable_exceptions()->Add(working.exceptions.begin(), working.exceptions.end());
  message.set_reason(working.reason);
  if (working.upper_quartile_db) message.set_upper_quartile_db(*working.upper_quartile_db);
  for (int i = 0; i < channel.disturbances_size(); ++i) {
    channel.mutable_disturbances(i)->set_counted_clicks(working.counted_clicks[i]);
    channel.mutable_disturbances(i)->set_over_click_limit(working.over_click_limit[i]);
  }
}

ClickWorking WorkingOf(const v1::ClickChannel& channel) {
  const v1::ClickWorking& message = channel.working();
  ClickWorking working = {VerdictOf(message.outcome()),
                          message.passes_so_far(),
                          message.provisional(),
                          static_cast<int>(message.clicks()),
                          message.rate_per_minute(),
                          message.rate_frequency_hz(),
                          message.click_limit_db(),
                          static_cast<int>(message.clicks_over()),
                          static_cast<int>(message.clicks_allowed()),
                          message.continuous_s(),
                          {message.exceptions().begin(), message.exceptions().end()},
                          message.reason(),
                          {},
                          {}};
  for (const v1::Disturbance& one : channel.disturbances()) {
    working.counted_clicks.push_back(static_cast<int>(one.counted_clicks()));
    working.over_click_limit.push_back(one.over_click_limit());
  }
  if (message.has_upper_quartile_db()) working.upper_quartile_db = message.upper_quartile_db();
  return working;
}

v1::ClickRules RulesMessage(const compliance::ClickRules& rules) {
  v1::ClickRules message;
  message.set_standard(rules.standard == compliance::ClickStandard::kDenan
                           ? v1::ClickRules::STANDARD_DENAN
                           : v1::ClickRules::STANDARD_CISPR_14_1);
  for (const compliance::Appliance appliance : rules.appliances) {
    message.add_appliances(static_cast<v1::ClickRules::Appliance>(static_cast<int>(appliance) + 1));
  }
  if (rules.switching_factor) message.set_switching_factor(*rules.switching_factor);
  if (rules.switchings) message.set_switchings(*rules.switchings);
  if (rules.cycles > 1) message.set_cycles(rules.cycles);
  message.set_appliance_name(rules.appliance_name);
  if (rules.highest_hz) message.set_highest_frequency_hz(*rules.highest_hz);
  return message;
}

v1::Disturbance DisturbanceMessage(const dsp::Disturbance& disturbance, double limit_db) {
  v1::Disturbance message;
  message.set_start_s(disturbance.start_s);
  message.set_duration_s(disturbance.duration_s);
  message.set_qp_db(limit_db + disturbance.excess_db);
  message.set_kind(disturbance.is_click() ? v1::Disturbance::KIND_CLICK
                                          : v1::Disturbance::KIND_CONTINUOUS);
  message.set_gap(disturbance.gap);
  message.set_clipped(disturbance.clipped);
  message.set_cut(disturbance.cut);
  message.set_pause_s(disturbance.pause_s);
  if (disturbance.first_burst_s) message.set_first_burst_s(*disturbance.first_burst_s);
  for (const float excess_db : disturbance.envelope.excess_db)
    message.add_envelope_db(static_cast<float>(limit_db + excess_db));
  message.set_envelope_start_s(disturbance.envelope.start_s);
  message.set_envelope_point_s(disturbance.envelope.point_s);
  return message;
}

v1::ClickChannel ChannelMessage(const ClickChannel& channel) {
  v1::ClickChannel message;
  message.set_frequency_hz(channel.frequency_hz);
  message.set_limit_db(channel.limit_db);
  message.set_observed_s(channel.observed_s);
  message.set_full_time(channel.full_time);
  if (channel.second_start_s) message.set_second_start_s(*channel.second_start_s);
  message.set_second_observed_s(channel.second_observed_s);
  for (const dsp::Disturbance& one : channel.disturbances)
    *message.add_disturbances() = DisturbanceMessage(one, channel.limit_db);
  return message;
}

CountedChannel ChannelOf(const v1::ClickChannel& message) {
  ClickChannel seen = {
      message.frequency_hz(), message.limit_db(), {}, message.observed_s(), message.full_time()};
  if (message.has_second_start_s()) seen.second_start_s = message.second_start_s();
  seen.second_observed_s = message.second_observed_s();
  for (const v1::Disturbance& one : message.disturbances())
    seen.disturbances.push_back(DisturbanceOf(one, seen.limit_db));
  return {std::move(seen), message.turn(), message.is_bin(), WorkingOf(message)};
}

}  // namespace

absl::StatusOr<compliance::ClickRules> RulesOf(const v1::ClickRules& message) {
  compliance::ClickRules rules;
  if (!v1::ClickRules::Standard_IsValid(message.standard()) ||
      !std::ranges::all_of(message.appliances(), [](int value) {
        return value > 0 && v1::ClickRules::Appliance_IsValid(value);
      })) {
    return absl::InvalidArgumentError(
        "this server does not know that standard or appliance; update it");
  }
  if (message.standard() == v1::ClickRules::STANDARD_DENAN)
    rules.standard = compliance::ClickStandard::kDenan;
  for (const int value : message.appliances())
    rules.appliances.insert(static_cast<compliance::Appliance>(value - 1));
  if (message.has_switching_factor()) {
    if (!(message.switching_factor() > 0 && message.switching_factor() <= 1)) {
      return absl::InvalidArgumentError("give a ‹factor› over 0 and up to 1");
    }
    rules.switching_factor = message.switching_factor();
  }
  if (message.has_switchings()) {
    if (message.switchings() == 0 || message.switchings() > kMostSwitchings)
      return absl::InvalidArgumentError("give ‹switchings› 1 to 1000000");
    rules.switchings = static_cast<int>(message.switchings());
  }
  if (message.cycles() > kMostCycles) return absl::InvalidArgumentError("give ‹cycles› 1 to 1000");
  rules.cycles = std::max(1, static_cast<int>(message.cycles()));
  if (message.appliance_name().size() > kLongestNameBytes)
    return absl::InvalidArgumentError("that is too long for the name of an ‹appliance›");
  rules.appliance_name = message.appliance_name();
  if (message.has_highest_frequency_hz()) rules.highest_hz = message.highest_frequency_hz();
  return rules;
}

v1::ClickEvent ToProto(const ClickEvent& click) {
  v1::ClickEvent event;
  event.set_frequency_hz(click.frequency_hz);
  *event.mutable_disturbance() = DisturbanceMessage(click.disturbance, click.limit_db);
  event.set_limit_db(click.limit_db);
  event.set_number(static_cast<uint32_t>(click.number));
  event.set_unit(ToProto(click.unit));
  return event;
}

v1::Result ToProto(const ClickResult& clicks) {
  v1::Result result;
  v1::ClickResult& message = *result.mutable_clicks();
  message.set_unit(ToProto(clicks.unit));
  message.set_limit(ValidUtf8(clicks.limit_name));
  *message.mutable_rules() = RulesMessage(clicks.rules);
  for (const CountedChannel& watched : clicks.channels) {
    v1::ClickChannel& channel = *message.add_channels() = ChannelMessage(watched.seen);
    channel.set_turn(static_cast<uint32_t>(watched.turn));
    channel.set_is_bin(watched.is_bin);
    Record(watched.working, channel);
  }
  if (clicks.bins) *message.mutable_bins() = BinsMessage(*clicks.bins, clicks);
  for (const std::string& reason : clicks.reasons) message.add_reasons(ValidUtf8(reason));
  message.set_reads_meter_maximum(clicks.reading == dsp::ClickReading::kMeterMaximum);
  *message.mutable_findings() = ToProto(clicks.findings);
  if (clicks.limit_rules) *message.mutable_limit_rules() = ToProto(*clicks.limit_rules);
  message.set_guard_band_db(clicks.guard_band_db);
  message.set_prescanned(clicks.prescanned);
  message.mutable_acquisitions()->Add(clicks.acquisitions.begin(), clicks.acquisitions.end());
  *result.mutable_caveats() = ToProto(clicks.caveats);
  result.mutable_measurement()->set_outcome(ToProto(clicks.outcome));
  for (const std::string& condition : clicks.conditions)
    result.mutable_measurement()->add_conditions(ValidUtf8(condition));
  return result;
}

absl::StatusOr<ClickResult> ClicksOf(const v1::Result& result) {
  const v1::ClickResult& message = result.clicks();
  ClickResult clicks;
  for (const v1::ClickChannel& channel : message.channels())
    clicks.channels.push_back(ChannelOf(channel));
  if (message.has_bins()) EMISCAN_RETURN_IF_ERROR(ReadBins(message.bins(), clicks));
  EMISCAN_RETURN_IF_ERROR(CheckPlausible(clicks));
  EMISCAN_ASSIGN_OR_RETURN(clicks.unit, FromProto(message.unit()));
  EMISCAN_ASSIGN_OR_RETURN(clicks.rules, RulesOf(message.rules()));
  clicks.limit_name = message.limit();
  clicks.guard_band_db = message.guard_band_db();
  if (message.has_limit_rules()) {
    EMISCAN_ASSIGN_OR_RETURN(clicks.limit_rules, FromProto(message.limit_rules()));
  } else if (const v1::LimitChoice& asked = result.request().clicks().compliance().limit();
             asked.has_id()) {
    // Earlier releases kept only the id.
    if (const auto table = compliance::FindLimitTable(asked.id()); table.ok())
      clicks.limit_rules = (*table)->heading.rules;
  }
  if (message.reads_meter_maximum()) clicks.reading = dsp::ClickReading::kMeterMaximum;
  for (const v1::Caveat& caveat : result.caveats()) clicks.caveats.push_back(FromProto(caveat));
  clicks.acquisitions = {message.acquisitions().begin(), message.acquisitions().end()};
  clicks.prescanned = message.prescanned();
  clicks.reasons = {message.reasons().begin(), message.reasons().end()};
  const auto& conditions = result.measurement().conditions();
  clicks.conditions = {conditions.begin(), conditions.end()};
  return clicks;
}

void ReplaceClicks(const ClickResult& clicks, v1::Result& result) {
  v1::Result fresh = ToProto(clicks);
  fresh.mutable_clicks()->set_judged_from_id(result.clicks().judged_from_id());
  *fresh.mutable_clicks()->mutable_joined_ids() = result.clicks().joined_ids();
  result.clear_clicks();
  result.clear_caveats();
  result.mutable_measurement()->clear_conditions();
  result.MergeFrom(fresh);
}

void WeighChannels(v1::Result& result) {
  if (!result.has_clicks()) return;
  const std::vector<dsp::Caveat> caveats = FromProto(result.caveats());
  for (v1::ClickChannel& channel : *result.mutable_clicks()->mutable_channels()) {
    const bool is_spoilt = std::ranges::any_of(caveats, [&](const dsp::Caveat& one) {
      return one.spoils_measurement() &&
             (!one.range || one.range->Contains(channel.frequency_hz()));
    });
    if (is_spoilt && channel.working().outcome() == v1::OUTCOME_PASS)
      channel.set_outcome(v1::OUTCOME_INCONCLUSIVE);
  }
}

absl::Status JudgeClicksAgain(v1::Result& result) {
  for (v1::ClickChannel& channel : *result.mutable_clicks()->mutable_channels())
    channel.clear_outcome();
  EMISCAN_ASSIGN_OR_RETURN(ClickResult clicks, ClicksOf(result));
  v1::Measurement& measurement = *result.mutable_measurement();
  if (clicks.bins && clicks.bins->logs.empty()) {
    const std::string unchecked = "the imported file was not edited";
    if (measurement.outcome() == v1::OUTCOME_PASS &&
        std::ranges::count(clicks.conditions, unchecked) == 0)
      measurement.add_conditions(unchecked);
    return absl::OkStatus();
  }
  EMISCAN_ASSIGN_OR_RETURN(clicks.rules, ResolveRules(clicks.rules));
  const std::vector<std::string> conditions = clicks.conditions;
  EMISCAN_RETURN_IF_ERROR(JudgeClickResult(clicks));
  if (ToProto(clicks.outcome) != measurement.outcome() || clicks.conditions != conditions)
    ReplaceClicks(clicks, result);
  return absl::OkStatus();
}

}  // namespace emiscan::measure
