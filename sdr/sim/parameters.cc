#include "sdr/sim/parameters.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/quantity.h"

namespace emiscan::sdr::sim {
namespace {

absl::StatusOr<double> ParsePlainNumber(absl::string_view text) {
  double number = 0;
  if (absl::SimpleAtod(text, &number)) return number;
  return absl::InvalidArgumentError("give a plain number");
}

absl::StatusOr<double> ParseAreaVs(absl::string_view text) {
  for (const auto& [suffix, scale] :
       {std::pair{"mVs", 1e-3}, {"uVs", 1e-6}, {"µVs", 1e-6}, {"μVs", 1e-6}, {"nVs", 1e-9}}) {
    double number = 0;
    if (absl::ConsumeSuffix(&text, suffix) && absl::SimpleAtod(text, &number)) {
      return number * scale;
    }
  }
  return absl::InvalidArgumentError("give an area in mVs, uVs or nVs, such as 0.158uVs");
}

}  // namespace

absl::StatusOr<Parameters> Parameters::Parse(absl::string_view text) {
  std::map<std::string, std::string> values;
  for (const absl::string_view setting : absl::StrSplit(text, ',', absl::SkipWhitespace())) {
    const std::pair<absl::string_view, absl::string_view> parts =
        absl::StrSplit(setting, absl::MaxSplits('=', 1));
    const std::string key = absl::AsciiStrToLower(absl::StripAsciiWhitespace(parts.first));
    const absl::string_view value = absl::StripAsciiWhitespace(parts.second);
    if (value.empty()) {
      return absl::InvalidArgumentError(
          absl::StrCat("'", setting, "' has no value; write key=value"));
    }
    if (!values.emplace(key, value).second) {
      return absl::InvalidArgumentError(absl::StrCat("'", key, "' is given twice; keep one"));
    }
  }
  return Parameters(std::move(values));
}

std::optional<std::string> Parameters::Text(const std::string& key) {
  if (std::ranges::find(known_keys_, key) == known_keys_.end()) known_keys_.push_back(key);
  const auto found = values_.find(key);
  if (found == values_.end()) return std::nullopt;
  return found->second;
}

double Parameters::Number(const std::string& key, double fallback, double least, double most) {
  return Quantity(key, ParsePlainNumber, fallback, least, most, "");
}

double Parameters::FrequencyHz(const std::string& key, double fallback, double least, double most) {
  return Quantity(key, ParseFrequencyHz, fallback, least, most, " Hz");
}

double Parameters::DurationS(const std::string& key, double fallback, double least, double most) {
  return Quantity(key, ParseDurationS, fallback, least, most, " s");
}

double Parameters::LevelDbuv(const std::string& key, double fallback) {
  if (Text(key) == "off") return -std::numeric_limits<double>::infinity();
  return Quantity(key, ParseLevelDbuv, fallback, -100, 200, " dBµV");
}

double Parameters::AreaVs(const std::string& key, double fallback) {
  return Quantity(key, ParseAreaVs, fallback, 1e-15, 1e-2, " Vs");
}

void Parameters::Refuse(const std::string& key, absl::string_view reason) {
  status_.Update(
      absl::InvalidArgumentError(absl::StrCat(key, "=", Text(key).value_or(""), ": ", reason)));
}

absl::Status Parameters::Check() const {
  for (const auto& [key, value] : values_) {
    if (std::ranges::find(known_keys_, key) == known_keys_.end()) {
      return absl::InvalidArgumentError(absl::StrCat("there is no setting '", key, "'; there are ",
                                                     absl::StrJoin(known_keys_, ", ")));
    }
  }
  return status_;
}

double Parameters::Quantity(const std::string& key, Parser parse, double fallback, double least,
                            double most, absl::string_view unit) {
  const std::optional<std::string> text = Text(key);
  if (!text) return fallback;
  const absl::StatusOr<double> value = parse(*text);
  if (value.ok() && least <= *value && *value <= most) return *value;
  Refuse(key, value.ok() ? absl::StrCat("give a value from ", least, " to ", most, unit)
                         : std::string(value.status().message()));
  return fallback;
}

}  // namespace emiscan::sdr::sim
