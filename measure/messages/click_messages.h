// Between a click test and the API's messages, and its report.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "emiscan/v1/compliance_service.pb.h"
#include "emiscan/v1/measurement.pb.h"
#include "measure/clicks/run_clicks.h"

namespace emiscan::measure {

/// An unspecified standard is CISPR 14-1.
absl::StatusOr<compliance::ClickRules> RulesOf(const v1::ClickRules& message);

v1::ClickEvent ToProto(const ClickEvent& click);
/// With its kind, its caveats and its outcome.
v1::Result ToProto(const ClickResult& clicks);

/// With its workings as they were stored, but not its outcome.
absl::StatusOr<ClickResult> ClicksOf(const v1::Result& result);

/// Puts the clicks, their caveats and their verdict in place of those that `result` has.
void ReplaceClicks(const ClickResult& clicks, v1::Result& result);
/// Gives each channel its outcome. It is never stored, so that earlier results get it too.
void WeighChannels(v1::Result& result);

/// For an import, whose verdict may have been edited. A result that is right stays as it is.
absl::Status JudgeClicksAgain(v1::Result& result);

absl::StatusOr<std::string> RenderClickReport(const v1::RenderReportRequest& request,
                                              const v1::Result& result);

}  // namespace emiscan::measure
