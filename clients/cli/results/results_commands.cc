#include "clients/cli/results/results_commands.h"

#include <google/protobuf/util/json_util.h>

#include <filesystem>
#include <iostream>
#include <limits>
#include <memory>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/time/time.h"
#include "base/status.h"
#include "base/text/decode.h"
#include "clients/cli/clicks/click_commands.h"
#include "clients/cli/local_files.h"
#include "clients/cli/measuring.h"
#include "clients/cli/names.h"
#include "clients/cli/plan/plan_file.h"
#include "clients/cli/receiver_calls.h"
#include "clients/cli/result_output.h"
#include "clients/cli/session.h"
#include "clients/cli/table.h"

namespace emiscan::cli {
namespace {

using Ids = std::vector<std::string>;

constexpr size_t kLargestExportBytes = size_t{512} << 20;

// "STATE_DONE" gives "done".
std::string WordOf(const std::string& enumerator) {
  return absl::StrReplaceAll(absl::AsciiStrToLower(enumerator.substr(enumerator.find('_') + 1)),
                             {{"_", "-"}});
}

std::string StateWord(const v1::Measurement& measurement) {
  return WordOf(v1::Measurement::State_Name(measurement.state()));
}

// What it is doing, or why it failed; else what it measured.
std::string Remark(const v1::Measurement& measurement) {
  if (measurement.has_failure()) return measurement.failure().message();
  if (measurement.has_end_time() || measurement.progress().activity().empty()) {
    return measurement.source_description();
  }
  const v1::Progress& progress = measurement.progress();
  if (!progress.has_fraction()) return progress.activity();
  return absl::StrCat(progress.activity(), ", ", Fixed(100 * progress.fraction(), 0), " %");
}

Row ListRow(const v1::Measurement& measurement, bool for_people) {
  const absl::Time time = absl::FromUnixSeconds(measurement.create_time().seconds());
  return {measurement.id(),
          for_people ? absl::FormatTime("%Y-%m-%d %H:%M:%S", time, absl::LocalTimeZone())
                     : absl::FormatTime("%Y-%m-%dT%H:%M:%SZ", time, absl::UTCTimeZone()),
          WordOf(v1::Measurement::Kind_Name(measurement.kind())),
          StateWord(measurement),
          measurement.has_result() ? OutcomeName(measurement.outcome()) : "",
          measurement.label(),
          Remark(measurement),
          measurement.conditions().empty() ? "" : ProvidedThat(measurement).substr(2)};
}

void PrintList(const Session& session, const v1::ListMeasurementsResponse& list) {
  if (session.format() == Format::kJson) return PrintJson(list);
  const bool for_people = session.format() == Format::kTable;
  std::vector<Row> rows = {
      {"id", "time", "kind", "state", "outcome", "label", "remark", "conditions"}};
  for (const v1::Measurement& measurement : list.measurements()) {
    rows.push_back(ListRow(measurement, for_people));
  }
  if (!for_people) {
    for (const Row& row : rows) std::cout << CsvLine(row);
  } else if (rows.size() > 1) {
    if (std::all_of(rows.begin() + 1, rows.end(),
                    [](const Row& row) { return row.back().empty(); }))
      rows[0].back().clear();
    std::cout << AlignedTable(rows);
  } else {
    std::cerr << "no results yet; `emiscan scan` saves each one\n";
  }
}

std::shared_ptr<Ids> AddIds(Command& command, Command::Count count = Command::Count::kRequired) {
  auto ids = std::make_shared<Ids>();
  command.Argument("ID", "An id or a label from `emiscan results list`", count,
                   [ids](const std::string& id) {
                     ids->push_back(ToUtf8(id));
                     return absl::OkStatus();
                   });
  return ids;
}

void AddList(Command& results) {
  Command& command = results.AddCommand("list", "List measurements, the newest first");
  const auto most = std::make_shared<uint32_t>(std::numeric_limits<int32_t>::max());
  command.CountOption("--last", "Only so many (all)", 1, *most,
                      [most](uint32_t count) { *most = count; });
  command.OnRun([most](Session& session) -> absl::StatusOr<ExitStatus> {
    EMISCAN_ASSIGN_OR_RETURN(const auto list, ListMeasurements(session, *most));
    PrintList(session, list);
    return kExitPass;
  });
}

// A step's verdict follows its plan, which may have changed since it was last read. Empty if the
// step is current, or its plan is no longer there.
std::string WhyStale(Session& session, const v1::Measurement& measurement) {
  const std::string& path = measurement.plan().location();
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return "";
  const absl::StatusOr<PlanFile> plan = PlanFile::Open(session, path);
  const v1::PlanStatus status =
      plan.ok() ? plan->Status().value_or(v1::PlanStatus()) : v1::PlanStatus();
  for (const v1::PortStatus& port : status.ports()) {
    for (const v1::StepStatus& step : port.steps()) {
      if (step.result_id() == measurement.id() && step.state() == v1::StepStatus::STATE_STALE)
        return absl::StrJoin(step.reasons(), "; ");
    }
  }
  return "";
}

void AddShow(Command& results) {
  Command& command =
      results.AddCommand("show", "Print a result, with the exit status of its verdict");
  command.OnRun([ids = AddIds(command)](Session& session) -> absl::StatusOr<ExitStatus> {
    EMISCAN_ASSIGN_OR_RETURN(const v1::Measurement named, GetMeasurement(session, ids->front()));
    const std::string stale = WhyStale(session, named);
    EMISCAN_ASSIGN_OR_RETURN(const v1::Result result, FetchResult(session, named.id()));
    const Row row = ListRow(result.measurement(), true);
    std::cerr << Printable(absl::StrCat(row[1], ", ", row[3], row[5].empty() ? "" : ", ", row[5],
                                        ": ", result.measurement().source_description(), "\n"));
    EMISCAN_ASSIGN_OR_RETURN(const ExitStatus status, PrintResult(session, result));
    if (stale.empty()) return status;
    std::cerr << Printable("STALE, so its plan no longer counts this result: " + stale + "\n");
    return kExitInconclusive;
  });
}

void AddWatch(Command& results) {
  Command& command =
      results.AddCommand("watch", "Follow a measurement to its end; Ctrl-C leaves it running");
  command.OnRun([ids = AddIds(command)](Session& session) -> absl::StatusOr<ExitStatus> {
    EMISCAN_ASSIGN_OR_RETURN(const v1::Result result, Watch(session, ids->front(), ClickEventLine));
    return PrintResult(session, result);
  });
}

void AddCancel(Command& results) {
  Command& command = results.AddCommand("cancel", "Stop a measurement; it keeps what it has");
  command.OnRun([ids = AddIds(command)](Session& session) -> absl::StatusOr<ExitStatus> {
    const std::string& id = ids->front();
    EMISCAN_RETURN_IF_ERROR(CancelMeasurement(session, id));
    v1::Measurement latest;
    const absl::Status status =
        WatchMeasurement(session, id, [&](const v1::MeasurementEvent& event) {
          if (event.has_measurement()) latest = event.measurement();
        });
    if (!latest.has_end_time()) EMISCAN_RETURN_IF_ERROR(status);
    std::cerr << Printable(absl::StrCat(id, ": ", StateWord(latest), "\n"));
    return kExitPass;
  });
}

void AddDelete(Command& results) {
  Command& command = results.AddCommand("delete", "Remove measurements for good");
  const auto ids = AddIds(command, Command::Count::kOneOrMore);
  command.OnRun([ids](Session& session) -> absl::StatusOr<ExitStatus> {
    for (const std::string& id : *ids) {
      EMISCAN_RETURN_IF_ERROR(DeleteMeasurement(session, id));
      std::cerr << Printable(id) + ": deleted\n";
    }
    return kExitPass;
  });
}

void AddRename(Command& results) {
  Command& command = results.AddCommand("rename", "Give a measurement another label");
  const auto ids = AddIds(command);
  const auto label = std::make_shared<std::string>();
  command.Argument("LABEL", "It can then stand for the id", Command::Count::kRequired,
                   [label](const std::string& text) {
                     *label = ToUtf8(text);
                     return absl::OkStatus();
                   });
  command.OnRun([=](Session& session) -> absl::StatusOr<ExitStatus> {
    EMISCAN_ASSIGN_OR_RETURN(const v1::Measurement renamed,
                             RenameMeasurement(session, ids->front(), *label));
    std::cerr << Printable(absl::StrCat(renamed.id(), ": ", renamed.label(), "\n"));
    return kExitPass;
  });
}

void AddExport(Command& results) {
  Command& command =
      results.AddCommand("export", "Write a whole result as JSON, with its settings and tables");
  const auto ids = AddIds(command);
  const auto path = std::make_shared<std::string>();
  command.Option("--output", "FILE.json", "Where to write it (standard output)",
                 [path](const std::string& typed) { return CheckWritable(*path = typed); });
  command.OnRun([=](Session& session) -> absl::StatusOr<ExitStatus> {
    EMISCAN_ASSIGN_OR_RETURN(const v1::Result result, FetchResult(session, ids->front()));
    google::protobuf::util::JsonPrintOptions options;
    options.preserve_proto_field_names = true;
    std::string json;
    if (!google::protobuf::util::MessageToJsonString(result, &json, options).ok()) {
      return absl::DataLossError("the result is damaged, and cannot be written as JSON");
    }
    json += "\n";
    if (path->empty()) {
      std::cout << json;
    } else {
      EMISCAN_RETURN_IF_ERROR(WriteLocalFile(*path, json));
    }
    return kExitPass;
  });
}

absl::StatusOr<v1::Result> ReadExport(const std::string& path) {
  EMISCAN_ASSIGN_OR_RETURN(const std::string bytes,
                           ReadLocalFile(path == "-" ? "/dev/stdin" : path, kLargestExportBytes));
  // PowerShell saves what it is piped as UTF-16.
  const std::string json = DecodeText(bytes).value_or(bytes);
  v1::Result result;
  // An unknown field is refused: it could be a later version's reason to distrust the readings.
  const auto parsed = google::protobuf::util::JsonStringToMessage(json, &result);
  if (parsed.ok()) return result;
  const std::string cause = parsed.message().ToString();
  return absl::InvalidArgumentError(absl::StrCat(
      path, " is not an exported result (",
      cause.substr(0, std::min<size_t>(cause.find('\n'), 200)),
      "); import what `emiscan results export` wrote, with this version or an earlier one"));
}

void AddImport(Command& results) {
  Command& command = results.AddCommand("import", "Store exported results, and print their ids");
  const auto paths = std::make_shared<std::vector<std::string>>();
  command.Argument("FILE", "From `emiscan results export`, or - for standard input",
                   Command::Count::kOneOrMore, [paths](const std::string& path) {
                     paths->push_back(path);
                     return absl::OkStatus();
                   });
  command.OnRun([paths](Session& session) -> absl::StatusOr<ExitStatus> {
    for (const std::string& path : *paths) {
      EMISCAN_ASSIGN_OR_RETURN(const v1::Result result, ReadExport(path));
      EMISCAN_ASSIGN_OR_RETURN(const v1::Measurement stored, ImportResult(session, result));
      std::cout << stored.id() << "\n";
    }
    return kExitPass;
  });
}

}  // namespace

void AddResultsCommands(Command& program) {
  Command& results = program.AddCommand("results", "Work with running and saved measurements");
  for (const auto add :
       {AddList, AddShow, AddWatch, AddCancel, AddRename, AddExport, AddImport, AddDelete}) {
    add(results);
  }
}

}  // namespace emiscan::cli
