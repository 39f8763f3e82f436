// Bands that ask for a wider filter than another band at the same frequency, as in CISPR 25:2021.
#pragma once

#include <vector>

#include "compliance/judge/judge.h"

namespace emiscan::compliance {

/// Judges the observations' `wider` readings by the limit's `wider_segments`, and gives their
/// emissions. What has no such readings becomes a condition.
absl::StatusOr<EmissionList> WeighWiderFilter(const ObservationSet& set, const Limit& limit,
                                              JudgeOptions options, Findings& findings);

/// Keeps the list in the order of its margins.
void AddEmissions(EmissionList more, EmissionList& list);

}  // namespace emiscan::compliance
