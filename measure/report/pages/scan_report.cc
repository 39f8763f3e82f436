#include "measure/report/pages/scan_report.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "base/measured_frequency.h"
#include "base/quantity.h"
#include "measure/report/pages/emission_texts.h"
#include "measure/report/pages/report_texts.h"

namespace emiscan::compliance {
namespace {

using Rows = std::vector<std::vector<HtmlCell>>;

// One row for each line of the limit, as clause 9 asks; the emission is named in the first.
std::string JudgedEmissions(const ScanReport& report) {
  const std::string unit = dsp::UnitName(report.spectrum.unit);
  Rows rows;
  int number = 0;
  for (const Emission& emission : report.judgement.list.emissions) {
    ++number;
    for (const Margin& margin : emission.margins) {
      const bool first = &margin == &emission.margins.front();
      rows.push_back({{first ? absl::StrCat(number) : ""},
                      {first ? FormatMeasuredFrequency(emission.frequency_hz) : ""},
                      {first ? Decibels(emission.level_db(dsp::Detector::kPeak)) : ""},
                      {DescribeDetector(margin)},
                      {Decibels(margin.level_db)},
                      {Decibels(margin.limit_db)},
                      {Decibels(margin.margin_db()), margin.standing == Standing::kOver},
                      {first ? Remarks(emission) : ""}});
    }
  }
  return HtmlTable({{"No.", true},
                    {"Frequency", true},
                    {"Peak,\n" + unit, true},
                    {"Detector"},
                    {"Level,\n" + unit, true},
                    {"Limit,\n" + unit, true},
                    {"Margin,\ndB", true},
                    {"Remarks"}},
                   rows) +
         (rows.empty() ? ""
                       : HtmlParagraph("Margin is limit less level: negative is over the limit."));
}

std::string PlainEmissions(const ScanReport& report) {
  std::vector<HtmlColumn> columns = {{"No.", true}, {"Frequency", true}};
  std::vector<dsp::Detector> detectors;
  for (const dsp::Detector detector : dsp::kAllDetectors) {
    if (!report.spectrum.Has(detector)) continue;
    detectors.push_back(detector);
    columns.push_back(
        {absl::StrCat(dsp::LongName(detector), ", ", dsp::UnitName(report.spectrum.unit)), true});
  }
  columns.push_back({"Remarks"});
  Rows rows;
  for (const Emission& emission : report.judgement.list.emissions) {
    rows.push_back(
        {{absl::StrCat(rows.size() + 1)}, {FormatMeasuredFrequency(emission.frequency_hz)}});
    for (const dsp::Detector detector : detectors) {
      rows.back().push_back({Decibels(emission.level_db(detector))});
    }
    rows.back().push_back({Remarks(emission)});
  }
  return HtmlTable(columns, rows);
}

std::string Emissions(const ScanReport& report) {
  const EmissionList& list = report.judgement.list;
  if (list.emissions.empty()) return HtmlParagraph("No emission stands out from the noise.");
  return (report.judgement.worst ? JudgedEmissions(report) : PlainEmissions(report)) +
         CausesHtml(list);
}

std::string ProductionRun(const ScanReport& report) {
  Rows rows;
  for (const ProductionRow& row : report.production) {
    rows.push_back({{absl::StrCat(FormatFrequency(row.range.start_hz, 4), " to ",
                                  FormatFrequency(row.range.stop_hz, 4))},
                    {dsp::LongName(row.line)},
                    {Signed(row.mean_margin_db)},
                    {absl::StrFormat("%.2f", row.deviation_db)},
                    {absl::StrFormat("%.2f", row.k)},
                    {Signed(row.margin_db()), row.margin_db() < 0}});
  }
  return HtmlTable({{"Emission or sub-range"},
                    {"Limit"},
                    {"Mean margin, dB", true},
                    {"s, dB", true},
                    {"k", true},
                    {"Margin of mean + k s, dB", true}},
                   rows);
}

std::string Corrections(const ScanReport& report) {
  Rows rows;
  for (const CorrectionRecord& record : report.corrections) {
    rows.push_back(
        {{record.name},
         {record.kind},
         {record.interpolation},
         {record.lowest_db == record.highest_db
              ? Signed(record.lowest_db)
              : absl::StrCat(Signed(record.lowest_db), " to ", Signed(record.highest_db))}});
  }
  if (rows.empty()) return HtmlParagraph("None: levels are those at the receiver's input.");
  return HtmlTable({{"Name"}, {"Kind"}, {"Interpolation"}, {"Added to readings, dB", true}}, rows);
}

std::string LimitDetails(const ScanReport& report) {
  if (!report.limit) return "";
  const Limit& limit = *report.limit;
  return HtmlFields({{"Limit", limit.id},
                     {"Applies to", limit.title},
                     {"Source", limit.source},
                     {"Basis", limit.basis},
                     {"Range of the limit", FormatRanges(limit.Coverage())},
                     {"Range of the verdict", FormatRanges(report.judgement.scope)},
                     {"Notes on the limit", absl::StrJoin(limit.notes, "\n")}});
}

// A caveat that is among the reasons already is not told twice.
std::string Warnings(const ScanReport& report) {
  std::vector<std::string> warnings;
  for (const dsp::Caveat& caveat : report.caveats) {
    if (caveat.kind != dsp::CaveatKind::kAssumption &&
        std::ranges::count(report.judgement.reasons, caveat.message) == 0) {
      warnings.push_back(caveat.message);
    }
  }
  return HtmlList(AsSentences(warnings));
}

std::string Uncertainty(const ScanReport& report) {
  return HtmlParagraph(
      report.uncertainty_db
          ? absl::StrFormat("The expanded uncertainty of the instruments is stated as %g dB. It is "
                            "not added to the readings (CISPR 32 clause 11).",
                            *report.uncertainty_db)
          : "Not stated. CISPR 32 clause 9 asks for it, calculated as in CISPR 16-4-2.");
}

}  // namespace

std::string ScanReportHtml(const ScanReport& report) {
  std::vector<std::string> summary = report.judgement.reasons;
  summary.insert(summary.end(), report.judgement.notes.begin(), report.judgement.notes.end());
  const std::string subject =
      !report.limit
          ? "No limit was applied."
          : absl::StrCat(report.limit->title.empty() ? report.limit->id : report.limit->title, ", ",
                         FormatRanges(report.judgement.scope),
                         report.outcome == "PASS" ? ProvidedThat(report.judgement.conditions) : "");
  std::string html = absl::StrCat(
      HtmlVerdict(report.outcome, subject, AsSentences(summary)),
      HtmlSection("Warnings", Warnings(report)), HtmlSection("Product", HtmlFields(report.details)),
      ScanPlotSvg(report), HtmlSection("Highest emissions", Emissions(report)),
      HtmlSection("Common and differential mode", ModesPlotSvg(report)),
      report.table.empty()
          ? HtmlSection("Before and after", ChangesHtml(report.changes, report.spectrum.unit))
          : HtmlSection("Comparison with the table",
                        TableReadingsHtml(report.table, report.spectrum.unit)),
      HtmlSection("Series production (80 %/80 % rule)", ProductionRun(report)));
  for (const ScanReport& companion : report.companions) {
    html += HtmlSection(companion.title, absl::StrCat(ScanPlotSvg(companion), Emissions(companion),
                                                      LimitDetails(companion)));
  }
  absl::StrAppend(&html, HtmlSection("Proposed filter", report.filter_html),
                  HtmlSection("Limit", LimitDetails(report)),
                  HtmlSection("Settings", HtmlFields(report.settings)),
                  HtmlSection("Corrections", Corrections(report)),
                  HtmlSection("Measurement uncertainty", Uncertainty(report)),
                  HtmlSection("Notes", HtmlParagraph(report.notes)));
  return HtmlPage(report.title.empty() ? "Emission measurement" : report.title, html,
                  report.software);
}

}  // namespace emiscan::compliance
