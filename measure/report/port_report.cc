#include "measure/report/port_report.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "base/measured_frequency.h"
#include "base/quantity.h"
#include "base/status.h"
#include "compliance/readings/peak_interpolation.h"
#include "measure/plan/step_options.h"
#include "measure/plan/step_verdict.h"
#include "measure/report/click_summary.h"
#include "measure/report/filter_report.h"
#include "measure/report/pages/emission_texts.h"
#include "measure/report/pages/report_texts.h"
#include "measure/report/pages/scan_plot.h"

namespace emiscan::measure::plan {
namespace {

using compliance::AsSentences;
using compliance::Decibels;
using compliance::HtmlList;
using compliance::HtmlParagraph;
using compliance::HtmlTable;
using Rows = std::vector<std::vector<compliance::HtmlCell>>;
using Steps = std::vector<const StepStatus*>;

constexpr size_t kMostSentences = 8;
constexpr size_t kMostAmbients = 20;
constexpr int kOverviewHeightPx = 420;
constexpr int kPlotHeightPx = 260;

std::string Block(const std::string& heading, const std::string& html) {
  return absl::StrCat("<section>\n<h3>", compliance::EscapeMarkup(heading), "</h3>\n", html,
                      "</section>\n");
}

std::string FewSentences(Names sentences) {
  if (sentences.size() > kMostSentences) {
    sentences[kMostSentences - 1] =
        absl::StrCat("there are ", sentences.size() - kMostSentences + 1, " more remarks");
    sentences.resize(kMostSentences);
  }
  return HtmlList(AsSentences(std::move(sentences)));
}

double CorrectionDb(const compliance::TransducerChain& chain, double frequency_hz) {
  const dsp::FrequencyRange range = chain.Range();
  double sum_db = 0;
  for (const compliance::Transducer& link : chain.transducers()) {
    sum_db +=
        link.CorrectionDb(std::clamp(frequency_hz, range.start_hz, range.stop_hz)).value_or(NAN);
  }
  return sum_db;
}

Steps CurrentScans(const PortStatus& port) {
  Steps scans;
  for (const StepStatus& one : port.steps) {
    if (one.step.kind == Step::Kind::kScan && one.is_current()) scans.push_back(&one);
  }
  return scans;
}

// Past the first six emissions, those that are far under the limit are left out.
absl::StatusOr<JudgedSpectrum> JudgeForReport(const PortStatus& port, const Steps& scans,
                                              const Records& records) {
  EMISCAN_ASSIGN_OR_RETURN(JudgedSpectrum judged, JudgeSteps(port, scans, records));
  std::vector<compliance::Emission> kept;
  for (compliance::Emission& emission : judged.judgement.list.emissions) {
    const compliance::Margin* worst = emission.WorstMargin();
    const bool is_far = worst != nullptr && worst->margin_db() > compliance::kReportedWithinDb;
    if (kept.size() < compliance::kReportedEmissions || !is_far)
      kept.push_back(std::move(emission));
  }
  judged.judgement.list.emissions = std::move(kept);
  return judged;
}

std::string WorstEmissionTable(const compliance::ScanReport& plot) {
  const std::string unit = dsp::UnitName(plot.spectrum.unit);
  Rows rows;
  int number = 0;
  for (const compliance::Emission& emission : plot.judgement.list.emissions) {
    ++number;
    const compliance::Margin* worst = emission.WorstMargin();
    if (worst == nullptr) continue;
    rows.push_back({{absl::StrCat(number)},
                    {FormatMeasuredFrequency(emission.frequency_hz)},
                    {DescribeDetector(*worst)},
                    {Decibels(worst->level_db)},
                    {Decibels(worst->limit_db)},
                    {Decibels(worst->margin_db()), worst->standing == compliance::Standing::kOver},
                    {Remarks(emission)}});
  }
  return HtmlTable({{"No.", true},
                    {"Frequency", true},
                    {"Detector"},
                    {"Level,\n" + unit, true},
                    {"Limit,\n" + unit, true},
                    {"Margin,\ndB", true},
                    {"Remarks"}},
                   rows);
}

// It has its name, since it may be printed on the page after its plot.
std::string EmissionTable(const std::string& name, const JudgedSpectrum& judged,
                          const compliance::TransducerChain& chain) {
  const std::string unit = dsp::UnitName(judged.spectrum.unit);
  const bool changes_unit =
      std::ranges::any_of(chain.transducers(), [](const auto& link) { return !!link.output_unit; });
  Rows rows;
  int number = 0;
  for (const compliance::Emission& emission : judged.judgement.list.emissions) {
    ++number;
    for (const compliance::Margin& margin : emission.margins) {
      const bool first = &margin == &emission.margins.front();
      const double correction_db = CorrectionDb(chain, margin.frequency_hz);
      rows.push_back(
          {{first ? absl::StrCat(number) : ""},
           {first ? FormatMeasuredFrequency(emission.frequency_hz) : ""},
           {DescribeDetector(margin)},
           {Decibels(margin.level_db - correction_db)},
           {Decibels(correction_db)},
           {Decibels(margin.level_db)},
           {Decibels(margin.limit_db)},
           {Decibels(margin.margin_db()), margin.standing == compliance::Standing::kOver},
           {first ? Remarks(emission) : ""}});
    }
  }
  if (rows.empty()) return HtmlParagraph("No emission stands out from the noise.");
  return HtmlTable({{"No.", true},
                    {"Frequency", true},
                    {"Detector"},
                    {"Reading,\n" + (changes_unit ? "dBµV" : unit), true},
                    {"Correction,\ndB", true},
                    {"Level,\n" + unit, true},
                    {"Limit,\n" + unit, true},
                    {"Margin,\ndB", true},
                    {"Remarks on\n" + name}},
                   rows);
}

compliance::ScanReport PlotOf(const JudgedSpectrum& judged, const std::string& title,
                              const std::string& outcome) {
  compliance::ScanReport report;
  report.title = title;
  report.outcome = outcome;
  report.spectrum = judged.spectrum;
  report.modes = judged.modes;
  report.limit = judged.limit;
  report.judgement = judged.judgement;
  report.caveats = judged.caveats;
  for (const compliance::Observation* ambient : judged.set.Serving(0, compliance::Role::kAmbient))
    report.reference = {"ambient", ambient->spectrum, {}};
  return report;
}

// Against the latest of a step's last few attempts that fails by the plan's present criteria.
// That attempt takes the ambient's place in `plot`.
std::string BeforeAndAfterHtml(const PortStatus& port, const StepStatus& scan,
                               const JudgedSpectrum& after, const Records& records,
                               compliance::ScanReport& plot) {
  constexpr size_t kMostAttempts = 6;
  // Today's finals and ambient say nothing of an earlier attempt.
  const PortStatus alone = {port.planned, {}, {}};
  const auto whole = [](const char* label, const JudgedSpectrum& one) {
    return compliance::Observation{label, one.spectrum, one.caveats, false, one.evidence};
  };
  for (size_t age = 1; age < std::min(scan.attempts.size(), kMostAttempts); ++age) {
    const Attempt& attempt = scan.attempts[age];
    if (!attempt.finished || attempt.product != scan.attempts.front().product) continue;
    StepStatus earlier = scan;
    earlier.attempts = {attempt};
    const absl::StatusOr<JudgedSpectrum> before = JudgeForReport(alone, {&earlier}, records);
    if (!before.ok() || before->outcome() != Outcome::kFail) continue;
    std::vector<compliance::Emission> emissions = before->judgement.list.emissions;
    std::ranges::copy(after.judgement.list.emissions, std::back_inserter(emissions));
    const auto changes =
        CompareEmissions(whole("before", *before), whole("after", after), emissions);
    if (!changes.ok()) continue;
    plot.reference = {"before", before->spectrum, {}};
    return HtmlParagraph(absl::StrCat("Before and after: the earlier attempt ", attempt.id,
                                      " was over the limit. It does not count for the verdict.")) +
           ChangesHtml(*changes, after.spectrum.unit);
  }
  return "";
}

absl::StatusOr<std::string> GroupHtml(const PortStatus& port, const std::string& name,
                                      const Steps& steps, const Records& records) {
  Steps scans;
  for (const StepStatus* one : steps) {
    if (one->step.kind == Step::Kind::kScan && one->is_current()) scans.push_back(one);
  }
  if (scans.empty()) return HtmlParagraph("It has not been measured as the plan now stands.");
  EMISCAN_ASSIGN_OR_RETURN(const JudgedSpectrum judged, JudgeForReport(port, scans, records));
  Names remarks;
  for (const StepStatus* one : steps) {
    if (!one->is_current()) {
      remarks.push_back(one->step.name + (one->attempts.empty() ? " is missing" : " is stale"));
    } else if (one->step.kind == Step::Kind::kScan && one->outcome() == Outcome::kInconclusive) {
      const Names reasons = one->reasons();
      for (size_t i = 0; i < std::min<size_t>(reasons.size(), 3); ++i)
        remarks.push_back(absl::StrCat(one->step.name, ": ", reasons[i]));
    }
  }
  if (judged.outcome() != Outcome::kInconclusive)
    remarks.insert(remarks.begin(), judged.judgement.reasons.front());
  if (scans.size() > 1)
    remarks.push_back(absl::StrCat("this is the maximum of ", scans.size(), " scans"));
  std::ranges::copy(judged.judgement.notes, std::back_inserter(remarks));
  compliance::ScanReport plot = PlotOf(judged, name, OutcomeName(TallyOf(steps).outcome));
  const std::string changes =
      scans.size() == 1 ? BeforeAndAfterHtml(port, *scans.front(), judged, records, plot) : "";
  return absl::StrCat(ScanPlotSvg(plot, kPlotHeightPx),
                      EmissionTable(name, judged, port.planned->chain),
                      ModesPlotSvg(plot, kPlotHeightPx), CausesHtml(judged.judgement.list),
                      FewSentences(remarks), changes);
}

absl::StatusOr<std::string> ClicksHtml(const StepStatus& one, const Records& records) {
  if (!one.is_current()) return HtmlParagraph("It has not been measured as the plan now stands.");
  EMISCAN_ASSIGN_OR_RETURN(ClickResult clicks, JudgeClickStep(one, records));
  compliance::ClickReport report = ReportOf(std::move(clicks));
  report.title = one.step.name;
  report.outcome = OutcomeName(one.outcome());
  return absl::StrCat(ClickPlotSvg(report), ClickWorkingHtml(report), FewSentences(one.reasons()));
}

/// Runs of bins in which the ambient is nearer to a line than the standard allows.
Rows Masking(const JudgedSpectrum& ambient, const compliance::Limit& limit) {
  const dsp::Spectrum tops = compliance::WithPeaksInterpolated(ambient.spectrum);
  std::vector<compliance::Margin> worst;
  for (const dsp::Detector line : limit.Lines()) {
    bool in_run = false;
    for (const compliance::Margin& margin : MarginsAlong(tops, limit, line, true)) {
      const bool masks = margin.margin_db() < limit.rules.ambient_margin_db;
      if (masks && !in_run) worst.push_back(margin);
      if (masks && margin.margin_db() < worst.back().margin_db()) worst.back() = margin;
      in_run = masks;
    }
  }
  std::ranges::sort(worst, {}, &compliance::Margin::margin_db);
  worst.resize(std::min(worst.size(), kMostAmbients));
  Rows rows;
  for (const compliance::Margin& margin : worst) {
    rows.push_back({{FormatMeasuredFrequency(margin.frequency_hz)},
                    {dsp::LongName(margin.detector)},
                    {Decibels(margin.level_db)},
                    {Decibels(margin.limit_db)},
                    {Decibels(margin.margin_db())}});
  }
  return rows;
}

absl::StatusOr<std::string> AmbientHtml(const PortStatus& port, const StepStatus& one,
                                        const Records& records) {
  if (!one.is_current()) return HtmlParagraph("It has not been measured as the plan now stands.");
  if (one.outcome() != Outcome::kMeasured) return FewSentences(one.reasons());
  EMISCAN_ASSIGN_OR_RETURN(const JudgedSpectrum judged, JudgeSteps(port, {&one}, records));
  const compliance::Limit& limit = *one.step.limit;
  const Rows rows = Masking(judged, limit);
  const std::string unit = dsp::UnitName(limit.unit);
  const std::string clearance = absl::StrCat(limit.rules.ambient_margin_db, " dB under the limit");
  if (rows.empty())
    return HtmlParagraph("With the product off, every reading is at least " + clearance + ".");
  compliance::ScanReport plot = PlotOf(judged, one.step.name, OutcomeName(one.outcome()));
  plot.judgement.list = {};
  return ScanPlotSvg(plot, kPlotHeightPx) +
         HtmlParagraph("With the product off, these readings are less than " + clearance +
                       ", and may mask it. The ambient is never subtracted.") +
         HtmlTable({{"Frequency", true},
                    {"Detector"},
                    {"Level, " + unit, true},
                    {"Limit, " + unit, true},
                    {"Margin, dB", true}},
                   rows);
}

// One filter must serve all of a port's lines and modes of operation.
std::string FilterBlock(const PortStatus& port, const Records& records) {
  const Steps scans = CurrentScans(port);
  if (scans.empty() || port.tally.outcome != Outcome::kFail) return "";
  const absl::StatusOr<JudgedSpectrum> judged = JudgeSteps(port, scans, records);
  if (!judged.ok() || judged->outcome() != Outcome::kFail) return "";
  const std::string html = ProposedFilterHtml(*judged, plan::FilterOptionsOf(*port.planned->port));
  return html.empty() ? "" : Block("Proposed filter", html);
}

// One step that cannot be read must not keep the others out of the report.
std::string OrCause(const absl::StatusOr<std::string>& html) {
  return html.ok() ? *html : FewSentences({std::string(html.status().message())});
}

}  // namespace

std::string OverviewHtml(const PortStatus& port, const Records& records) {
  const Steps scans = CurrentScans(port);
  if (scans.empty()) return "";
  const absl::StatusOr<JudgedSpectrum> judged = JudgeForReport(port, scans, records);
  if (!judged.ok()) return "";
  const std::string title =
      scans.size() == 1
          ? scans.front()->step.name
          : absl::StrCat(port.planned->port->name, ", maximum of ", scans.size(), " scans");
  compliance::ScanReport plot = PlotOf(*judged, title, OutcomeName(port.tally.outcome));
  std::vector<compliance::Emission>& emissions = plot.judgement.list.emissions;
  // Broadcast stations must not crowd out the product's own emissions.
  std::stable_partition(emissions.begin(), emissions.end(), [](const compliance::Emission& one) {
    const compliance::Margin* worst = one.WorstMargin();
    return !one.ambient || (worst != nullptr && worst->standing == compliance::Standing::kOver);
  });
  emissions.resize(std::min(emissions.size(), compliance::kReportedEmissions));
  return ScanPlotSvg(plot, kOverviewHeightPx) + WorstEmissionTable(plot);
}

std::string ReadingsHtml(const PortStatus& port, const Records& records) {
  std::vector<std::pair<std::string, Steps>> groups;
  std::string ambient;
  std::string clicks;
  for (const StepStatus& one : port.steps) {
    if (one.step.kind == Step::Kind::kAmbient) {
      // Along a lead, the first position stands for all.
      if (ambient.empty() || port.planned->port->ambient_at_each != "position")
        ambient += Block(one.step.name, OrCause(AmbientHtml(port, one, records)));
    } else if (one.step.kind == Step::Kind::kClicks) {
      clicks += Block(one.step.name, OrCause(ClicksHtml(one, records)));
    } else if (one.can_run) {
      const std::string name = one.step.Group();
      const auto known = std::ranges::find(groups, name, &std::pair<std::string, Steps>::first);
      (known == groups.end() ? groups.emplace_back(name, Steps()) : *known).second.push_back(&one);
    }
  }
  std::string html = ambient;
  for (const auto& [name, steps] : groups)
    html += Block(name, OrCause(GroupHtml(port, name, steps, records)));
  return html + FilterBlock(port, records) + clicks;
}

}  // namespace emiscan::measure::plan
