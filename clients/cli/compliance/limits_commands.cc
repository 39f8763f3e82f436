#include "clients/cli/compliance/limits_commands.h"

#include <algorithm>
#include <cmath>
#include <iostream>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "base/quantity.h"
#include "base/status.h"
#include "clients/cli/compliance/compliance_calls.h"
#include "clients/cli/compliance/limit_search.h"
#include "clients/cli/names.h"
#include "clients/cli/result_output.h"
#include "clients/cli/setting_flags.h"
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

void PrintListCsv(const Session& session, const v1::ListLimitsResponse& list) {
  std::cout << CsvLine(
      {"id", "start_hz", "stop_hz", "unit", "title", "source", "parameters", "standard", "basis"});
  for (const v1::ListLimitsResponse::Entry& entry : list.entries()) {
    const v1::Limit& limit = entry.limit();
    const auto [start_hz, stop_hz] = EndsHz(limit);
    std::cout << CsvLine({limit.id(), Hertz(start_hz), Hertz(stop_hz),
                          UnitFor(session, limit.unit()), limit.title(), limit.source(),
                          absl::StrJoin(entry.parameters(), " "), entry.standard(), limit.basis()});
  }
}

// A long list ends with its headings, since its end is what stays on the screen.
void PrintListByStandard(const v1::ListLimitsResponse& list) {
  constexpr int kLongList = 40;
  std::vector<Row> headings = {{"standard", "limits"}};
  for (auto entry = list.entries().begin(); entry != list.entries().end();) {
    const std::string& standard = entry->standard();
    std::vector<Row> rows = {{"id", "range", "unit", "applies to"}};
    for (; entry != list.entries().end() && entry->standard() == standard; ++entry) {
      const v1::Limit& limit = entry->limit();
      const auto [start_hz, stop_hz] = EndsHz(limit);
      rows.push_back(
          {limit.id(), FormatSpan(start_hz, stop_hz), UnitName(limit.unit()), limit.title()});
    }
    std::cout << (headings.size() > 1 ? "\n" : "") << Printable(standard) << "\n"
              << AlignedTable(rows, "  ");
    headings.push_back({standard, absl::StrCat(rows.size() - 1)});
  }
  if (list.entries_size() <= kLongList || headings.size() <= 2) return;
  std::cout << "\n"
            << AlignedTable(headings)
            << "\nAdd words to narrow the list, as in `emiscan limits list EN 55032 mains`.\n";
}

