#include "clients/cli/scan/scan_commands.h"

#include <memory>

#include "base/status.h"
#include "clients/cli/compliance/report_flags.h"
#include "clients/cli/local_files.h"
#include "clients/cli/measuring.h"
#include "clients/cli/recording/traces.h"
#include "clients/cli/result_output.h"
#include "clients/cli/scan/scan_output.h"

namespace emiscan::cli {
namespace {

void AddScan(Command& program) {
  Command& command = program.AddCommand("scan", "Measure a spectrum, and judge it by a limit");
  command.SetExamples(
      "Examples:\n"
      "  emiscan scan sim:supply --limit cispr32-b-mains --report supply.html\n"
      "  emiscan scan TCPIP::HOST::INSTR --column 1,2 --limit cispr32-b-mains\n"
      "  emiscan scan capture.sigmf-meta --full-scale -10dBm --format csv\n"
      "  emiscan scan tinysa.csv --trace pk,14kHz --trace-units Hz,dBm --limit cispr32-b-mains\n"
      "  emiscan scan uhd:type=b200 --start 30MHz --stop 1GHz --dwell 1s\n"
      "Exit status: 0 pass or measured, 1 fail, 2 error, 3 inconclusive.");
  const auto arguments = std::make_shared<MeasureArguments>();
  const auto spectrogram_path = std::make_shared<std::string>();
  v1::ScanRequest& scan = *arguments->request.mutable_scan();

  command.Option("--spectrogram", "FILE.csv", "Also write peak level against time and frequency",
                 [&scan, spectrogram_path](const std::string& path) {
                   scan.set_spectrogram(true);
                   *spectrogram_path = path;
                   return CheckWritable(path);
                 });
  AddMeasuringFlags(command, "scan", *arguments);
  const SavedReportWriter write_reports = AddReportFlags(command, false);

  command.OnRun([=, &command](Session& session) -> absl::StatusOr<ExitStatus> {
    ShareTableUnits(command, *arguments);
    EMISCAN_ASSIGN_OR_RETURN(const v1::Result result, Measure(session, *arguments));
    absl::StatusOr<ExitStatus> status = PrintResult(session, result);
    if (!spectrogram_path->empty()) {
      EMISCAN_RETURN_IF_ERROR(WriteLocalFile(*spectrogram_path, SpectrogramCsv(result.scan())));
    }
    EMISCAN_RETURN_IF_ERROR(write_reports(session, result.measurement().id()));
    return status;
  });
}

void AddZeroSpan(Command& program) {
  Command& command =
      program.AddCommand("zero-span", "Watch chosen frequencies over time, and find their pulses");
  command.SetExamples("Example:\n  emiscan zero-span sim:supply --frequency 300kHz --dwell 2s");
  const auto arguments = std::make_shared<MeasureArguments>();
  arguments->request.mutable_zero_span();
  AddMeasuringFlags(command, "zero-span", *arguments);

  command.OnRun([=](Session& session) -> absl::StatusOr<ExitStatus> {
    EMISCAN_ASSIGN_OR_RETURN(const v1::Result result, Measure(session, *arguments));
    return PrintResult(session, result);
  });
}

}  // namespace

void AddScanCommands(Command& program) {
  AddScan(program);
  AddZeroSpan(program);
}

}  // namespace emiscan::cli
