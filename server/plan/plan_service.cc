#include "base/status.h"
#include "emiscan/v1/plan_service.grpc.pb.h"
#include "measure/plan/edit_plan.h"
#include "measure/plan/templates.h"
#include "proto/settings/spelling.h"
#include "server/grpc_status.h"
#include "server/plan/loaded_plan.h"
#include "server/result_chunks.h"
#include "server/services.h"

namespace emiscan::server {
namespace {

class PlanService final : public v1::PlanService::Service {
 public:
  explicit PlanService(Measurements& measurements) : measurements_(measurements) {}

  grpc::Status ListPlanTemplates(grpc::ServerContext* /*context*/,
                                 const v1::ListPlanTemplatesRequest* /*request*/,
                                 v1::ListPlanTemplatesResponse* response) override {
    for (const measure::plan::Template& one : measure::plan::Templates()) {
      v1::ListPlanTemplatesResponse::Template& message = *response->add_templates();
      message.set_name(one.name);
      message.set_title(one.title);
      message.set_text(one.text);
    }
    return grpc::Status::OK;
  }

  grpc::Status ListPlanFiles(grpc::ServerContext* /*context*/, const v1::Plan* request,
                             v1::PlanFiles* response) override {
    const auto plan = measure::plan::ReadPlan(request->name(), request->text());
    if (!plan.ok()) return ToGrpc(plan.status());
    for (const std::string& name : plan->Tables()) response->add_tables(name);
    for (const std::string& name : plan->Photographs()) response->add_photographs(name);
    return grpc::Status::OK;
  }

  grpc::Status EditPlan(grpc::ServerContext* /*context*/, const v1::EditPlanRequest* request,
                        v1::EditPlanResponse* response) override {
    return Answer(measure::plan::EditPlan(*request), *response);
  }

  grpc::Status ListPlanRecordings(grpc::ServerContext* /*context*/, const v1::Plan* request,
                                  v1::PlanRecordings* response) override {
    const auto plan = LoadedPlan::Load(*request, measurements_);
    if (plan.ok()) *response = (*plan)->Recordings();
    return ToGrpc(plan.status());
  }

  grpc::Status GetPlanStatus(grpc::ServerContext* /*context*/, const v1::Plan* request,
                             v1::PlanStatus* response) override {
    const auto plan = Load(*request);
    if (plan.ok()) *response = (*plan)->Status();
    return ToGrpc(plan.status());
  }

  grpc::Status RunPlan(grpc::ServerContext* /*context*/, const v1::RunPlanRequest* request,
                       v1::RunPlanResponse* response) override {
    const auto plan = Load(request->plan());
    if (!plan.ok()) return ToGrpc(plan.status());
    return Answer((*plan)->Advance(*request, measurements_), *response);
  }

  grpc::Status PrepareStep(grpc::ServerContext* /*context*/, const v1::PrepareStepRequest* request,
                           v1::PreparedStep* response) override {
    const auto plan = Load(request->plan());
    return plan.ok() ? Answer((*plan)->Prepare(*request), *response) : ToGrpc(plan.status());
  }

  grpc::Status RenderPlanReport(grpc::ServerContext* /*context*/, const v1::Plan* request,
                                grpc::ServerWriter<v1::ResultChunk>* writer) override {
    const auto plan = Load(*request);
    const absl::StatusOr<std::string> html = plan.ok() ? (*plan)->Report() : plan.status();
    if (!html.ok()) return ToGrpc(html.status());
    return WriteChunks(settings::Spell(*html, settings::Interface::kPlan, request->text()),
                       *writer);
  }

 private:
  absl::StatusOr<std::unique_ptr<LoadedPlan>> Load(const v1::Plan& message) {
    auto plan = LoadedPlan::Load(message, measurements_);
    if (plan.ok()) (*plan)->ReadRecordings(message, measurements_.access());
    return plan;
  }

  Measurements& measurements_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakePlanService(Measurements& measurements) {
  return std::make_unique<PlanService>(measurements);
}

}  // namespace emiscan::server
