#include "base/status.h"
#include "compliance/limits/catalogue.h"
#include "emiscan/v1/compliance_service.grpc.pb.h"
#include "measure/filter/propose_filter.h"
#include "measure/judging/criteria.h"
#include "measure/judging/stored_results.h"
#include "measure/messages/judgement_messages.h"
#include "measure/report/render_report.h"
#include "server/grpc_status.h"
#include "server/measurements.h"
#include "server/run_measurement.h"
#include "server/services.h"
#include "server/spelling_interceptor.h"

namespace emiscan::server {
namespace {

absl::Status FillCatalogue(v1::ListLimitsResponse& response) {
  for (const compliance::LimitTable& table : compliance::Catalogue()) {
    EMISCAN_ASSIGN_OR_RETURN(const compliance::Limit limit, ResolveLimit(table, {}));
    v1::ListLimitsResponse::Entry& entry = *response.add_entries();
    *entry.mutable_limit() = measure::ToProto(limit);
    entry.set_standard(table.standard);
    entry.set_keywords(table.keywords);
    for (const std::string& flag : table.ParameterFlags()) entry.add_parameters(flag);
  }
  return absl::OkStatus();
}

absl::Status FillLimit(const v1::GetLimitRequest& request, v1::GetLimitResponse& response) {
  EMISCAN_ASSIGN_OR_RETURN(const auto chosen, measure::LoadLimit(request.choice()));
  *response.mutable_limit() = measure::ToProto(chosen.limit);
  for (const std::string& flag : chosen.parameter_flags) response.add_parameters(flag);
  if (!request.has_at_hz()) return absl::OkStatus();
  for (const dsp::Detector line : chosen.limit.Lines()) {
    if (const std::optional<double> level_db = chosen.limit.LevelAt(line, request.at_hz())) {
      v1::DetectorLevel& level = *response.add_levels();
      level.set_detector(measure::ToProto(line));
      level.set_level_db(*level_db);
    }
  }
  return absl::OkStatus();
}

class ComplianceService final : public v1::ComplianceService::Service {
 public:
  explicit ComplianceService(Measurements& measurements) : measurements_(measurements) {}

  grpc::Status ListLimits(grpc::ServerContext* /*context*/,
                          const v1::ListLimitsRequest* /*request*/,
                          v1::ListLimitsResponse* response) override {
    return ToGrpc(FillCatalogue(*response));
  }

  grpc::Status GetLimit(grpc::ServerContext* /*context*/, const v1::GetLimitRequest* request,
                        v1::GetLimitResponse* response) override {
    return ToGrpc(FillLimit(*request, *response));
  }

  grpc::Status Assess(grpc::ServerContext* /*context*/, const v1::AssessRequest* request,
                      v1::Measurement* response) override {
    return ToGrpc(AssessAndKeep(*request, *response));
  }

  grpc::Status PrepareFinals(grpc::ServerContext* /*context*/,
                             const v1::PrepareFinalsRequest* request,
                             v1::MeasurementRequest* response) override {
    const auto find = [this](const std::string& id) { return measurements_.FindResult(id); };
    return Answer(measure::PrepareFinals(*request, find), *response);
  }

  grpc::Status ProposeFilter(grpc::ServerContext* /*context*/,
                             const v1::ProposeFilterRequest* request,
                             v1::FilterProposal* response) override {
    const auto find = [this](const std::string& id) { return measurements_.FindResult(id); };
    return Answer(measure::ProposeFilter(*request, find), *response);
  }

  grpc::Status RenderReport(grpc::ServerContext* context, const v1::RenderReportRequest* request,
                            v1::RenderReportResponse* response) override {
    return ToGrpc(Render(*request, InterfaceOf(*context), *response));
  }

 private:
  absl::Status AssessAndKeep(const v1::AssessRequest& request, v1::Measurement& response) {
    const auto find = [this](const std::string& id) { return measurements_.FindResult(id); };
    EMISCAN_RETURN_IF_ERROR(ValidateLabel(request.label()));
    EMISCAN_ASSIGN_OR_RETURN(v1::Result result, measure::Assess(request, find));
    EMISCAN_ASSIGN_OR_RETURN(response, measurements_.Add(std::move(result)));
    return absl::OkStatus();
  }

  absl::Status Render(const v1::RenderReportRequest& request, settings::Interface interface,
                      v1::RenderReportResponse& response) {
    EMISCAN_ASSIGN_OR_RETURN(const auto result, measurements_.FindResult(request.result_id()));
    EMISCAN_ASSIGN_OR_RETURN(const std::string page, measure::RenderReport(request, *result));
    const v1::Measurement& measurement = result->measurement();
    response.set_content(
        settings::Spell(page, measurement.has_plan() ? settings::Interface::kPlan : interface,
                        request.SerializeAsString() + measurement.label()));
    return absl::OkStatus();
  }

  Measurements& measurements_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeComplianceService(Measurements& measurements) {
  return std::make_unique<ComplianceService>(measurements);
}

}  // namespace emiscan::server
