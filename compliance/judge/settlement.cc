#include "compliance/judge/settlement.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include "absl/strings/str_cat.h"
#include "compliance/emissions/hills.h"
#include "compliance/evidence/sweeps.h"
#include "compliance/findings/kinds.h"
#include "compliance/judge/evidence_rules.h"
#include "compliance/judge/sighting.h"
#include "compliance/readings/peak_interpolation.h"
#include "compliance/readings/settling.h"

namespace emiscan::compliance {
namespace {

using enum dsp::Detector;

constexpr std::array kMeters = {kQuasiPeak, kRmsAverage, kCisprAverage};
/// Two looks at one emission may differ by this much. Beyond the second, it is another.
constexpr float kSameEmissionDb = 3;
constexpr float kMostShortfallDb = 6;
constexpr float kWorthTellingDb = 0.5;
/// A free-running switcher stays within this share of its frequency.
constexpr double kMostDriftShare = 0.03;

float HighestIn(const dsp::Spectrum& spectrum, dsp::Detector detector, BinRange bins) {
  float highest_db = NAN;
  for (size_t bin = bins.first; bin < bins.end; ++bin) {
    const float level_db = ReadingDb(spectrum, detector, bin);
    highest_db = std::fmax(highest_db, level_db);
  }
  return highest_db;
}

void EraseBins(dsp::Spectrum& spectrum, const std::function<bool(double frequency_hz)>& is_erased) {
  dsp::Spectrum kept;
  kept.unit = spectrum.unit;
  for (size_t bin = 0; bin < spectrum.size(); ++bin) {
    if (is_erased(spectrum.frequency_hz[bin])) continue;
    kept.AppendBinOf(spectrum, bin);
    for (const dsp::Detector detector : dsp::kAllDetectors) {
      if (spectrum.Has(detector))
        kept.trace_db(detector).push_back(spectrum.trace_db(detector)[bin]);
    }
  }
  spectrum = std::move(kept);
}

/// Readings, and the most that they may truly be between a trace's points.
struct Levels {
  explicit Levels(const Observation& observation)
      : read(WithoutUnsettledMeters(WithPeaksInterpolated(observation.spectrum),
                                    UnsettledRanges(observation.caveats))),
        most(WithSweepsAllowedFor(observation.evidence, {{0, HUGE_VAL}}, read)) {}

  dsp::Spectrum read;
  dsp::Spectrum most;
};

/// The finals' detector that tells where their emissions are.
dsp::Detector FinderIn(const dsp::Spectrum& finals, dsp::Detector key) {
  const auto* const meter =
      std::ranges::find_if(kMeters, [&](dsp::Detector one) { return finals.Has(one); });
  return finals.Has(key) || meter == kMeters.end() ? key : *meter;
}

/// Lays one run of finals beside the pre-scan, emission by emission.
class Settler {
 public:
  Settler(const Observation& prescan, const Observation& finals, const Limit& limit)
      : prescan_(prescan),
        finals_(finals),
        before_(prescan),
        after_(finals),
        listed_hz_(ListedFrequenciesHz(finals.evidence)),
        key_(before_.read.Has(kPeak) ? kPeak : kQuasiPeak),
        finder_(FinderIn(after_.read, key_)),
        lowest_limit_db_(before_.read.size(), NAN) {
    for (const dsp::Detector line : limit.Lines()) {
      std::ranges::transform(limit.LevelsAt(line, before_.read.frequency_hz), lowest_limit_db_,
                             lowest_limit_db_.begin(),
                             [](float a, float b) { return std::fmin(a, b); });
    }
  }

  void AddTo(Settlement& settlement) {
    if (!before_.read.Has(key_) || after_.read.size() == 0) return;
    const std::vector<Hill> hills =
        FindHills(before_.read, before_.read.trace_db(key_), ExcursionDb(key_));
    const std::vector<std::optional<size_t>> counterparts = Match(hills);
    std::vector<bool> was_seen(before_.read.size());
    std::optional<size_t> missed;
    for (size_t i = 0; i < hills.size(); ++i) {
      const size_t top = hills[i].top;
      const Sightings sightings = SightingsOf(hills[i], counterparts[i]);
      for (size_t bin = hills[i].bins.first; bin < hills[i].bins.end; ++bin) {
        const std::optional<Look> look = LookFor(bin, hills[i], counterparts[i]);
        if (look) Bound(bin, top, *look, sightings, settlement);
        was_seen[bin] = look.has_value();
      }
      if (!was_seen[top] && hills[i].stands_out && Covers(HzOf(top)) &&
          (!missed || Db(top) > Db(*missed)))
        missed = top;
    }
    if (missed) settlement.findings.push_back({&found::kFinalsMissed, {HzOf(*missed)}, {""}});
    if (most_shortfall_db_ > kWorthTellingDb) {
      settlement.findings.push_back(
          {most_shortfall_db_ > kSameEmissionDb ? &found::kFinalsMuchLower : &found::kFinalsLower,
           {most_shortfall_db_, most_shortfall_hz_}});
    }
    AnswerDoubts(was_seen, settlement.evidence);
  }

