#include "compliance/limits/limit_table.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <map>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "base/quantity.h"
#include "base/status.h"
#include "compliance/limits/limit_units.h"

namespace emiscan::compliance {
namespace {

constexpr char kDistanceMarker[] = "‹distance›";
constexpr char kImpedanceMarker[] = "‹impedance›";
constexpr char kPowerMarker[] = "‹rated-power›";
constexpr char kInternalMarker[] = "‹highest-internal›";
constexpr char kOscillatorMarker[] = "‹oscillator›";
constexpr char kBandsMarker[] = "‹limit-bands›";
constexpr char kSupplyMarker[] = "‹supply-voltage›";
constexpr char kReflectorMarker[] = "‹reflector-gain›";

constexpr size_t kMostOscillators = 16;
constexpr double kMostReflectorGainDb = 60;
constexpr double kLowestOscillatorHz = 1e6;
// Here the filter's skirt is 37 dB down, which is more than any table relaxes for an oscillator.
constexpr double kSkirtInBandwidths = 1.25;

bool IsForOscillator(const LimitRow& row) { return row.for_fundamental || row.for_harmonics; }

std::vector<std::string> ParameterMarkers(const LimitTable& table) {
  std::vector<std::string> markers;
  if ((table.distance_m && (table.scalable_m || !table.family.empty())) ||
      table.is_radiated_power())
    markers.emplace_back(kDistanceMarker);
  if (table.impedance_ohm) markers.emplace_back(kImpedanceMarker);
  if (std::ranges::any_of(table.rows, [](const LimitRow& row) {
        return row.rated_power_w || row.rises_with_power_w;
      })) {
    markers.emplace_back(kPowerMarker);
  }
  if (table.top_follows_internal_frequency || table.continues_to_hz > 0)
    markers.emplace_back(kInternalMarker);
  if (std::ranges::any_of(table.rows, IsForOscillator)) markers.emplace_back(kOscillatorMarker);
  if (!table.BandNames().empty()) markers.emplace_back(kBandsMarker);
  if (!table.supply_allowances.empty()) markers.emplace_back(kSupplyMarker);
  if (table.takes_reflector_gain) markers.emplace_back(kReflectorMarker);
  return markers;
}

absl::Status CheckTakes(const LimitTable& table, const char* marker) {
  const std::vector<std::string> markers = ParameterMarkers(table);
  if (std::ranges::count(markers, marker) > 0) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat(
      "the limit ", table.heading.id, " does not depend on ", marker, "; leave that out",
      markers.empty() ? "" : absl::StrCat(" (it takes ", absl::StrJoin(markers, ", "), ")")));
}

absl::Status CheckParameter(const LimitTable& table, const char* marker,
                            std::optional<double> value) {
  if (!value) return absl::OkStatus();
  EMISCAN_RETURN_IF_ERROR(CheckTakes(table, marker));
  if (std::isfinite(*value) && *value > 0) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat(marker, " must be greater than zero"));
}

absl::Status CheckParameters(const LimitTable& table, const LimitParameters& parameters) {
  EMISCAN_RETURN_IF_ERROR(CheckParameter(table, kDistanceMarker, parameters.distance_m));
  EMISCAN_RETURN_IF_ERROR(CheckParameter(table, kImpedanceMarker, parameters.impedance_ohm));
  EMISCAN_RETURN_IF_ERROR(CheckParameter(table, kPowerMarker, parameters.rated_power_w));
  EMISCAN_RETURN_IF_ERROR(CheckParameter(table, kInternalMarker, parameters.highest_internal_hz));
  EMISCAN_RETURN_IF_ERROR(CheckParameter(table, kSupplyMarker, parameters.supply_v));
  if (!parameters.bands.empty()) EMISCAN_RETURN_IF_ERROR(CheckTakes(table, kBandsMarker));
  if (const std::optional<double> gain_db = parameters.reflector_gain_db) {
    EMISCAN_RETURN_IF_ERROR(CheckTakes(table, kReflectorMarker));
    if (!(*gain_db >= 0 && *gain_db <= kMostReflectorGainDb)) {
      return absl::InvalidArgumentError(
          absl::StrCat(kReflectorMarker, " must be from 0 to ", kMostReflectorGainDb, " dB"));
    }
  }
  if (parameters.highest_internal_hz.value_or(HUGE_VAL) <
      dsp::ParametersOf(dsp::Band::kA).start_hz) {
    return absl::InvalidArgumentError(
        "the highest internal frequency is under 9 kHz; write its unit, as in "
        "‹highest-internal=400MHz›");
  }
  if (parameters.oscillators_hz.size() > kMostOscillators) {
    return absl::InvalidArgumentError(
        absl::StrCat("give at most ", kMostOscillators, " oscillator frequencies"));
  }
  for (const double oscillator_hz : parameters.oscillators_hz) {
    EMISCAN_RETURN_IF_ERROR(CheckParameter(table, kOscillatorMarker, oscillator_hz));
    if (oscillator_hz < kLowestOscillatorHz) {
      return absl::InvalidArgumentError(
          absl::StrCat("an oscillator at ", FormatFrequency(oscillator_hz),
                       " is under 1 MHz; write its unit, as in ‹oscillator=98.7MHz›"));
    }
    if (!(parameters.oscillator_width_hz >= 0 &&
          parameters.oscillator_width_hz <= oscillator_hz / 5)) {
      return absl::InvalidArgumentError(
          "‹oscillator-width› must be from zero to a fifth of the oscillator's frequency");
    }
  }
  if (parameters.oscillators_hz.empty() && parameters.oscillator_width_hz != 0) {
    return absl::InvalidArgumentError("‹oscillator-width› needs ‹oscillator›");
  }
  return absl::OkStatus();
}

