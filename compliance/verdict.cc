#include "compliance/verdict.h"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "base/measured_frequency.h"
#include "base/quantity.h"
#include "base/status.h"
#include "compliance/coverage.h"
#include "compliance/regrid.h"

namespace emiscan::compliance {
namespace {

using Lines = std::vector<std::vector<Margin>>;

constexpr double kWidestGuardBandDb = 40;
constexpr float kAmbientClearanceDb = 6;

dsp::FrequencyRange WindowOf(const JudgeOptions& options) {
  return {options.start_hz.value_or(0), options.stop_hz.value_or(HUGE_VAL)};
}

// A span may be a single frequency, and so may what it shares with a segment.
Limit WithinWindow(Limit limit, dsp::FrequencyRange window) {
  std::vector<Segment> inside;
  for (const Segment& segment : limit.segments) {
    const dsp::FrequencyRange part = {std::max(segment.range.start_hz, window.start_hz),
                                      std::min(segment.range.stop_hz, window.stop_hz)};
    if (part.start_hz <= part.stop_hz) inside.push_back(segment.Part(part));
  }
  limit.segments = std::move(inside);
  return limit;
}

// Replaces each isolated excess by what the bin read otherwise.
dsp::Spectrum WithoutIsolated(dsp::Spectrum spectrum, absl::Span<const IsolatedExcess> isolated,
                              const Ranges& scope, std::vector<std::string>& notes) {
  constexpr float kRoundingDb = 0.01;
  const IsolatedExcess* highest = nullptr;
  float highest_db = -HUGE_VALF;
  for (const IsolatedExcess& excess : isolated) {
    const BinRange bins = BinsIn(spectrum.frequency_hz, {excess.frequency_hz, excess.frequency_hz});
    std::vector<float>& trace_db = spectrum.trace_db(JudgingDetector(excess.line));
    if (bins.first == bins.end || trace_db.empty()) continue;
    if (trace_db[bins.first] > excess.highest_db + kRoundingDb) continue;
    const bool in_scope = scope.front().start_hz <= excess.frequency_hz &&
                          excess.frequency_hz <= scope.back().stop_hz;
    if (in_scope && trace_db[bins.first] > highest_db) {
      highest = &excess;
      highest_db = trace_db[bins.first];
    }
    trace_db[bins.first] = excess.remaining_db;
  }
  if (highest != nullptr) {
    notes.push_back(absl::StrFormat(
        "isolated excesses were ignored (CISPR 32 C.2.2.1), though the traces show them; the "
        "highest is %s %.1f %s at %s, which was over %d time%s, first after %.1f s",
        dsp::LongName(JudgingDetector(highest->line)), highest_db, dsp::UnitName(spectrum.unit),
        FormatMeasuredFrequency(highest->frequency_hz), highest->count,
        highest->count == 1 ? "" : "s", highest->first_s));
  }
  return spectrum;
}

// An excess that is isolated over one line may not be over a lower one, for which its detector may
// have to stand in.
dsp::Spectrum SpectrumForLine(const dsp::Spectrum& measured, const dsp::Spectrum& without_isolated,
                              dsp::Detector line) {
  dsp::Spectrum spectrum = measured;
  spectrum.trace_db(JudgingDetector(line)) = without_isolated.trace_db(JudgingDetector(line));
  return spectrum;
}

void DoubtByCaveats(absl::Span<const dsp::Caveat> caveats, std::vector<Margin>& margins) {
  for (const dsp::Caveat& caveat : caveats) {
    if (caveat.kind != dsp::CaveatKind::kOverload && caveat.kind != dsp::CaveatKind::kAmbient) {
      continue;
    }
    for (Margin& margin : margins) {
      const bool concerned = !caveat.range || caveat.range->Contains(margin.frequency_hz);
      if (margin.standing == Standing::kOver && concerned) margin.standing = Standing::kInDoubt;
    }
  }
}

// Adds the frequencies of the excesses that the ambient may have caused to `masked`.
void DoubtByAmbient(const std::vector<Margin>& ambient, std::vector<Margin>& margins,
                    Ranges& masked) {
  bool in_run = false;
  for (size_t bin = 0; bin < margins.size(); ++bin) {
    Margin& margin = margins[bin];
    const bool doubted =
        margin.standing == Standing::kOver && ambient[bin].margin_db() < kAmbientClearanceDb;
    if (doubted) {
      margin.standing = Standing::kInDoubt;
      if (!in_run) masked.push_back({margin.frequency_hz, 0});
      masked.back().stop_hz = margin.frequency_hz;
    }
    in_run = doubted;
  }
}

std::optional<Margin> WorstWith(const std::vector<Margin>& margins, Standing standing) {
  std::optional<Margin> worst;
  for (const Margin& margin : margins) {
    if (margin.standing == standing && (!worst || margin.IsWorseThan(*worst))) worst = margin;
  }
  return worst;
}

// The worst bin of each standing of each line, worst first.
std::vector<Margin> WorstOfEachStanding(const Lines& lines) {
  using enum Standing;
  std::vector<Margin> found;
  for (const std::vector<Margin>& margins : lines) {
    for (const Standing standing : {kOver, kInDoubt, kUnsettled, kUnder}) {
      if (const std::optional<Margin> worst = WorstWith(margins, standing)) found.push_back(*worst);
    }
  }
  std::ranges::stable_sort(found, &Margin::IsWorseThan);
  return found;
}

std::string ExplainUnsettled(const Margin& margin, dsp::LevelUnit unit) {
  return absl::StrFormat(
      "%s; add %s to --detectors to settle it",
      std::isnan(margin.level_db)
          ? absl::StrFormat("no reading at %s can prove the %s limit",
                            FormatFrequency(margin.frequency_hz), dsp::LongName(margin.line))
          : DescribeMargin(margin, unit) + ", which alone is no failure",
      dsp::ShortName(JudgingDetector(margin.line)));
}

void NoteFewEmissions(const Limit& limit, size_t listed, Judgement& judgement) {
  if (listed < kReportedEmissions) return;
  std::vector<std::string> counts;
  for (const dsp::Detector line : limit.Lines()) {
    size_t near = 0;
    for (const Emission& emission : judgement.list.emissions) {
      near +=
          static_cast<size_t>(std::ranges::count_if(emission.margins, [&](const Margin& margin) {
            return margin.line == line && margin.margin_db() < kReportedWithinDb;
          }));
    }
    if (near < kReportedEmissions) counts.push_back(absl::StrCat(dsp::LongName(line), " ", near));
  }
  if (counts.empty()) return;
  judgement.notes.push_back(absl::StrCat("fewer than six emissions are within 10 dB of the limit (",
                                         absl::StrJoin(counts, ", "), ")"));
}

// Fills in the worst margin and the emissions. Returns the reasons of the excesses, and puts
// those of the bins that are neither under nor over in `doubts`.
std::vector<std::string> Compare(const dsp::Spectrum& measured,
                                 absl::Span<const dsp::Caveat> caveats, const Limit& limit,
                                 const JudgeOptions& options, Judgement& judgement,
                                 std::vector<std::string>& doubts) {
  const dsp::Spectrum spectrum =
      WithoutIsolated(measured, options.isolated, judgement.scope, judgement.notes);
  const dsp::Spectrum stepped = WithBinsAtSteps(spectrum, limit);
  Lines lines;
  Ranges masked;
  for (const dsp::Detector line : limit.Lines()) {
    std::optional<dsp::Spectrum> own;
    if (!options.isolated.empty())
      own = WithBinsAtSteps(SpectrumForLine(measured, spectrum, line), limit);
    lines.push_back(MarginsAlong(own ? *own : stepped, limit, line, IsSettled(caveats)));
    DoubtByCaveats(caveats, lines.back());
    if (options.ambient == nullptr) continue;
    DoubtByAmbient(MarginsAlong(Regrid(*options.ambient, stepped), limit, line, true), lines.back(),
                   masked);
  }
  judgement.list = ListEmissions(spectrum, stepped, lines, options.emission_count);

  std::vector<std::string> excesses;
  for (const Margin& margin : WorstOfEachStanding(lines)) {
    if (!judgement.worst && !std::isnan(margin.level_db)) judgement.worst = margin;
    if (margin.standing == Standing::kOver) {
      excesses.push_back(DescribeMargin(margin, limit.unit));
    } else if (margin.standing == Standing::kInDoubt) {
      doubts.push_back(DescribeMargin(margin, limit.unit) + ", but that reading is in doubt");
    } else if (margin.standing == Standing::kUnsettled) {
      doubts.push_back(ExplainUnsettled(margin, limit.unit));
    }
  }
  if (!masked.empty()) {
    doubts.push_back(absl::StrCat("the ambient is less than 6 dB under the limit at ",
                                  FormatRanges(Unite(std::move(masked))),
                                  "; screen or filter it, and measure there again"));
  }
  if (judgement.worst) NoteFewEmissions(limit, options.emission_count, judgement);
  return excesses;
}

void ExplainCaveats(dsp::LevelUnit unit, absl::Span<const dsp::Caveat> caveats,
                    std::vector<std::string>& reasons) {
  bool told_uncalibrated = false;
  for (const dsp::Caveat& caveat : caveats) {
    const bool uncalibrated = caveat.kind == dsp::CaveatKind::kUncalibrated;
    if (uncalibrated || caveat.spoils_measurement()) reasons.push_back(caveat.message);
    told_uncalibrated |= uncalibrated;
  }
  if (unit == dsp::LevelUnit::kDbfs && !told_uncalibrated) {
    reasons.emplace_back(
        "the readings are uncalibrated (dBFS), so no limit can judge them; give --full-scale");
  }
}

const char* TransducerFor(dsp::LevelUnit unit) {
  switch (unit) {
    case dsp::LevelUnit::kDbuvPerMetre:
      return "give the antenna factor (dB/m) with --transducer";
    case dsp::LevelUnit::kDbua:
      return "give the current probe's transfer impedance (dBohm) or factor (dBS) with "
             "--transducer";
    case dsp::LevelUnit::kDbuaPerMetre:
      return "give the loop antenna's factor (dBS/m) with --transducer";
    case dsp::LevelUnit::kDbpw:
      return "give the absorbing clamp's factor (dBpW/uV) with --transducer";
    default:
      return "leave out the antenna, probe or clamp factor";
  }
}

}  // namespace

const char* VerdictName(Verdict verdict) {
  constexpr std::array kNames = {"PASS", "FAIL", "INCONCLUSIVE"};
  return kNames[static_cast<size_t>(verdict)];
}

std::string DescribeMargin(const Margin& margin, dsp::LevelUnit unit) {
  const float distance_db = std::abs(margin.margin_db());
  const bool own = margin.detector == JudgingDetector(margin.line);
  return absl::StrFormat("%s %.1f %s at %s is %.*f dB %s the %slimit of %.1f %s",
                         dsp::LongName(margin.detector), margin.level_db, dsp::UnitName(unit),
                         FormatMeasuredFrequency(margin.frequency_hz), distance_db < 0.1 ? 2 : 1,
                         distance_db, margin.margin_db() < 0 ? "over" : "under",
                         own ? "" : absl::StrCat(dsp::LongName(margin.line), " "), margin.limit_db,
                         dsp::UnitName(unit));
}

absl::Status CheckJudgeable(dsp::LevelUnit unit, const Limit& limit, const JudgeOptions& options) {
  if (unit != dsp::LevelUnit::kDbfs && unit != limit.unit) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the readings are in %s but the limit %s is in %s; %s, or choose another limit",
        dsp::UnitName(unit), limit.id, dsp::UnitName(limit.unit), TransducerFor(limit.unit)));
  }
  if (!(options.guard_band_db >= 0 && options.guard_band_db <= kWidestGuardBandDb)) {
    return absl::InvalidArgumentError(
        absl::StrCat("the guard band must be from 0 to ", kWidestGuardBandDb, " dB"));
  }
  const dsp::FrequencyRange window = WindowOf(options);
  const Ranges scope = WithinWindow(limit, window).Coverage();
  if (scope.empty() || (window.start_hz < window.stop_hz && Intersect(scope, window).empty())) {
    return absl::InvalidArgumentError(
        absl::StrCat("the limit ", limit.id, " applies to ", FormatRanges(limit.Coverage()),
                     ", which is outside the span; change --start and --stop, or the limit"));
  }
  return absl::OkStatus();
}

