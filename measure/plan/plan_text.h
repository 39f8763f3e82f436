// A plan's file as TOML, before anything is made of its keys.
#pragma once

#include <toml++/toml.h>

#include <string>

#include "absl/status/statusor.h"
#include "measure/plan/plan.h"

namespace emiscan::measure::plan {

struct PlanText {
  /// In UTF-8.
  std::string text;
  toml::table whole;
};

/// `plan` gives an error its file's name.
absl::StatusOr<PlanText> ParsePlanText(const Plan& plan, const std::string& bytes);

}  // namespace emiscan::measure::plan
