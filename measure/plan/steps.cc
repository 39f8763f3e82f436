#include "measure/plan/steps.h"

#include <algorithm>
#include <set>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "base/status.h"
#include "measure/plan/instrument_steps.h"
#include "measure/plan/joined_ports.h"
#include "measure/plan/step_options.h"
#include "measure/plan/step_texts.h"
#include "sdr/radio/calibration_table.h"

namespace emiscan::measure::plan {
namespace {

constexpr size_t kMostSteps = 2000;
/// Where a click test of all frequencies also judges continuous disturbance.
constexpr dsp::FrequencyRange kClickTestSpan = {148.5e3, 30e6};

std::string Exactly(const std::vector<double>& numbers) {
  return absl::StrJoin(numbers, ",", [](std::string* text, double number) {
    absl::StrAppendFormat(text, "%.10g", number);
  });
}

class PortPlanner {
 public:
  PortPlanner(const Plan& plan, const Port& port, const Files& files)
      : plan_(plan), port_(port), files_(files) {}

  absl::StatusOr<PortSteps> Run(size_t most_steps) {
    made_.port = &port_;
    EMISCAN_RETURN_IF_ERROR(LoadChain());
    EMISCAN_RETURN_IF_ERROR(LoadLimits());
    const compliance::Limit& limit = *by_channel_.begin()->second.limit;
    const Variations variations = VariationsOf(plan_, port_, limit);
    made_.conditions = ConditionsOf(variations, port_, limit);
    std::vector<std::vector<Place>> all = {{}};
    for (const std::vector<Place>& places : variations) {
      // Not every combination is asked for, so the steps themselves are counted later.
      if (all.size() * places.size() > 4 * kMostSteps) return TooManySteps();
      all = Combine(all, places);
    }
    std::erase_if(all,
                  [&](const std::vector<Place>& places) { return !IsAsked(places, port_, limit); });
    const std::string first_position = ValueOf(all.front(), "position");
    if (first_position.empty() && (port_.ambient_at_each == "position" || port_.has_mode_prescan))
      return plan_.Error(port_.method.line,
                         "ambient-along-lead and worst-mode are for a clamp; put one in the chain, "
                         "or leave them out");
    std::set<std::string> with_ambient;
    for (const std::vector<Place>& places : all) {
      if (port_.has_ambient && with_ambient.insert(ValueOf(places, port_.ambient_at_each)).second)
        Add(Step::Kind::kAmbient, places);
    }
    for (const std::vector<Place>& places : all) {
      if (NeedsScan(limit)) {
        Add(Step::Kind::kScan, places);
        made_.steps.back().awaits_prescan =
            port_.has_mode_prescan && ValueOf(places, "position") != first_position;
      }
      if (port_.clicks) Add(Step::Kind::kClicks, places);
    }
    if (made_.steps.size() > most_steps) return TooManySteps();
    EMISCAN_RETURN_IF_ERROR(CheckSteps());
    OrderForInstrument("", made_.steps);
    return std::move(made_);
  }

 private:
  absl::Status TooManySteps() const {
    return plan_.Error(port_.method.line,
                       absl::StrCat("a plan may have ", kMostSteps, " steps; vary less"));
  }

  static std::vector<std::vector<Place>> Combine(const std::vector<std::vector<Place>>& earlier,
                                                 const std::vector<Place>& places) {
    std::vector<std::vector<Place>> all;
    for (const std::vector<Place>& start : earlier) {
      for (const Place& place : places) all.emplace_back(start).push_back(place);
    }
    return all;
  }

