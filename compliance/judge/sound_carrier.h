// Whether a modulator's sound carrier is far enough under its video carrier.
#pragma once

#include "compliance/findings/finding.h"
#include "compliance/limits/limit.h"

namespace emiscan::compliance {

/// `spectrum` has its peaks interpolated. An excess is in doubt within `doubtful`.
void WeighSoundCarrier(const dsp::Spectrum& spectrum, const Limit& limit, const Ranges& doubtful,
                       Findings& findings);

}  // namespace emiscan::compliance
