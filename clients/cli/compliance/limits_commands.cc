#include "clients/cli/compliance/limits_commands.h"

#include <algorithm>
#include <cmath>
#include <iostream>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "base/quantity.h"
#include "base/status.h"
#include "clients/cli/compliance/compliance_calls.h"
#include "clients/cli/compliance/compliance_flags.h"
#include "clients/cli/names.h"
#include "clients/cli/result_output.h"
#include "clients/cli/table.h"

namespace emiscan::cli {
namespace {

void PrintRows(const Session& session, const std::vector<Row>& rows) {
  if (session.format() == Format::kTable) {
    std::cout << AlignedTable(rows);
    return;
  }
  for (const Row& row : rows) std::cout << CsvLine(row);
}

// Scripts get units in ASCII.
std::string UnitFor(const Session& session, v1::LevelUnit unit) {
  if (session.format() == Format::kTable) return UnitName(unit);
  return absl::StrReplaceAll(UnitName(unit), {{"µ", "u"}});
}

std::pair<double, double> EndsHz(const v1::Limit& limit) {
  std::pair<double, double> ends = {HUGE_VAL, 0};
  for (const v1::LimitSegment& segment : limit.segments()) {
    ends = {std::min(ends.first, segment.range().start_hz()),
            std::max(ends.second, segment.range().stop_hz())};
  }
  return ends;
}

absl::StatusOr<ExitStatus> ListLimits(Session& session, const std::vector<std::string>& words) {
  EMISCAN_ASSIGN_OR_RETURN(const v1::ListLimitsResponse all, CallListLimits(session));
  const bool for_people = session.format() == Format::kTable;
  v1::ListLimitsResponse matching;
  std::vector<Row> rows = {
      for_people ? Row{"id", "range", "unit", "applies to"}
                 : Row{"id", "start_hz", "stop_hz", "unit", "title", "source", "parameters"}};
  for (const v1::ListLimitsResponse::Entry& entry : all.entries()) {
    const v1::Limit& limit = entry.limit();
    const std::string text =
        absl::AsciiStrToLower(limit.id() + " " + limit.title() + " " + limit.source());
    if (!std::ranges::all_of(
            words, [&](const std::string& word) { return absl::StrContains(text, word); }))
      continue;
    *matching.add_entries() = entry;
    const auto [start_hz, stop_hz] = EndsHz(limit);
    const std::string unit = UnitFor(session, limit.unit());
    rows.push_back(for_people
                       ? Row{limit.id(), FormatSpan(start_hz, stop_hz), unit, limit.title()}
                       : Row{limit.id(), Hertz(start_hz), Hertz(stop_hz), unit, limit.title(),
                             limit.source(), absl::StrJoin(entry.parameters(), " ")});
  }
  if (matching.entries().empty())
    return absl::NotFoundError("no limit has all of those words; try fewer");
  session.format() == Format::kJson ? PrintJson(matching) : PrintRows(session, rows);
  return kExitPass;
}

void PrintLevels(const Session& session, const v1::GetLimitResponse& response) {
  std::vector<Row> rows = {{"detector", "level", "unit"}};
  for (const v1::DetectorLevel& level : response.levels()) {
    rows.push_back({ShortName(level.detector()), Fixed(level.level_db()),
                    UnitFor(session, response.limit().unit())});
  }
  PrintRows(session, rows);
}

// In the form that --limit reads back.
void PrintSegmentsCsv(const v1::Limit& limit) {
  const std::string unit = UnitSuffix(limit.unit());
  std::cout << CsvLine(
      {"detector", "start_hz", "stop_hz", "start_" + unit, "stop_" + unit, "slope", "band"});
  for (const v1::LimitSegment& segment : limit.segments()) {
    std::cout << CsvLine({ShortName(segment.line()), Hertz(segment.range().start_hz()),
                          Hertz(segment.range().stop_hz()), Fixed(segment.start_db(), 4),
                          Fixed(segment.stop_db(), 4),
                          segment.slope() == v1::INTERPOLATION_LINEAR_FREQUENCY ? "linear" : "log",
                          BandName(segment.band())});
  }
}

void PrintLimitTable(const v1::GetLimitResponse& response) {
  const v1::Limit& limit = response.limit();
  std::cout << Printable(limit.id() + (limit.title().empty() ? "" : ": " + limit.title())) << "\n"
            << Printable(limit.source()) << "\n\n";
  std::vector<Row> rows = {{"detector", "range", "band", UnitName(limit.unit())}};
  for (const v1::LimitSegment& segment : limit.segments()) {
    std::string level = absl::StrCat(std::round(segment.start_db() * 100) / 100);
    if (segment.stop_db() != segment.start_db()) {
      absl::StrAppend(&level, " to ", std::round(segment.stop_db() * 100) / 100, ", linear in ",
                      segment.slope() == v1::INTERPOLATION_LINEAR_FREQUENCY ? "" : "log ",
                      "frequency");
    }
    const bool is_c_or_d = segment.band() == v1::BAND_C || segment.band() == v1::BAND_D;
    rows.push_back({LongName(segment.line()),
                    FormatSpan(segment.range().start_hz(), segment.range().stop_hz()),
                    is_c_or_d ? "C/D" : BandName(segment.band()), level});
  }
  std::cout << AlignedTable(rows) << "\nAt a step the lower level applies.\n";
  for (const std::string& note : limit.notes()) std::cout << Printable(note) << "\n";
  if (!response.parameters().empty()) {
    std::cout << "It takes " << absl::StrJoin(response.parameters(), ", ") << ".\n";
  }
}

absl::StatusOr<ExitStatus> ShowLimit(Session& session, const v1::GetLimitRequest& request) {
  EMISCAN_ASSIGN_OR_RETURN(const v1::GetLimitResponse response, CallGetLimit(session, request));
  if (request.has_at_hz() && response.levels().empty()) {
    std::cerr << "note: " << Printable(response.limit().id()) << " sets no limit at "
              << FormatFrequency(request.at_hz()) << "\n";
  }
  if (session.format() == Format::kJson) {
    PrintJson(response);
  } else if (request.has_at_hz()) {
    PrintLevels(session, response);
  } else {
    session.format() == Format::kCsv ? PrintSegmentsCsv(response.limit())
                                     : PrintLimitTable(response);
  }
  return kExitPass;
}

}  // namespace

void AddLimitsCommands(Command& program) {
  Command& limits = program.AddCommand("limits", "List the built-in limits, or show one");
  limits.SetExamples(
      "Examples:\n"
      "  emiscan limits list mains\n"
      "  emiscan limits show cispr32-b-radiated-10m --distance 5m --at 100MHz");

  Command& list = limits.AddCommand("list", "List the built-in limits");
  const auto words = std::make_shared<std::vector<std::string>>();
  list.Argument("WORD", "Only those with these words in their id, title or source",
                Command::Count::kAny, [words](const std::string& word) {
                  words->push_back(absl::AsciiStrToLower(word));
                  return absl::OkStatus();
                });
  list.OnRun([words](Session& session) { return ListLimits(session, *words); });

  Command& show = limits.AddCommand("show", "Show a limit's table, or its levels at one frequency");
  const auto request = std::make_shared<v1::GetLimitRequest>();
  v1::LimitChoice& choice = *request->mutable_choice();
  show.Argument("LIMIT", "An id, or a file of your own", Command::Count::kRequired,
                [&choice](const std::string& typed) { return NameLimit(typed, choice); });
  show.FrequencyOption("--at", "Give the levels at this frequency",
                       [request](double hz) { request->set_at_hz(hz); });
  AddLimitParameterFlags(show, [&choice]() -> v1::LimitChoice& { return choice; });
  show.TextOption("--table-unit", "UNITS", "Of a file that states none, such as MHz,dBuV",
                  [&choice](const std::string& units) { SetDefaultUnits(units, choice); });
  show.OnRun([request](Session& session) { return ShowLimit(session, *request); });
}

}  // namespace emiscan::cli