  absl::Status LoadChain() {
    v1::ComplianceOptions all;
    for (const std::string& name : port_.chain) {
      const Accessory& accessory = *std::ranges::find(plan_.accessories, name, &Accessory::name);
      v1::ComplianceOptions own;
      EMISCAN_RETURN_IF_ERROR(plan_.Explain(accessory.line, AddCorrection(accessory, files_, own)));
      EMISCAN_RETURN_IF_ERROR(plan_.Explain(accessory.line, LoadCorrections(own).status()));
      all.MergeFrom(own);
      made_.accessories.push_back(&accessory);
    }
    absl::StatusOr<compliance::TransducerChain> chain = LoadCorrections(all);
    EMISCAN_RETURN_IF_ERROR(plan_.Explain(port_.method.line, chain.status()));
    made_.chain = *std::move(chain);
    // By their numbers, since version control may change a table's line ends.
    for (const compliance::Transducer& link : made_.chain.transducers()) {
      absl::StrAppend(&chain_digest_,
                      Digest(absl::StrCat(link.output_unit ? dsp::UnitName(*link.output_unit) : "",
                                          link.interpolation, Exactly(link.frequency_hz), ";",
                                          Exactly(link.correction_db))));
    }
    return absl::OkStatus();
  }

  absl::Status LoadLimits() {
    std::vector<Channel> channels = port_.channels;
    if (channels.empty()) channels.push_back({port_.method.line, "", {}});
    for (const Channel& channel : channels) {
      Step& step = by_channel_[channel.name];
      step.method = port_.method;
      step.method.settings.Take(channel.settings);
      if (LoadLimitOf(step).ok()) continue;
      return CheckAtLine(plan_, channel.line, step,
                         [&](Step& trial) { return LoadLimitOf(trial); });
    }
    return absl::OkStatus();
  }

  absl::Status LoadLimitOf(Step& step) const {
    const Settings& settings = step.method.settings;
    if (port_.limit_is_file()) {
      EMISCAN_ASSIGN_OR_RETURN(step.limit_file, FindTable(files_, port_.limit, port_.limit_units));
    } else {
      step.limit_id = port_.limit;
    }
    EMISCAN_ASSIGN_OR_RETURN(const dsp::LevelUnit unit,
                             made_.chain.OutputUnit(dsp::LevelUnit::kDbuv));
    const std::optional<double> start_hz = settings.Number("start");
    const std::optional<double> stop_hz = settings.Number("stop");
    EMISCAN_ASSIGN_OR_RETURN(const Criteria criteria,
                             Criteria::Load(CriteriaOf(step), start_hz, stop_hz, {}, unit));
    step.limit = std::make_shared<compliance::Limit>(criteria.limit.value_or(compliance::Limit()));
    // A recording may be calibrated in the limit's unit.
    if (unit != dsp::LevelUnit::kDbuv || KindOfSource(step.method.source) != SourceKind::kRecording)
      EMISCAN_RETURN_IF_ERROR(CheckJudgeable(unit, *step.limit, criteria.options));
    const dsp::FrequencyRange span = step.limit->Span();
    return made_.chain.CheckCovers({std::max(span.start_hz, start_hz.value_or(0)),
                                    std::min(span.stop_hz, stop_hz.value_or(HUGE_VAL))});
  }

  Settings ClickSettings() const {
    Settings settings = port_.clicks ? port_.clicks->settings : Settings();
    if (settings.Numbers("frequencies").empty())
      settings.by_name.try_emplace("all-frequencies", Setting{{1}});
    return settings;
  }

  bool NeedsScan(const compliance::Limit& limit) const {
    const Settings& settings = port_.method.settings;
    return !port_.clicks || ClickSettings().Number("all-frequencies") != 1 ||
           std::max(limit.Span().start_hz, settings.Number("start").value_or(0)) <
               kClickTestSpan.start_hz ||
           std::min(limit.Span().stop_hz, settings.Number("stop").value_or(HUGE_VAL)) >
               kClickTestSpan.stop_hz;
  }

  static void Override(const Method& own, Step& step) {
    step.method.line = own.line;
    if (!own.source.empty()) ReplaceSource(own.source, step.method);
    step.method.settings.Take(own.settings);
    if (!own.command.empty()) step.method.command = own.command;
  }