// The table printed for that distance if there is one, and otherwise the one to scale from.
absl::StatusOr<const LimitTable*> TableForDistance(const LimitTable& table, double distance_m,
                                                   absl::Span<const LimitTable> relatives) {
  if (table.distance_m == distance_m) return &table;
  const LimitTable* origin = &table;
  std::vector<double> printed_m;
  for (const LimitTable& relative : relatives) {
    if (!relative.distance_m || std::ranges::count(table.family, relative.heading.id) == 0)
      continue;
    if (relative.distance_m == distance_m) return &relative;
    if (relative.heading.id == table.family.front()) origin = &relative;
    printed_m.push_back(*relative.distance_m);
  }
  const std::optional<Interval>& scalable = origin->scalable_m;
  if (scalable && scalable->low <= distance_m && distance_m <= scalable->high) return origin;
  return absl::InvalidArgumentError(
      absl::StrFormat("the limit %s does not allow a distance of %g m; measure at %s m",
                      table.heading.id, distance_m,
                      scalable ? absl::StrCat(scalable->low, " to ", scalable->high)
                               : absl::StrJoin(printed_m, " or ")));
}

void Raise(Segment& segment, double rise_db) {
  segment.start_db += rise_db;
  segment.stop_db += rise_db;
}

absl::StatusOr<std::vector<LimitRow>> RowsForPower(const LimitTable& table,
                                                   std::optional<double> power_w) {
  // Of rows that overlap the lowest applies, so keeping them all is the strictest reading.
  if (!power_w) return table.rows;
  std::vector<LimitRow> rows;
  double highest_w = 0;
  for (LimitRow row : table.rows) {
    if (const std::optional<Interval> held = row.rated_power_w) {
      highest_w = std::max(highest_w, held->high);
      if (*power_w <= held->low || *power_w > held->high) continue;
    }
    if (const std::optional<Interval> rise = row.rises_with_power_w) {
      Raise(row.segment, 10 * std::log10(std::clamp(*power_w, rise->low, rise->high) / rise->low));
    }
    rows.push_back(row);
  }
  if (rows.empty()) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the limit %s has no level for a rated power of %g W; its table ends at %g W",
        table.heading.id, *power_w, highest_w));
  }
  return rows;
}

absl::Status KeepBands(const LimitTable& table, const std::vector<std::string>& typed,
                       std::vector<LimitRow>& rows, Limit& limit) {
  std::vector<std::string> names = table.BandNames();
  if (names.empty()) return absl::OkStatus();
  if (typed.empty()) {
    limit.notes.push_back(
        absl::StrCat("All of its bands apply: ", absl::StrJoin(names, ", "), "."));
    return absl::OkStatus();
  }
  std::set<std::string> chosen;
  for (const std::string& word : typed) {
    const std::string name = absl::AsciiStrToLower(absl::StripAsciiWhitespace(word));
    if (std::ranges::count(names, name) == 0) {
      return absl::InvalidArgumentError(absl::StrCat("the limit ", limit.id, " has no band '",
                                                     word.substr(0, 60), "'; choose of ",
                                                     absl::StrJoin(names, ", ")));
    }
    chosen.insert(name);
  }
  std::erase_if(
      rows, [&](const LimitRow& row) { return !row.name.empty() && !chosen.contains(row.name); });
  const bool is_part =
      std::erase_if(names, [&](const std::string& name) { return !chosen.contains(name); }) > 0;
  limit.notes.push_back(absl::StrCat("Bands chosen: ", absl::StrJoin(names, ", "), "."));
  if (is_part)
    limit.conditions.push_back("the test plan asks for no band but " + absl::StrJoin(names, ", "));
  return absl::OkStatus();
}

