#include "measure/plan/joined_ports.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "absl/strings/str_cat.h"
#include "compliance/findings/kinds.h"

namespace emiscan::measure::plan {
namespace {

using compliance::Limit;
using compliance::Ranges;

const Limit& LimitOf(const PortSteps& port) { return *port.steps.front().limit; }

std::set<std::string> ScansOf(const PortSteps& port) {
  std::set<std::string> names;
  for (const Step& step : port.steps) {
    if (step.kind == Step::Kind::kScan) names.insert(step.name.substr(step.name.find('/')));
  }
  return names;
}

bool IsRadiated(const PortSteps& port) {
  return LimitOf(port).unit == dsp::LevelUnit::kDbuvPerMetre ||
         LimitOf(port).unit == dsp::LevelUnit::kDbuaPerMetre;
}

/// The first port of those that continue each other. A product has only one enclosure.
std::string ConnectorOf(const PortSteps& port, const std::vector<PortStatus>& ports) {
  if (IsRadiated(port)) return "";
  for (const PortStatus& other : ports) {
    if (other.planned->port->name == port.port->continued_port)
      return ConnectorOf(*other.planned, ports);
  }
  return port.port->name;
}

std::set<Names> StatesOf(const PortSteps& port) {
  std::set<Names> states;
  for (const Step& step : port.steps)
    states.insert({ValueOf(step.places, "mode"), ValueOf(step.places, "channel"),
                   ValueOf(step.places, "line")});
  return states;
}

/// The ports that passed at the same connector, in every state that this one had. It is among them.
std::vector<const PortSteps*> PartnersOf(const PortSteps& port,
                                         const std::vector<PortStatus>& ports) {
  std::vector<const PortSteps*> partners;
  for (const PortStatus& other : ports) {
    if (other.tally.outcome == Outcome::kPass &&
        ConnectorOf(*other.planned, ports) == ConnectorOf(port, ports) &&
        std::ranges::includes(StatesOf(*other.planned), StatesOf(port)))
      partners.push_back(other.planned);
  }
  return partners;
}

Ranges MeasuredOf(const PortSteps& port, const Ranges& ranges) {
  const Settings& settings = port.port->method.settings;
  return compliance::Intersect(ranges,
                               dsp::FrequencyRange{settings.Number("start").value_or(0),
                                                   settings.Number("stop").value_or(HUGE_VAL)});
}

bool Covers(const Ranges& measured, const Ranges& whole) {
  const Ranges united = compliance::Unite(measured);
  return std::ranges::all_of(whole, [&](dsp::FrequencyRange range) {
    return compliance::Subtract(range, united).empty();
  });
}

/// Whether those of the ports that have this limit cover all of it between them.
bool CoverWhole(const std::vector<const PortSteps*>& ports, const std::string& limit_id) {
  Ranges whole, measured;
  for (const PortSteps* port : ports) {
    if (LimitOf(*port).id != limit_id) continue;
    const Ranges own = LimitOf(*port).Coverage();
    whole.insert(whole.end(), own.begin(), own.end());
    std::ranges::copy(MeasuredOf(*port, own), std::back_inserter(measured));
  }
  return !whole.empty() && Covers(measured, whole);
}

/// Whether they have measured a port's wider segments, as their own. An analyser's traces need
/// that.
bool CoverWider(const std::vector<const PortSteps*>& ports, const PortSteps& port) {
  return std::ranges::all_of(LimitOf(port).wider_segments, [&](const compliance::Segment& wider) {
    Ranges measured;
    for (const PortSteps* other : ports) {
      for (const compliance::Segment& one : LimitOf(*other).segments) {
        if (one.detector == wider.detector && one.bandwidth_hz == wider.bandwidth_hz &&
            std::max(one.start_db, one.stop_db) <= std::min(wider.start_db, wider.stop_db))
          std::ranges::copy(MeasuredOf(*other, {one.range}), std::back_inserter(measured));
      }
    }
    return Covers(measured, MeasuredOf(port, {wider.range}));
  });
}

/// The range above 1 GHz ends where the product's fastest clock says.
bool ClaimsSlowerClock(const std::vector<const PortSteps*>& partners, const PortSteps& port) {
  const auto clock_hz = [](const PortSteps& one) {
    return one.port->method.settings.Number("highest-internal");
  };
  return std::ranges::any_of(partners, [&](const PortSteps* other) {
    return LimitOf(*other).id == LimitOf(port).rules.continued_in &&
           clock_hz(*other).value_or(HUGE_VAL) < clock_hz(port).value_or(0);
  });
}

void DropConditions(const compliance::FindingKind& kind, PortStatus& port) {
  for (const StepStatus& one : port.steps) {
    for (const compliance::Finding& finding : one.findings) {
      if (finding.kind == &kind) std::erase(port.tally.conditions, Words(finding));
    }
  }
}

// A delta network has two voltages, and each has a limit and a port of its own.
void NameOtherVoltage(const std::vector<PortStatus>& ports, PortStatus& port) {
  const Limit& limit = LimitOf(*port.planned);
  const std::string& other_id = limit.rules.continued_in;
  if (limit.rules.network_voltage.empty() || other_id.empty() ||
      std::ranges::any_of(
          ports, [&](const PortStatus& other) { return LimitOf(*other.planned).id == other_id; }))
    return;
  port.tally.conditions.push_back("the network's other voltage meets " + other_id);
}

void DropRestOfLimit(const std::vector<const PortSteps*>& partners, PortStatus& port) {
  const Limit& limit = LimitOf(*port.planned);
  if (!CoverWhole(partners, limit.id)) return;
  DropConditions(compliance::found::kRestOfLimit, port);
  // A loop or a choice of bands cuts its limit short, and adds a condition that the whole limit
  // lacks.
  for (const PortSteps* partner : partners) {
    const Limit& wider = LimitOf(*partner);
    if (wider.id != limit.id || wider.Coverage() == limit.Coverage() ||
        !Covers(wider.Coverage(), limit.Coverage()))
      continue;
    for (const std::string& condition : limit.conditions) {
      if (std::ranges::count(wider.conditions, condition) == 0)
        std::erase(port.tally.conditions, condition);
    }
  }
}

}  // namespace

absl::Status LinkLastPort(std::vector<PortSteps>& ports) {
  PortSteps& last = ports.back();
  const auto current = std::ranges::find(ports, last.port->current_port,
                                         [](const PortSteps& one) { return one.port->name; });
  if (current == ports.end()) return absl::OkStatus();
  if (LimitOf(last).unit != dsp::LevelUnit::kDbuv ||
      LimitOf(*current).unit != dsp::LevelUnit::kDbua)
    return absl::InvalidArgumentError(
        "a probe pair needs a limit in dBµV here, and one in dBµA at its current-port");
  if (ScansOf(last) != ScansOf(*current))
    return absl::InvalidArgumentError(absl::StrCat(
        "a probe pair is measured step by step; give this port the modes and lines of ",
        current->port->name));
  last.current = std::make_shared<PortSteps>(*current);
  return absl::OkStatus();
}

void DropConditionsMetElsewhere(std::vector<PortStatus>& ports) {
  for (PortStatus& port : ports) {
    if (port.tally.outcome != Outcome::kPass) continue;
    NameOtherVoltage(ports, port);
    const std::vector<const PortSteps*> partners = PartnersOf(*port.planned, ports);
    DropRestOfLimit(partners, port);
    if (CoverWider(partners, *port.planned))
      DropConditions(compliance::found::kWiderUnmeasured, port);
    const compliance::Rules& rules = LimitOf(*port.planned).rules;
    if (CoverWhole(partners, rules.continued_in) && !ClaimsSlowerClock(partners, *port.planned))
      std::erase(port.tally.conditions, rules.condition_of_rest);
  }
}

}  // namespace emiscan::measure::plan