  void Add(Step::Kind kind, const std::vector<Place>& places) {
    const auto channel = std::ranges::find(places, "channel", &Place::placeholder);
    Step step = by_channel_.at(channel == places.end() ? "" : channel->value);
    step.kind = kind;
    step.cycle_s = plan_.product.cycle_s;
    step.places = places;
    Names parts;
    for (const Place& place : places) parts.push_back(place.label);
    if (kind == Step::Kind::kAmbient) parts = {"ambient"};
    if (kind == Step::Kind::kAmbient && !made_.steps.empty())
      parts.push_back(std::ranges::find(places, port_.ambient_at_each, &Place::placeholder)->label);
    if (kind == Step::Kind::kClicks && port_.clicks) {
      parts.emplace_back("clicks");
      step.method.settings.Drop(v1::Setting::TOPIC_TIME);
      Override({port_.clicks->line, port_.clicks->source, port_.clicks->command, ClickSettings()},
               step);
    }
    if (parts.empty()) parts = {"scan"};
    const std::string own_name = absl::StrJoin(parts, "/");
    step.name = absl::StrCat(port_.name, "/", own_name);
    if (parts.size() > 1) parts.push_back(own_name);
    for (const std::string& part : parts) {
      // A position's own source and command are the product's.
      if (kind == Step::Kind::kAmbient && part != "ambient" && part != own_name) continue;
      const auto own = port_.steps.find(part);
      if (own == port_.steps.end()) continue;
      used_tables_.insert(part);
      Override(own->second, step);
      step.has_own_source =
          (part == own_name || kind == Step::Kind::kAmbient) && !own->second.source.empty();
      step.is_automatic = part == own_name && !own->second.command.empty();
    }
    if (kind == Step::Kind::kAmbient && IsInstrument(step.method.source)) TakeChannelOfLine(step);
    if (kind != Step::Kind::kClicks) step.method.settings.Drop(v1::Setting::TOPIC_CLICKS);
    SetFingerprints(step);
    made_.steps.push_back(std::move(step));
  }

  /// The ambient is set up as the first scan is, so it comes in on that one's channel.
  void TakeChannelOfLine(Step& ambient) const {
    if (port_.steps.contains("ambient") &&
        port_.steps.at("ambient").settings.by_name.contains("column"))
      return;
    for (const Place& place : ambient.places) {
      const auto own = port_.steps.find(place.label);
      if (own != port_.steps.end() && own->second.settings.by_name.contains("column"))
        ambient.method.settings.by_name["column"] = own->second.settings.by_name.at("column");
    }
  }

  void SetFingerprints(Step& step) const {
    const Settings& settings = step.method.settings;
    step.chain_digest = chain_digest_;
    step.conditions = absl::StrJoin(port_.conditions, "\n");
    if (const auto table = files_.find(settings.Text("calibration")); table != files_.end())
      step.calibration = table->second;
    step.fingerprint = FingerprintWith(
        step, port_.limit_is_file() ? compliance::FingerprintOf(*step.limit) : port_.limit,
        settings);
    step.set_up_fingerprint = FingerprintWith(step, "", WithoutCriteria(settings));
  }

  absl::Status CheckCountedOnce(const Step& step) const {
    // A table that cannot be read is refused when the step is measured.
    const auto table = sdr::radio::CalibrationTable::Parse(step.calibration);
    if (!table.ok()) return absl::OkStatus();
    for (const std::string& name : table->includes) {
      if (name == sdr::radio::kNoAccessory) continue;
      const bool is_listed = std::ranges::count(plan_.accessories, name, &Accessory::name) > 0;
      for (const Accessory* link : made_.accessories) {
        if (absl::EqualsIgnoreCase(link->name, name)) {
          return absl::InvalidArgumentError(
              absl::StrFormat("the calibration includes '%s', which the chain would count twice; "
                              "take it out of the chain",
                              name));
        }
        // An amplifier that is counted twice lowers every level, so a doubt is enough.
        if (!is_listed && link->kind == v1::Correction::ACCESSORY_AMPLIFIER) {
          return absl::InvalidArgumentError(absl::StrFormat(
              "the calibration includes '%s', which may be the chain's '%s'; take that out of the "
              "chain, or list '%s' as an [[accessory]] of its own",
              name, link->name, name));
        }
      }
    }
    return absl::OkStatus();
  }

