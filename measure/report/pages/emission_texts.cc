#include "measure/report/pages/emission_texts.h"

#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "base/measured_frequency.h"
#include "measure/report/pages/html.h"
#include "measure/report/pages/report_texts.h"

namespace emiscan::compliance {
namespace {

struct ComparisonWords {
  const char* before;
  const char* after;
  const char* change;
  const char* was_at;
};

std::string ComparisonHtml(const std::vector<Change>& changes, dsp::LevelUnit unit,
                           const ComparisonWords& words) {
  std::vector<std::vector<HtmlCell>> rows;
  for (const Change& change : changes) {
    std::vector<std::string> remarks;
    if (change.harmonic > 0) remarks.push_back(absl::StrCat("harmonic ", change.harmonic));
    if (change.before_hz > 0)
      remarks.push_back(words.was_at + FormatMeasuredFrequency(change.before_hz));
    if (change.after_is_peak) remarks.emplace_back("the scan has only its peak here");
    rows.push_back({{FormatMeasuredFrequency(change.frequency_hz)},
                    {dsp::LongName(change.detector)},
                    {Decibels(change.before_db)},
                    {Decibels(change.after_db)},
                    {Signed(change.after_db - change.before_db)},
                    {absl::StrJoin(remarks, ", ")}});
  }
  return HtmlTable({{"Frequency", true},
                    {"Detector"},
                    {absl::StrCat(words.before, ", ", dsp::UnitName(unit)), true},
                    {absl::StrCat(words.after, ", ", dsp::UnitName(unit)), true},
                    {absl::StrCat(words.change, ", dB"), true},
                    {"Remarks"}},
                   rows);
}

}  // namespace

std::string Signed(double change_db) {
  return std::isnan(change_db) ? "–" : absl::StrFormat("%+.2f", change_db);
}

std::string CausesHtml(const EmissionList& list) {
  std::vector<std::string> sentences;
  sentences.reserve(list.series.size() + list.shortfalls.size());
  for (const HarmonicSeries& family : list.series) sentences.push_back(family.Describe() + ".");
  for (const Shortfall& one : list.shortfalls) sentences.push_back(one.Describe() + ".");
  return HtmlList(sentences);
}

std::string ChangesHtml(const std::vector<Change>& changes, dsp::LevelUnit unit) {
  return ComparisonHtml(changes, unit, {"Before", "After", "Change", "was at "});
}

std::string TableReadingsHtml(const std::vector<Change>& table, dsp::LevelUnit unit) {
  return ComparisonHtml(table, unit, {"Table", "Scan", "Difference", "in the table at "});
}

}  // namespace emiscan::compliance
