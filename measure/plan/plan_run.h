// Leads a client through a plan: which step is next, from which source, and what to say.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "emiscan/v1/plan_service.pb.h"
#include "measure/plan/attempts.h"

namespace emiscan::measure::plan {

/// A source in place of the plan's.
struct GivenSource {
  std::string source = {};
  /// A scene is then switched off for the ambient.
  bool is_for_all = false;
};

/// All that it refers to must outlive it. It tells the records which files the run has measured.
class PlanRun {
 public:
  /// Gives a step's request, or refuses its settings.
  using RequestMaker =
      std::function<absl::StatusOr<v1::MeasurementRequest>(const PortSteps&, const Step&)>;

  PlanRun(const Plan& plan, std::string plan_id, const std::vector<PortSteps>& ports,
          Records& records, RequestMaker make_request);

  absl::StatusOr<v1::PreparedStep> Prepare(const std::string& name, const GivenSource& given) const;

  /// `measured` is what the request's id names, or null. The first call refuses a wrong name and a
  /// step without a source, before anything is measured.
  absl::StatusOr<v1::RunPlanResponse> Advance(const v1::RunPlanRequest& request,
                                              const v1::Measurement* measured);

 private:
  absl::StatusOr<Step> FindStep(const std::string& name) const;
  absl::StatusOr<v1::PreparedStep> Describe(const Step& step, bool needs_source) const;
  std::vector<Step> StepsOfStage(size_t stage, const v1::RunPlanRequest& request,
                                 bool names_one_step) const;
  absl::StatusOr<v1::RunProgress> Begin(const v1::RunPlanRequest& request) const;
  absl::Status Offer(Step step, const v1::RunPlanRequest& request,
                     v1::RunPlanResponse& response) const;
  std::string Report(const std::string& name) const;

  const Plan& plan_;
  std::string plan_id_;
  const std::vector<PortSteps>& ports_;
  Records& records_;
  RequestMaker make_request_;
};

}  // namespace emiscan::measure::plan