 private:
  /// The bins of the finals that stand for one of the pre-scan.
  struct Look {
    BinRange bins;
    float shortfall_db = 0;
    bool is_compared = false;
    /// They saw the emission, but not this frequency beside it.
    bool is_partial = false;
  };

  using Sightings = std::map<dsp::Detector, Sighting>;

  double HzOf(size_t bin) const { return before_.read.frequency_hz[bin]; }
  float Db(size_t bin) const { return before_.read.trace_db(key_)[bin]; }

  /// How far from its true frequency the pre-scan may show something.
  double BlurHz(size_t bin) const {
    return before_.read.BandwidthHz(bin) / 4 + 2 * SweepReachHz(prescan_.evidence, HzOf(bin));
  }

  double CoreHz(size_t top) const { return 2 * before_.read.BandwidthHz(top) + BlurHz(top); }

  bool Covers(double frequency_hz) const {
    const size_t bin = after_.read.NearestBin(frequency_hz);
    return std::abs(after_.read.frequency_hz[bin] - frequency_hz) <=
           after_.read.BandwidthHz(bin) / 7;
  }

  bool CoversBlurOf(size_t bin) const {
    const double reach_hz = SweepReachHz(prescan_.evidence, HzOf(bin));
    return Covers(HzOf(bin) - reach_hz) && Covers(HzOf(bin) + reach_hz);
  }

  bool IsListed(size_t finals_bin) const {
    return std::ranges::any_of(listed_hz_, [&](double hz) {
      return std::abs(hz - after_.read.frequency_hz[finals_bin]) <=
             after_.read.BandwidthHz(finals_bin) / 4;
    });
  }

  /// Without a peak to compare, the end of a sweep may be the skirt of anything.
  bool HasBothFlanks(size_t finals_bin) const {
    const double hz = after_.read.frequency_hz[finals_bin];
    const double aside_hz = after_.read.BandwidthHz(finals_bin) / 3;
    return Covers(hz - aside_hz) && Covers(hz + aside_hz);
  }

  /// A narrowband emission, which no detector can miss altogether.
  bool IsLine(const Hill& hill) const {
    const BinRange core = BinsIn(before_.read.frequency_hz, {HzOf(hill.top) - CoreHz(hill.top),
                                                             HzOf(hill.top) + CoreHz(hill.top)});
    const float flank_db = std::max(Db(std::max(core.first, hill.bins.first)),
                                    Db(std::min(core.end, hill.bins.end) - 1));
    return hill.stands_out && flank_db < Db(hill.top) - ExcursionDb(key_);
  }

  /// For each hill, the bin of its top in the finals. No two share one, so an emission that has
  /// gone cannot borrow its neighbour's readings.
  std::vector<std::optional<size_t>> Match(const std::vector<Hill>& hills) const {
    const dsp::Spectrum& after = after_.read;
    // With no level to compare, a top must stand well clear of the noise's ripple.
    const float excursion_db = ExcursionDb(finder_ == key_ ? key_ : kPeak);
    std::vector<size_t> tops;
    std::vector<double> tops_hz;
    for (const Hill& hill : FindHills(after, after.trace_db(finder_), excursion_db)) {
      const double width_hz =
          after.frequency_hz[hill.bins.end - 1] - after.frequency_hz[hill.bins.first];
      // A receiver's list of finals has single points.
      if (!hill.stands_out && width_hz > after.BandwidthHz(hill.top)) continue;
      if (finder_ != key_ && !IsListed(hill.top) && !(hill.stands_out && HasBothFlanks(hill.top)))
        continue;
      tops.push_back(hill.top);
      tops_hz.push_back(after.frequency_hz[hill.top]);
    }
    std::vector<std::tuple<double, size_t, size_t>> pairs;
    for (size_t i = 0; i < hills.size(); ++i) {
      const size_t top = hills[i].top;
      const double reach_hz = CoreHz(top) + kMostDriftShare * HzOf(top);
      const BinRange near = BinsIn(tops_hz, {HzOf(top) - reach_hz, HzOf(top) + reach_hz});
      for (size_t j = near.first; j < near.end && hills[i].stands_out; ++j) {
        const float fall_db = Db(top) - after.trace_db(finder_)[tops[j]];
        // A marker that was set by a coarse sweep may have stood beside the emission.
        const bool may_be_beside = IsListed(tops[j]) && BlurHz(top) > before_.read.BandwidthHz(top);
        if ((finder_ == key_ || may_be_beside) && fall_db > kMostShortfallDb) continue;
        const double unlike = finder_ == key_ ? std::abs(fall_db) / kSameEmissionDb : 0;
        pairs.emplace_back(std::abs(tops_hz[j] - HzOf(top)) / reach_hz + unlike / 4, i, j);
      }
    }
    std::ranges::sort(pairs);
    std::vector<std::optional<size_t>> counterparts(hills.size());
    std::vector<bool> is_taken(tops.size());
    for (const auto& [cost, i, j] : pairs) {
      if (counterparts[i] || is_taken[j]) continue;
      counterparts[i] = tops[j];
      is_taken[j] = true;
    }
    return counterparts;
  }

