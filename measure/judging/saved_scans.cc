#include "measure/judging/saved_scans.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace emiscan::measure {
namespace {

using compliance::Observation;
using compliance::Role;

bool IsSameLimit(const compliance::Limit& left, const compliance::Limit& right) {
  const auto fields = [](const compliance::Segment& one) {
    return std::tie(one.detector, one.range, one.start_db, one.stop_db, one.slope, one.band,
                    one.bandwidth_hz);
  };
  return left.id == right.id && left.unit == right.unit &&
         std::ranges::equal(left.segments, right.segments, {}, fields, fields) &&
         std::ranges::equal(left.wider_segments, right.wider_segments, {}, fields, fields);
}

}  // namespace

compliance::Ranges Terms::Asked() const {
  if (!windows.empty() || (!start_hz && !stop_hz)) return windows;
  constexpr double kHighestHz = 1e13;
  return {{start_hz.value_or(0), stop_hz.value_or(kHighestHz)}};
}

std::vector<Observation> SavedScan::Own(Role role) const {
  std::vector<const Observation*> chosen = set.WithRole(role);
  const bool is_of_product = !set.WithRole(Role::kProduct).empty();
  // A scan's ambient is another scan's, and not its own.
  if (chosen.empty() || role == Role::kAmbient)
    chosen = set.WithRole(is_of_product ? Role::kProduct : Role::kAmbient);
  std::vector<Observation> own;
  for (const Observation* one : chosen) {
    own.push_back(*one);
    own.back().role = role;
    own.back().serves.clear();
  }
  return own;
}

void SavedScan::DropBorrowedCurrent() {
  if (set.observations.front().id != name.id) return;
  // It comes last, so the places of the others stay.
  std::erase_if(set.observations,
                [](const Observation& one) { return one.role == Role::kCurrent; });
}

std::vector<std::string> SavedScan::Acquisitions(Role role) const {
  compliance::Evidence all;
  for (const Observation& one : Own(role)) all.Add({.acquisitions = one.evidence.acquisitions});
  return all.acquisitions;
}

Terms JoinTerms(absl::Span<const SavedScan> saved) {
  Terms joined = saved.front().terms;
  compliance::Ranges asked;
  bool wants_all = false;
  for (const SavedScan& scan : saved) {
    const Terms& own = scan.terms;
    joined.guard_band_db = std::max(joined.guard_band_db, own.guard_band_db);
    // An absent value is the least.
    joined.start_hz = std::min(joined.start_hz, own.start_hz);
    joined.stop_hz =
        joined.stop_hz && own.stop_hz ? std::max(joined.stop_hz, own.stop_hz) : std::nullopt;
    joined.periodic &= own.periodic;
    wants_all |= own.Asked().empty();
    std::ranges::copy(own.Asked(), std::back_inserter(asked));
  }
  joined.windows.clear();
  asked = compliance::Unite(std::move(asked));
  if (!wants_all && asked != joined.Asked()) joined.windows = std::move(asked);
  return joined;
}

absl::StatusOr<std::optional<compliance::Limit>> CommonLimit(absl::Span<const SavedScan> saved) {
  std::optional<compliance::Limit> common;
  std::string first_label;
  for (const SavedScan& scan : saved) {
    const std::optional<compliance::Limit>& own = scan.limit;
    if (!own) continue;
    if (!common) {
      common = own;
      first_label = scan.name.label;
    } else if (!IsSameLimit(*common, *own)) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "%s and %s have different limits or parameters (%s and %s); choose one with ‹limit›, or "
          "judge each alone",
          first_label, scan.name.label, common->id, own->id));
    }
  }
  return common;
}

absl::StatusOr<compliance::Evidence> CommonSetUp(const compliance::ObservationSet& set) {
  compliance::Evidence set_up;
  for (const Observation& one : set.observations) {
    if (one.role == Role::kAmbient || one.role == Role::kCurrent) continue;
    const compliance::Evidence& own = one.evidence;
    if (set_up.distance_m && own.distance_m && set_up.distance_m != own.distance_m) {
      return absl::InvalidArgumentError(absl::StrCat("the scans were made at different distances (",
                                                     *set_up.distance_m, " m and ", *own.distance_m,
                                                     " m); judge each alone"));
    }
    if (own.distance_m) set_up.distance_m = own.distance_m;
    // The lowest impedance has the lowest limit.
    if (own.impedance_ohm)
      set_up.impedance_ohm = std::min(*own.impedance_ohm, set_up.impedance_ohm.value_or(HUGE_VAL));
  }
  return set_up;
}

}  // namespace emiscan::measure
