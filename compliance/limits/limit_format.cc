#include "compliance/limits/limit_format.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/quantity.h"
#include "base/status.h"
#include "compliance/limits/limit_units.h"
#include "compliance/limits/units.h"

namespace emiscan::compliance {
namespace {

using Words = std::vector<absl::string_view>;

constexpr size_t kMostLines = 20000;
constexpr size_t kMostTables = 200;
constexpr double kHighestFrequencyHz = 400e9;

struct Line {
  size_t number = 0;
  std::string keyword;
  std::string rest;
};

std::vector<Line> LinesOf(absl::string_view text) {
  const std::string plain =
      absl::StrReplaceAll(text, {{"\r\n", "\n"}, {"\r", "\n"}, {"\u00a0", " "}});
  std::vector<Line> lines;
  size_t number = 0;
  for (absl::string_view line : absl::StrSplit(plain, '\n')) {
    ++number;
    line = absl::StripAsciiWhitespace(line);
    if (line.empty() || line.front() == '#') continue;
    const size_t end = std::min(line.find_first_of(" \t"), line.size());
    lines.push_back({number, absl::AsciiStrToLower(line.substr(0, end)),
                     std::string(absl::StripAsciiWhitespace(line.substr(end)))});
    if (lines.size() > kMostLines) break;
  }
  return lines;
}

absl::Status Expected(absl::string_view what, absl::string_view got) {
  return absl::InvalidArgumentError(
      absl::StrCat("expected ", what, ", not '", got.substr(0, 60), "'"));
}

absl::StatusOr<double> ReadNumber(absl::string_view word) {
  double number = 0;
  if (absl::SimpleAtod(word, &number) && std::isfinite(number)) return number;
  return Expected("a number", word);
}

absl::StatusOr<double> ReadPositive(absl::string_view word) {
  EMISCAN_ASSIGN_OR_RETURN(const double number, ReadNumber(word));
  if (number > 0) return number;
  return Expected("a number greater than zero", word);
}

// Such as "15s".
absl::StatusOr<double> ReadWithin(absl::string_view word, const char* unit, double lowest,
                                  double highest) {
  absl::string_view digits = word;
  double number = 0;
  if (absl::ConsumeSuffix(&digits, unit) && absl::SimpleAtod(digits, &number) && number >= lowest &&
      number <= highest) {
    return number;
  }
  return Expected(absl::StrCat(lowest, unit, " to ", highest, unit), word);
}

// Decibels, or microvolts (per metre) as in "100uV".
absl::StatusOr<double> ReadLevelDb(absl::string_view word) {
  if (!absl::ConsumeSuffix(&word, "uV")) return ReadNumber(word);
  EMISCAN_ASSIGN_OR_RETURN(const double microvolts, ReadPositive(word));
  return 20 * std::log10(microvolts);
}

absl::StatusOr<double> ReadFrequencyHz(absl::string_view word) {
  if (!absl::EndsWithIgnoreCase(word, "hz")) return Expected("a frequency such as 150kHz", word);
  EMISCAN_ASSIGN_OR_RETURN(const double frequency_hz, ParseFrequencyHz(word));
  if (frequency_hz < 1 || frequency_hz > kHighestFrequencyHz) {
    return Expected("a frequency from 1Hz to 400GHz", word);
  }
  return std::round(frequency_hz * 1e3) / 1e3;
}

// "A..B", or "A" for both.
absl::StatusOr<Interval> ReadPair(absl::string_view word,
                                  absl::StatusOr<double> (*read)(absl::string_view)) {
  const Words ends = absl::StrSplit(word, absl::MaxSplits("..", 1));
  EMISCAN_ASSIGN_OR_RETURN(const double first, read(ends.front()));
  EMISCAN_ASSIGN_OR_RETURN(const double second, read(ends.back()));
  return Interval{first, second};
}

absl::StatusOr<Interval> ReadAscending(absl::string_view word,
                                       absl::StatusOr<double> (*read)(absl::string_view)) {
  EMISCAN_ASSIGN_OR_RETURN(const Interval pair, ReadPair(word, read));
  if (pair.low < pair.high) return pair;
  return Expected("a range LOW..HIGH", word);
}

absl::Status ReadRowOption(absl::string_view word, LimitRow& row) {
  if (word == "linear") {
    row.segment.slope = Interpolation::kLinearFrequency;
  } else if (word == "fundamental") {
    row.for_fundamental = true;
  } else if (word == "harmonics") {
    row.for_harmonics = true;
  } else if (absl::ConsumePrefix(&word, "watts=")) {
    EMISCAN_ASSIGN_OR_RETURN(row.rated_power_w, ReadAscending(word, ReadNumber));
  } else if (absl::ConsumePrefix(&word, "rises-with-watts=")) {
    EMISCAN_ASSIGN_OR_RETURN(row.rises_with_power_w, ReadAscending(word, ReadPositive));
  } else if (absl::ConsumePrefix(&word, "bandwidth=")) {
    EMISCAN_ASSIGN_OR_RETURN(row.segment.bandwidth_hz, ReadFrequencyHz(word));
    return CheckOwnBandwidth(row.segment);
  } else if (absl::ConsumePrefix(&word, "metres=")) {
    EMISCAN_ASSIGN_OR_RETURN(row.distance_m, ReadPositive(word));
  } else if (absl::ConsumePrefix(&word, "name=")) {
    if (word.empty() || absl::StrContains(word, ','))
      return Expected("a name without a comma", word);
    row.name = absl::AsciiStrToLower(word);
  } else {
    return Expected(
        "linear, fundamental, harmonics, band=, bandwidth=, metres=, name=, or=, watts= or "
        "rises-with-watts=",
        word);
  }
  return absl::OkStatus();
}

absl::Status ReadRow(dsp::Detector line, const Words& words, LimitTable& table) {
  if (words.size() < 2) {
    return absl::InvalidArgumentError("write a row like 'qp 150kHz..500kHz 66..56'");
  }
  EMISCAN_ASSIGN_OR_RETURN(const Interval hz, ReadAscending(words[0], ReadFrequencyHz));
  EMISCAN_ASSIGN_OR_RETURN(const Interval db, ReadPair(words[1], ReadLevelDb));
  LimitRow row;
  row.segment = {line, {hz.low, hz.high}, db.low, db.high};
  bool has_band = false;
  std::optional<Interval> lenient_db;
  for (absl::string_view word : absl::MakeSpan(words).subspan(2)) {
    if (absl::ConsumePrefix(&word, "or=")) {
      EMISCAN_ASSIGN_OR_RETURN(lenient_db, ReadPair(word, ReadLevelDb));
      if (lenient_db->low < db.low || lenient_db->high < db.high)
        return Expected("levels after or= that are no lower than the row's", word);
      continue;
    }
    if (!absl::ConsumePrefix(&word, "band=")) {
      EMISCAN_RETURN_IF_ERROR(ReadRowOption(word, row));
      continue;
    }
    if (word.size() != 1 || word[0] < 'A' || word[0] > 'E') return Expected("a band A to E", word);
    row.segment.band = dsp::kAllBands[static_cast<size_t>(word[0] - 'A')];
    has_band = true;
  }
  if (lenient_db) {
    Segment& leeway = table.heading.rules.leeways.emplace_back(row.segment);
    leeway.start_db = lenient_db->low - db.low;
    leeway.stop_db = lenient_db->high - db.high;
  }
  for (const Segment& piece : has_band ? std::vector{row.segment} : SplitByBandwidth(row.segment)) {
    table.rows.push_back(row);
    table.rows.back().segment = piece;
  }
  return absl::OkStatus();
}

// The last of `tables` is the one being read.
absl::Status CopyEarlierTable(const std::string& id, std::vector<LimitTable>& tables) {
  const auto last = tables.end() - 1;
  const auto earlier = std::find_if(
      tables.begin(), last, [&](const LimitTable& table) { return table.heading.id == id; });
  if (earlier == last) return Expected("the id of a limit earlier in this file", id);
  if (!last->rows.empty()) return absl::InvalidArgumentError("'like' must come before the rows");
  const std::string own_id = last->heading.id;
  *last = *earlier;
  last->heading.id = own_id;
  last->family.clear();
  return absl::OkStatus();
}

// "6dB lw=10dB": the rise of the rows so far, and then that of any band which differs.
absl::Status RaiseRows(const Words& words, LimitTable& table) {
  if (words.empty() || table.rows.empty())
    return absl::InvalidArgumentError("write it like 'raise 6dB', after 'like' or the rows");
  EMISCAN_ASSIGN_OR_RETURN(const double usual_db, ReadWithin(words[0], "dB", -100, 100));
  const std::vector<std::string> names = table.BandNames();
  const std::set<std::string> known(names.begin(), names.end());
  std::map<std::string, double> own_db;
  for (const absl::string_view word : absl::MakeSpan(words).subspan(1)) {
    const Words sides = absl::StrSplit(word, absl::MaxSplits('=', 1));
    const std::string name = absl::AsciiStrToLower(sides.front());
    if (!known.contains(name)) return Expected("a row's name and its rise, as in lw=10dB", word);
    EMISCAN_ASSIGN_OR_RETURN(own_db[name], ReadWithin(sides.back(), "dB", -100, 100));
  }
  for (LimitRow& row : table.rows) {
    const double rise_db = own_db.contains(row.name) ? own_db[row.name] : usual_db;
    row.segment.start_db += rise_db;
    row.segment.stop_db += rise_db;
  }
  return absl::OkStatus();
}

// What a limit is, and where it comes from. Each of these three readers gives nothing for a keyword
// that is not one of its own.
std::optional<absl::Status> ReadDescription(const Line& line, LimitTable& table) {
  const std::string& keyword = line.keyword;
  Limit& heading = table.heading;
  if (keyword == "title") {
    heading.title = line.rest;
  } else if (keyword == "source") {
    heading.source = line.rest;
  } else if (keyword == "basis") {
    heading.basis = line.rest;
  } else if (keyword == "standard") {
    table.standard = line.rest;
  } else if (keyword == "keywords") {
    table.keywords = line.rest;
  } else if (keyword == "note") {
    heading.notes.push_back(line.rest);
  } else if (keyword == "provided") {
    absl::string_view condition = line.rest;
    absl::ConsumePrefix(&condition, "that ");
    heading.conditions.emplace_back(condition);
  } else if (keyword == "unit" || keyword == "also-in") {
    const std::optional<dsp::LevelUnit> unit = ParseLevelUnit(line.rest);
    if (!unit) return Expected("dBuV, dBuV/m, dBuA, dBuA/m or dBpW", line.rest);
    if (keyword == "unit") {
      heading.unit = *unit;
    } else if (CanConvert(heading.unit, *unit)) {
      table.other_units.push_back(*unit);
    } else {
      return Expected("dBuA/m after 'unit dBuV/m', or dBuV or dBuV/m after 'unit dBpW'", line.rest);
    }
  } else {
    return std::nullopt;
  }
  return absl::OkStatus();
}

// "115V 6dB".
absl::Status ReadSupplyAllowance(const Words& words, LimitTable& table) {
  if (words.size() != 2) return absl::InvalidArgumentError("write it like 'from-supply 115V 6dB'");
  SupplyAllowance allowance;
  const double lowest_v =
      table.supply_allowances.empty() ? 0 : table.supply_allowances.back().from_v;
  EMISCAN_ASSIGN_OR_RETURN(allowance.from_v, ReadWithin(words[0], "V", lowest_v, 100000));
  EMISCAN_ASSIGN_OR_RETURN(allowance.rise_db, ReadWithin(words[1], "dB", 0, 60));
  table.supply_allowances.push_back(allowance);
  return absl::OkStatus();
}

// How the table is fitted to a product and a set-up.
std::optional<absl::Status> ReadFitting(const Line& line, const Words& words, LimitTable& table) {
  const std::string& keyword = line.keyword;
  if (keyword == "metres") {
    EMISCAN_ASSIGN_OR_RETURN(table.distance_m, ReadPositive(line.rest));
  } else if (keyword == "scalable-metres") {
    EMISCAN_ASSIGN_OR_RETURN(table.scalable_m, ReadAscending(line.rest, ReadPositive));
  } else if (keyword == "per-decade") {
    EMISCAN_ASSIGN_OR_RETURN(table.db_per_decade, ReadWithin(line.rest, "dB", 0, 60));
  } else if (keyword == "family") {
    table.family = std::vector<std::string>(words.begin(), words.end());
  } else if (keyword == "ohms") {
    EMISCAN_ASSIGN_OR_RETURN(table.impedance_ohm, ReadPositive(line.rest));
  } else if (keyword == "top-follows-internal-frequency") {
    table.top_follows_internal_frequency = true;
  } else if (keyword == "continues-to") {
    EMISCAN_ASSIGN_OR_RETURN(table.continues_to_hz, ReadFrequencyHz(line.rest));
  } else if (keyword == "ends-at-30mhz-below") {
    EMISCAN_ASSIGN_OR_RETURN(table.lowest_radiating_hz, ReadFrequencyHz(line.rest));
  } else if (keyword == "from-supply") {
    return ReadSupplyAllowance(words, table);
  } else if (keyword == "takes-reflector-gain") {
    table.takes_reflector_gain = true;
  } else if (keyword == "exempt") {
    if (table.exempt.size() == kMostExemptBands) {
      return absl::InvalidArgumentError(
          absl::StrCat("a limit may have ", kMostExemptBands, " exempt bands"));
    }
    EMISCAN_ASSIGN_OR_RETURN(const Interval hz, ReadAscending(line.rest, ReadFrequencyHz));
    table.exempt.push_back({hz.low, hz.high});
  } else {
    return std::nullopt;
  }
  return absl::OkStatus();
}

absl::Status ReadEither(absl::string_view text, Rules& rules) {
  const Words words = absl::StrSplit(text, absl::ByAnyChar(" \t"), absl::SkipEmpty());
  rules.either.clear();
  for (const dsp::Detector line : kLimitDetectors) {
    if (std::ranges::count(words, absl::string_view(dsp::ShortName(line))) > 0)
      rules.either.push_back(line);
  }
  if (words.size() == 2 && rules.either.size() == 2) return absl::OkStatus();
  return Expected("two detectors, as in 'either pk qp'", text);
}

absl::Status ReadSoundCarrier(absl::string_view text, Rules& rules) {
  const Words words = absl::StrSplit(text, absl::ByAnyChar(" \t"), absl::SkipEmpty());
  if (words.size() != 2)
    return absl::InvalidArgumentError("write it like 'sound-carrier 4.5MHz 9dB'");
  EMISCAN_ASSIGN_OR_RETURN(rules.sound_offset_hz, ReadFrequencyHz(words[0]));
  EMISCAN_ASSIGN_OR_RETURN(rules.sound_under_db, ReadWithin(words[1], "dB", 0, 60));
  return absl::OkStatus();
}

absl::Status ReadNetwork(absl::string_view name, Limit& heading) {
  heading.rules.is_for_mains = name == "mains";
  heading.rules.network = name == "5uH"    ? Network::kFiveMicrohenry
                          : name == "none" ? Network::kNone
                                           : Network::kUnstated;
  if (heading.rules.is_for_mains || heading.rules.network != Network::kUnstated)
    return absl::OkStatus();
  return Expected("mains, 5uH or none", name);
}

// The rules that only a plan follows.
std::optional<absl::Status> ReadProcedure(const Line& line, Limit& heading) {
  Rules& rules = heading.rules;
  if (line.keyword == "antenna-height") {
    EMISCAN_ASSIGN_OR_RETURN(rules.antenna_height_m, ReadWithin(line.rest, "m", 0, 10));
  } else if (line.keyword == "lowest-vertical") {
    EMISCAN_ASSIGN_OR_RETURN(rules.lowest_vertical_m, ReadWithin(line.rest, "m", 0, 10));
  } else if (line.keyword == "sides") {
    EMISCAN_ASSIGN_OR_RETURN(rules.sides, ReadWithin(line.rest, "", 1, 360));
  } else if (line.keyword == "voltage") {
    if (line.rest != "symmetric" && line.rest != "asymmetric")
      return Expected("symmetric or asymmetric", line.rest);
    rules.network_voltage = line.rest;
  } else if (line.keyword == "continued-in") {
    heading.rules.continued_in = line.rest;
  } else {
    return std::nullopt;
  }
  return absl::OkStatus();
}

// What the standard says of the measurement.
std::optional<absl::Status> ReadRule(const Line& line, Limit& heading) {
  const std::string& keyword = line.keyword;
  Rules& rules = heading.rules;
  if (keyword == "ignores-isolated-excess") {
    heading.ignores_isolated_excess = true;
    if (!line.rest.empty()) {
      EMISCAN_ASSIGN_OR_RETURN(rules.isolated_run_s, ReadWithin(line.rest, "s", kWatchS, 3600));
    }
  } else if (keyword == "ambient-margin") {
    EMISCAN_ASSIGN_OR_RETURN(rules.ambient_margin_db, ReadWithin(line.rest, "dB", 0, 60));
  } else if (keyword == "watch") {
    absl::string_view time = line.rest;
    heading.rules.watches_every_reading = absl::ConsumeSuffix(&time, "every-reading");
    EMISCAN_ASSIGN_OR_RETURN(rules.watch_s,
                             ReadWithin(absl::StripAsciiWhitespace(time), "s", 0, kWatchS));
  } else if (keyword == "either") {
    return ReadEither(line.rest, heading.rules);
  } else if (keyword == "sound-carrier") {
    return ReadSoundCarrier(line.rest, rules);
  } else if (keyword == "detector-unknown") {
    heading.rules.is_detector_unknown = true;
  } else if (keyword == "fail-assumes") {
    heading.rules.premise = line.rest;
  } else if (keyword == "network") {
    return ReadNetwork(line.rest, heading);
  } else if (keyword == "drift") {
    EMISCAN_ASSIGN_OR_RETURN(rules.drift_db, ReadWithin(line.rest, "dB", 0, 60));
  } else if (keyword == "mains") {
    return ReadNetwork(keyword, heading);
  } else if (keyword == "allows-clicks") {
    rules.allows_clicks = true;
  } else if (keyword == "click-rules") {
    if (line.rest != "cispr14" && line.rest != "denan")
      return Expected("cispr14 or denan", line.rest);
    rules.click_rules = line.rest;
  } else if (keyword == "free-space") {
    rules.is_free_space = true;
  } else {
    return ReadProcedure(line, heading);
  }
  return absl::OkStatus();
}

// What describes the whole standard carries over from the limit before.
LimitTable NextTable(const std::string& id, const std::vector<LimitTable>& earlier) {
  LimitTable table;
  table.heading = {id, "", "", dsp::LevelUnit::kDbfs, {}, {}};
  if (earlier.empty()) return table;
  table.standard = earlier.back().standard;
  table.keywords = earlier.back().keywords;
  table.heading.basis = earlier.back().heading.basis;
  return table;
}

absl::Status ReadLine(const Line& line, std::vector<LimitTable>& tables) {
  const std::string& keyword = line.keyword;
  if (keyword == "limit") {
    tables.push_back(NextTable(line.rest, tables));
    return absl::OkStatus();
  }
  if (tables.empty()) return Expected("'limit ID'", keyword);
  if (keyword == "like") return CopyEarlierTable(line.rest, tables);
  LimitTable& table = tables.back();
  const Words words = absl::StrSplit(line.rest, absl::ByAnyChar(" \t"), absl::SkipEmpty());
  if (keyword == "raise") return RaiseRows(words, table);
  for (const dsp::Detector detector : kLimitDetectors) {
    if (keyword == dsp::ShortName(detector)) return ReadRow(detector, words, table);
  }
  if (const auto status = ReadDescription(line, table)) return *status;
  if (const auto status = ReadFitting(line, words, table)) return *status;
  if (const auto status = ReadRule(line, table.heading)) return *status;
  return Expected("a detector (pk, qp, av, rmsav) or a keyword such as title or unit", keyword);
}

}  // namespace

bool IsLimitFormat(absl::string_view text) {
  const std::vector<Line> lines = LinesOf(text);
  return !lines.empty() && lines.front().keyword == "limit" &&
         std::ranges::any_of(lines, [](const Line& line) {
           return line.keyword == "unit" || absl::StrContains(line.rest, "Hz..");
         });
}

absl::StatusOr<std::vector<LimitTable>> ParseLimitTables(absl::string_view text,
                                                         absl::string_view file_name) {
  const std::vector<Line> lines = LinesOf(text);
  if (lines.size() > kMostLines ||
      static_cast<size_t>(std::ranges::count(lines, "limit", &Line::keyword)) > kMostTables) {
    return absl::InvalidArgumentError(
        absl::StrCat(file_name, " is too long; a limit file may have ", kMostLines, " lines and ",
                     kMostTables, " limits"));
  }
  std::vector<LimitTable> tables;
  for (const Line& line : lines) {
    if (const absl::Status status = ReadLine(line, tables); !status.ok()) {
      return absl::InvalidArgumentError(
          absl::StrCat(file_name, ", line ", line.number, ": ", status.message()));
    }
  }
  for (const LimitTable& table : tables) {
    if (!table.distance_m && std::ranges::any_of(table.rows, [](const LimitRow& row) {
          return row.distance_m.has_value();
        })) {
      return absl::InvalidArgumentError(
          absl::StrCat(file_name, ": the limit '", table.heading.id,
                       "' has a row with metres=, so it needs a line like 'metres 3'"));
    }
    if (table.rows.empty() || table.heading.unit == dsp::LevelUnit::kDbfs) {
      return absl::InvalidArgumentError(absl::StrCat(
          file_name, ": the limit '", table.heading.id,
          "' needs a line like 'unit dBuV' and a row like 'qp 150kHz..500kHz 66..56'"));
    }
  }
  return tables;
}

}  // namespace emiscan::compliance