  absl::Status CheckSteps() const {
    for (const auto& [name, own] : port_.steps) {
      if (used_tables_.contains(name)) continue;
      return plan_.Error(own.line,
                         absl::StrCat("the port has no step '", name, "'; write a name like \"",
                                      made_.steps.back().name.substr(port_.name.size() + 1),
                                      "\", or one of its parts"));
    }
    std::set<std::string> names;
    for (const Step& step : made_.steps) {
      if (!names.insert(step.name).second)
        return plan_.Error(port_.method.line, "two steps are named " + step.name + "; rename one");
      EMISCAN_RETURN_IF_ERROR(plan_.Explain(step.method.line, CheckPlaceholders(step)));
      const std::string table = step.method.settings.Text("calibration");
      if (!table.empty())
        EMISCAN_RETURN_IF_ERROR(
            plan_.Explain(step.method.line, FindTable(files_, table, "").status()));
      EMISCAN_RETURN_IF_ERROR(plan_.Explain(step.method.line, CheckCountedOnce(step)));
    }
    return absl::OkStatus();
  }

  const Plan& plan_;
  const Port& port_;
  const Files& files_;
  PortSteps made_;
  std::string chain_digest_;
  /// What all steps of a channel share. Without channels, its name is empty.
  std::map<std::string, Step> by_channel_;
  std::set<std::string> used_tables_;
};

}  // namespace

std::string Digest(absl::string_view text) {
  // FNV-1a.
  uint64_t hash = 0xcbf29ce484222325;
  for (const char letter : text) hash = (hash ^ static_cast<unsigned char>(letter)) * 0x100000001b3;
  return absl::StrFormat("%016x", hash);
}

std::string FingerprintWith(const Step& step, const std::string& limit, const Settings& settings) {
  std::string text = absl::StrCat(step.name, "\n", limit, "\n", step.chain_digest, "\n",
                                  SourceOf(step), "\n", step.conditions);
  if (step.cycle_s) absl::StrAppend(&text, "\ncycle=", Exactly({*step.cycle_s}));
  for (const auto& [name, setting] : settings.by_name) {
    // The switchings are known only after the run, which is judged by the plan's newest count.
    if (name == "switchings" || name == "emissions") continue;
    absl::StrAppend(&text, "\n", name, "=",
                    name == "calibration"
                        ? absl::StrReplaceAll(step.calibration, {{"\r", ""}})
                        : Exactly(setting.numbers) + absl::StrJoin(setting.texts, ","));
  }
  return Digest(text);
}

Settings WithoutCriteria(Settings settings) {
  settings.DropIf([](const v1::Setting& key) { return key.is_criterion(); });
  return settings;
}

absl::Status CheckAtLine(const Plan& plan, size_t line, const Step& step,
                         const std::function<absl::Status(Step&)>& check) {
  Step trial = step;
  const absl::Status status = check(trial);
  if (status.ok()) return absl::OkStatus();
  for (const auto& [name, own_line] : step.method.settings.lines) {
    trial = step;
    if (trial.method.settings.by_name.erase(name) > 0 && check(trial).ok())
      return plan.Explain(own_line, status);
  }
  return plan.Explain(line, status);
}

const PortSteps& PortOf(const std::vector<PortSteps>& ports, const std::string& name) {
  const auto found = std::ranges::find_if(
      ports, [&](const PortSteps& one) { return name.starts_with(one.port->name + "/"); });
  return found == ports.end() ? ports.front() : *found;
}

std::string Step::Group() const {
  std::string group = name.substr(0, name.find('/'));
  for (const Place& place : places) {
    if (place.is_reported_apart) absl::StrAppend(&group, "/", place.label);
  }
  return group;
}

absl::StatusOr<std::vector<PortSteps>> ListSteps(const Plan& plan, const Files& files) {
  std::vector<PortSteps> ports;
  size_t steps = 0;
  for (const Port& port : plan.ports) {
    EMISCAN_ASSIGN_OR_RETURN(
        ports.emplace_back(),
        PortPlanner(plan, port, files).Run(kMostSteps - std::min(steps, kMostSteps)));
    steps += ports.back().steps.size();
    EMISCAN_RETURN_IF_ERROR(plan.Explain(port.method.line, LinkLastPort(ports)));
  }
  return ports;
}

}  // namespace emiscan::measure::plan
