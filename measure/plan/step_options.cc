#include "measure/plan/step_options.h"

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "emiscan/v1/measurement.pb.h"
#include "proto/settings/values.h"

namespace emiscan::measure::plan {
namespace {

v1::TableFile MessageOf(const compliance::TableFile& file) {
  v1::TableFile message;
  message.set_name(file.name);
  message.set_content(std::string(file.bytes));
  message.set_units(file.units);
  return message;
}

/// Sets those of the step's settings whose fields lie within one message.
void SetWithin(const char* field, const Step& step, v1::MeasurementRequest& request) {
  for (const auto& [name, setting] : step.method.settings.by_name) {
    const v1::Setting& key = KeyNamed(name);
    if (absl::StartsWith(key.field(), field)) settings::Set(key, setting, request);
  }
}

}  // namespace

absl::StatusOr<compliance::TableFile> FindTable(const Files& files, const std::string& name,
                                                const std::string& units) {
  const auto found = files.find(name);
  if (found == files.end())
    return absl::NotFoundError(
        absl::StrCat("cannot read ", name, "; give its path from the plan's folder"));
  return compliance::TableFile{name.substr(name.rfind('/') + 1), found->second, units};
}

absl::Status AddCorrection(const Accessory& accessory, const Files& files,
                           v1::ComplianceOptions& options) {
  v1::Correction& correction = *options.add_corrections();
  correction.set_interpolation(accessory.interpolation);
  correction.set_accessory(accessory.kind);
  correction.set_name(accessory.name);
  if (accessory.constant_db) {
    correction.set_constant_db(*accessory.constant_db);
    return absl::OkStatus();
  }
  EMISCAN_ASSIGN_OR_RETURN(const auto file, FindTable(files, accessory.file, accessory.units));
  *correction.mutable_transducer() = MessageOf(file);
  return absl::OkStatus();
}

v1::LimitChoice LimitOf(const Step& step) {
  v1::LimitChoice choice;
  choice.set_id(step.limit_id);
  if (step.limit_file) *choice.mutable_file() = MessageOf(*step.limit_file);
  return choice;
}

v1::ComplianceOptions CriteriaOf(const Step& step) {
  v1::MeasurementRequest request;
  *request.mutable_scan()->mutable_compliance()->mutable_limit() = LimitOf(step);
  SetWithin("kind.compliance.", step, request);
  return request.scan().compliance();
}

v1::FilterOptions FilterOptionsOf(const Port& port) {
  v1::ProposeFilterRequest request;
  for (const auto& [name, setting] : port.filter.by_name)
    settings::Set(KeyNamed(name), setting, request);
  return request.filter();
}

v1::ClickRules ClickRulesOf(const Step& step) {
  v1::MeasurementRequest request;
  request.mutable_clicks();
  SetWithin("kind.rules.", step, request);
  return request.clicks().rules();
}

}  // namespace emiscan::measure::plan
