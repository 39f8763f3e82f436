// Sets of frequencies, held as ascending ranges that do not touch.
#pragma once

#include <string>
#include <vector>

#include "dsp/core/spectrum.h"

namespace emiscan::compliance {

using Ranges = std::vector<dsp::FrequencyRange>;

/// Sorts any ranges and joins those that touch or overlap.
Ranges Unite(Ranges ranges);

/// The parts of `ranges` inside `window`, leaving out any without width.
Ranges Intersect(const Ranges& ranges, dsp::FrequencyRange window);

/// The parts of `range` outside `removed`, leaving out any without width.
Ranges Subtract(dsp::FrequencyRange range, const Ranges& removed);

/// Whether a range has more than an end in common with the scope. A single frequency counts.
bool Concerns(dsp::FrequencyRange range, const Ranges& scope);

/// "150 kHz to 300 kHz, 530 kHz to 1.8 MHz and 4 more ranges".
std::string FormatRanges(const Ranges& ranges);
/// Up to 40, for one who must measure them.
std::string FormatAllRanges(const Ranges& ranges);

}  // namespace emiscan::compliance