  /// Then nobody knows what happened between one detector's sweep and the next.
  bool AreSavedSweeps() const {
    return std::ranges::any_of(finals_.evidence.watches, [](const ObservedRange& watch) {
      return watch.kind == ObservedRange::Kind::kSwept &&
             watch.input.life != InputEvidence::Life::kAlive;
    });
  }

  /// Empty unless it is a line, and its finals are saved sweeps.
  Sightings SightingsOf(const Hill& hill, std::optional<size_t> found) const {
    if (!found || !IsLine(hill) || IsListed(*found) || !AreSavedSweeps()) return {};
    const double hz = after_.read.frequency_hz[*found];
    const double reach_hz = CoreHz(hill.top) + kMostDriftShare * hz;
    const BinRange near = BinsIn(after_.read.frequency_hz, {hz - reach_hz, hz + reach_hz});
    Sightings sightings;
    bool has_stopped = false;
    for (const dsp::Detector meter : kMeters) {
      if (meter == finder_ || !after_.read.Has(meter)) continue;
      Sighting& own = sightings[meter] = SightingBy(meter, after_.read, finder_, *found, near);
      // Once a sweep has lost it, a flat one is no sign of rare bursts.
      if (!own.top) own.is_lost = has_stopped = has_stopped || own.is_lost;
    }
    return sightings;
  }

  std::optional<Look> LookAt(double frequency_hz, size_t bin) const {
    if (!Covers(frequency_hz)) return std::nullopt;
    Look look = {
        BinsIn(after_.read.frequency_hz, {frequency_hz - BlurHz(bin), frequency_hz + BlurHz(bin)})};
    const float after_db = HighestIn(after_.read, key_, look.bins);
    look.is_compared = !std::isnan(after_db);
    if (look.is_compared)
      look.shortfall_db = std::max(0.0F, before_.most.trace_db(key_)[bin] - after_db);
    return look.shortfall_db <= kMostShortfallDb ? std::optional(look) : std::nullopt;
  }

  std::optional<Look> LookFor(size_t bin, const Hill& hill,
                              std::optional<size_t> counterpart) const {
    if (std::isnan(before_.most.trace_db(key_)[bin])) return std::nullopt;
    const bool is_on_line =
        std::abs(HzOf(bin) - HzOf(hill.top)) <= CoreHz(hill.top) && IsLine(hill);
    std::optional<Look> in_place = LookAt(HzOf(bin), bin);
    // Without a peak, only finding the line shows that the product was on.
    if (in_place && !in_place->is_compared && is_on_line) in_place.reset();
    if (!counterpart) return in_place;
    const double found_hz = after_.read.frequency_hz[*counterpart];
    // A coarse sweep does not tell where an emission was, and the finals do.
    const double drift_hz = found_hz - HzOf(hill.top);
    if (in_place && in_place->is_compared && in_place->shortfall_db <= kWorthTellingDb &&
        std::abs(drift_hz) <= BlurHz(bin) && CoversBlurOf(bin)) {
      const double reach_hz = before_.read.BandwidthHz(bin) / 4;
      in_place->bins =
          BinsIn(after_.read.frequency_hz, {HzOf(bin) - reach_hz, HzOf(bin) + reach_hz});
      return in_place;
    }
    const double moved_hz = HzOf(bin) + drift_hz;
    const bool is_partial = is_on_line && !Covers(moved_hz);
    std::optional<Look> moved = LookAt(is_partial ? found_hz : moved_hz, bin);
    if (!moved || (!moved->is_compared && !is_on_line)) return in_place;
    moved->is_partial = is_partial;
    const auto rank = [](const Look& look) {
      return std::pair(look.is_partial, look.shortfall_db);
    };
    return in_place && !is_on_line && rank(*in_place) < rank(*moved) ? in_place : moved;
  }