// A spectrum has one filter at each frequency. Where a table asks for two, the
// narrower stays, and this takes the other out.
std::vector<LimitRow> TakeWiderRows(std::vector<LimitRow>& rows) {
  std::map<double, Ranges> narrower_than;
  for (const LimitRow& row : rows)
    narrower_than[BandwidthHz(row.segment)].push_back(row.segment.range);
  Ranges so_far;
  for (auto& [width_hz, ranges] : narrower_than) {
    std::swap(ranges, so_far);
    std::ranges::copy(ranges, std::back_inserter(so_far));
    so_far = Unite(std::move(so_far));
  }
  std::vector<LimitRow> kept, wider;
  for (const LimitRow& row : rows) {
    const dsp::FrequencyRange whole = row.segment.range;
    const Ranges& narrower = narrower_than[BandwidthHz(row.segment)];
    const bool is_shared = whole.start_hz < whole.stop_hz && Concerns(whole, narrower);
    const Ranges parts = is_shared ? Subtract(whole, narrower) : Ranges{whole};
    for (const dsp::FrequencyRange& part : parts)
      kept.emplace_back(row).segment = row.segment.Part(part);
    for (const dsp::FrequencyRange& part : Subtract(whole, parts))
      wider.emplace_back(row).segment = row.segment.Part(part);
  }
  rows = std::move(kept);
  return wider;
}

void MoveToTableDistance(const LimitTable& table, std::vector<LimitRow>& rows) {
  for (LimitRow& row : rows) {
    if (row.distance_m && table.distance_m) {
      Raise(row.segment, table.db_per_decade * std::log10(*row.distance_m / *table.distance_m));
    }
  }
}

Ranges OscillatorWindows(const LimitRow& row, const LimitParameters& parameters) {
  const dsp::FrequencyRange range = row.segment.range;
  Ranges windows;
  for (const double oscillator_hz : parameters.oscillators_hz) {
    const int last = row.for_harmonics ? static_cast<int>(range.stop_hz / oscillator_hz) + 1 : 1;
    for (int order = row.for_fundamental ? 1 : 2; order <= last; ++order) {
      const double half_hz = order * parameters.oscillator_width_hz / 2 +
                             kSkirtInBandwidths * BandwidthHz(row.segment);
      windows.push_back({order * oscillator_hz - half_hz, order * oscillator_hz + half_hz});
    }
  }
  return Intersect(Unite(std::move(windows)), range);
}

std::vector<Segment> SegmentsOf(const std::vector<LimitRow>& rows,
                                const LimitParameters& parameters) {
  // A table for oscillators alone holds everywhere until the oscillator is named.
  const bool everywhere =
      parameters.oscillators_hz.empty() && std::ranges::all_of(rows, IsForOscillator);
  std::vector<Segment> segments;
  for (const dsp::Detector line : kLimitDetectors) {
    Ranges replaced;
    for (const LimitRow& row : rows) {
      if (row.segment.detector != line || !IsForOscillator(row)) continue;
      for (const dsp::FrequencyRange& window : OscillatorWindows(row, parameters)) {
        segments.push_back(row.segment.Part(window));
        replaced.push_back(window);
      }
    }
    replaced = Unite(std::move(replaced));
    for (const LimitRow& row : rows) {
      if (row.segment.detector == line && (everywhere || !IsForOscillator(row))) {
        row.segment.AppendOutside(replaced, segments);
      }
    }
  }
  return segments;
}

std::vector<Oscillator> OscillatorsOf(const std::vector<LimitRow>& rows,
                                      const LimitParameters& parameters) {
  if (!std::ranges::all_of(rows, IsForOscillator)) return {};
  std::vector<Oscillator> oscillators;
  for (const double oscillator_hz : parameters.oscillators_hz) {
    Oscillator& oscillator = oscillators.emplace_back(Oscillator{oscillator_hz});
    for (const LimitRow& row : rows) {
      for (const dsp::FrequencyRange& window : OscillatorWindows(row, parameters)) {
        if (window.Contains(oscillator_hz)) oscillator.window = window;
      }
    }
  }
  return oscillators;
}

