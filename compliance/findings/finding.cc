#include "compliance/findings/finding.h"

#include <algorithm>
#include <map>
#include <tuple>
#include <utility>

#include "absl/strings/str_cat.h"

namespace emiscan::compliance {
namespace {

// Adds each finding to the first that has its key, so that the order stays.
template <typename KeyOf, typename Join>
Findings JoinAlike(Findings findings, KeyOf key_of, Join join) {
  std::map<decltype(key_of(Finding())), size_t> places;
  Findings joined;
  for (Finding& finding : findings) {
    const auto [place, is_new] = places.try_emplace(key_of(finding), joined.size());
    is_new ? void(joined.push_back(std::move(finding))) : join(joined[place->second], finding);
  }
  return joined;
}

auto KeyWithoutRanges(const Finding& one) {
  const bool has_line = one.margin && one.effect() != Effect::kProof;
  return std::tuple(one.kind, one.origin, one.margin ? std::vector<double>() : one.numbers,
                    one.names, has_line ? std::optional(one.margin->line) : std::nullopt);
}

void JoinRanges(Finding& held, const Finding& other) {
  if (held.margin && other.margin) {
    if (other.margin->IsWorseThan(*held.margin)) held = other;
  } else if (held.ranges.size() == 1 && other.ranges.size() == 1) {
    // The tunings of a radio lie a bin apart.
    held.ranges = {{std::min(held.ranges[0].start_hz, other.ranges[0].start_hz),
                    std::max(held.ranges[0].stop_hz, other.ranges[0].stop_hz)}};
  } else {
    held.ranges.insert(held.ranges.end(), other.ranges.begin(), other.ranges.end());
    held.ranges = Unite(std::move(held.ranges));
  }
}

void JoinOrigins(Finding& held, const Finding& other) {
  constexpr size_t kLongestBytes = 60;
  if (held.origin.empty() || held.origin.ends_with("…")) return;
  absl::StrAppend(&held.origin, ", ", held.origin.size() < kLongestBytes ? other.origin : "…");
}

}  // namespace

bool HasEffect(absl::Span<const Finding> findings, Effect effect) {
  return std::ranges::count(findings, effect, &Finding::effect) > 0;
}

bool HasKind(absl::Span<const Finding> findings, const FindingKind& kind) {
  return std::ranges::count(findings, &kind, &Finding::kind) > 0;
}

std::optional<Verdict> VerdictOf(absl::Span<const Finding> findings) {
  if (HasEffect(findings, Effect::kExcess)) return Verdict::kFail;
  if (HasEffect(findings, Effect::kDoubt)) return Verdict::kInconclusive;
  return HasEffect(findings, Effect::kProof) ? std::optional(Verdict::kPass) : std::nullopt;
}

Findings Condense(Findings findings) {
  for (Finding& finding : findings) {
    if (finding.effect() == Effect::kCondition) finding.origin.clear();
  }
  const auto all_but_origin = [](Finding one) {
    const bool has_origin = !std::exchange(one.origin, "").empty();
    return std::pair(Words(one), has_origin);
  };
  return JoinAlike(JoinAlike(std::move(findings), KeyWithoutRanges, JoinRanges), all_but_origin,
                   JoinOrigins);
}

}  // namespace emiscan::compliance