absl::StatusOr<ExitStatus> ListLimits(Session& session, const std::vector<std::string>& words) {
  EMISCAN_ASSIGN_OR_RETURN(const v1::ListLimitsResponse all, CallListLimits(session));
  const v1::ListLimitsResponse matching = SearchLimits(all, words);
  if (matching.entries().empty())
    return absl::NotFoundError("no limit has all of those words; try fewer");
  if (session.format() == Format::kJson) {
    PrintJson(matching);
  } else {
    session.format() == Format::kCsv ? PrintListCsv(session, matching)
                                     : PrintListByStandard(matching);
  }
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

std::vector<v1::LimitSegment> SegmentsOf(const v1::Limit& limit) {
  std::vector<v1::LimitSegment> segments = {limit.segments().begin(), limit.segments().end()};
  segments.insert(segments.end(), limit.wider_segments().begin(), limit.wider_segments().end());
  return segments;
}

// In the form that --limit reads back.
void PrintSegmentsCsv(const v1::Limit& limit) {
  const std::string unit = UnitSuffix(limit.unit());
  const bool has_widths = std::ranges::any_of(
      SegmentsOf(limit),
      [](const v1::LimitSegment& segment) { return segment.bandwidth_hz() > 0; });
  Row heading = {"detector",     "start_hz", "stop_hz", "start_" + unit,
                 "stop_" + unit, "slope",    "band"};
  if (has_widths) heading.emplace_back("bandwidth_hz");
  std::cout << CsvLine(heading);
  for (const v1::LimitSegment& segment : SegmentsOf(limit)) {
    Row row = {ShortName(segment.line()),
               Hertz(segment.range().start_hz()),
               Hertz(segment.range().stop_hz()),
               Fixed(segment.start_db(), 4),
               Fixed(segment.stop_db(), 4),
               segment.slope() == v1::INTERPOLATION_LINEAR_FREQUENCY ? "linear" : "log",
               BandName(segment.band())};
    if (has_widths) row.push_back(segment.bandwidth_hz() > 0 ? Hertz(segment.bandwidth_hz()) : "");
    std::cout << CsvLine(row);
  }
}

std::string FilterName(const v1::LimitSegment& segment) {
  if (segment.bandwidth_hz() > 0) return FormatFrequency(segment.bandwidth_hz()) + " wide";
  const bool is_c_or_d = segment.band() == v1::BAND_C || segment.band() == v1::BAND_D;
  return is_c_or_d ? "C/D" : BandName(segment.band());
}

void PrintLimitTable(const v1::GetLimitResponse& response) {
  const v1::Limit& limit = response.limit();
  std::cout << Printable(limit.id() + (limit.title().empty() ? "" : ": " + limit.title())) << "\n"
            << Printable(limit.source()) << "\n"
            << (limit.basis().empty() ? "" : "Basis: " + Printable(limit.basis()) + "\n") << "\n";
  std::vector<Row> rows = {{"detector", "range", "band", UnitName(limit.unit())}};
  for (const v1::LimitSegment& segment : SegmentsOf(limit)) {
    std::string level = absl::StrCat(std::round(segment.start_db() * 100) / 100);
    if (segment.stop_db() != segment.start_db()) {
      absl::StrAppend(&level, " to ", std::round(segment.stop_db() * 100) / 100, ", linear in ",
                      segment.slope() == v1::INTERPOLATION_LINEAR_FREQUENCY ? "" : "log ",
                      "frequency");
    }
    rows.push_back({LongName(segment.line()),
                    FormatSpan(segment.range().start_hz(), segment.range().stop_hz()),
                    FilterName(segment), level});
  }
  std::cout << AlignedTable(rows) << "\nAt a step the lower level applies.\n";
  for (const std::string& note : limit.notes()) std::cout << Printable(note) << "\n";
  for (const std::string& condition : limit.conditions()) {
    std::cout << "A pass holds provided that " << Printable(condition) << ".\n";
  }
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
      "  emiscan limits list EN 55032 mains\n"
      "  emiscan limits list lighting\n"
      "  emiscan limits show cispr32-b-radiated-10m --distance 5m --at 100MHz");

  Command& list = limits.AddCommand("list", "List the built-in limits");
  const auto words = std::make_shared<std::vector<std::string>>();
  list.Argument(
      "WORD",
      "Only those with these words: a standard, an EN or J number, a port, a kind of product",
      Command::Count::kAny, [words](const std::string& word) {
        words->push_back(word);
        return absl::OkStatus();
      });
  list.OnRun([words](Session& session) { return ListLimits(session, *words); });

  Command& show = limits.AddCommand("show", "Show a limit's table, or its levels at one frequency");
  const auto request = std::make_shared<v1::GetLimitRequest>();
  const auto holder = std::make_shared<v1::MeasurementRequest>();
  v1::LimitChoice& choice = *holder->mutable_scan()->mutable_compliance()->mutable_limit();
  show.Argument("LIMIT", "An id, or a file of your own", Command::Count::kRequired,
                [&choice](const std::string& typed) { return NameLimit(typed, choice); });
  show.FrequencyOption("--at", "Give the levels at this frequency",
                       [request](double hz) { request->set_at_hz(hz); });
  AddSettingFlags(show, "limits", *holder);
  show.OnRun([request, holder, &choice](Session& session) {
    *request->mutable_choice() = choice;
    return ShowLimit(session, *request);
  });
}

}  // namespace emiscan::cli
