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
    &found::kPartOfLimit,    &found::kRestOfLimit,     &found::kFewEmissions, &found::kNotMeasured,
    &found::kOtherBandwidth, &found::kNothingCompared, &found::kRestPasses};

/// Each in the place and the role of its own observation.
ObservationSet WiderSetOf(const ObservationSet& set) {
  ObservationSet wider = {.is_production = set.is_production};
  std::map<size_t, size_t> places;
  for (const bool takes_products : {true, false}) {
    for (size_t place = 0; place < set.observations.size(); ++place) {
      const Observation& own = set.observations[place];
      if (own.wider.empty() || (own.role == Role::kProduct) != takes_products) continue;
      Observation one = own.wider.front();
      one.label = own.label;
      one.role = own.role;
      one.part = own.part;
      one.span_was_chosen = true;
      for (const size_t served : own.serves) {
        if (places.contains(served)) one.serves.push_back(places[served]);
      }
      if (!takes_products && one.serves.empty()) continue;
      places[place] = wider.observations.size();
      wider.observations.push_back(std::move(one));
    }
  }
  return wider;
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

absl::StatusOr<std::vector<Emission>> WeighWiderFilter(const ObservationSet& set,
                                                       const Limit& limit, JudgeOptions options,
                                                       Findings& findings) {
  if (limit.wider_segments.empty()) return std::vector<Emission>();
  const Limit wider = limit.Wider();
  if (!CheckJudgeable(wider.unit, wider, options).ok()) return std::vector<Emission>();
  const Limit asked = AskedOf(wider, options);
  const std::vector<const Observation*> products = set.WithRole(Role::kProduct);
  const ObservationSet read = WiderSetOf(set);
  const size_t count = read.WithRole(Role::kProduct).size();
  if (count == 0 || (set.is_production && count < products.size())) {
    for (const Observation* one : products)
      NameUnmeasured({"", one->spectrum, {}}, asked, findings);
    return std::vector<Emission>();
  }
  for (const Observation* one : products) NameUnmeasured(*one, asked, findings);

  options.ambient = nullptr;
  // The whole verdict keeps the guard band, by the closest of all margins.
  if (!set.is_production) options.guard_band_db = 0;
  EMISCAN_ASSIGN_OR_RETURN(Ruling ruling, JudgeObservations(read, &wider, options));
  const std::string filter = FormatFrequency(BandwidthHz(asked.segments.front())) + " filter";
  const auto name_filter = [&](std::string& origin) {
    absl::StrAppend(&origin, origin.empty() ? "" : ", ", filter);
  };
  for (Finding& finding : ruling.judgement.findings) {
    if (std::ranges::count(kOfTheWhole, finding.kind) == 0)
      name_filter(findings.emplace_back(std::move(finding)).origin);
  }
  for (Emission& emission : ruling.judgement.list.emissions) name_filter(emission.origin);
  return std::move(ruling.judgement.list.emissions);
}

void AddEmissions(std::vector<Emission> more, EmissionList& list) {
  if (more.empty()) return;
  std::ranges::move(more, std::back_inserter(list.emissions));
  std::ranges::stable_sort(list.emissions, {}, [](const Emission& one) {
    const Margin* worst = one.WorstMargin();
    return worst == nullptr || std::isnan(worst->margin_db()) ? HUGE_VALF : worst->margin_db();
  });
}

}  // namespace emiscan::compliance
