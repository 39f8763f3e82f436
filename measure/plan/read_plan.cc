#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/quantity.h"
#include "base/status.h"
#include "measure/input/sources.h"
#include "measure/judging/accessory.h"
#include "measure/plan/plan.h"
#include "measure/plan/plan_text.h"
#include "measure/plan/table_reader.h"

namespace emiscan::measure::plan {
namespace {

constexpr size_t kLongestIdBytes = 200;

constexpr double kPlanFormat = 1;

template <typename Named>
std::string UniqueName(TableReader& table, const std::vector<Named>& earlier, const char* example) {
  table.Require("name", absl::StrCat("name = \"", example, "\""));
  std::string name = absl::StrJoin(table.StepNames("name"), "");
  if (std::ranges::count(earlier, name, &Named::name) > 0)
    table.Refuse("name", absl::StrCat("'", name, "' is taken; give each its own"));
  return name;
}

std::optional<double> ReadCycle(TableReader& table) {
  const std::string text = table.Text("cycle");
  if (text.empty()) return std::nullopt;
  const absl::StatusOr<double> cycle_s = ParseDurationS(text);
  if (cycle_s.ok() && *cycle_s > 0 && *cycle_s <= kMaxDwellS) return *cycle_s;
  table.Refuse("cycle", "give a time over 0 and up to 24 h, such as \"3s\"");
  return std::nullopt;
}

Product ReadProduct(TableReader& table) {
  table.Require("name", "name = \"PSU-12\"");
  return {table.Text("name"),         table.Text("model"),       table.Text("serial"),
          table.Text("manufacturer"), table.Text("description"), table.StepNames("modes"),
          table.Texts("photographs"), ReadCycle(table)};
}

Accessory ReadAccessory(TableReader& table, const std::vector<Accessory>& earlier) {
  Accessory accessory;
  accessory.line = table.line();
  accessory.name = UniqueName(table, earlier, "limiter");
  table.Require("kind", "kind = \"limiter\"");
  const std::string kinds = absl::StrJoin(kAccessoryNames, ",", absl::StreamFormatter());
  accessory.kind =
      static_cast<v1::Correction::Accessory>(table.Choice("kind", kinds).value_or(0) + 1);
  accessory.file = table.Text("file");
  accessory.units = table.Text("units");
  accessory.constant_db = table.Number("db", "dB");
  if (accessory.file.empty() != accessory.constant_db.has_value())
    table.Refuse("db", "an accessory needs either a file or a db; give one, such as db = 10");
  if (const std::optional<size_t> axis = table.Choice("interpolation", "log,linear"))
    accessory.interpolation = static_cast<v1::Interpolation>(*axis + 1);
  accessory.model = table.Text("model");
  accessory.serial = table.Text("serial");
  accessory.calibrated = table.Text("calibrated");
  return accessory;
}

Method ReadMethod(TableReader& table, std::vector<v1::Setting::Topic> topics) {
  topics.insert(topics.begin(), {v1::Setting::TOPIC_SOURCE, v1::Setting::TOPIC_TIME});
  Method method = {table.line(), table.Text("source"), table.Texts("command"),
                   table.SettingsOf(topics)};
  if (method.command.size() == 1 && absl::StrContains(method.command.front(), " ") &&
      !absl::StrContains(method.command.front(), "/")) {
    table.Refuse("command", "no shell splits it; list its words, as in [\"turn\", \"{azimuth}\"]");
  }
  return method;
}

std::vector<double> ReadPlaces(TableReader& table, const std::string& key, const char* unit,
                               double least, double most) {
  std::vector<double> values = table.Numbers(key, unit);
  for (const double value : values) {
    if (value < least || value > most)
      table.Refuse(key, absl::StrCat("give values from ", least, " to ", most, " ", unit));
    if (std::ranges::count(values, value) > 1)
      table.Refuse(key, absl::StrCat(value, " comes twice; keep one"));
  }
  return values;
}

void ReadVariations(TableReader& table, const Plan& plan, Port& port) {
  port.modes = table.StepNames("modes");
  for (const std::string& mode : port.modes) {
    if (std::ranges::count(plan.product.modes, mode) == 0)
      table.Refuse("modes", absl::StrCat("'", mode, "' is not in the modes of [product]; add it"));
  }
  port.lines = table.StepNames("lines");
  port.polarisations = table.StepNames("polarisations");
  for (const std::string& name : port.polarisations) {
    if (name != "H" && name != "V") table.Refuse("polarisations", "choose from \"H\" and \"V\"");
  }
  port.heights_m = ReadPlaces(table, "heights", "m", 0, 10);
  port.vertical_heights_m = ReadPlaces(table, "vertical-heights", "m", 0, 10);
  if (port.heights_m.empty() && !port.vertical_heights_m.empty())
    table.Refuse("vertical-heights", "give the horizontal antenna's too, as in heights = [1, 4]");
  port.azimuths_deg = ReadPlaces(table, "azimuths", "deg", -360, 360);
  port.positions_m = ReadPlaces(table, "positions", "m", 0, 20);
  table.Tables("channel", "[[port.channel]]", [&](TableReader& channel) {
    channel.Require("oscillator", "oscillator = \"98.7MHz\"");
    const std::string name = UniqueName(channel, port.channels, "88MHz");
    port.channels.push_back({channel.line(), name, channel.SettingsOf({v1::Setting::TOPIC_LIMIT})});
  });
}

std::string EarlierPort(TableReader& table, const std::string& key, const Plan& plan) {
  std::string name = table.Text(key);
  if (!name.empty() && std::ranges::count(plan.ports, name, &Port::name) == 0)
    table.Refuse(key, absl::StrCat("no [[port]] before this one has the name '", name,
                                   "'; put that one first"));
  return name;
}

Port ReadPort(TableReader& table, const Plan& plan) {
  Port port;
  port.name = UniqueName(table, plan.ports, "mains");
  table.Require("limit", "limit = \"cispr32-b-mains\"");
  port.limit = table.Text("limit");
  port.limit_units = table.Text("limit-units");
  port.chain = table.StepNames("chain");
  for (const std::string& name : port.chain) {
    if (std::ranges::count(plan.accessories, name, &Accessory::name) == 0)
      table.Refuse("chain", absl::StrCat("no [[accessory]] has the name '", name, "'; add one"));
  }
  ReadVariations(table, plan, port);
  port.has_ambient = table.Flag("ambient").value_or(true);
  port.has_finals = table.Flag("finals").value_or(false);
  for (const auto& [key, placeholder] : {std::pair("ambient-both-polarisations", "polarisation"),
                                         std::pair("ambient-along-lead", "position")}) {
    if (!table.Flag(key).value_or(false)) continue;
    port.ambient_at_each = placeholder;
    if (!port.has_ambient) table.Refuse(key, "it contradicts ambient = false; keep one");
  }
  port.has_mode_prescan = table.Flag("worst-mode").value_or(false);
  port.current_port = EarlierPort(table, "current-port", plan);
  port.continued_port = EarlierPort(table, "continues", plan);
  port.conditions = table.Texts("conditions");
  port.instrument = table.Text("instrument");
  port.photographs = table.Texts("photographs");
  port.uncertainty_db = table.Number("uncertainty", "dB");
  if (!(port.uncertainty_db.value_or(1) > 0 && port.uncertainty_db.value_or(1) < 100))
    table.Refuse("uncertainty", "give a positive number of dB");
  port.method = ReadMethod(table, {v1::Setting::TOPIC_SCAN, v1::Setting::TOPIC_LIMIT});
  table.Table("clicks", "[port.clicks]", [&](TableReader& clicks) {
    port.clicks = ReadMethod(clicks, {v1::Setting::TOPIC_CLICKS});
  });
  table.Table("filter", "[port.filter]", [&](TableReader& filter) {
    port.filter = filter.SettingsOf({v1::Setting::TOPIC_FILTER});
  });
  table.NamedTables("step", "[port.step.NAME]", [&](const std::string& name, TableReader& step) {
    port.steps[name] = ReadMethod(step, {v1::Setting::TOPIC_CLICKS});
  });
  return port;
}

void ReadWhole(TableReader& table, Plan& plan) {
  plan.id = table.Text("id");
  if (plan.id.size() > kLongestIdBytes) table.Refuse("id", "it may have 200 bytes; shorten it");
  table.Number("format", "");
  table.Require("product", "[product]");
  table.Table("product", "[product]",
              [&](TableReader& product) { plan.product = ReadProduct(product); });
  table.Table("test", "[test]", [&](TableReader& test) {
    plan.operator_name = test.Text("operator");
    plan.laboratory = test.Text("laboratory");
    plan.notes = test.Text("notes");
  });
  table.Tables("accessory", "[[accessory]]", [&](TableReader& accessory) {
    plan.accessories.push_back(ReadAccessory(accessory, plan.accessories));
  });
  table.Require("port", "[[port]]");
  table.Tables("port", "[[port]]",
               [&](TableReader& port) { plan.ports.push_back(ReadPort(port, plan)); });
}

}  // namespace

absl::StatusOr<Plan> ReadPlan(const std::string& file_name, const std::string& bytes) {
  Plan plan;
  plan.file_name = file_name.empty() ? "the plan" : file_name;
  EMISCAN_ASSIGN_OR_RETURN(const PlanText read, ParsePlanText(plan, bytes));
  const toml::table& whole = read.whole;
  if (const toml::node* format = whole.get("format");
      format != nullptr && format->value<double>() != kPlanFormat) {
    return plan.Error(format->source().begin.line,
                      "this emiscan knows only format 1 of plans; upgrade it");
  }
  std::vector<Mistake> mistakes;
  {
    TableReader table(whole, "the plan", mistakes);
    ReadWhole(table, plan);
  }
  if (!mistakes.empty()) return plan.Error(mistakes.front().line, mistakes.front().message);
  return plan;
}

}  // namespace emiscan::measure::plan