// CISPR 32 table 1 and 47 CFR 15.33(b). The table's own end caps the result.
double TopFrequencyHz(const LimitTable& table, double highest_internal_hz) {
  if (highest_internal_hz < table.lowest_radiating_hz) return 30e6;
  if (highest_internal_hz <= 108e6) return 1e9;
  if (highest_internal_hz <= 500e6) return 2e9;
  return std::max(5e9, 5 * highest_internal_hz);
}

// Returns the change of level for distance and impedance, and records it.
double ScaleDb(const LimitTable& table, const LimitParameters& parameters,
               std::vector<std::string>& notes) {
  double total_db = 0;
  if (table.distance_m) {
    const double distance_m = parameters.distance_m.value_or(*table.distance_m);
    total_db = table.db_per_decade * std::log10(*table.distance_m / distance_m);
    notes.push_back(absl::StrFormat("Measuring distance %g m.", distance_m));
    if (total_db != 0) {
      absl::StrAppendFormat(
          &notes.back(), " The levels for %g m are changed by %g lg(%g/%g) = %+.2f dB.",
          *table.distance_m, table.db_per_decade, *table.distance_m, distance_m, total_db);
    }
  }
  if (table.impedance_ohm) {
    const double impedance_ohm = parameters.impedance_ohm.value_or(*table.impedance_ohm);
    const double change_db = 10 * std::log10(impedance_ohm / *table.impedance_ohm);
    notes.push_back(absl::StrFormat("Port impedance %g Ω.", impedance_ohm));
    if (change_db != 0) {
      absl::StrAppendFormat(&notes.back(), " The levels are changed by 10 lg(%g/%g) = %+.2f dB.",
                            impedance_ohm, *table.impedance_ohm, change_db);
    }
    total_db += change_db;
  }
  return total_db;
}

// Returns the rise for the supply voltage and for a reflector, and records it.
double AllowanceDb(const LimitTable& table, const LimitParameters& parameters,
                   std::vector<std::string>& notes) {
  double supply_db = 0;
  if (const std::optional<double> supply_v = parameters.supply_v) {
    for (const SupplyAllowance& allowance : table.supply_allowances) {
      if (*supply_v >= allowance.from_v) supply_db = allowance.rise_db;
    }
    notes.push_back(absl::StrFormat("Supply voltage %g V, for which the levels rise by %g dB.",
                                    *supply_v, supply_db));
  }
  if (parameters.reflector_gain_db) {
    notes.push_back(absl::StrFormat("The levels rise by the %g dB of the reflector and feed horn.",
                                    *parameters.reflector_gain_db));
  }
  return supply_db + parameters.reflector_gain_db.value_or(0);
}

void NameRestOfStandard(const LimitTable& table, const LimitParameters& parameters, Limit& limit) {
  const std::optional<double> internal_hz = parameters.highest_internal_hz;
  const double from_hz = limit.Span().stop_hz;
  const double to_hz =
      std::min(table.continues_to_hz, internal_hz ? TopFrequencyHz(table, *internal_hz) : HUGE_VAL);
  if (to_hz <= from_hz) return;
  limit.conditions.push_back(absl::StrCat(
      "the standard's limit from ", FormatFrequency(from_hz), " to ", FormatFrequency(to_hz),
      " is also met", internal_hz ? "" : " if anything in the product runs above 108 MHz"));
  limit.rules.condition_of_rest = limit.conditions.back();
}

absl::Status NothingApplies(const LimitTable& table, const LimitParameters& parameters) {
  const std::optional<double> internal_hz = parameters.highest_internal_hz;
  return absl::InvalidArgumentError(absl::StrCat(
      "nothing of the limit ", table.heading.id, " applies to this product: ",
      internal_hz
          ? absl::StrCat("with a highest internal frequency of ", FormatFrequency(*internal_hz),
                         ", no measurement above ",
                         FormatFrequency(TopFrequencyHz(table, *internal_hz)), " is required")
          : "check the oscillator's frequency against the limit's range"));
}

