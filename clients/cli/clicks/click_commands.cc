#include "clients/cli/clicks/click_commands.h"

#include <algorithm>
#include <iostream>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "base/quantity.h"
#include "base/status.h"
#include "base/text/decode.h"
#include "clients/cli/compliance/compliance_flags.h"
#include "clients/cli/measuring.h"
#include "clients/cli/names.h"
#include "clients/cli/result_output.h"
#include "clients/cli/session.h"
#include "clients/cli/table.h"
#include "emiscan/v1/clicks_service.grpc.pb.h"

namespace emiscan::cli {
namespace {

using Rules = v1::ClickRules;

absl::Status AddAppliances(const std::string& list, Rules& rules) {
  const std::map<std::string, Rules::Appliance> known = {
      {"thermostat", Rules::APPLIANCE_THERMOSTAT},
      {"cooker", Rules::APPLIANCE_COOKER},
      {"paired-contacts", Rules::APPLIANCE_PAIRED_CONTACTS},
      {"programmed", Rules::APPLIANCE_PROGRAMMED},
      {"instant-switch", Rules::APPLIANCE_INSTANT_SWITCH}};
  for (const absl::string_view name : absl::StrSplit(list, ',')) {
    const auto found = known.find(absl::AsciiStrToLower(name));
    if (found == known.end()) {
      return absl::InvalidArgumentError(
          "choose from thermostat, cooker, paired-contacts, programmed and instant-switch");
    }
    rules.add_appliances(found->second);
  }
  return absl::OkStatus();
}

void AddRuleFlags(Command& command, Rules& rules) {
  command.BeginGroup("Rules");
  command.Option(
      "--rules", "cispr14|denan", "Whose rules (denan with a denan- limit, else cispr14)",
      [&rules](const std::string& typed) {
        const std::string name = absl::AsciiStrToLower(typed);
        if (name != "denan" && name != "cispr14" && name != "cispr14-1") {
          return absl::InvalidArgumentError("choose cispr14 or denan");
        }
        rules.set_standard(name == "denan" ? Rules::STANDARD_DENAN : Rules::STANDARD_CISPR_14_1);
        return absl::OkStatus();
      });
  command.Option(
      "--appliance", "KINDS",
      "Switches exceptions on: thermostat, cooker, paired-contacts, programmed, instant-switch",
      [&rules](const std::string& list) { return AddAppliances(list, rules); },
      Command::Count::kAny);
  command.NumberOption("--factor", "", "f, to take the click rate from switching operations",
                       [&rules](double factor) { rules.set_switching_factor(factor); });
  command.CountOption("--switchings", "How many switching operations the run had", 1, 1'000'000,
                      [&rules](uint32_t count) { rules.set_switchings(count); });
  command.CountOption("--cycles", "How many programmes the run covered (1)", 1, 1000,
                      [&rules](uint32_t count) { rules.set_cycles(count); });
}

const char* KindName(const v1::Disturbance& disturbance) {
  return disturbance.kind() == v1::Disturbance::KIND_CLICK ? "click" : "continuous";
}

std::string Doubts(const v1::Disturbance& disturbance) {
  std::vector<std::string> doubts;
  if (disturbance.gap()) doubts.emplace_back("gap");
  if (disturbance.clipped()) doubts.emplace_back("clipped");
  if (disturbance.cut()) doubts.emplace_back("cut");
  return absl::StrJoin(doubts, " ");
}

absl::StatusOr<ExitStatus> Conclude(Session& session, const v1::Result& result,
                                    const SavedReportWriter& write_reports) {
  absl::StatusOr<ExitStatus> status = PrintResult(session, result);
  if (!result.has_clicks()) return status;
  if (session.format() != Format::kTable) PrintClicksTable(result, std::cerr);
  EMISCAN_RETURN_IF_ERROR(write_reports(session, result.measurement().id()));
  return status;
}

void AddClicks(Command& program) {
  Command& command =
      program.AddCommand("clicks", "Count clicks, and judge discontinuous disturbance");
  command.SetExamples(
      "Examples:\n"
      "  emiscan clicks sim:thermostat --frequency 500kHz --report clicks.html\n"
      "  emiscan clicks iron.sigmf-meta --limit denan-ch5-mains --appliance thermostat,cooker\n"
      "Exit status: 0 pass, 1 fail, 2 error, 3 inconclusive or provisional.");
  const auto arguments = std::make_shared<MeasureArguments>();
  v1::ClickRequest& request = *arguments->request.mutable_clicks();
  v1::ComplianceOptions& compliance = *request.mutable_compliance();
  command.FrequencyOption(
      "--frequency", "Instead of the standard's test frequencies; may be repeated",
      [&request](double hz) { request.add_frequency_hz(hz); }, Command::Count::kAny);
  command.FrequencyOption(
      "--add-frequency", "As well as them; may be repeated",
      [&request](double hz) { request.add_extra_frequency_hz(hz); }, Command::Count::kAny);
  command.LevelOption("--level", "The quasi-peak limit L, the same at every frequency",
                      [&request](double level_dbuv) { request.set_level_dbuv(level_dbuv); });
  command.Option("--limit", "ID|FILE", "Where to take L from (the standard's mains limit)",
                 [&compliance](const std::string& typed) {
                   return NameLimit(typed, *compliance.mutable_limit());
                 });
  command.DurationOption("--dwell", "The longest run (40 clicks or 120 minutes)",
                         [&request](double dwell_s) { request.set_dwell_s(dwell_s); });
  command.Flag("--whole-programme",
               "The dwell or the recording covers whole programmes; measure all of it",
               [&request] { request.set_whole_programme(true); });
  command.Flag("--second-run",
               "Find the click rate first, then count clicks over Lq in a second run",
               [&request] { request.set_second_run(true); });
  AddRuleFlags(command, *request.mutable_rules());
  command.BeginGroup("Limit");
  AddLimitParameterFlags(
      command, [&compliance]() -> v1::LimitChoice& { return *compliance.mutable_limit(); });
  AddCorrectionFlags(command, compliance);
  const SavedReportWriter write_reports = AddReportFlags(command, false);
  AddSourceFlags(command, *arguments);
  command.OnRun([=](Session& session) -> absl::StatusOr<ExitStatus> {
    EMISCAN_ASSIGN_OR_RETURN(const v1::Result result, Measure(session, *arguments, ClickEventLine));
    return Conclude(session, result, write_reports);
  });
}

void AddJudgeClicks(Command& program) {
  Command& command = program.AddCommand("judge-clicks", "Judge a saved click test by other rules");
  command.SetExamples(
      "Example:\n  emiscan judge-clicks ID --appliance thermostat --factor 0.5 --switchings 40");
  const auto request = std::make_shared<v1::JudgeClicksRequest>();
  command.Argument("ID", "A click test from `emiscan results list`", Command::Count::kRequired,
                   [request](const std::string& typed) {
                     request->set_result_id(ToUtf8(typed));
                     return absl::OkStatus();
                   });
  AddRuleFlags(command, *request->mutable_rules());
  const SavedReportWriter write_reports = AddReportFlags(command, false);
  command.OnRun([=](Session& session) -> absl::StatusOr<ExitStatus> {
    EMISCAN_ASSIGN_OR_RETURN(const auto channel, session.Channel());
    v1::Measurement judged;
    EMISCAN_RETURN_IF_ERROR(session.Explain(v1::ClicksService::NewStub(channel)->JudgeClicks(
        session.NewContext().get(), *request, &judged)));
    EMISCAN_ASSIGN_OR_RETURN(const v1::Result result, FetchResult(session, judged.id()));
    return Conclude(session, result, write_reports);
  });
}

}  // namespace

std::string ClickEventLine(const v1::ClickEvent& event) {
  const v1::Disturbance& one = event.disturbance();
  const std::string line = absl::StrFormat(
      "%9s %3d  at %8.3f s  %9s  %5.1f %s, L%+.1f  %s %s", FormatFrequency(event.frequency_hz()),
      event.number(), one.start_s(), FormatDuration(one.duration_s()), one.qp_db(),
      UnitName(event.unit()), one.qp_db() - event.limit_db(), KindName(one), Doubts(one));
  return std::string(absl::StripTrailingAsciiWhitespace(line));
}

void AddClickCommands(Command& program) {
  AddClicks(program);
  AddJudgeClicks(program);
}

void PrintClicksTable(const v1::Result& result, std::ostream& out) {
  const v1::ClickResult& clicks = result.clicks();
  std::vector<Row> rows = {
      {"frequency", "T min", "clicks", "N", "L", "Lq", "over Lq", "allowed", "continuous s", ""}};
  std::string reasons;
  bool is_provisional = false;
  for (const v1::ClickChannel& channel : clicks.channels()) {
    const v1::ClickWorking& working = channel.working();
    const std::string at = FormatFrequency(channel.frequency_hz());
    rows.push_back({at, Fixed(channel.observed_s() / 60), absl::StrCat(working.clicks()),
                    Fixed(working.rate_per_minute()), Fixed(channel.limit_db(), 1),
                    Fixed(working.click_limit_db(), 1), absl::StrCat(working.clicks_over()),
                    absl::StrCat(working.clicks_allowed()), Fixed(working.continuous_s(), 3),
                    working.rate_frequency_hz() == channel.frequency_hz()
                        ? ""
                        : "N from " + FormatFrequency(working.rate_frequency_hz())});
    absl::StrAppend(&reasons, "  ", at, ": ", working.reason(), "\n");
    for (const std::string& exception : working.exceptions())
      absl::StrAppend(&reasons, "    ", exception, "\n");
    is_provisional |= working.provisional() && result.measurement().outcome() != v1::OUTCOME_FAIL;
  }
  out << "\n"
      << OutcomeName(result.measurement().outcome()) << (is_provisional ? " (provisional)" : "")
      << " by the click rules of "
      << (clicks.rules().standard() == Rules::STANDARD_DENAN ? "DENAN" : "CISPR 14-1")
      << Printable(absl::StrCat(clicks.limit().empty() ? "" : ", with L from ", clicks.limit(),
                                "\n", reasons))
      << "\nLevels in " << UnitName(clicks.unit()) << "; N in clicks a minute:\n"
      << AlignedTable(rows, "  ");
}

void PrintClicksCsv(const v1::Result& result, std::ostream& out) {
  const std::string unit = UnitSuffix(result.clicks().unit());
  out << CsvLine({"frequency_hz", "start_s", "duration_s", "qp_" + unit, "kind", "counted_clicks",
                  "over_click_limit", "doubts"});
  for (const v1::ClickChannel& channel : result.clicks().channels()) {
    for (const v1::Disturbance& one : channel.disturbances()) {
      out << CsvLine({Hertz(channel.frequency_hz()), Fixed(one.start_s(), 6),
                      Fixed(one.duration_s(), 6), Fixed(one.qp_db()), KindName(one),
                      absl::StrCat(one.counted_clicks()), one.over_click_limit() ? "1" : "0",
                      Doubts(one)});
    }
  }
}

}  // namespace emiscan::cli
