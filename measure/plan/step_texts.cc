#include "measure/plan/step_texts.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "compliance/readings/ranges.h"

namespace emiscan::measure::plan {
namespace {

using Values = std::vector<std::pair<std::string, std::string>>;

bool IsAmbient(const Step& step) { return step.kind == Step::Kind::kAmbient; }

Values ValuesOf(const Step& step, bool names_ambient) {
  const size_t slash = step.name.find('/');
  // A final is measured from the source of its scan.
  std::string own_name = step.name.substr(slash + 1);
  if (step.kind == Step::Kind::kFinal) own_name.resize(own_name.rfind('/'));
  Values values = {{"{port}", step.name.substr(0, slash)},
                   {"{step}", own_name},
                   {"{product}", IsAmbient(step) ? "off" : "on"}};
  for (const Place& place : step.places) {
    std::string value = place.value;
    // Each ambient of a port needs a file of its own.
    if (names_ambient && IsAmbient(step))
      value =
          own_name == "ambient/" + place.label ? absl::StrCat("ambient-", place.value) : "ambient";
    values.emplace_back("{" + place.placeholder + "}", value);
  }
  return values;
}

bool Mentions(const Names& command, const std::string& placeholder) {
  return std::ranges::any_of(command, [&](const std::string& word) {
    return absl::StrContains(word, "{" + placeholder + "}") || absl::StrContains(word, "{step}");
  });
}

std::string Connection(const PortSteps& port) {
  const Names& chain = port.port->chain;
  return absl::StrCat("Set up the port \"", port.port->name, "\"",
                      chain.empty() ? "" : " with " + absl::StrJoin(chain, ", "),
                      port.port->conditions.empty() ? "" : ": ",
                      absl::StrJoin(port.port->conditions, "; "), ".");
}

bool HasLisn(const PortSteps& port, const Step& step) {
  return step.limit->rules.is_for_mains ||
         std::ranges::any_of(port.accessories, [](const Accessory* one) {
           return one->kind == v1::Correction::ACCESSORY_LISN;
         });
}

std::string HowToSweep(const Step& step) {
  Names detectors = {"the peak detector"};
  for (const dsp::Detector line : step.limit->Lines()) {
    if (line != dsp::Detector::kPeak) detectors.emplace_back(dsp::LongName(line));
  }
  return absl::StrCat("Sweep the finals with ", absl::StrJoin(detectors, " and "),
                      ", in the limit's bandwidth and in steps of at most half of it.");
}

/// Rounded outwards, to what one would type into an analyser.
std::string FormatWindows(compliance::Ranges windows) {
  for (dsp::FrequencyRange& one : windows) {
    const double step_hz = std::pow(10, std::floor(std::log10(one.stop_hz - one.start_hz + 1)) - 1);
    one = {step_hz * std::floor(one.start_hz / step_hz),
           step_hz * std::ceil(one.stop_hz / step_hz)};
  }
  return compliance::FormatAllRanges(windows);
}

}  // namespace

SourceKind KindOfSource(const std::string& source) {
  if (source.empty()) return SourceKind::kNone;
  const v1::SourceKind& kind = settings::KindOf(source);
  if (kind.simulated()) return SourceKind::kSimulator;
  return kind.live() ? SourceKind::kRadio : SourceKind::kRecording;
}

std::string ServerFileOf(const std::string& source) {
  const v1::SourceKind& kind = settings::KindOf(source);
  if (!settings::IsFile(kind) || !settings::HasPrefix(source, kind)) return "";
  v1::Source named;
  settings::NameSource(source, named);
  return named.path();
}

void ReplaceSource(const std::string& source, Method& method) {
  const std::string before = std::exchange(method.source, source);
  const v1::SourceKind& kind = settings::KindOf(source);
  const bool is_of_other_kind = !before.empty() && &settings::KindOf(before) != &kind;
  method.settings.DropIf([&](const v1::Setting& key) {
    return key.topic() == v1::Setting::TOPIC_SOURCE &&
           (key.sources().empty() ? is_of_other_kind : !settings::IsFor(key, kind));
  });
  // A record's length is no time for which to watch anything else.
  if (is_of_other_kind && method.settings.Number("periodic") == 1)
    method.settings.Drop(v1::Setting::TOPIC_TIME);
}

absl::Status CheckPlaceholders(const Step& step) {
  const Values values = ValuesOf(step, false);
  Names texts = step.method.command;
  texts.insert(texts.end(), {step.method.source, step.method.settings.Text("column")});
  for (const std::string& text : texts) {
    for (size_t open = text.find('{'); open != std::string::npos; open = text.find('{', open + 1)) {
      const size_t end = text.find_first_not_of("abcdefghijklmnopqrstuvwxyz", open + 1);
      if (end == std::string::npos || end == open + 1 || text[end] != '}') continue;
      const std::string name = text.substr(open, end + 1 - open);
      if (std::ranges::count(values, name, &Values::value_type::first) > 0) continue;
      return absl::InvalidArgumentError(absl::StrCat(
          name, " stands for nothing at this port; choose from ",
          absl::StrJoin(values, ", ",
                        [](std::string* list, const auto& value) { *list += value.first; })));
    }
  }
  return absl::OkStatus();
}

std::string SourceOf(const Step& step) {
  const SourceKind kind = KindOfSource(step.method.source);
  std::string source =
      absl::StrReplaceAll(step.method.source, ValuesOf(step, kind == SourceKind::kRecording));
  if (IsAmbient(step) && kind == SourceKind::kSimulator && !step.has_own_source &&
      !absl::StrContains(source, "product=")) {
    source += ",product=off";
  }
  return source;
}

std::string ColumnOf(const Step& step) {
  return absl::StrReplaceAll(step.method.settings.Text("column"), ValuesOf(step, false));
}

std::string RecordingOf(const Step& step) {
  const std::string source = SourceOf(step);
  return KindOfSource(source) == SourceKind::kRecording && source != "-" ? source : "";
}

bool AwaitsSavedSweeps(const Step& step) {
  return step.is_of_trace && (!RecordingOf(step).empty() || step.method.source.empty());
}

std::string SweepInstructions(const Step& step) {
  return absl::StrCat(HowToSweep(step), " They cover ", FormatWindows(step.windows), ".");
}

Preparation PreparationOf(const Plan& plan, const PortSteps& port, const Step& step) {
  Preparation made;
  const Names& command = step.method.command;
  if (!IsAmbient(step) || step.is_automatic || Mentions(command, "product")) {
    for (const std::string& word : command)
      made.command.push_back(absl::StrReplaceAll(word, ValuesOf(step, false)));
  }
  Names by_hand;
  const auto add = [&](const std::string& placeholder, const std::string& instruction) {
    made.instructions.push_back(instruction);
    if (!step.is_automatic && !Mentions(made.command.empty() ? Names() : command, placeholder))
      by_hand.push_back(instruction);
  };
  add("port", Connection(port));
  add("product", absl::StrCat("Switch ", plan.product.name,
                              IsAmbient(step) ? " off, and leave all else running." : " on."));
  for (const Place& place : step.places) {
    if (!IsAmbient(step) || (place.placeholder != "mode" && place.placeholder != "channel"))
      add(place.placeholder, place.instruction);
  }
  if (AwaitsSavedSweeps(step)) {
    made.instructions.push_back(HowToSweep(step));
    made.instructions.emplace_back(
        "Save the sweeps under new names, and give them together as this step's source. A table "
        "of marker readings, with a row for each emission, serves too.");
  } else if (!RecordingOf(step).empty()) {
    made.instructions.push_back(absl::StrCat("Have the record saved as ", SourceOf(step), "."));
  }
  made.set_up = absl::StrJoin(by_hand, " ");
  if (step.kind == Step::Kind::kClicks && port.port->clicks) {
    made.instructions.emplace_back("Let it run and switch as in normal use until the test ends.");
    for (const auto& [name, value] : port.port->clicks->settings.by_name) {
      if (!settings::IsFor(KeyNamed(name), "clicks"))
        made.instructions.push_back(
            absl::StrCat("`", name, "` is for scans, and has no effect here."));
    }
  }
  if (step.kind == Step::Kind::kFinal)
    made.instructions.push_back("The finals cover " + FormatWindows(step.windows) + ".");
  if (HasLisn(port, step)) {
    made.warning =
        "Unplug the receiver from the LISN before you switch the LISN, its line or the product. "
        "The transient can destroy its input.";
  }
  return made;
}

}  // namespace emiscan::measure::plan