void NoteProduct(const LimitTable& table, const LimitParameters& parameters,
                 std::vector<std::string>& notes) {
  if (parameters.rated_power_w) {
    notes.push_back(absl::StrFormat("Rated power %g W.", *parameters.rated_power_w));
  }
  if (parameters.highest_internal_hz) {
    notes.push_back(absl::StrCat("Highest internal frequency ",
                                 FormatFrequency(*parameters.highest_internal_hz), "."));
  }
  for (const double oscillator_hz : parameters.oscillators_hz) {
    const double width_hz = parameters.oscillator_width_hz;
    notes.push_back(absl::StrCat("Oscillator at ", FormatFrequency(oscillator_hz),
                                 width_hz > 0 ? ", " + FormatFrequency(width_hz) + " wide." : "."));
  }
  if (parameters.oscillators_hz.empty() && std::ranges::any_of(table.rows, IsForOscillator)) {
    notes.emplace_back(
        "The table has levels for an oscillator. Without ‹oscillator›, every emission is held to "
        "the strictest level.");
  }
  if (!table.exempt.empty()) {
    notes.push_back(absl::StrCat("Exempt: ", FormatRanges(table.exempt), "."));
  }
}

}  // namespace

bool LimitTable::is_radiated_power() const {
  return !distance_m && std::ranges::count(other_units, dsp::LevelUnit::kDbuvPerMetre) > 0;
}

std::vector<std::string> LimitTable::BandNames() const {
  std::vector<std::string> names;
  std::set<std::string> seen = {""};
  for (const LimitRow& row : rows) {
    if (seen.insert(row.name).second) names.push_back(row.name);
  }
  return names;
}

std::vector<std::string> LimitTable::ParameterFlags() const {
  std::vector<std::string> flags = ParameterMarkers(*this);
  for (std::string& flag : flags) absl::StrReplaceAll({{"‹", "--"}, {"›", ""}}, &flag);
  return flags;
}

absl::StatusOr<Limit> ResolveLimit(const LimitTable& table, const LimitParameters& parameters,
                                   absl::Span<const LimitTable> relatives) {
  EMISCAN_RETURN_IF_ERROR(CheckParameters(table, parameters));
  const LimitTable* chosen = &table;
  if (parameters.distance_m && table.distance_m) {
    EMISCAN_ASSIGN_OR_RETURN(chosen, TableForDistance(table, *parameters.distance_m, relatives));
  }
  EMISCAN_ASSIGN_OR_RETURN(auto rows, RowsForPower(*chosen, parameters.rated_power_w));

  Limit limit = chosen->heading;
  EMISCAN_RETURN_IF_ERROR(KeepBands(*chosen, parameters.bands, rows, limit));
  MoveToTableDistance(*chosen, rows);
  const std::vector<LimitRow> wider_rows = TakeWiderRows(rows);
  double scale_db = ScaleDb(*chosen, parameters, limit.notes);
  scale_db += AllowanceDb(*chosen, parameters, limit.notes);
  limit.exempt = Unite(chosen->exempt);
  NoteProduct(*chosen, parameters, limit.notes);
  if (chosen->distance_m) limit.distance_m = parameters.distance_m.value_or(*chosen->distance_m);
  if (chosen->impedance_ohm)
    limit.impedance_ohm = parameters.impedance_ohm.value_or(*chosen->impedance_ohm);
  limit.oscillators = OscillatorsOf(rows, parameters);

  Ranges removed = chosen->exempt;
  if (parameters.highest_internal_hz) {
    removed.push_back({TopFrequencyHz(*chosen, *parameters.highest_internal_hz), HUGE_VAL});
  }
  removed = Unite(std::move(removed));
  const auto add_segments = [&](const std::vector<LimitRow>& from, std::vector<Segment>& to) {
    for (Segment segment : SegmentsOf(from, parameters)) {
      Raise(segment, scale_db);
      segment.AppendOutside(removed, to);
    }
  };
  add_segments(rows, limit.segments);
  add_segments(wider_rows, limit.wider_segments);
  if (limit.segments.empty()) return NothingApplies(*chosen, parameters);
  NameRestOfStandard(*chosen, parameters, limit);
  if (parameters.reflector_gain_db) limit.rules.premise.clear();
  if (const std::optional<dsp::LevelUnit> unit = parameters.reading_unit;
      unit && std::ranges::count(chosen->other_units, *unit) > 0 && CanConvert(limit.unit, *unit)) {
    EMISCAN_RETURN_IF_ERROR(ConvertLimit(*unit, parameters.distance_m, limit));
  }
  std::ranges::stable_sort(limit.segments, {}, [](const Segment& segment) {
    return std::pair(segment.detector, segment.range.start_hz);
  });
  return limit;
}

}  // namespace emiscan::compliance
