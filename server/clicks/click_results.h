// Judges, converts and renders the result of a click test.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "compliance/clicks/click_rules.h"
#include "emiscan/v1/compliance_service.pb.h"
#include "emiscan/v1/measurement.pb.h"

namespace emiscan::server {

/// An unspecified standard is CISPR 14-1.
absl::StatusOr<compliance::ClickRules> FromProto(const v1::ClickRules& rules);

v1::Disturbance ToProto(const dsp::Disturbance& disturbance, double limit_db);
v1::ClickChannel ToProto(const compliance::ClickChannel& channel);

/// By the rules in `result.clicks`: sets each channel's working, the caveat on a provisional
/// verdict, and the outcome.
absl::Status JudgeClickResult(v1::Result& result);

absl::StatusOr<std::string> RenderClickReport(const v1::RenderReportRequest& request,
                                              const v1::Result& result);

}  // namespace emiscan::server
