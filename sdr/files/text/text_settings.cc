#include "sdr/files/text/text_settings.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/status.h"
#include "base/text/rows.h"
#include "base/text/words.h"
#include "sdr/files/text/text_modes.h"
#include "sdr/files/waveforms/repeated_stamps.h"
#include "sdr/files/waveforms/time_axis.h"

namespace emiscan::sdr {
namespace {

using Kind = ColumnUnit::Kind;

// Tektronix's oscilloscopes write I and Q in alternate rows, each with a time stamp of its own.
absl::Status TakeAsIq(const TextHeading& heading, const std::string& center, Waveform& waveform) {
  const std::optional<double> center_hz = ParseNumber(center, absl::StrContains(center, ','));
  const std::string span = heading.Setting({"iqspan"}, 0, 0).value_or("");
  std::optional<double> rows_per_s = waveform.sample_rate_hz;
  for (WaveformRun& run : waveform.runs) {
    if (!rows_per_s) rows_per_s = EvenRateHz(run.time_s, waveform.time_digits);
    if (!FindSkips(run.time_s, waveform.time_digits).empty()) rows_per_s.reset();
    if (!rows_per_s || !center_hz) {
      return absl::InvalidArgumentError(
          "it holds I and Q, but lacks rows, their interval or their centre; export it again");
    }
    run.time_s.clear();
  }
  waveform.iq = {center_hz.value_or(0),
                 ParseNumber(span, absl::StrContains(span, ',')).value_or(0)};
  waveform.sample_rate_hz = rows_per_s.value_or(0) / 2;
  return absl::OkStatus();
}

// Whole numbers that take many values, as a converter's do and a simulator's levels do not.
bool LookLikeCodes(const Waveform& waveform, std::optional<double> per_division, bool is_bare) {
  constexpr size_t kManyLevels = 16;
  constexpr size_t kSomeLevels = 5;
  constexpr double kMostDivisions = 12;
  std::set<double> levels;
  double lowest = HUGE_VAL;
  double highest = -HUGE_VAL;
  for (const double value : waveform.runs.front().values) {
    if (value != std::round(value)) return false;
    if (!std::isfinite(value)) continue;
    if (levels.size() < kManyLevels) levels.insert(value);
    lowest = std::min(lowest, value);
    highest = std::max(highest, value);
  }
  if (per_division) return highest - lowest > kMostDivisions * *per_division;
  const bool has_neighbours = std::ranges::adjacent_find(levels, [](double a, double b) {
                                return b == a + 1;
                              }) != levels.end();
  return is_bare || levels.size() == kManyLevels ||
         (levels.size() >= kSomeLevels && has_neighbours);
}

bool IsNamedAsCodes(const std::vector<std::string>& words) {
  return std::ranges::any_of(words, [](const std::string& text) {
    return HasAnyWord(text, {"lsb", "lsbs", "code", "codes", "count", "counts", "adu", "digits"});
  });
}

absl::Status SetUnit(const TextHeading& heading, const TextChannel& channel,
                     const RecordingOptions& options, Waveform& waveform) {
  std::optional<ColumnUnit> unit = heading.UnitOf(channel.cell);
  if (!unit) unit = heading.VerticalUnit(channel.cell, channel.index);
  if (unit && unit->kind == Kind::kSeconds) {
    return absl::InvalidArgumentError(
        "the column holds times; export a channel's values beside them, or choose one with "
        "‹column›");
  }
  if (unit && unit->kind != Kind::kVolts && unit->kind != Kind::kAmperes) {
    return absl::InvalidArgumentError(
        "the column is neither volts nor amperes; choose another with ‹column›");
  }
  waveform.unit = !unit                        ? WaveformUnit::kPresumedVolts
                  : unit->kind == Kind::kVolts ? WaveformUnit::kVolts
                                               : WaveformUnit::kAmperes;
  waveform.scale = unit.value_or(ColumnUnit()).scale;
  if (options.scale) return absl::OkStatus();

  std::optional<std::string> unknown = heading.UnknownUnitOf(channel.cell);
  if (!unknown) unknown = heading.VerticalUnitText(channel.cell, channel.index);
  std::vector<std::string> words = heading.NamesOf(channel.cell);
  words.push_back(unknown.value_or(""));
  if (!unit && IsNamedAsCodes(words)) {
    waveform.unit = WaveformUnit::kUnknown;
    return absl::OkStatus();
  }
  if (!unit && unknown && !absl::StartsWithIgnoreCase(*unknown, "volt")) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the unit of '", unknown->substr(0, 60),
        "' is not known; write it as V, mV or A, or give the volts of one unit with ‹scale›"));
  }
  // Whole millivolts are what many a script writes.
  if (waveform.scale != 1) return absl::OkStatus();
  const std::string scale =
      heading.Setting({"verticalscale"}, channel.cell, channel.index).value_or("");
  const std::optional<double> per_division = ParseNumber(scale, absl::StrContains(scale, ','));
  const bool is_bare = !unit && !channel.has_time;
  if (!LookLikeCodes(waveform, per_division, is_bare)) return absl::OkStatus();
  waveform.unit = WaveformUnit::kUnknown;
  if (is_bare) return absl::OkStatus();
  waveform.caveats.push_back(
      {dsp::CaveatKind::kNote,
       absl::StrCat("the values are all whole numbers, and so are taken as an ADC's codes; "
                    "give the volts of one code with ‹scale›",
                    per_division
                        ? absl::StrFormat(" (%g, if a division has 25 codes)", *per_division / 25)
                        : ", or ‹scale=1› if they are volts")});
  return absl::OkStatus();
}

}  // namespace

absl::Status ApplyTextSettings(const TextHeading& heading, const TextChannel& channel,
                               const RecordingOptions& options, Waveform& waveform) {
  if (const auto center = heading.Setting({"iqcenterfrequency"}, 0, 0)) {
    EMISCAN_RETURN_IF_ERROR(TakeAsIq(heading, *center, waveform));
    return SetUnit(heading, channel, options, waveform);
  }
  if (heading.Setting({"iqspan", "iqrbw", "iqsamplerate", "acquisitionbandwidth"}, 0, 0)) {
    return absl::InvalidArgumentError(
        "its header tells of I and Q, in a layout that is not known; save them as SigMF, iq.tar "
        "or .mat");
  }
  EMISCAN_RETURN_IF_ERROR(ApplyTextModes(heading, channel, waveform));
  return SetUnit(heading, channel, options, waveform);
}

}  // namespace emiscan::sdr
