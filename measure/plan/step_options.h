// A step's limit, corrections and click rules, as the API's messages.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "emiscan/v1/clicks.pb.h"
#include "emiscan/v1/compliance.pb.h"
#include "emiscan/v1/filter.pb.h"
#include "measure/plan/steps.h"

namespace emiscan::measure::plan {

absl::StatusOr<compliance::TableFile> FindTable(const Files& files, const std::string& name,
                                                const std::string& units);

absl::Status AddCorrection(const Accessory& accessory, const Files& files,
                           v1::ComplianceOptions& options);

/// The limit alone, without what the step's settings say of it.
v1::LimitChoice LimitOf(const Step& step);

/// The limit with its parameters, and the guard band. The chain is the port's.
v1::ComplianceOptions CriteriaOf(const Step& step);

v1::ClickRules ClickRulesOf(const Step& step);

v1::FilterOptions FilterOptionsOf(const Port& port);

}  // namespace emiscan::measure::plan
