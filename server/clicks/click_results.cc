#include "server/clicks/click_results.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "absl/time/time.h"
#include "base/status.h"
#include "compliance/clicks/click_report.h"
#include "server/compliance/messages.h"
#include "server/conversions.h"

namespace emiscan::server {
namespace {

using compliance::ClickChannel;
using compliance::ClickWorking;

constexpr uint32_t kMostSwitchings = 1'000'000;
constexpr uint32_t kMostCycles = 1000;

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

/// A result may have been imported from anywhere.
bool IsPlausible(const ClickChannel& channel) {
  const auto is_time = [](double time_s) { return std::abs(time_s) < 1e9; };
  const auto is_level = [](double level_db) { return std::abs(level_db) < 1e3; };
  return is_level(channel.limit_db) && is_time(channel.observed_s) &&
         is_time(channel.second_observed_s) && is_time(channel.second_start_s.value_or(0)) &&
         std::ranges::is_sorted(channel.disturbances, {}, &dsp::Disturbance::start_s) &&
         std::ranges::all_of(channel.disturbances, [&](const dsp::Disturbance& one) {
           return is_time(one.start_s) && is_time(one.duration_s) && is_level(one.excess_db) &&
                  is_time(one.envelope.start_s) && is_time(one.envelope.point_s) &&
                  std::ranges::all_of(one.envelope.excess_db, is_level);
         });
}

absl::StatusOr<std::vector<ClickChannel>> ChannelsOf(const v1::ClickResult& result) {
  std::vector<ClickChannel> channels;
  for (const v1::ClickChannel& message : result.channels()) {
    ClickChannel& channel = channels.emplace_back(ClickChannel{
        message.frequency_hz(), message.limit_db(), {}, message.observed_s(), message.full_time()});
    if (message.has_second_start_s()) channel.second_start_s = message.second_start_s();
    channel.second_observed_s = message.second_observed_s();
    for (const v1::Disturbance& one : message.disturbances())
      channel.disturbances.push_back(DisturbanceOf(one, channel.limit_db));
  }
  if (channels.empty() || !std::ranges::all_of(channels, IsPlausible)) {
    return absl::InvalidArgumentError(
        "the result is not a sound click test; name one from `emiscan clicks`");
  }
  return channels;
}

void Record(const ClickWorking& working, v1::ClickChannel& channel) {
  v1::ClickWorking& message = *channel.mutable_working();
  message.Clear();
  message.set_outcome(ToProto(working.verdict));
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
  for (int i = 0; i < channel.disturbances_size(); ++i) {
    channel.mutable_disturbances(i)->set_counted_clicks(working.counted_clicks[i]);
    channel.mutable_disturbances(i)->set_over_click_limit(working.over_click_limit[i]);
  }
}

compliance::Fields ClickSettings(const v1::RenderReportRequest& request, const v1::Result& result) {
  const v1::Measurement& measurement = result.measurement();
  const v1::ClickRules& rules = result.clicks().rules();
  std::vector<std::string> appliances;
  for (const int appliance : rules.appliances()) {
    appliances.push_back(
        absl::StrReplaceAll(absl::AsciiStrToLower(v1::ClickRules::Appliance_Name(appliance)),
                            {{"appliance_", ""}, {"_", " "}}));
  }
  std::vector<std::string> corrections;
  for (const v1::Correction& one : result.request().clicks().compliance().corrections()) {
    corrections.push_back(one.has_constant_db() ? absl::StrCat(one.constant_db(), " dB")
                                                : one.transducer().name() + one.path().name());
  }
  return {
      {"Result", measurement.id()},
      {"Measured as", result.clicks().judged_from_id()},
      {"Label", measurement.label()},
      {"Time", absl::FormatTime("%Y-%m-%d %H:%M:%S UTC",
                                absl::FromUnixSeconds(measurement.create_time().seconds()),
                                absl::UTCTimeZone())},
      {"Source", measurement.source_description()},
      {"Limit", result.clicks().limit()},
      {"Bandwidth, 6 dB", "9 kHz (band B)"},
      {"Appliance", appliances.empty() ? "no exceptions claimed" : absl::StrJoin(appliances, ", ")},
      {"Factor f", rules.has_switching_factor() ? absl::StrCat(rules.switching_factor()) : ""},
      {"Switching operations", rules.has_switchings() ? absl::StrCat(rules.switchings()) : ""},
      {"Corrections", absl::StrJoin(corrections, ", ")},
      {"Uncertainty, not added",
       request.has_uncertainty_db() ? absl::StrCat(request.uncertainty_db(), " dB") : ""}};
}

}  // namespace

absl::StatusOr<compliance::ClickRules> FromProto(const v1::ClickRules& message) {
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
      return absl::InvalidArgumentError("give a --factor over 0 and up to 1");
    }
    rules.switching_factor = message.switching_factor();
  }
  if (message.has_switchings()) {
    if (!rules.switching_factor || message.switchings() == 0 ||
        message.switchings() > kMostSwitchings) {
      return absl::InvalidArgumentError(
          "give --switchings 1 to 1000000, together with the appliance's --factor");
    }
    rules.switchings = static_cast<int>(message.switchings());
  }
  if (message.cycles() > kMostCycles) return absl::InvalidArgumentError("give --cycles 1 to 1000");
  rules.cycles = std::max(1, static_cast<int>(message.cycles()));
  return rules;
}

