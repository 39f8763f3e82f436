#include "measure/plan/variations.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "sdr/files/waveforms/line_modes.h"

namespace emiscan::measure::plan {
namespace {

/// Below this, fields are measured with a loop or a rod, which has no polarisation to choose.
constexpr double kLowestPolarisedHz = 30e6;
/// Nearer antennas, as in CISPR 25, have a fixed place.
constexpr double kLeastSearchedDistanceM = 3;
constexpr double kLastClampPositionM = 5.1;

bool Uses(const Plan& plan, const Port& port, v1::Correction::Accessory kind) {
  return std::ranges::any_of(plan.accessories, [&](const Accessory& accessory) {
    return accessory.kind == kind && std::ranges::count(port.chain, accessory.name) > 0;
  });
}

bool IsPolarised(const compliance::Limit& limit) {
  return limit.unit == dsp::LevelUnit::kDbuvPerMetre && limit.Span().stop_hz > kLowestPolarisedHz;
}

double HighestHz(const Port& port, const compliance::Limit& limit) {
  return std::min(limit.Span().stop_hz, port.method.settings.Number("stop").value_or(HUGE_VAL));
}

// The sentence is in two halves, between which the value stands.
std::vector<Place> Named(const char* placeholder, const Names& names, const char* before,
                         const char* after) {
  std::vector<Place> places;
  for (const std::string& name : names)
    places.push_back({placeholder, name, name, absl::StrCat(before, name, after), true});
  return places;
}

std::vector<Place> Numbered(const char* placeholder, const std::vector<double>& values,
                            const char* unit, const char* before, const char* after) {
  std::vector<Place> places;
  for (const double number : values) {
    const std::string value = absl::StrCat(number);
    places.push_back({placeholder, value, value + unit, absl::StrCat(before, value, after)});
  }
  return places;
}

size_t CountOf(const Variations& variations, const std::string& placeholder) {
  for (const std::vector<Place>& places : variations) {
    if (places.front().placeholder == placeholder) return places.size();
  }
  return 0;
}

bool IsForLoopOrRod(const Port& port, const compliance::Limit& limit) {
  return HighestHz(port, limit) <= kLowestPolarisedHz;
}

// A plan that gives one of these places a table of its own counts on its being measured.
bool HasTableFor(const Port& port, const std::string& label) {
  return std::ranges::any_of(port.steps, [&](const auto& own) {
    return absl::StrContains("/" + own.first + "/", "/" + label + "/");
  });
}

bool TellsLinesApart(const Port& port) {
  Names texts = port.method.command;
  texts.insert(texts.end(), {port.method.source, port.method.settings.Text("column")});
  return HasTableFor(port, "L") || HasTableFor(port, "N") ||
         absl::StrContains(absl::StrJoin(texts, " "), "{line}");
}

std::vector<double> VerticalHeightsM(const Port& port, const compliance::Limit& limit) {
  if (!port.vertical_heights_m.empty()) return port.vertical_heights_m;
  std::vector<double> heights_m = port.heights_m;
  std::erase_if(heights_m,
                [&](double height_m) { return height_m < limit.rules.lowest_vertical_m; });
  return heights_m.empty() ? port.heights_m : heights_m;
}

bool ShowsEverySide(const std::vector<double>& azimuths_deg, int sides) {
  return std::ranges::any_of(azimuths_deg, [&](double front_deg) {
    for (int side = 1; side < sides; ++side) {
      if (std::ranges::none_of(azimuths_deg, [&](double azimuth_deg) {
            return std::abs(std::remainder(azimuth_deg - front_deg - 360.0 * side / sides, 360)) <
                   1;
          }))
        return false;
    }
    return true;
  });
}

void AddAzimuthCondition(const Port& port, const compliance::Rules& rules, Names& conditions) {
  if (rules.sides > 0) {
    if (!ShowsEverySide(port.azimuths_deg, static_cast<int>(rules.sides)))
      conditions.push_back(
          absl::StrCat("none of the product's ", rules.sides, " sides reads higher"));
  } else if (port.azimuths_deg.empty()) {
    conditions.emplace_back("the product was turned to where each emission is highest");
  } else {
    conditions.push_back(absl::StrCat("no emission is higher at another azimuth than the ",
                                      port.azimuths_deg.size(), " measured"));
  }
}

void AddHeightCondition(const Port& port, const compliance::Limit& limit, size_t heights,
                        Names& conditions) {
  if (const double fixed_m = limit.rules.antenna_height_m; fixed_m > 0) {
    if (std::ranges::count(port.heights_m, fixed_m) == 0 ||
        std::ranges::count(VerticalHeightsM(port, limit), fixed_m) == 0)
      conditions.push_back(
          absl::StrCat("no emission is higher with the antenna at ", fixed_m, " m"));
  } else if (heights == 0) {
    conditions.emplace_back("the antenna was raised to where each emission is highest");
  } else {
    conditions.push_back(absl::StrCat("no emission is higher at another antenna height than the ",
                                      heights, " measured"));
  }
}

void AddAntennaConditions(const Variations& variations, const Port& port,
                          const compliance::Limit& limit, Names& conditions) {
  const bool is_low = IsForLoopOrRod(port, limit);
  if (is_low ? port.polarisations == Names{"H"} : CountOf(variations, "polarisation") == 1)
    conditions.emplace_back("the other polarisation reads no higher");
  if (limit.distance_m.value_or(kLeastSearchedDistanceM) < kLeastSearchedDistanceM) return;
  AddAzimuthCondition(port, limit.rules, conditions);
  if (is_low) {
    conditions.emplace_back("the loop was turned to where each emission is highest");
  } else if (!limit.rules.is_free_space && limit.Span().start_hz < 1e9) {
    // A fully anechoic room has no reflection to search through.
    AddHeightCondition(port, limit, CountOf(variations, "height"), conditions);
  }
}

}  // namespace

std::vector<double> ClampPositionsM(double highest_hz) {
  struct Stretch {
    int start_cm, step_cm;
  };
  const std::vector<Stretch> stretches =
      highest_hz <= 300e6
          ? std::vector<Stretch>{{10, 6}, {40, 10}, {90, 15}, {180, 20}, {300, 30}}
          : std::vector<Stretch>{{10, 2}, {20, 4}, {40, 5}, {80, 10}, {140, 20}, {300, 30}};
  std::vector<double> positions_m;
  auto stretch = stretches.begin();
  for (int at_cm = stretch->start_cm; at_cm / 100.0 <= kLastClampPositionM;
       at_cm += stretch->step_cm) {
    if (stretch + 1 != stretches.end() && at_cm >= stretch[1].start_cm) ++stretch;
    positions_m.push_back(at_cm / 100.0);
  }
  return positions_m;
}

Variations VariationsOf(const Plan& plan, const Port& port, const compliance::Limit& limit) {
  Names lines = port.lines;
  const std::string& voltage = limit.rules.network_voltage;
  const bool is_one_voltage = lines.empty() && !voltage.empty() && !TellsLinesApart(port);
  if (is_one_voltage) lines = {voltage};
  if (lines.empty() && limit.rules.is_for_mains) lines = {"L", "N"};
  Names polarisations = port.polarisations;
  if (polarisations.empty() && IsPolarised(limit))
    polarisations =
        IsForLoopOrRod(port, limit) && !HasTableFor(port, "H") ? Names{"V"} : Names{"H", "V"};
  std::vector<double> heights_m = port.heights_m;
  for (const double height_m : port.vertical_heights_m) {
    if (std::ranges::count(heights_m, height_m) == 0) heights_m.push_back(height_m);
  }
  std::vector<double> positions_m = port.positions_m;
  if (positions_m.empty() && Uses(plan, port, v1::Correction::ACCESSORY_CLAMP))
    positions_m = ClampPositionsM(HighestHz(port, limit));
  Names channels;
  for (const Channel& channel : port.channels) channels.push_back(channel.name);

  std::vector<Place> polarised = Named("polarisation", polarisations, "", "");
  for (Place& place : polarised) {
    place.instruction = absl::StrCat(
        "Set the antenna to ", place.value == "H" ? "horizontal" : "vertical", " polarisation.");
  }
  std::vector<Place> lined = is_one_voltage
                                 ? Named("line", lines, "Set the network to the ", " voltage.")
                                 : Named("line", lines, "Select the line ", ".");
  if (const auto pair = sdr::SplitColumnPair(port.method.settings.Text("column"));
      pair && lined.size() == 1) {
    const auto& [first, second] = *pair;
    lined.front().instruction =
        absl::StrCat("Connect the first line to channel ", first, " and the second to ", second,
                     ", each ended in 50 Ω.");
  }
  Variations variations = {
      Named("mode", port.modes.empty() ? plan.product.modes : port.modes,
            "Put the product in its mode \"", "\"."),
      Named("channel", channels, "Tune the product to its channel \"", "\"."),
      lined,
      polarised,
      Numbered("height", heights_m, "m", "Raise the antenna to ", " m."),
      Numbered("azimuth", port.azimuths_deg, "deg", "Turn the product to ", "°."),
      Numbered("position", positions_m, "m", "Slide the clamp to ", " m from the product.")};
  std::erase_if(variations, [](const std::vector<Place>& places) { return places.empty(); });
  return variations;
}

std::string ValueOf(const std::vector<Place>& places, const std::string& placeholder) {
  const auto found = std::ranges::find(places, placeholder, &Place::placeholder);
  return found == places.end() ? "" : found->value;
}

bool IsAsked(const std::vector<Place>& places, const Port& port, const compliance::Limit& limit) {
  const std::string height = ValueOf(places, "height");
  return height.empty() ||
         std::ranges::any_of(ValueOf(places, "polarisation") == "V" ? VerticalHeightsM(port, limit)
                                                                    : port.heights_m,
                             [&](double height_m) { return absl::StrCat(height_m) == height; });
}

Names ConditionsOf(const Variations& variations, const Port& port, const compliance::Limit& limit) {
  Names conditions;
  const Settings& settings = port.method.settings;
  const bool scans_both_lines = sdr::SplitColumnPair(settings.Text("column")) &&
                                !settings.by_name.contains("mode") &&
                                std::ranges::none_of(port.steps, [](const auto& own) {
                                  return own.second.settings.by_name.contains("column") ||
                                         own.second.settings.by_name.contains("mode");
                                });
  if (limit.rules.is_for_mains && limit.rules.network_voltage.empty() &&
      CountOf(variations, "line") == 1 && !scans_both_lines)
    conditions.push_back("no other line reads higher than " + port.lines.front());
  if (IsPolarised(limit)) AddAntennaConditions(variations, port, limit, conditions);
  if (!port.positions_m.empty() &&
      !std::ranges::all_of(ClampPositionsM(HighestHz(port, limit)), [&](double asked_m) {
        return std::ranges::count(port.positions_m, asked_m) > 0;
      })) {
    conditions.push_back(absl::StrCat("no emission is higher at another clamp position than the ",
                                      port.positions_m.size(), " measured"));
  }
  return conditions;
}

}  // namespace emiscan::measure::plan
