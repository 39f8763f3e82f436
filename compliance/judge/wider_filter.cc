#include "compliance/judge/wider_filter.h"

#include <algorithm>
#include <array>
#include <map>

#include "absl/strings/str_cat.h"
#include "base/quantity.h"
#include "base/status.h"
#include "compliance/findings/kinds.h"
#include "compliance/judge/coverage.h"
#include "compliance/judge/examination.h"

namespace emiscan::compliance {
namespace {

/// The verdict of the whole limit says these, where they hold.
constexpr std::array kOfTheWhole = {
    &found::kPartOfLimit, &found::kRestOfLimit,    &found::kFewEmissions,    &found::kNoEmission,
    &found::kNotMeasured, &found::kOtherBandwidth, &found::kNothingCompared, &found::kRestPasses};

/// Each in the role of its own observation. Finals whose pre-scan has none stand for the product.
ObservationSet WiderSetOf(const ObservationSet& set) {
  ObservationSet wider;
  std::map<size_t, size_t> places;
  for (const Role role : {Role::kProduct, Role::kFinals, Role::kAmbient}) {
    for (size_t place = 0; place < set.observations.size(); ++place) {
      const Observation& own = set.observations[place];
      if (own.wider.empty() || own.role != role) continue;
      std::vector<size_t> served;
      for (const size_t one : own.serves) {
        if (places.contains(one)) served.push_back(places[one]);
      }
      if (role == Role::kAmbient && served.empty()) continue;
      const size_t first = wider.observations.size();
      const auto add = [&](Observation one, Role its_role, std::vector<size_t> serves) {
        one.label = own.label;
        one.role = its_role;
        one.part = own.part;
        one.serves = std::move(serves);
        one.span_was_chosen = true;
        wider.observations.push_back(std::move(one));
      };
      add(own.wider.front(), served.empty() ? Role::kProduct : role, served);
      if (served.empty()) {
        served = {first};
        places[place] = first;
        for (const size_t prescan : own.serves) places[prescan] = first;
      }
      for (size_t i = 1; i < own.wider.size() && role != Role::kAmbient; ++i)
        add(own.wider[i], Role::kFinals, served);
    }
  }
  return wider;
}

/// Statistics need a reading of every unit. Empty if there is no such frequency.
Ranges CoveredByAll(const std::vector<const Observation*>& units, Ranges common) {
  for (const Observation* unit : units) {
    Ranges narrowed;
    for (const dsp::FrequencyRange& range :
         unit->wider.empty() ? Ranges() : unit->wider.front().spectrum.Coverage())
      std::ranges::copy(Intersect(common, range), std::back_inserter(narrowed));
    common = std::move(narrowed);
  }
  return common;
}

/// An ambient that was read with the narrower filter alone cannot mask the wider readings.
bool IsBesideStation(const Finding& excess, double reach_hz, const Findings& of_narrower) {
  const double hz = excess.margin.value_or(Margin()).frequency_hz;
  return std::ranges::any_of(of_narrower, [&](const Finding& one) {
    return one.kind == &found::kMaskedByAmbient &&
           Concerns({hz - reach_hz, hz + reach_hz}, one.ranges);
  });
}

void NameUnmeasured(const Observation& product, const Limit& asked, Findings& findings) {
  const dsp::Spectrum none;
  const Limit own = WithinRanges(asked, product.spectrum.Coverage());
  for (Finding& missing :
       FindMissingCoverage(product.wider.empty() ? none : product.wider.front().spectrum, own))
    findings.push_back({&found::kWiderUnmeasured,
                        {BandwidthHz(own.segments.front())},
                        {},
                        std::move(missing.ranges)});
}

}  // namespace

absl::StatusOr<EmissionList> WeighWiderFilter(const ObservationSet& set, const Limit& limit,
                                              JudgeOptions options, Findings& findings) {
  if (limit.wider_segments.empty()) return EmissionList();
  const Limit wider = limit.Wider();
  if (!CheckJudgeable(wider.unit, wider, options).ok()) return EmissionList();
  const Limit asked = AskedOf(wider, options);
  const std::vector<const Observation*> products = set.WithRole(Role::kProduct);
  for (const Observation* one : products) NameUnmeasured(*one, asked, findings);
  ObservationSet read = WiderSetOf(set);
  if (read.observations.empty()) return EmissionList();

  options.ambient = nullptr;
  if (Ranges common = CoveredByAll(products, asked.Coverage()); set.is_production) {
    read.is_production = !common.empty();
    if (read.is_production) options.windows = std::move(common);
  }
  // The whole verdict keeps the guard band, by the closest of all margins.
  if (!read.is_production) options.guard_band_db = 0;
  EMISCAN_ASSIGN_OR_RETURN(Ruling ruling, JudgeObservations(read, &wider, options));
  const double bandwidth_hz = BandwidthHz(asked.segments.front());
  const bool has_ambient = !read.WithRole(Role::kAmbient).empty();
  for (Finding& finding : ruling.judgement.findings) {
    if (finding.kind == &found::kOver &&
        (set.is_production || (!has_ambient && IsBesideStation(finding, bandwidth_hz, findings))))
      finding.kind = &found::kExcessInDoubt;
  }
  const std::string filter = FormatFrequency(bandwidth_hz) + " filter";
  const auto name_filter = [&](std::string& origin) {
    absl::StrAppend(&origin, origin.empty() ? "" : ", ", filter);
  };
  for (Finding& finding : ruling.judgement.findings) {
    // A gap stops the statistics, so it must stop the pass too.
    if (std::ranges::count(kOfTheWhole, finding.kind) == 0 ||
        (read.is_production && finding.effect() == Effect::kDoubt))
      name_filter(findings.emplace_back(std::move(finding)).origin);
  }
  for (Emission& emission : ruling.judgement.list.emissions) name_filter(emission.origin);
  if (set.is_production) ruling.judgement.list.shortfalls.clear();
  return std::move(ruling.judgement.list);
}

void AddEmissions(EmissionList more, EmissionList& list) {
  // The wider filter's only where the narrower lacks less.
  for (const Shortfall& one : more.shortfalls) {
    if (std::ranges::none_of(list.shortfalls, [&](const Shortfall& other) {
          return other.range.Contains(one.frequency_hz) && other.lacking_db >= one.lacking_db;
        }))
      list.shortfalls.push_back(one);
  }
  if (more.emissions.empty()) return;
  std::ranges::move(more.emissions, std::back_inserter(list.emissions));
  std::ranges::stable_sort(list.emissions, {}, [](const Emission& one) {
    const Margin* worst = one.WorstMargin();
    const bool has_margin = worst != nullptr && !std::isnan(worst->margin_db());
    return std::pair(one.IsStation(), has_margin ? worst->margin_db() : HUGE_VALF);
  });
}

}  // namespace emiscan::compliance
