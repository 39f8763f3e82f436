#include "compliance/verdict.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/quantity.h"
#include "base/status.h"

namespace emiscan::compliance {
namespace {

using Lines = std::vector<std::vector<Margin>>;

constexpr double kWidestGuardBandDb = 40;
constexpr size_t kMostEmissions = 1000;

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

// The stretches that were measured with one band's bandwidth. Each reaches half a step beyond its
// bins, and up to the band's end where the next bin would have been the next band's.
Ranges MeasuredWith(const dsp::Spectrum& spectrum, dsp::Band band) {
  const double step_hz = BandwidthHz(band) / 4 * 1.001;
  Ranges ranges;
  for (size_t bin = 0; bin < spectrum.size(); ++bin) {
    if (BandwidthHz(spectrum.band[bin]) != BandwidthHz(band)) continue;
    const double frequency_hz = spectrum.frequency_hz[bin];
    const double end_hz = dsp::ParametersOf(spectrum.band[bin]).stop_hz;
    if (!ContinuesAt(spectrum, bin)) ranges.push_back({frequency_hz - step_hz / 2, 0});
    ranges.back().stop_hz =
        std::max(frequency_hz + step_hz / 2, end_hz - frequency_hz <= step_hz ? end_hz : 0);
  }
  return Unite(std::move(ranges));
}

void ExplainCoverage(const dsp::Spectrum& spectrum, const Limit& limit,
                     std::vector<std::string>& reasons) {
  const Ranges any_bandwidth = spectrum.Coverage();
  Ranges unmeasured;
  for (const dsp::Band band : dsp::kAllBands) {
    if (std::ranges::count(limit.segments, band, &Segment::band) == 0) continue;
    const Ranges measured = MeasuredWith(spectrum, band);
    Ranges other_bandwidth;
    for (const Segment& segment : limit.segments) {
      if (segment.band != band) continue;
      for (const dsp::FrequencyRange& missing : Subtract(segment.range, measured)) {
        const Ranges wrong = Intersect(any_bandwidth, missing);
        other_bandwidth.insert(other_bandwidth.end(), wrong.begin(), wrong.end());
        const Ranges absent = Subtract(missing, any_bandwidth);
        unmeasured.insert(unmeasured.end(), absent.begin(), absent.end());
      }
    }
    if (other_bandwidth.empty()) continue;
    reasons.push_back(absl::StrFormat(
        "%s was not measured with the limit's bandwidth of %s; measure it with --band %c",
        FormatRanges(Unite(other_bandwidth)), FormatFrequency(BandwidthHz(band)),
        dsp::ParametersOf(band).letter));
  }
  if (unmeasured.empty()) return;
  // Name the ends of the measurement itself, not those of the half steps beyond it.
  for (dsp::FrequencyRange& range : unmeasured) {
    if (spectrum.size() == 0) break;
    for (double* end_hz : {&range.start_hz, &range.stop_hz}) {
      const size_t bin = spectrum.NearestBin(*end_hz);
      if (std::abs(spectrum.frequency_hz[bin] - *end_hz) < BandwidthHz(spectrum.band[bin]) / 7) {
        *end_hz = spectrum.frequency_hz[bin];
      }
    }
  }
  reasons.push_back(absl::StrCat(
      "the limit applies to ", FormatRanges(Unite(unmeasured)),
      ", which was not measured; measure it, or narrow the verdict with --start and --stop"));
}

// Whether an excess at this frequency may come from something other than the product.
bool IsInDoubt(absl::Span<const dsp::Caveat> caveats, double frequency_hz) {
  return std::ranges::any_of(caveats, [&](const dsp::Caveat& caveat) {
    return (caveat.kind == dsp::CaveatKind::kOverload ||
            caveat.kind == dsp::CaveatKind::kAmbient) &&
           (!caveat.range || caveat.range->Contains(frequency_hz));
  });
}

void HoldWorst(const Margin& margin, std::optional<Margin>& worst) {
  if (!worst || margin.IsWorseThan(*worst)) worst = margin;
}

struct Findings {
  std::optional<Margin> worst;
  /// The worst proven excess of each line that has one, worst first.
  std::vector<Margin> excesses;
  /// The worst bin of each line that its readings do not settle.
  std::vector<Margin> unsettled;
};

Findings Examine(const Lines& lines, absl::Span<const dsp::Caveat> caveats) {
  Findings findings;
  for (const std::vector<Margin>& margins : lines) {
    std::optional<Margin> excess;
    std::optional<Margin> unsettled;
    for (const Margin& margin : margins) {
      if (margin.standing == Standing::kUnsettled) HoldWorst(margin, unsettled);
      if (margin.standing == Standing::kOver && !IsInDoubt(caveats, margin.frequency_hz)) {
        HoldWorst(margin, excess);
      }
      if (!std::isnan(margin.level_db)) HoldWorst(margin, findings.worst);
    }
    if (excess) findings.excesses.push_back(*excess);
    if (unsettled) findings.unsettled.push_back(*unsettled);
  }
  std::ranges::sort(findings.excesses, &Margin::IsWorseThan);
  if (!findings.excesses.empty()) findings.worst = findings.excesses.front();
  return findings;
}

std::string ExplainUnsettled(const Margin& margin, dsp::LevelUnit unit) {
  const dsp::Detector needed = JudgingDetector(margin.line);
  return absl::StrFormat(
      "%s; measure %s (--detectors %s) to settle it",
      std::isnan(margin.level_db)
          ? absl::StrFormat("no reading at %s can prove the %s limit",
                            FormatFrequency(margin.frequency_hz), dsp::LongName(margin.line))
          : DescribeMargin(margin, unit) + ", which alone is no failure",
      dsp::LongName(needed), dsp::ShortName(needed));
}

void NoteFewEmissions(const Limit& limit, size_t listed, Judgement& judgement) {
  if (listed < kReportedEmissions) return;
  for (const dsp::Detector line : limit.Lines()) {
    size_t near = 0;
    for (const Emission& emission : judgement.list.emissions) {
      near +=
          static_cast<size_t>(std::ranges::count_if(emission.margins, [&](const Margin& margin) {
            return margin.line == line && margin.margin_db() < kReportedWithinDb;
          }));
    }
    if (near >= kReportedEmissions) continue;
    judgement.notes.push_back(
        absl::StrFormat("fewer than six emissions (%d) are within 10 dB of the %s limit", near,
                        dsp::LongName(line)));
  }
}

// Fills in what the readings themselves show. Returns whether they prove an excess.
bool Compare(const dsp::Spectrum& spectrum, absl::Span<const dsp::Caveat> caveats,
             const Limit& limit, const JudgeOptions& options, Judgement& judgement) {
  const bool settled =
      std::ranges::count(caveats, dsp::CaveatKind::kTooShort, &dsp::Caveat::kind) == 0;
  const dsp::Spectrum stepped = WithBinsAtSteps(spectrum, limit);
  Lines lines;
  for (const dsp::Detector line : limit.Lines()) {
    lines.push_back(MarginsAlong(stepped, limit, line, settled));
  }
  const Findings findings = Examine(lines, caveats);
  judgement.worst = findings.worst;
  judgement.list = ListEmissions(spectrum, stepped, lines, options.emission_count);
  for (const Margin& excess : findings.excesses) {
    judgement.reasons.push_back(DescribeMargin(excess, limit.unit));
  }
  for (const Margin& margin : findings.unsettled) {
    judgement.reasons.push_back(ExplainUnsettled(margin, limit.unit));
  }
  if (!findings.worst) return false;
  NoteFewEmissions(limit, options.emission_count, judgement);
  const Margin& worst = *findings.worst;
  if (findings.excesses.empty() && worst.standing == Standing::kOver) {
    judgement.reasons.push_back(DescribeMargin(worst, limit.unit) +
                                ", but that reading is in doubt");
  }
  if (worst.standing == Standing::kUnder && worst.margin_db() < options.guard_band_db) {
    judgement.reasons.push_back(absl::StrFormat("%s, which is inside the guard band of %g dB",
                                                DescribeMargin(worst, limit.unit),
                                                options.guard_band_db));
  }
  return !findings.excesses.empty();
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
                         FormatFrequency(margin.frequency_hz, 5), distance_db < 0.1 ? 2 : 1,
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
  if (options.emission_count > kMostEmissions) {
    return absl::InvalidArgumentError(absl::StrCat("list at most ", kMostEmissions, " emissions"));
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
  bool exceeded = false;
  if (spectrum.unit == dsp::LevelUnit::kDbfs) {
    judgement.list = ListEmissions(spectrum, options.emission_count);
  } else {
    exceeded = Compare(spectrum, caveats, asked, options, judgement);
  }
  ExplainCaveats(spectrum.unit, caveats, judgement.reasons);
  ExplainCoverage(spectrum, asked, judgement.reasons);
  if (exceeded) {
    judgement.verdict = Verdict::kFail;
  } else if (judgement.reasons.empty() && judgement.worst) {
    judgement.verdict = Verdict::kPass;
    judgement.reasons.push_back("no reading is over the limit; at the closest, " +
                                DescribeMargin(*judgement.worst, limit.unit));
  } else if (judgement.reasons.empty()) {
    judgement.reasons.emplace_back("no reading lies where the limit applies");
  }
  return judgement;
}

}  // namespace emiscan::compliance
