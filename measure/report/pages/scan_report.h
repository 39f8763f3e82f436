// The report of a scan, with what CISPR 32 clause 9 and annex F ask for, and its plot.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "compliance/evidence/modes.h"
#include "compliance/judge/combine.h"
#include "compliance/judge/production.h"
#include "compliance/judge/verdict.h"
#include "measure/report/pages/html.h"

namespace emiscan::compliance {

struct CorrectionRecord {
  std::string name;
  std::string kind;
  /// Empty for a constant.
  std::string interpolation;
  /// The least and the most that it added to a reading.
  double lowest_db = 0;
  double highest_db = 0;
};

struct ScanReport {
  std::string title;
  std::string software;
  /// The verdict, or "MEASURED" for a sound scan without a limit.
  std::string outcome;
  dsp::Spectrum spectrum;
  std::optional<Limit> limit;
  Judgement judgement;
  std::vector<dsp::Caveat> caveats;
  std::vector<CorrectionRecord> corrections;
  Fields settings;

  /// A second spectrum, drawn in grey: the ambient, or the run before a change.
  std::optional<Part> reference;
  std::optional<Modes> modes;
  std::vector<Change> changes;
  std::vector<ProductionRow> production;
  /// The other half of a probe pair.
  std::vector<ScanReport> companions;

  /// What only the user knows: the product, the port, the mode of operation.
  Fields details;
  std::string notes;
  /// The laboratory's expanded instrumentation uncertainty. It is stated, never added.
  std::optional<double> uncertainty_db;
  /// The section on the filter that would mend a failure. It is not escaped.
  std::string filter_html;
  /// The readings of a table such as a laboratory's. They are shown instead of `changes`.
  std::vector<Change> table;
};

std::string ScanPlotSvg(const ScanReport& report);
/// Empty without modes.
std::string ModesPlotSvg(const ScanReport& report);
std::string ScanReportHtml(const ScanReport& report);

}  // namespace emiscan::compliance
