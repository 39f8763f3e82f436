#include <unistd.h>

#include <algorithm>
#include <iostream>
#include <set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/measured_frequency.h"
#include "base/quantity.h"
#include "clients/cli/compliance/compliance_commands.h"
#include "clients/cli/names.h"
#include "clients/cli/table.h"

namespace emiscan::cli {
namespace {

std::string RemarksOn(const v1::Emission& emission) {
  std::vector<std::string> remarks;
  const auto any = [&](v1::Margin::Standing standing) {
    return std::ranges::count(emission.margins(), standing, &v1::Margin::standing) > 0;
  };
  if (any(v1::Margin::STANDING_OVER)) remarks.emplace_back("OVER");
  if (any(v1::Margin::STANDING_IN_DOUBT)) remarks.emplace_back("in doubt");
  if (any(v1::Margin::STANDING_UNSETTLED)) remarks.emplace_back("undecided");
  if (emission.harmonic() > 0) {
    remarks.push_back(absl::StrCat("harmonic ", emission.harmonic(), " of ",
                                   FormatFrequency(emission.fundamental_hz(), 4)));
  }
  if (emission.timing() == v1::Emission::TIMING_STEADY) remarks.emplace_back("steady");
  if (emission.timing() == v1::Emission::TIMING_INTERMITTENT) remarks.emplace_back("intermittent");
  if (emission.ambient()) remarks.emplace_back("ambient");
  if (!emission.origin().empty()) remarks.push_back("from " + emission.origin());
  return absl::StrJoin(remarks, ", ");
}

const char* ModeName(v1::Emission::Mode mode) {
  if (mode == v1::Emission::MODE_COMMON) return "common";
  if (mode == v1::Emission::MODE_DIFFERENTIAL) return "differential";
  return mode == v1::Emission::MODE_BOTH ? "both" : "";
}

std::string RemarksOn(const v1::Assessment::Change& change) {
  std::vector<std::string> remarks;
  if (change.harmonic() > 0) remarks.push_back(absl::StrCat("harmonic ", change.harmonic()));
  if (change.before_hz() > 0)
    remarks.push_back("was at " + FormatMeasuredFrequency(change.before_hz()));
  if (change.after_is_peak()) remarks.emplace_back("the scan has only its peak here");
  return absl::StrJoin(remarks, ", ");
}

void PrintEmissions(const v1::Judgement& judgement, v1::LevelUnit unit, std::ostream& out) {
  std::set<v1::Detector> detectors;
  std::set<v1::Detector> lines;
  for (const v1::Emission& emission : judgement.emissions()) {
    for (const v1::DetectorLevel& level : emission.levels()) detectors.insert(level.detector());
    for (const v1::Margin& margin : emission.margins()) lines.insert(margin.line());
  }
  if (detectors.size() > 1) detectors.erase(v1::DETECTOR_MIN_HOLD);
  if (!lines.empty() && detectors.contains(v1::DETECTOR_CISPR_AVERAGE))
    detectors.erase(v1::DETECTOR_AVERAGE);

  std::vector<Row> rows = {{"frequency"}};
  for (const v1::Detector detector : detectors) rows[0].emplace_back(ShortName(detector));
  for (const v1::Detector line : lines) {
    rows[0].insert(rows[0].end(), {absl::StrCat(ShortName(line), " limit"), "margin"});
  }
  const bool has_modes = std::ranges::any_of(judgement.emissions(), [](const v1::Emission& one) {
    return one.mode() != v1::Emission::MODE_UNSPECIFIED;
  });
  if (has_modes) rows[0].emplace_back("mode");
  rows[0].emplace_back();
  for (const v1::Emission& emission : judgement.emissions()) {
    Row& row = rows.emplace_back(Row{FormatMeasuredFrequency(emission.frequency_hz())});
    for (const v1::Detector detector : detectors) {
      const auto level =
          std::ranges::find(emission.levels(), detector, &v1::DetectorLevel::detector);
      row.push_back(level == emission.levels().end() ? "" : Fixed(level->level_db(), 1));
    }
    for (const v1::Detector line : lines) {
      const auto margin = std::ranges::find(emission.margins(), line, &v1::Margin::line);
      const bool applies = margin != emission.margins().end();
      row.push_back(applies ? Fixed(margin->limit_db(), 1) : "");
      row.push_back(applies ? Fixed(margin->margin_db(), 1) : "");
    }
    if (has_modes) row.emplace_back(ModeName(emission.mode()));
    row.push_back(RemarksOn(emission));
  }
  if (judgement.emissions().empty()) {
    out << "No emission stands out from the noise.\n";
  } else {
    out << "Highest emissions, in " << UnitName(unit)
        << (lines.empty() ? "" : "; a negative margin is over the limit") << ":\n"
        << AlignedTable(rows, "  ");
  }
  for (const v1::HarmonicSeries& series : judgement.series())
    out << Printable(series.description()) << ".\n";
  for (const v1::Shortfall& shortfall : judgement.shortfalls())
    out << Printable(shortfall.description()) << ".\n";
}

void PrintChanges(const v1::Assessment& assessment, std::ostream& out) {
  if (assessment.changes().empty()) return;
  std::vector<Row> rows = {{"frequency", "detector", "before", "after", "change", ""}};
  const bool is_table = !assessment.table().empty();
  for (const v1::Assessment::Change& change :
       is_table ? assessment.table() : assessment.changes()) {
    rows.push_back({FormatMeasuredFrequency(change.frequency_hz()), ShortName(change.detector()),
                    Fixed(change.before_db(), 1), Fixed(change.after_db(), 1),
                    Fixed(change.after_db() - change.before_db(), 1), RemarksOn(change)});
  }
  out << "\nBefore and after:" << (is_table ? " the table is before, and the scan is after." : "")
      << "\n"
      << AlignedTable(rows, "  ");
}

void PrintProduction(const v1::Assessment& assessment, std::ostream& out) {
  if (assessment.production().empty()) return;
  std::vector<Row> rows = {
      {"from", "to", "limit", "mean margin", "s", "k", "margin of mean + k s"}};
  for (const v1::Assessment::ProductionRow& row : assessment.production()) {
    rows.push_back({FormatFrequency(row.range().start_hz(), 4),
                    FormatFrequency(row.range().stop_hz(), 4), ShortName(row.line()),
                    Fixed(row.mean_margin_db()), Fixed(row.deviation_db()), Fixed(row.k()),
                    Fixed(row.margin_db())});
  }
  out << "\nThe 80 %/80 % rule, in dB:\n" << AlignedTable(rows, "  ");
}

void PrintCorrections(const v1::Judgement& judgement, std::ostream& out) {
  if (judgement.corrections().empty()) return;
  out << "\nCorrections:\n";
  for (const v1::AppliedCorrection& correction : judgement.corrections()) {
    out << "  " << Printable(correction.name() + " (" + correction.kind() + "): ")
        << Fixed(correction.lowest_db());
    if (correction.highest_db() != correction.lowest_db())
      out << " to " << Fixed(correction.highest_db());
    out << " dB";
    if (correction.interpolation() == v1::INTERPOLATION_LOG_FREQUENCY)
      out << ", interpolated in log frequency";
    if (correction.interpolation() == v1::INTERPOLATION_LINEAR_FREQUENCY)
      out << ", interpolated linearly";
    out << "\n";
  }
}

}  // namespace

void PrintJudgement(const v1::Result& result, std::ostream& out) {
  const v1::Judgement& judgement = result.scan().judgement();
  const v1::Assessment& assessment = judgement.assessment();
  PrintVerdict(result, out);
  out << "\n";
  PrintEmissions(judgement, result.scan().spectrum().unit(), out);
  if (assessment.has_current()) {
    out << "\n";
    PrintEmissions(assessment.current(), assessment.reference().unit(), out);
  }
  PrintChanges(assessment, out);
  PrintProduction(assessment, out);
  PrintCorrections(judgement, out);
}

void PrintVerdict(const v1::Result& result, std::ostream& out) {
  const v1::Judgement& judgement = result.scan().judgement();
  out << OutcomeName(result.measurement().outcome());
  if (judgement.has_limit()) out << " against " << Printable(judgement.limit().id());
  // A production run is decided by its statistics, and a probe pair by two limits.
  const v1::Assessment::Rule rule = judgement.assessment().rule();
  if (judgement.has_worst() && rule != v1::Assessment::RULE_PRODUCTION &&
      rule != v1::Assessment::RULE_PROBE_PAIR)
    out << ", worst margin " << Fixed(judgement.worst().margin_db()) << " dB";
  out << Printable(ProvidedThat(result.measurement())) << "\n";
  // The caveats have just gone to standard error; where the reader has them in sight, once is
  // enough.
  const bool follows_caveats =
      &out == &std::cerr || (isatty(STDOUT_FILENO) != 0 && isatty(STDERR_FILENO) != 0);
  bool left_out = false;
  for (const std::string& reason : judgement.reasons()) {
    const bool told =
        follows_caveats && std::ranges::count(result.caveats(), reason, &v1::Caveat::message) > 0;
    if (!told) out << "  " << Printable(reason) << "\n";
    left_out |= told;
  }
  if (left_out) out << "  the messages above bar a pass\n";
  for (const std::string& note : judgement.notes()) out << "  note: " << Printable(note) << "\n";
}

std::vector<CsvColumn> LimitColumns(const v1::ScanResult& scan) {
  std::vector<CsvColumn> columns;
  for (const v1::LimitTrace& trace : scan.judgement().limit_traces()) {
    const std::string line = ShortName(trace.line());
    columns.push_back({absl::StrCat("limit_", line, "_", UnitSuffix(scan.spectrum().unit())),
                       {trace.limit_db().begin(), trace.limit_db().end()}});
    columns.push_back({absl::StrCat("margin_", line, "_db"),
                       {trace.margin_db().begin(), trace.margin_db().end()}});
  }
  return columns;
}

}  // namespace emiscan::cli
