// Judges the attempts that stand for a port's steps, by the plan's present criteria.
#pragma once

#include <vector>

#include "measure/plan/plan_status.h"

namespace emiscan::measure::plan {

/// Null unless the port has that step, and an attempt stands for it.
const StepStatus* FindCurrent(const PortStatus& port, const std::string& name);

/// In a probe pair, the current's step that stands beside a voltage's. Or null.
const StepStatus* CurrentOf(const PortStatus& port, const Step& voltage);

/// That at the scan's own position or polarisation, if there is one. Null unless it is sound.
const StepStatus* AmbientOf(const PortStatus& port, const Step& scan);

/// What its attempt was measured as: an ambient, finals or the product.
compliance::Role RoleOf(const Step& step);

/// Some current scans of a port, with their finals and its ambient; or the ambient alone.
absl::StatusOr<JudgedSpectrum> JudgeSteps(const PortStatus& port,
                                          const std::vector<const StepStatus*>& scans,
                                          const Records& records,
                                          std::vector<dsp::Caveat> caveats = {});

absl::StatusOr<ClickResult> JudgeClickStep(const StepStatus& step, const Records& records,
                                           const std::vector<dsp::Caveat>& caveats = {});

}  // namespace emiscan::measure::plan