v1::Disturbance ToProto(const dsp::Disturbance& disturbance, double limit_db) {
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

v1::ClickChannel ToProto(const ClickChannel& channel) {
  v1::ClickChannel message;
  message.set_frequency_hz(channel.frequency_hz);
  message.set_limit_db(channel.limit_db);
  message.set_observed_s(channel.observed_s);
  message.set_full_time(channel.full_time);
  if (channel.second_start_s) message.set_second_start_s(*channel.second_start_s);
  message.set_second_observed_s(channel.second_observed_s);
  for (const dsp::Disturbance& one : channel.disturbances)
    *message.add_disturbances() = ToProto(one, channel.limit_db);
  return message;
}

absl::Status JudgeClickResult(v1::Result& result) {
  EMISCAN_ASSIGN_OR_RETURN(const compliance::ClickRules rules, FromProto(result.clicks().rules()));
  EMISCAN_ASSIGN_OR_RETURN(const std::vector<ClickChannel> channels, ChannelsOf(result.clicks()));
  const std::vector<ClickWorking> workings = JudgeClicks(channels, rules);
  for (size_t i = 0; i < workings.size(); ++i)
    Record(workings[i], *result.mutable_clicks()->mutable_channels(static_cast<int>(i)));

  auto& caveats = *result.mutable_caveats();
  caveats.erase(std::remove_if(caveats.begin(), caveats.end(),
                               [](const v1::Caveat& caveat) {
                                 return caveat.kind() == v1::Caveat::KIND_TOO_SHORT;
                               }),
                caveats.end());
  const bool fails =
      std::ranges::count(workings, compliance::Verdict::kFail, &ClickWorking::verdict) > 0;
  if (!fails && std::ranges::any_of(workings, &ClickWorking::provisional)) {
    *caveats.Add() = ToProto(
        dsp::Caveat{dsp::CaveatKind::kTooShort,
                    rules.switching_factor && !rules.switchings
                        ? "the verdict is provisional without the number of switching operations; "
                          "give it with `emiscan judge-clicks ID --factor F --switchings N`"
                        : "the verdict is provisional, since the run was cut short; observe 40 "
                          "clicks or 120 minutes, or give --whole-programme if it covered one"});
  }
  const bool passes = std::ranges::count(workings, compliance::Verdict::kPass,
                                         &ClickWorking::verdict) == std::ssize(workings) &&
                      std::ranges::none_of(caveats, &v1::Caveat::spoils_measurement);
  result.mutable_measurement()->set_outcome(fails    ? v1::OUTCOME_FAIL
                                            : passes ? v1::OUTCOME_PASS
                                                     : v1::OUTCOME_INCONCLUSIVE);
  return absl::OkStatus();
}

absl::StatusOr<std::string> RenderClickReport(const v1::RenderReportRequest& request,
                                              const v1::Result& result) {
  compliance::ClickReport report;
  EMISCAN_ASSIGN_OR_RETURN(const compliance::ClickRules rules, FromProto(result.clicks().rules()));
  EMISCAN_ASSIGN_OR_RETURN(report.channels, ChannelsOf(result.clicks()));
  EMISCAN_ASSIGN_OR_RETURN(report.unit, FromProto(result.clicks().unit()));
  report.workings = JudgeClicks(report.channels, rules);
  report.standard = rules.standard;
  if (request.format() == v1::RenderReportRequest::FORMAT_SVG) return ClickPlotSvg(report);
  report.title = request.title().empty() ? result.measurement().label() : request.title();
  report.software = "emiscan " + result.software_version();
  report.outcome =
      std::string(absl::StripPrefix(v1::Outcome_Name(result.measurement().outcome()), "OUTCOME_"));
  for (const v1::Caveat& caveat : result.caveats()) report.warnings.push_back(caveat.message());
  report.settings = ClickSettings(request, result);
  for (const auto& detail : request.details())
    report.details.emplace_back(detail.name(), detail.value());
  report.notes = request.notes();
  return ClickReportHtml(report);
}

}  // namespace emiscan::server