  void Bound(size_t bin, size_t top, const Look& look, const Sightings& sightings,
             Settlement& settlement) {
    const float most_db = before_.most.trace_db(key_)[bin];
    bool was_needed = false;
    for (const dsp::Detector meter : kMeters) {
      float final_db = HighestIn(after_.most, meter, look.bins);
      if (std::isnan(final_db) || !std::isnan(ReadingDb(prescan_.spectrum, meter, bin))) continue;
      if (const auto own = sightings.find(meter); own != sightings.end()) {
        const auto& [seen_at, is_lost] = own->second;
        if (bin == top && seen_at) {
          final_db = std::fmax(final_db, ReadingDb(after_.most, meter, *seen_at));
        } else if (bin == top && most_db > lowest_limit_db_[bin]) {
          settlement.findings.push_back(
              is_lost ? Finding{&found::kFinalsMissed,
                                {HzOf(top)},
                                {absl::StrCat(" in their ", dsp::LongName(meter), " sweep")}}
                      : Finding{&found::kFinalsFlat, {HzOf(top)}, {dsp::LongName(meter)}});
        }
        if (is_lost) continue;
      }
      std::vector<float>& bounds_db = settlement.bounds.trace_db(meter);
      bounds_db.resize(before_.read.size(), NAN);
      bounds_db[bin] = std::fmin(bounds_db[bin], std::min(most_db, final_db + look.shortfall_db));
      was_needed = most_db > lowest_limit_db_[bin];
    }
    if (!was_needed) return;
    if (look.is_compared && AreSavedSweeps() && listed_hz_.empty())
      settlement.findings.push_back({&found::kFinalsAlike});
    if (!look.is_compared) settlement.findings.push_back({&found::kFinalsWithoutPeak});
    if (look.is_partial) settlement.findings.push_back({&found::kFinalsTooNarrow, {HzOf(top)}});
    if (look.shortfall_db > most_shortfall_db_ && Db(bin) > Db(top) - 1) {
      most_shortfall_db_ = look.shortfall_db;
      most_shortfall_hz_ = HzOf(top);
    }
  }

  /// A long look answers a reading that fluctuated, or was still rising.
  void AnswerDoubts(const std::vector<bool>& was_seen, Evidence& evidence) const {
    const auto is_answered = [&](double frequency_hz) {
      return was_seen[before_.read.NearestBin(frequency_hz)] &&
             std::ranges::any_of(finals_.evidence.watches, [&](const ObservedRange& watch) {
               return watch.kind == ObservedRange::Kind::kStreamed &&
                      watch.range.Contains(frequency_hz) && watch.unbroken_s >= 0.999 * kWatchS;
             });
    };
    const bool is_peak_only = std::ranges::all_of(dsp::kAllDetectors, [&](dsp::Detector detector) {
      return detector == kPeak || detector == kMinHold || !prescan_.spectrum.Has(detector);
    });
    for (ObservedRange& watch : evidence.watches) {
      if (watch.kind == ObservedRange::Kind::kSwept) continue;
      EraseBins(watch.unsteady, is_answered);
      EraseBins(watch.heading, is_answered);
      if (is_peak_only && watch.kind == ObservedRange::Kind::kStreamed && !IsLongEnough(watch))
        watch.kind = ObservedRange::Kind::kPrescan;
    }
  }

  const Observation& prescan_;
  const Observation& finals_;
  const Levels before_;
  const Levels after_;
  const std::vector<double> listed_hz_;
  /// The pre-scan's highest detector, by which the two are compared.
  const dsp::Detector key_;
  const dsp::Detector finder_;
  std::vector<float> lowest_limit_db_;
  float most_shortfall_db_ = 0;
  double most_shortfall_hz_ = 0;
};

}  // namespace

dsp::Spectrum Settlement::Fill(dsp::Spectrum spectrum) const {
  for (const dsp::Detector meter : kMeters) {
    if (!bounds.Has(meter)) continue;
    std::vector<float>& trace_db = spectrum.trace_db(meter);
    trace_db.resize(spectrum.size(), NAN);
    for (size_t bin = 0; bin < spectrum.size(); ++bin) {
      if (std::isnan(trace_db[bin])) trace_db[bin] = bounds.trace_db(meter)[bin];
    }
  }
  return spectrum;
}

Settlement SettleByFinals(const Observation& prescan, absl::Span<const Observation* const> finals,
                          const Limit& limit) {
  Settlement settlement = {.evidence = prescan.evidence.watches.empty()
                                           ? UnrecordedEvidence(prescan.spectrum)
                                           : prescan.evidence};
  if (!finals.empty()) settlement.bounds = prescan.spectrum.Grid();
  for (const Observation* one : finals) Settler(prescan, *one, limit).AddTo(settlement);
  return settlement;
}

}  // namespace emiscan::compliance
