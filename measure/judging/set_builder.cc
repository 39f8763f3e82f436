#include "measure/judging/set_builder.h"

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace emiscan::measure {
namespace {

using compliance::Observation;
using compliance::Role;

}  // namespace

void SetBuilder::Add(Observation observation, const SavedScan& scan, size_t of_its_role) {
  if (of_its_role == 1) observation.label = scan.name.label;
  // The columns of several files would all have the same names.
  if (of_its_role > 1 && observation.id == scan.name.id && scan.name.label != scan.name.id &&
      !observation.label.starts_with(scan.name.label + " "))
    observation.label = absl::StrCat(scan.name.label, " ", observation.label);
  observation.part = parts_ - 1;
  set_.observations.push_back(std::move(observation));
}

void SetBuilder::AddWhole(const SavedScan& scan) {
  const size_t products = scan.set.WithRole(Role::kProduct).size();
  if (products == 0) return AddProduct(scan);
  last_part_ = set_.observations.size();
  ++parts_;
  std::vector<size_t> places;
  size_t next = last_part_;
  for (const Observation& one : scan.set.observations)
    places.push_back(one.role == Role::kBefore ? next : next++);
  for (Observation one : scan.set.observations) {
    if (one.role == Role::kBefore) continue;
    for (size_t& place : one.serves) place = places[place];
    const size_t of_its_role = one.role == Role::kProduct ? products : 0;
    Add(std::move(one), scan, of_its_role);
  }
  set_.caveats.insert(set_.caveats.end(), scan.set.caveats.begin(), scan.set.caveats.end());
}

void SetBuilder::AddProduct(const SavedScan& scan) {
  last_part_ = set_.observations.size();
  ++parts_;
  std::vector<Observation> own = scan.Own(Role::kProduct);
  for (Observation& one : own) Add(std::move(one), scan, own.size());
  // An analyser takes its finals in the same run as its one sweep.
  for (const Observation* finals : scan.set.WithRole(Role::kFinals)) {
    if (own.size() != 1 || finals->id != set_.observations[last_part_].id) continue;
    Add(*finals, scan, 0);
    set_.observations.back().serves = {last_part_};
  }
}

void SetBuilder::AddCompanion(const SavedScan& scan, Role role, bool serves_all) {
  std::vector<size_t> served;
  for (size_t place = serves_all ? 0 : last_part_; place < set_.observations.size(); ++place) {
    Observation& one = set_.observations[place];
    if (one.role == Role::kProduct) served.push_back(place);
    if (one.role == Role::kAmbient && role == Role::kAmbient) one.serves.clear();
  }
  std::vector<Observation> own = scan.Own(role);
  // Two columns of a pre-scan go with the two of its finals.
  const bool is_pairwise = role != Role::kAmbient && own.size() == served.size();
  if (!is_pairwise && served.size() > 1 && role == Role::kFinals)
    set_.caveats.push_back(
        {dsp::CaveatKind::kAssumption,
         "no line or position reads higher, by any detector, than that of the finals"});
  parts_ = std::max<size_t>(parts_, 1);
  for (size_t i = 0; i < own.size(); ++i) {
    own[i].serves = is_pairwise ? std::vector{served[i]} : served;
    Add(std::move(own[i]), scan, own.size());
  }
}

compliance::ObservationSet SetBuilder::Finish() && {
  // An ambient that was replaced goes.
  std::vector<Observation>& all = set_.observations;
  const bool has_product = !set_.WithRole(Role::kProduct).empty();
  for (size_t place = all.size(); has_product && place-- > 0;) {
    if (all[place].role != Role::kAmbient || !all[place].serves.empty()) continue;
    all.erase(all.begin() + static_cast<ptrdiff_t>(place));
    for (Observation& one : all) {
      for (size_t& served : one.serves) served -= served > place ? 1 : 0;
    }
  }
  return std::move(set_);
}

}  // namespace emiscan::measure