absl::StatusOr<Judgement> Judge(const dsp::Spectrum& spectrum,
                                absl::Span<const dsp::Caveat> caveats, const Limit& limit,
                                const JudgeOptions& options) {
  EMISCAN_RETURN_IF_ERROR(CheckJudgeable(spectrum.unit, limit, options));
  const Limit asked = WithinWindow(limit, WindowOf(options));
  Judgement judgement;
  judgement.scope = asked.Coverage();
  judgement.partial = judgement.scope != limit.Coverage();
  if (judgement.partial) {
    judgement.notes.push_back(absl::StrCat("the verdict covers only ",
                                           FormatRanges(judgement.scope), "; the limit runs from ",
                                           FormatRanges({limit.Span()})));
  }
  std::vector<std::string> doubts;
  if (spectrum.unit != dsp::LevelUnit::kDbfs) {
    judgement.reasons = Compare(spectrum, caveats, asked, options, judgement, doubts);
  }
  if (!judgement.worst) judgement.list = ListEmissions(spectrum, options.emission_count);
  if (options.ambient != nullptr) {
    EMISCAN_RETURN_IF_ERROR(MarkAmbient(spectrum, *options.ambient, judgement.list));
    for (const std::string& gap : ExplainMissingCoverage(*options.ambient, asked)) {
      judgement.notes.push_back("in the ambient run, " + gap);
    }
  }
  ExplainCaveats(spectrum.unit, caveats, doubts);
  std::ranges::move(ExplainMissingCoverage(spectrum, asked), std::back_inserter(doubts));
  if (doubts.empty() && !judgement.worst)
    doubts.emplace_back("no reading lies where the limit applies");
  judgement.complete = doubts.empty();

  if (!judgement.reasons.empty()) {
    judgement.verdict = Verdict::kFail;
  } else if (judgement.complete && judgement.worst) {
    const bool clear = judgement.worst->margin_db() >= options.guard_band_db;
    const std::string closest = DescribeMargin(*judgement.worst, limit.unit);
    if (clear) judgement.verdict = Verdict::kPass;
    judgement.reasons.push_back(clear
                                    ? "at the closest, " + closest
                                    : absl::StrCat(closest, ", which is inside the guard band of ",
                                                   options.guard_band_db, " dB"));
  }
  std::ranges::move(doubts, std::back_inserter(judgement.reasons));
  return judgement;
}

}  // namespace emiscan::compliance
