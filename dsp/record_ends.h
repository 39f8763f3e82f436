// Whether something happens at the very ends of a record that happens nowhere else in it.
#pragma once

#include <cstddef>

#include "dsp/samples.h"

namespace emiscan::dsp {

struct RecordEnds {
  /// The largest value at the ends over the largest between them, or 1 if that is more: of the
  /// samples as they are, and again with their steady tones predicted away, so that a small pulse
  /// shows beside a large carrier. This never looks across the join.
  double prominence = 1;
  /// The start follows the end far less predictably than any sample follows its neighbours.
  bool jumps = false;
};

/// The ends are `end_samples` long.
RecordEnds InspectEnds(const SampleSpan& record, size_t end_samples);

}  // namespace emiscan::dsp
