#include "server/plan/step_request.h"

#include <algorithm>

#include "base/status.h"
#include "measure/messages/conversions.h"
#include "measure/plan/instrument_steps.h"
#include "measure/plan/product_cycle.h"
#include "measure/plan/step_options.h"
#include "measure/plan/step_texts.h"
#include "sdr/sim/simulator.h"
#include "server/run_measurement.h"

namespace emiscan::server {
namespace {

namespace plan = measure::plan;

bool IsSwitchedOff(const std::string& field, const plan::Settings& given) {
  return std::ranges::any_of(given.by_name, [&](const auto& entry) {
    return plan::KeyNamed(entry.first).field() == field && given.Number(entry.first) == 0;
  });
}

v1::ComplianceOptions TablesOf(const plan::PortSteps& port, const plan::Step& step,
                               const plan::Files& files) {
  v1::ComplianceOptions options;
  *options.mutable_limit() = plan::LimitOf(step);
  // Their files were found when the steps were listed.
  for (const plan::Accessory* one : port.accessories)
    AddCorrection(*one, files, options).IgnoreError();
  return options;
}

// Empty unless the step's recording holds just two of the port's lines.
std::string OtherLineColumn(const plan::PortSteps& port, const plan::Step& step) {
  const auto differs_only_in_line = [](const plan::Place& one, const plan::Place& other) {
    return (one.value != other.value) == (one.placeholder == "line");
  };
  const std::string recording = plan::RecordingOf(step);
  if (step.kind != plan::Step::Kind::kScan || recording.empty()) return "";
  std::vector<std::string> columns;
  for (const plan::Step& other : port.steps) {
    if (other.kind == step.kind &&
        std::ranges::equal(other.places, step.places, differs_only_in_line) &&
        plan::RecordingOf(other) == recording && plan::ColumnOf(other) != plan::ColumnOf(step))
      columns.push_back(plan::ColumnOf(other));
  }
  return columns.size() == 1 ? columns.front() : "";
}

}  // namespace

v1::MeasurementRequest StepRequest(const plan::PortSteps& port, const plan::Step& step,
                                   const plan::Files& files) {
  v1::MeasurementRequest request;
  const bool is_clicks = step.kind == plan::Step::Kind::kClicks;
  *(is_clicks ? request.mutable_clicks()->mutable_compliance()
              : request.mutable_scan()->mutable_compliance()) = TablesOf(port, step, files);
  plan::Settings given = step.method.settings;
  if (is_clicks && given.Number("all-frequencies") != 1) {
    for (const char* key : {"start", "stop"}) given.by_name.erase(key);
  }
  plan::WatchWholeCycle(step, given);
  // Its dwell is for a scene or a radio. A record that repeats does so as a whole.
  if (given.Number("periodic") == 1 && !plan::RecordingOf(step).empty())
    given.by_name.erase("dwell");
  // What a port says for its scans, such as the detectors, does not hold for its click tests. Nor
  // does a setting whose flag was switched off.
  given.DropIf([&](const v1::Setting& key) {
    return !settings::IsFor(key, settings::CommandOf(request)) ||
           IsSwitchedOff(key.implies(), step.method.settings);
  });
  for (auto& [name, setting] : given.by_name) {
    const v1::Setting& key = plan::KeyNamed(name);
    if (name == "column") setting.texts = {plan::ColumnOf(step)};
    if (key.type() == v1::Setting::FILE)
      setting.texts = {std::string(files.at(setting.texts.front()))};
    settings::Set(key, setting, request);
  }
  if (const std::string column = OtherLineColumn(port, step); !column.empty())
    request.mutable_source()->mutable_recording_options()->set_other_line_column(column);
  if (step.cycle_s && plan::IsInstrument(step.method.source))
    request.mutable_source()->mutable_instrument_options()->set_cycle_s(*step.cycle_s);
  for (const dsp::FrequencyRange& window : step.windows)
    *request.mutable_scan()->add_windows() = measure::ToProto(window);
  return request;
}

absl::Status CheckStep(const plan::PortSteps& port, const plan::Step& step,
                       const plan::Files& files) {
  v1::MeasurementRequest request = StepRequest(port, step, files);
  const std::string source = plan::SourceOf(step);
  settings::NameSource(source, *request.mutable_source());
  if (source.empty() && request.source().has_radio_options())
    request.mutable_source()->set_radio("");
  if (source.empty() && request.source().has_instrument_options())
    request.mutable_source()->set_instrument("");
  if (request.source().has_simulator())
    EMISCAN_RETURN_IF_ERROR(sdr::CheckScene(request.source().simulator()));
  return ValidateRequest(request);
}

}  // namespace emiscan::server
