#include "clients/cli/compliance/finals_command.h"

#include <memory>

#include "base/status.h"
#include "base/text/decode.h"
#include "clients/cli/compliance/compliance_calls.h"
#include "clients/cli/compliance/report_flags.h"
#include "clients/cli/measuring.h"
#include "clients/cli/recording/traces.h"
#include "clients/cli/result_output.h"
#include "proto/settings/table.h"

namespace emiscan::cli {
namespace {

// The user's flags come on top of the pre-scan's.
absl::StatusOr<MeasureArguments> Prepare(Session& session, const v1::PrepareFinalsRequest& asked,
                                         MeasureArguments arguments) {
  const bool has_prescan = !asked.result_id().empty();
  if (has_prescan && arguments.request.scan().compliance().ByteSizeLong() > 0) {
    return absl::InvalidArgumentError(
        "finals take the limit and the corrections of their --scan; leave those flags out");
  }
  if (has_prescan && arguments.detach)
    return absl::InvalidArgumentError("finals are judged with their --scan; leave out --detach");
  EMISCAN_ASSIGN_OR_RETURN(v1::MeasurementRequest request, CallPrepareFinals(session, asked));
  if (settings::NameOf(request.source()) != arguments.source) request.clear_source();
  request.MergeFrom(arguments.request);
  // The label is for the verdict of both, since finals alone may pass where that does not.
  if (has_prescan) request.clear_label();
  arguments.request = std::move(request);
  return arguments;
}

absl::StatusOr<v1::Result> JudgeWithPrescan(Session& session, const std::string& prescan_id,
                                            const v1::Result& finals, const std::string& label) {
  v1::AssessRequest request;
  request.set_label(label);
  request.set_rule(v1::Assessment::RULE_FINALS);
  request.add_result_ids(prescan_id);
  request.add_result_ids(finals.measurement().id());
  EMISCAN_ASSIGN_OR_RETURN(const v1::Measurement made, CallAssess(session, request));
  return FetchResult(session, made.id());
}

}  // namespace

void AddFinalsCommand(Command& program) {
  Command& command =
      program.AddCommand("finals", "Measure a scan's worst emissions again, or some frequencies");
  command.SetExamples(
      "Examples:\n"
      "  emiscan finals sim:supply --scan prescan\n"
      "  emiscan finals sim:supply --frequency 260kHz --frequency 520kHz --limit cispr32-b-mains\n"
      "With --scan, the verdict is that of the scan and its finals together.");
  const auto asked = std::make_shared<v1::PrepareFinalsRequest>();
  const auto arguments = std::make_shared<MeasureArguments>();
  arguments->request.mutable_scan();
  command.TextOption("--scan", "ID", "The saved pre-scan, with its limit and corrections",
                     [asked](const std::string& id) { asked->set_result_id(ToUtf8(id)); });
  command.FrequencyOption(
      "--frequency", "In place of the scan's worst emissions; may be repeated",
      [asked](double hz) { asked->add_frequency_hz(hz); }, Command::Count::kAny);
  AddMeasuringFlags(command, "finals", *arguments);
  const SavedReportWriter write_reports = AddReportFlags(command, false);
  command.OnRun([=, &command](Session& session) -> absl::StatusOr<ExitStatus> {
    ShareTableUnits(command, *arguments);
    EMISCAN_ASSIGN_OR_RETURN(const MeasureArguments prepared, Prepare(session, *asked, *arguments));
    EMISCAN_ASSIGN_OR_RETURN(v1::Result result, Measure(session, prepared));
    if (!asked->result_id().empty() && !result.measurement().has_failure()) {
      EMISCAN_ASSIGN_OR_RETURN(result, JudgeWithPrescan(session, asked->result_id(), result,
                                                        arguments->request.label()));
    }
    absl::StatusOr<ExitStatus> status = PrintResult(session, result);
    EMISCAN_RETURN_IF_ERROR(write_reports(session, result.measurement().id()));
    return status;
  });
}

}  // namespace emiscan::cli
