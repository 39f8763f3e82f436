// From judged readings to the filter that would mend them.
#pragma once

#include "emiscan/v1/filter.pb.h"
#include "measure/judging/judged_spectrum.h"
#include "measure/judging/stored_results.h"

namespace emiscan::measure {

absl::StatusOr<v1::FilterProposal> ProposeFilter(const v1::ProposeFilterRequest& request,
                                                 const ResultFinder& find);

/// Without a trial.
absl::StatusOr<v1::FilterProposal> ProposeFilter(const JudgedSpectrum& judged,
                                                 const v1::FilterOptions& options);

/// What a filter needs of a result: its readings, modes, caveats and limit.
absl::StatusOr<JudgedSpectrum> ReadingsToFilter(const v1::Result& result);

}  // namespace emiscan::measure
