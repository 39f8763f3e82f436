#include "clients/cli/compliance/compliance_calls.h"

#include "base/status.h"
#include "emiscan/v1/compliance_service.grpc.pb.h"

namespace emiscan::cli {
namespace {

using ComplianceStub = v1::ComplianceService::Stub;

template <typename Request, typename Response>
absl::StatusOr<Response> CallCompliance(Session& session,
                                        grpc::Status (ComplianceStub::*method)(grpc::ClientContext*,
                                                                               const Request&,
                                                                               Response*),
                                        const Request& request) {
  EMISCAN_ASSIGN_OR_RETURN(const auto channel, session.Channel());
  ComplianceStub stub(channel);
  Response response;
  EMISCAN_RETURN_IF_ERROR(
      session.Explain((stub.*method)(session.NewContext().get(), request, &response)));
  return response;
}

}  // namespace

absl::StatusOr<v1::ListLimitsResponse> CallListLimits(Session& session) {
  return CallCompliance(session, &ComplianceStub::ListLimits, v1::ListLimitsRequest());
}

absl::StatusOr<v1::GetLimitResponse> CallGetLimit(Session& session,
                                                  const v1::GetLimitRequest& request) {
  return CallCompliance(session, &ComplianceStub::GetLimit, request);
}

absl::StatusOr<v1::Measurement> CallAssess(Session& session, const v1::AssessRequest& request) {
  return CallCompliance(session, &ComplianceStub::Assess, request);
}

absl::StatusOr<std::string> CallRenderReport(Session& session,
                                             const v1::RenderReportRequest& request) {
  EMISCAN_ASSIGN_OR_RETURN(const auto response,
                           CallCompliance(session, &ComplianceStub::RenderReport, request));
  return response.content();
}

}  // namespace emiscan::cli
