#include "clients/cli/selftest/selftest_command.h"

#include <algorithm>
#include <iostream>

#include "base/status.h"
#include "clients/cli/progress_bar.h"
#include "clients/cli/result_output.h"
#include "clients/cli/session.h"
#include "clients/cli/table.h"
#include "emiscan/v1/selftest_service.grpc.pb.h"

namespace emiscan::cli {
namespace {

absl::StatusOr<v1::SelftestReport> FetchRows(Session& session, const v1::SelftestRequest& request) {
  EMISCAN_ASSIGN_OR_RETURN(const auto channel, session.Channel());
  const auto context = session.NewContext();
  const auto reader = v1::SelftestService::NewStub(channel)->RunSelftest(context.get(), request);
  v1::SelftestReport report;
  ProgressBar bar;
  for (v1::SelftestRow row; reader->Read(&row);) {
    v1::Progress progress;
    progress.set_activity("checking " + row.group());
    bar.Show(progress);
    *report.add_rows() = row;
  }
  EMISCAN_RETURN_IF_ERROR(session.Explain(reader->Finish()));
  return report;
}

ExitStatus PrintReport(Format format, const v1::SelftestReport& report) {
  std::vector<Row> rows = {{"group", "requirement", "tolerance", "reading", "result", "basis"}};
  for (const v1::SelftestRow& row : report.rows()) {
    rows.push_back({row.group(), row.requirement(), row.expected(), row.reading(),
                    row.passed() ? "pass" : "FAIL", row.basis()});
  }
  if (format == Format::kJson) {
    PrintJson(report);
  } else if (format == Format::kCsv) {
    for (const Row& row : rows) std::cout << CsvLine(row);
  } else {
    std::cout
        << AlignedTable(rows)
        << "\nBasis: T the standard's text; S a secondary source; U commonly quoted, but not "
           "checked\nagainst a source; P emiscan's own promise. No radio is part of this test.\n";
  }
  const auto passed = std::count_if(report.rows().begin(), report.rows().end(),
                                    [](const v1::SelftestRow& row) { return row.passed(); });
  (format == Format::kTable ? std::cout : std::cerr)
      << passed << " of " << report.rows_size() << " requirements met\n";
  return passed == report.rows_size() ? kExitPass : kExitFail;
}

}  // namespace

void AddSelftestCommand(Command& program) {
  Command& command =
      program.AddCommand("selftest", "Check the receiver against CISPR 16-1-1 on this machine");
  const auto request = std::make_shared<v1::SelftestRequest>();
  command.TextOption("--only", "WORDS", "Only the groups with this in their name, such as 'band B'",
                     [=](const std::string& words) { request->set_filter(words); });
  command.OnRun([=](Session& session) -> absl::StatusOr<ExitStatus> {
    EMISCAN_ASSIGN_OR_RETURN(const v1::SelftestReport report, FetchRows(session, *request));
    return PrintReport(session.format(), report);
  });
}

}  // namespace emiscan::cli
