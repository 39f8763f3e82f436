#include "compliance/judge/emission_table.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status.h"
#include "compliance/findings/kinds.h"
#include "compliance/readings/regrid.h"
#include "compliance/readings/settling.h"

namespace emiscan::compliance {
namespace {

void NoteFewEmissions(const Limit& limit, Judgement& judgement) {
  std::vector<std::string> counts;
  bool has_any = false;
  for (const dsp::Detector line : limit.Lines()) {
    size_t near = 0;
    for (const Emission& emission : judgement.list.emissions) {
      near +=
          static_cast<size_t>(std::ranges::count_if(emission.margins, [&](const Margin& margin) {
            return margin.line == line && margin.margin_db() < kReportedWithinDb;
          }));
    }
    has_any |= near > 0;
    if (near < kReportedEmissions)
      counts.push_back(absl::StrCat(near, " by ", dsp::LongName(line)));
  }
  if (!has_any) return judgement.AddNote({&found::kNoEmission});
  if (!counts.empty())
    judgement.AddNote({&found::kFewEmissions, {}, {absl::StrJoin(counts, " and ")}});
}

// So that a sentence names the frequency that the table does, and not its nearest bin.
void MoveFindingsToTops(Judgement& judgement) {
  constexpr double kSameHillShare = 0.03;
  for (Finding& finding : judgement.findings) {
    if (!finding.margin) continue;
    Margin& margin = *finding.margin;
    const auto own = std::ranges::find_if(judgement.list.emissions, [&](const Emission& emission) {
      return std::ranges::any_of(emission.margins, [&](const Margin& one) {
        return one.frequency_hz == margin.frequency_hz ||
               (one.level_db == margin.level_db && one.limit_db == margin.limit_db &&
                std::abs(one.frequency_hz / margin.frequency_hz - 1) < kSameHillShare);
      });
    });
    if (own != judgement.list.emissions.end()) margin.frequency_hz = own->frequency_hz;
  }
  judgement.reasons = ReasonsOf(judgement.findings);
}

void NoteExcessAtCentre(const Evidence& evidence, Judgement& judgement) {
  for (const ObservedRange& watch : evidence.watches) {
    const double center_hz = watch.input.center_hz;
    const auto is_there = [&](const Emission& emission) {
      const Margin* worst = emission.WorstMargin();
      return std::abs(emission.frequency_hz - center_hz) <= BandwidthHz(watch) / 4 &&
             worst != nullptr && worst->margin_db() < 0;
    };
    if (center_hz > 0 && std::ranges::any_of(judgement.list.emissions, is_there))
      return judgement.AddNote({&found::kExcessAtCentre, {center_hz}});
  }
}

void NoteHighFloor(const std::vector<std::vector<Margin>>& lines, Judgement& judgement) {
  constexpr double kNearDb = 6;
  // A few windows around emissions have no floor.
  constexpr ptrdiff_t kFewestBins = 40;
  const bool is_high = std::ranges::any_of(lines, [](const std::vector<Margin>& margins) {
    const auto is_read = [](const Margin& one) {
      return one.standing != Standing::kNotJudged && one.detector == JudgingDetector(one.line);
    };
    const ptrdiff_t near = std::ranges::count_if(
        margins, [&](const Margin& one) { return is_read(one) && one.margin_db() < kNearDb; });
    return near >= kFewestBins && 4 * near > 3 * std::ssize(margins);
  });
  if (is_high) judgement.AddNote({&found::kFloorNearLimit, {kNearDb}});
}

void NoteClicks(const Limit& limit, Judgement& judgement) {
  if (!limit.rules.allows_clicks || judgement.list.emissions.empty()) return;
  const Emission& worst = judgement.list.emissions.front();
  if (judgement.verdict == Verdict::kFail && worst.timing == Timing::kIntermittent)
    judgement.AddNote({&found::kMayBeClicks, {worst.frequency_hz}});
}

}  // namespace

EmissionTable::EmissionTable(const dsp::Spectrum& shown, const Limit* limit)
    : shown_(shown), limit_(limit) {
  if (limit == nullptr) return;
  stepped_ = WithBinsAtSteps(shown.Grid(), *limit);
  for (const dsp::Detector line : limit->Lines())
    lines_.emplace_back(stepped_.size(), Margin{0, line, JudgingDetector(line), NAN, NAN});
}

void EmissionTable::Add(const Examination& examination) {
  ForEachCounterpart(examination.stepped, stepped_, [&](size_t from, size_t to) {
    for (size_t line = 0; line < lines_.size(); ++line) {
      const Margin& margin = examination.lines[line][from];
      if (margin.IsWorseThan(lines_[line][to])) lines_[line][to] = margin;
    }
    for (const dsp::Detector detector : dsp::kAllDetectors) {
      if (!examination.stepped.Has(detector)) continue;
      std::vector<float>& held_db = stepped_.trace_db(detector);
      held_db.resize(stepped_.size(), NAN);
      held_db[to] = std::fmax(held_db[to], examination.stepped.trace_db(detector)[from]);
    }
  });
}

std::vector<Shortfall> EmissionTable::Shortfalls(double reserve_db) const {
  if (limit_ == nullptr) return {};
  return FindShortfalls(*limit_, lines_, reserve_db);
}

absl::Status EmissionTable::List(const Ranges& unsettled, const dsp::Spectrum& ambient,
                                 const Evidence& evidence, size_t count,
                                 Judgement& judgement) const {
  const dsp::Spectrum* const with_product_off = ambient.size() > 0 ? &ambient : nullptr;
  judgement.list = judgement.worst
                       ? ListEmissions(shown_, stepped_, lines_, count, with_product_off, evidence)
                       : ListEmissions(WithoutUnsettledMeters(shown_, unsettled), count, evidence);
  if (judgement.worst && count >= kReportedEmissions) NoteFewEmissions(*limit_, judgement);
  MoveFindingsToTops(judgement);
  NoteExcessAtCentre(evidence, judgement);
  if (judgement.worst && judgement.verdict != Verdict::kPass) {
    NoteHighFloor(lines_, judgement);
    NoteClicks(*limit_, judgement);
  }
  if (with_product_off == nullptr) return absl::OkStatus();
  EMISCAN_RETURN_IF_ERROR(MarkAmbient(shown_, ambient, judgement.list));
  // The product's own come before the stations.
  std::ranges::stable_sort(judgement.list.emissions, {}, &Emission::IsStation);
  return absl::OkStatus();
}

}  // namespace emiscan::compliance
