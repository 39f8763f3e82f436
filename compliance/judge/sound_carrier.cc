#include "compliance/judge/sound_carrier.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "compliance/emissions/hills.h"
#include "compliance/findings/kinds.h"

namespace emiscan::compliance {
namespace {

/// The two sidebands of a modulator without a vestigial filter differ by less.
constexpr float kSameSidebandDb = 3;

struct Carrier {
  double frequency_hz = 0;
  float level_db = 0;
};

std::vector<Carrier> CarriersOf(const dsp::Spectrum& spectrum) {
  const std::vector<float>& peak_db = spectrum.trace_db(dsp::Detector::kPeak);
  std::vector<Carrier> carriers;
  if (peak_db.empty()) return carriers;
  for (const Hill& hill : FindHills(spectrum, peak_db, ExcursionDb(dsp::Detector::kPeak))) {
    if (hill.stands_out) carriers.push_back({spectrum.frequency_hz[hill.top], peak_db[hill.top]});
  }
  std::ranges::stable_sort(carriers, std::greater(), &Carrier::level_db);
  return carriers;
}

/// The video carrier and its sound carrier. One of them is the strongest of all.
std::optional<std::pair<Carrier, Carrier>> FindPair(const std::vector<Carrier>& carriers,
                                                    double reach_hz, const Rules& rules) {
  const Carrier top = carriers.front();
  const auto at = [&](double offset_hz) {
    return std::ranges::find_if(carriers, [&](const Carrier& one) {
      return std::abs(one.frequency_hz - top.frequency_hz - offset_hz) <= reach_hz;
    });
  };
  const auto above = at(rules.sound_offset_hz);
  const auto below = at(-rules.sound_offset_hz);
  const bool has_above = above != carriers.end();
  if (below != carriers.end() && below->level_db > top.level_db - rules.sound_under_db &&
      (!has_above || below->level_db > above->level_db + kSameSidebandDb))
    return std::pair(*below, top);
  return has_above ? std::optional(std::pair(top, *above)) : std::nullopt;
}

/// Whether another channel may be on, or the video carrier may be the weak one below the top.
bool HasRival(const std::vector<Carrier>& carriers, Carrier sound, double reach_hz,
              const Rules& rules) {
  constexpr float kRivalWithinDb = 20;
  const Carrier top = carriers.front();
  return std::any_of(carriers.begin() + 1, carriers.end(), [&](const Carrier& one) {
    const double offset_hz = one.frequency_hz - top.frequency_hz;
    if (std::abs(offset_hz + rules.sound_offset_hz) <= reach_hz)
      return one.level_db > sound.level_db + kSameSidebandDb;
    return std::abs(offset_hz) > rules.sound_offset_hz + reach_hz &&
           one.level_db > top.level_db - kRivalWithinDb;
  });
}

}  // namespace

void WeighSoundCarrier(const dsp::Spectrum& spectrum, const Limit& limit, const Ranges& doubtful,
                       Findings& findings) {
  if (limit.rules.sound_offset_hz == 0) return;
  const double wanted_db = limit.rules.sound_under_db;
  const Finding unseen = {&found::kSoundCarrierUnseen, {wanted_db}};
  const std::vector<Carrier> carriers = CarriersOf(spectrum);
  if (carriers.empty()) return findings.push_back(unseen);
  const double reach_hz =
      2 * spectrum.BandwidthHz(spectrum.NearestBin(carriers.front().frequency_hz));
  const auto pair = FindPair(carriers, reach_hz, limit.rules);
  if (!pair) return findings.push_back(unseen);
  const auto [video, sound] = *pair;
  const double under_db = video.level_db - sound.level_db;
  if (under_db >= wanted_db && HasRival(carriers, sound, reach_hz, limit.rules))
    return findings.push_back(unseen);
  if (under_db >= wanted_db)
    return findings.push_back(
        {&found::kSoundCarrierUnder, {under_db, video.frequency_hz, wanted_db}});
  const bool is_in_doubt = Concerns({video.frequency_hz, sound.frequency_hz}, doubtful);
  const Margin margin = {sound.frequency_hz,
                         dsp::Detector::kPeak,
                         dsp::Detector::kPeak,
                         sound.level_db,
                         static_cast<float>(video.level_db - wanted_db),
                         is_in_doubt ? Standing::kInDoubt : Standing::kOver};
  findings.push_back({is_in_doubt ? &found::kExcessInDoubt : &found::kSoundCarrierOver,
                      {wanted_db, video.frequency_hz},
                      {},
                      {},
                      margin,
                      limit.unit});
}

}  // namespace emiscan::compliance
