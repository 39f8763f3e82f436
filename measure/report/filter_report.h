// The proposed filter, as a part of a report.
#pragma once

#include <string>

#include "emiscan/v1/filter.pb.h"
#include "measure/judging/judged_spectrum.h"

namespace emiscan::measure {

/// For readings that have failed. Empty unless their limit names a supply's network, in dBµV.
std::string ProposedFilterHtml(const JudgedSpectrum& failed, const v1::FilterOptions& options = {});

}  // namespace emiscan::measure
