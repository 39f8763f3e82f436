#include "base/quantity.h"

#include <charconv>
#include <cmath>
#include <initializer_list>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"

namespace emiscan {
namespace {

struct Quantity {
  double number = 0;
  std::string unit;  // Lower case, without spaces, with "u" for micro.
};

struct Unit {
  absl::string_view name;
  double value;
};

std::optional<Quantity> Split(absl::string_view typed) {
  const std::string plain = absl::StrReplaceAll(
      typed, {{"\u00b5", "u"}, {"\u03bc", "u"}, {"\u2212", "-"}, {"\u00a0", " "}, {"\u202f", " "}});
  absl::string_view text = absl::StripAsciiWhitespace(plain);
  absl::ConsumePrefix(&text, "+");
  Quantity quantity;
  const char* const end = text.data() + text.size();
  const auto [rest, error] = std::from_chars(text.data(), end, quantity.number);
  if (error != std::errc() || !std::isfinite(quantity.number)) return std::nullopt;
  quantity.unit = absl::AsciiStrToLower(
      absl::StrReplaceAll(std::string(rest, end), {{" ", ""}, {"(", ""}, {")", ""}}));
  return quantity;
}

std::optional<double> Lookup(absl::string_view name, std::initializer_list<Unit> units) {
  for (const Unit& unit : units) {
    if (unit.name == name) return unit.value;
  }
  return std::nullopt;
}

absl::Status NotA(absl::string_view kind, absl::string_view text, absl::string_view examples) {
  return absl::InvalidArgumentError(
      absl::StrCat("'", text, "' is not a ", kind, "; write it like ", examples,
                   absl::StrContains(text, ',') ? ", with a decimal point and no comma" : ""));
}

// `units` runs from the largest down.
std::string FormatScaled(double value, int digits, std::initializer_list<Unit> units) {
  const Unit* unit = units.begin();
  while (unit + 1 != units.end() && std::abs(value) < unit->value * (1 - 1e-9)) ++unit;
  const double scaled = value / unit->value;
  const int whole_digits = std::abs(scaled) < 1 || !std::isfinite(scaled)
                               ? 1
                               : 1 + static_cast<int>(std::log10(std::abs(scaled) + 0.5));
  return absl::StrFormat("%.*g %s", std::max(digits, std::min(whole_digits, 9)), scaled,
                         unit->name);
}

}  // namespace

absl::StatusOr<double> ParseFrequencyHz(absl::string_view text) {
  if (const std::optional<Quantity> quantity = Split(text)) {
    absl::string_view prefix = quantity->unit;
    for (const char* suffix : {"hz", "sa/s", "s/s", "sps"}) {
      if (absl::ConsumeSuffix(&prefix, suffix)) break;
    }
    // Nobody means millihertz here, so "mhz" is megahertz.
    const auto scale = Lookup(prefix, {{"", 1}, {"k", 1e3}, {"m", 1e6}, {"g", 1e9}});
    if (scale && std::isfinite(quantity->number * *scale)) return quantity->number * *scale;
  }
  return NotA("frequency", text, "150kHz, 1.4 MHz or 2.4e6");
}

absl::StatusOr<double> ParseDurationS(absl::string_view text) {
  if (const std::optional<Quantity> quantity = Split(text)) {
    const auto scale = Lookup(quantity->unit, {{"", 1},
                                               {"s", 1},
                                               {"sec", 1},
                                               {"ms", 1e-3},
                                               {"us", 1e-6},
                                               {"ns", 1e-9},
                                               {"min", 60},
                                               {"h", 3600}});
    if (scale && std::isfinite(quantity->number * *scale)) return quantity->number * *scale;
  }
  return NotA("duration", text, "50ms, 1.5s or 2min");
}

absl::StatusOr<double> ParseLevelDbuv(absl::string_view text) {
  if (const std::optional<Quantity> quantity = Split(text)) {
    const auto offset_db =
        Lookup(quantity->unit, {{"dbuv", 0}, {"dbmv", 60}, {"dbv", 120}, {"dbm", kDbuvAtZeroDbm}});
    if (offset_db) return quantity->number + *offset_db;
  }
  return NotA("level with a unit", text, "56dBuV or -10dBm");
}

std::string FormatFrequency(double frequency_hz, int digits) {
  return FormatScaled(frequency_hz, digits, {{"GHz", 1e9}, {"MHz", 1e6}, {"kHz", 1e3}, {"Hz", 1}});
}

std::string FormatSpan(double start_hz, double stop_hz) {
  return absl::StrCat(FormatFrequency(start_hz), " to ", FormatFrequency(stop_hz));
}

std::string FormatRate(double sample_rate_hz) {
  return FormatScaled(sample_rate_hz, 7, {{"GS/s", 1e9}, {"MS/s", 1e6}, {"kS/s", 1e3}, {"S/s", 1}});
}

std::string FormatDuration(double duration_s) {
  if (duration_s == 0) return "0 s";
  return FormatScaled(duration_s, 3, {{"s", 1}, {"ms", 1e-3}, {"µs", 1e-6}, {"ns", 1e-9}});
}

}  // namespace emiscan
