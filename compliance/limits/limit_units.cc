#include "compliance/limits/limit_units.h"

#include <cmath>
#include <numbers>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace emiscan::compliance {
namespace {

using enum dsp::LevelUnit;

constexpr double kFreeSpaceOhm = 120 * std::numbers::pi;
constexpr double kReceiverOhm = 50;
constexpr double kDipoleGain = 1.64;
constexpr double kHighestLoopHz = 30e6;

absl::Status KeepRangeOfLoop(Limit& limit) {
  if (limit.Span().stop_hz <= kHighestLoopHz) return absl::OkStatus();
  std::vector<Segment> kept;
  for (const Segment& segment : limit.segments)
    segment.AppendOutside({{kHighestLoopHz, HUGE_VAL}}, kept);
  if (kept.empty()) {
    return absl::InvalidArgumentError(
        absl::StrCat("a loop antenna serves up to 30 MHz, and the limit ", limit.id,
                     " lies above that; give an antenna factor in dB/m"));
  }
  limit.segments = std::move(kept);
  limit.conditions.emplace_back(
      "the limit is also met above 30 MHz, which a loop does not measure");
  return absl::OkStatus();
}

void Shift(double change_db, dsp::LevelUnit wanted, const std::string& why, Limit& limit) {
  for (auto* segments : {&limit.segments, &limit.wider_segments}) {
    for (Segment& segment : *segments) {
      segment.start_db += change_db;
      segment.stop_db += change_db;
    }
  }
  limit.notes.push_back(absl::StrFormat("The levels in %s are changed by %+.2f dB to %s, %s.",
                                        dsp::UnitName(limit.unit), change_db, dsp::UnitName(wanted),
                                        why));
  limit.unit = wanted;
}

}  // namespace

bool CanConvert(dsp::LevelUnit printed, dsp::LevelUnit wanted) {
  if (printed == kDbuvPerMetre) return wanted == kDbuaPerMetre;
  return printed == kDbpw && (wanted == kDbuv || wanted == kDbuvPerMetre);
}

absl::Status ConvertLimit(dsp::LevelUnit wanted, std::optional<double> distance_m, Limit& limit) {
  if (wanted == kDbuaPerMetre) {
    Shift(-20 * std::log10(kFreeSpaceOhm), wanted, "for a loop antenna and 377 Ω", limit);
    return KeepRangeOfLoop(limit);
  }
  if (wanted == kDbuv) {
    Shift(10 * std::log10(kReceiverOhm), wanted, "across 50 Ω", limit);
    limit.conditions.emplace_back(
        "the receiver was connected to the unit's port, with the adapter's loss allowed for");
    return absl::OkStatus();
  }
  if (!distance_m) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the limit ", limit.id,
        " is a power, and a field strength gives that only with its distance; add ‹distance›"));
  }
  // E = √(30 G P) / d.
  Shift(10 * std::log10(30 * kDipoleGain) - 20 * std::log10(*distance_m), wanted,
        absl::StrCat("the field of a half-wave dipole at ", *distance_m, " m in free space"),
        limit);
  limit.distance_m = distance_m;
  limit.conditions.emplace_back(
      "the site is like free space, where the standard asks for a substitution");
  return absl::OkStatus();
}

}  // namespace emiscan::compliance
