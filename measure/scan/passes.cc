#include "measure/scan/passes.h"

#include "base/status.h"
#include "measure/judging/criteria.h"

namespace emiscan::measure {

absl::StatusOr<ScanResult> Passes::Scan(const Request& request) {
  absl::StatusOr<ScanResult> result = RunScan(request, *this);
  ++done_;
  return result;
}

absl::StatusOr<JudgedSpectrum> JudgeAsAsked(const v1::ScanRequest& scan,
                                            compliance::ObservationSet set) {
  EMISCAN_ASSIGN_OR_RETURN(Criteria criteria,
                           Criteria::Load(scan.compliance(), EMISCAN_GIVEN(scan, start_hz),
                                          EMISCAN_GIVEN(scan, stop_hz)));
  criteria.options.windows = FromProto(scan.windows());
  return criteria.Judge(std::move(set));
}

}  // namespace emiscan::measure
