#include "compliance/judge/production.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/quantity.h"
#include "base/status.h"
#include "compliance/emissions/unit_emissions.h"
#include "compliance/evidence/ignored_excesses.h"
#include "compliance/findings/kinds.h"
#include "compliance/judge/coverage.h"
#include "compliance/judge/examination.h"
#include "compliance/judge/judge.h"
#include "compliance/readings/peak_interpolation.h"

namespace emiscan::compliance {
namespace {

constexpr size_t kFewestUnits = 3;
constexpr size_t kUsualUnits = 5;
constexpr std::array kFactors = {2.04, 1.69, 1.52, 1.42, 1.35, 1.30, 1.27, 1.24, 1.21, 1.20};
constexpr int kSubRanges = 8;
constexpr double kSkirtInBandwidths = 2;
// Digital silence has an endless margin, which has no mean.
constexpr double kWidestMarginDb = 300;

dsp::FrequencyRange SubRange(const Ranges& scope, int index) {
  const auto edge_hz = [&](int edge) {
    if (edge == kSubRanges) return scope.back().stop_hz;
    const double ratio = scope.back().stop_hz / scope.front().start_hz;
    return scope.front().start_hz * std::pow(ratio, static_cast<double>(edge) / kSubRanges);
  };
  return {edge_hz(index), edge_hz(index + 1)};
}

// NaN if nothing was judged in the range.
double WorstMarginDb(const std::vector<Margin>& margins, dsp::FrequencyRange range) {
  double worst_db = NAN;
  for (const Margin& margin : margins) {
    if (range.Contains(margin.frequency_hz)) worst_db = std::fmin(worst_db, margin.margin_db());
  }
  return worst_db;
}

ProductionRow RowOf(dsp::FrequencyRange range, dsp::Detector line, std::vector<double> margins_db) {
  for (double& margin_db : margins_db) margin_db = std::min(margin_db, kWidestMarginDb);
  const auto count = static_cast<double>(margins_db.size());
  const double mean_db = std::reduce(margins_db.begin(), margins_db.end()) / count;
  double squares = 0;
  for (const double margin_db : margins_db) squares += std::pow(margin_db - mean_db, 2);
  return {range, line, mean_db, std::sqrt(squares / (count - 1)),
          kFactors[margins_db.size() - kFewestUnits]};
}

void AppendRows(absl::Span<const Part> units, const Limit& limit, dsp::Detector line,
                const Ranges& scope, std::vector<ProductionRow>& rows) {
  std::vector<UnitReadings> readings;
  for (const Part& unit : units) {
    const dsp::Spectrum lifted =
        IgnoreIsolated(unit.spectrum, unit.evidence.ExcusedUnder(limit)).spectrum;
    readings.push_back(ReadUnit(WithStepsOnTops(lifted, unit.spectrum, limit), limit, line));
  }
  std::vector<ProductionRow> by_emission;
  for (const MatchedEmission& emission : MatchEmissions(readings, scope)) {
    by_emission.push_back(RowOf(emission.range, line, emission.margins_db));
    for (size_t unit = 0; unit < units.size(); ++unit) {
      const double hz = emission.frequencies_hz[unit];
      const dsp::Spectrum& spectrum = units[unit].spectrum;
      const double reach_hz = kSkirtInBandwidths * spectrum.BandwidthHz(spectrum.NearestBin(hz));
      // It may lie in one sub-range in one unit, and in the next in another.
      std::erase_if(readings[unit].margins, [&](const Margin& margin) {
        return std::abs(margin.frequency_hz - hz) < reach_hz;
      });
    }
  }
  std::ranges::stable_sort(by_emission, {}, &ProductionRow::margin_db);
  by_emission.resize(std::min(by_emission.size(), kReportedEmissions));
  rows.insert(rows.end(), by_emission.begin(), by_emission.end());

  for (int index = 0; index < kSubRanges; ++index) {
    std::vector<double> worst_db;
    worst_db.reserve(readings.size());
    for (const UnitReadings& unit : readings)
      worst_db.push_back(WorstMarginDb(unit.margins, SubRange(scope, index)));
    const ProductionRow row = RowOf(SubRange(scope, index), line, worst_db);
    if (!std::isnan(row.mean_margin_db)) rows.push_back(row);
  }
}

// A stand-in bounds one unit's level, but tells nothing of the spread.
std::optional<dsp::Detector> MissingDetector(const Part& unit, const Limit& limit) {
  for (const dsp::Detector line : limit.Lines()) {
    for (const Margin& margin : MarginsAlong(unit.spectrum, limit, line, true)) {
      if (margin.detector != JudgingDetector(line)) return JudgingDetector(line);
    }
  }
  return std::nullopt;
}

Finding FindingOf(const ProductionRow& row, double guard_band_db) {
  const std::string start = FormatFrequency(row.range.start_hz, 4);
  const std::string stop = FormatFrequency(row.range.stop_hz, 4);
  const auto units = kFewestUnits + (std::ranges::find(kFactors, row.k) - kFactors.begin());
  return {row.margin_db() < 0                ? &found::kProductionOver
          : row.margin_db() >= guard_band_db ? &found::kProductionUnder
                                             : &found::kProductionInsideGuardBand,
          {static_cast<double>(units), row.k, std::abs(row.margin_db()), row.mean_margin_db,
           row.deviation_db},
          {dsp::LongName(row.line),
           start == stop ? "at " + start : absl::StrCat("between ", start, " and ", stop)}};
}

// A unit's own excess or margin decides nothing. But a reading that is too low widens the spread,
// so its doubts bar a failure as well as a pass.
absl::StatusOr<Part> WeighUnit(const Unit& unit, const Limit& asked, Findings& findings) {
  Part whole = unit.observations.front();
  if (unit.observations.size() > 1) {
    EMISCAN_ASSIGN_OR_RETURN(Maximum maximum, MaximumOver(unit.observations));
    whole = {whole.label, std::move(maximum.spectrum), {}};
  }
  Findings own = FindMissingCoverage(whole.spectrum, asked);
  if (const std::optional<dsp::Detector> missing = MissingDetector(whole, asked))
    own.insert(own.begin(), {&found::kUnitLacksDetector, {}, {dsp::LongName(*missing)}});
  for (Finding& finding : own) findings.emplace_back(std::move(finding)).origin = whole.label;
  if (HasEffect(unit.findings, Effect::kExcess))
    findings.push_back({&found::kUnitOver, {}, {whole.label}});
  for (Finding finding : unit.findings) {
    // The statistics know only the limit's lines, so any other rule holds for each unit.
    if (finding.kind == &found::kOver || finding.effect() == Effect::kProof)
      finding.kind = &found::kMarginOfUnit;
    findings.push_back(std::move(finding));
  }
  return whole;
}

}  // namespace

absl::StatusOr<std::vector<ProductionRow>> WeighProduction(
    const std::map<size_t, Unit>& units, const std::optional<std::vector<ProductionRow>>& recorded,
    const Limit& limit, const JudgeOptions& options, Findings& findings) {
  if (!recorded &&
      (units.size() < kFewestUnits || units.size() >= kFewestUnits + kFactors.size())) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the 80 %/80 % rule needs one measurement from each of 3 to 12 units, not ", units.size()));
  }
  if (!recorded && units.size() < kUsualUnits) findings.push_back({&found::kFewUnits});
  const Limit asked = AskedOf(limit, options);
  std::vector<Part> wholes;
  for (const auto& [part, unit] : units) {
    EMISCAN_ASSIGN_OR_RETURN(wholes.emplace_back(), WeighUnit(unit, asked, findings));
  }
  std::vector<ProductionRow> rows;
  if (HasEffect(findings, Effect::kDoubt)) return rows;
  if (recorded) {
    rows = *recorded;
  } else {
    for (const dsp::Detector line : limit.Lines())
      AppendRows(wholes, limit, line, asked.Coverage(), rows);
  }
  const auto worst = std::ranges::min_element(rows, {}, &ProductionRow::margin_db);
  findings.push_back(worst == rows.end() ? Finding{&found::kUnitsNotKept}
                                         : FindingOf(*worst, options.guard_band_db));
  return rows;
}

absl::StatusOr<Production> JudgeProduction(absl::Span<const Part> units, const Limit& limit,
                                           const JudgeOptions& options) {
  ObservationSet set = {.observations = {units.begin(), units.end()}, .is_production = true};
  for (size_t part = 0; part < units.size(); ++part) set.observations[part].part = part;
  EMISCAN_ASSIGN_OR_RETURN(Ruling ruling, JudgeObservations(set, &limit, options));
  return Production{std::move(ruling.judgement), std::move(ruling.maximum),
                    std::move(ruling.production)};
}

}  // namespace emiscan::compliance
