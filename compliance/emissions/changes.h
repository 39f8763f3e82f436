// How the emissions differ between two observations.
#pragma once

#include <vector>

#include "compliance/emissions/emissions.h"
#include "compliance/evidence/observation.h"

namespace emiscan::compliance {

struct Change {
  double frequency_hz = 0;
  dsp::Detector detector = dsp::Detector::kPeak;
  /// The highest reading within half a bandwidth; NaN if there is none.
  float before_db = 0;
  float after_db = 0;
  /// Where it was before, if it has moved to `frequency_hz`; or else zero.
  double before_hz = 0;
  /// Its order in a family that both runs have, or zero.
  int harmonic = 0;
  /// The later run lacks the detector there, so `after_db` is its peak.
  bool after_is_peak = false;
};

/// How the emissions of either run changed, by ascending frequency. One that has moved is
/// followed: by its order in its family, or else to the nearest emission within 1 %.
absl::StatusOr<std::vector<Change>> CompareEmissions(const Part& before, const Part& after,
                                                     absl::Span<const Emission> emissions);

/// Every reading of a table of single frequencies, such as a laboratory's, beside the scan's.
/// Empty if `table` is no such table.
std::vector<Change> CompareWithTable(const Part& table, const Part& scan);

}  // namespace emiscan::compliance
