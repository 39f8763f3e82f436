#include "server/plan/step_results.h"

#include <spdlog/spdlog.h>

#include <algorithm>

#include "measure/judging/stored_results.h"
#include "measure/messages/click_messages.h"
#include "measure/messages/conversions.h"
#include "server/plan/step_request.h"

namespace emiscan::server {
namespace {

namespace plan = measure::plan;

// So that whoever judges the result again, or imports it, does so by the same criteria.
bool TakeCriteria(const v1::ScanRequest& planned, v1::ScanRequest& stored) {
  const std::string before = stored.SerializeAsString();
  *stored.mutable_compliance() = planned.compliance();
  stored.clear_windows();
  if (planned.has_start_hz()) stored.set_start_hz(planned.start_hz());
  if (planned.has_stop_hz()) stored.set_stop_hz(planned.stop_hz());
  return stored.SerializeAsString() != before;
}

// The plan's own verdict does not rest on it, so a store that is read-only still has a status.
void Keep(const v1::Result& result, Measurements& measurements) {
  if (const absl::Status kept = measurements.Replace(result); !kept.ok())
    spdlog::warn("result {} keeps its earlier verdict: {}", result.measurement().id(),
                 std::string(kept.message()));
}

}  // namespace

plan::VerdictListener KeepVerdicts(Measurements& measurements,
                                   const std::vector<plan::PortSteps>& ports,
                                   const plan::Files& files) {
  const auto on_scan = [&](const plan::StepStatus& step, const plan::Step& scan,
                           const measure::JudgedSpectrum& judged) {
    const plan::Attempt& attempt = step.attempts.front();
    const auto stored = measurements.FindResult(attempt.id);
    if (!stored.ok()) return;
    v1::Result result = **stored;
    bool has_changed = measure::Restate(judged, result);
    // The request of a released attempt is all that tells how it was measured.
    if (!attempt.set_up_fingerprint.empty()) {
      has_changed |= TakeCriteria(StepRequest(PortOf(ports, scan.name), scan, files).scan(),
                                  *result.mutable_request()->mutable_scan());
    }
    if (has_changed) Keep(result, measurements);
  };
  const auto on_clicks = [&](const plan::StepStatus& step, const measure::ClickResult& clicks) {
    const auto stored = measurements.FindResult(step.attempts.front().id);
    if (!stored.ok()) return;
    const v1::Measurement& said = (*stored)->measurement();
    if (said.outcome() == measure::ToProto(clicks.outcome) &&
        std::ranges::equal(said.conditions(), clicks.conditions))
      return;
    v1::Result result = **stored;
    measure::ReplaceClicks(clicks, result);
    Keep(result, measurements);
  };
  return {on_scan, on_clicks};
}

}  // namespace emiscan::server
