// Whether one detector's saved sweep shows the emission that another's has found. The two were made
// at different times, so the product may have drifted or stopped between them.
#pragma once

#include <optional>

#include "compliance/limits/limit.h"

namespace emiscan::compliance {

struct Sighting {
  /// The bin of the emission's top in that sweep, wherever it has moved.
  std::optional<size_t> top;
  /// It shows only a skirt, or nothing where there must be something. Without this and without a
  /// top, it is flat, as for rare bursts or for a product that has stopped.
  bool is_lost = false;
};

/// `finder` has its top at `found`. The emission is looked for among the bins `near`.
Sighting SightingBy(dsp::Detector meter, const dsp::Spectrum& finals, dsp::Detector finder,
                    size_t found, BinRange near);

}  // namespace emiscan::compliance
