#include "compliance/judge/examination.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "compliance/evidence/ignored_excesses.h"
#include "compliance/evidence/sweeps.h"
#include "compliance/findings/kinds.h"
#include "compliance/judge/ambient_mask.h"
#include "compliance/judge/coverage.h"
#include "compliance/judge/evidence_rules.h"
#include "compliance/judge/exempt_skirts.h"
#include "compliance/judge/record_rules.h"
#include "compliance/judge/settlement.h"
#include "compliance/judge/sound_carrier.h"
#include "compliance/readings/peak_interpolation.h"
#include "compliance/readings/regrid.h"
#include "compliance/readings/settling.h"

namespace emiscan::compliance {
namespace {

using enum Standing;

struct Trust {
  /// Whether the record was long enough for the mean of the envelope to prove an excess.
  bool is_settled = true;
  /// Where a reading may be too high.
  Ranges doubtful;
  /// Where the meters had not settled.
  Ranges unsettled;
  /// Some readings are another instrument's, to which no setting adds a detector.
  bool has_sweeps = false;
};

Trust TrustOf(absl::Span<const dsp::Caveat> caveats, const Evidence& evidence,
              const Ranges& scope) {
  Trust trust = {IsSettled(caveats), {}, UnsettledRanges(caveats)};
  for (const dsp::Caveat& caveat : caveats) {
    if (caveat.kind == dsp::CaveatKind::kOverload || caveat.kind == dsp::CaveatKind::kAmbient)
      trust.doubtful.push_back(caveat.range.value_or(dsp::FrequencyRange{0, HUGE_VAL}));
  }
  for (const ObservedRange& watch : evidence.watches) {
    if (!Concerns(watch.range, scope)) continue;
    trust.is_settled &= IsLongEnough(watch);
    trust.has_sweeps |= watch.kind == ObservedRange::Kind::kSwept;
    // An assumption of ours must not decide a verdict, and nor must a converter's stuck value.
    if (watch.kind == ObservedRange::Kind::kAssumedPeriodic || MayReadHigh(watch) ||
        watch.input.life == InputEvidence::Life::kStuck) {
      trust.doubtful.push_back(watch.range);
    }
  }
  return trust;
}

bool IsWithin(const Ranges& ranges, double frequency_hz) {
  return Concerns({frequency_hz, frequency_hz}, ranges);
}

double LeewayDb(const Rules& rules, const Margin& margin) {
  double most_db = 0;
  for (const Segment& leeway : rules.leeways) {
    if (leeway.detector == margin.line && leeway.Reach().Contains(margin.frequency_hz))
      most_db = std::max(most_db, leeway.LevelAt(margin.frequency_hz));
  }
  return most_db;
}

class Examiner {
 public:
  Examiner(const Observation& observation, absl::Span<const Observation* const> ambients,
           const Limit& limit, const JudgeOptions& options)
      : observation_(observation),
        ambients_(ambients),
        measured_(observation.spectrum),
        limit_(limit),
        options_(options) {}

  Examination Run(absl::Span<const Observation* const> finals) {
    const Limit asked = AskedOf(limit_, options_);
    std::vector<dsp::Caveat> caveats = CaveatsWithin(observation_.caveats, asked.Coverage());
    // What finals do not cover they do not settle, which is all the harm that it does.
    if (is_finals()) {
      std::erase_if(caveats,
                    [](const auto& one) { return one.kind == dsp::CaveatKind::kNotCovered; });
    }
    Findings of_caveats = FindingsOf(caveats);
    if (measured_.unit == dsp::LevelUnit::kDbfs) {
      if (!HasKind(of_caveats, found::kUncalibrated)) {
        of_caveats.push_back({&found::kUncalibrated,
                              {},
                              {"the readings are uncalibrated (dBFS), so no limit can judge them; "
                               "give ‹full-scale›"}});
      }
      return {std::move(of_caveats)};
    }

    const IgnoredExcesses ignored = IgnoreIsolated(
        measured_,
        options_.isolated.empty() ? observation_.evidence.ExcusedUnder(limit_) : options_.isolated,
        asked.Span());
    if (ignored.highest != nullptr) ReportIgnored(*ignored.highest, limit_, of_caveats);
    visible_ = WithoutExemptSkirts(measured_, asked, of_caveats);
    settlement_ = SettleByFinals(observation_, finals, visible_);
    trust_ = TrustOf(caveats, settlement_.evidence, asked.Coverage());

    made_.stepped = ToCompare(ignored.spectrum);
    for (const dsp::Detector line : asked.Lines()) CompareWith(line, ignored);
    Ranges of_ambient;
    ReportWorst(mask_.OfProduct(made_.lines, of_ambient));
    if (!is_finals()) WeighSoundCarrier(ignored.spectrum, limit_, trust_.doubtful, made_.findings);
    const bool is_under =
        !HasEffect(made_.findings, Effect::kExcess) && !HasEffect(made_.findings, Effect::kDoubt);
    if (Ranges masked = mask_.masked(); !masked.empty()) {
      made_.findings.push_back(
          {&found::kMaskedByAmbient, {limit_.rules.ambient_margin_db}, {}, std::move(masked)});
    }
    // The rest is weighed as a pass would be, since the reasons say whether it is one.
    if (!of_ambient.empty()) visible_ = WithinRanges(visible_, Subtract({0, HUGE_VAL}, of_ambient));
    for (const Findings* more : {&of_records_, &of_caveats, &settlement_.findings})
      made_.findings.insert(made_.findings.end(), more->begin(), more->end());
    WeighEvidence(settlement_.evidence, settlement_.Fill(ignored.spectrum), visible_, is_under,
                  made_.findings);
    return std::move(made_);
  }

 private:
  bool is_finals() const { return observation_.role == Role::kFinals; }

  bool WasRead(dsp::Detector detector, double frequency_hz) const {
    return !std::isnan(ReadingDb(measured_, detector, measured_.NearestBin(frequency_hz)));
  }

  bool IsBound(const Margin& margin) const {
    return settlement_.bounds.size() > 0 && !std::isnan(margin.level_db) &&
           !WasRead(margin.detector, margin.frequency_hz);
  }

  dsp::Spectrum ToCompare(const dsp::Spectrum& interpolated) const {
    return WithoutUnsettledMeters(
        WithStepsOnTops(settlement_.Fill(interpolated), measured_, visible_), trust_.unsettled,
        &visible_);
  }

  void CompareWith(dsp::Detector line, const IgnoredExcesses& ignored) {
    std::optional<dsp::Spectrum> own;
    if (ignored.highest != nullptr) {
      // An excess that is isolated over one line may not be over a lower one, for which its
      // detector may have to stand in.
      dsp::Spectrum spectrum = WithPeaksInterpolated(measured_);
      spectrum.trace_db(JudgingDetector(line)) = ignored.spectrum.trace_db(JudgingDetector(line));
      own = ToCompare(spectrum);
    }
    std::vector<Margin>& margins = made_.lines.emplace_back(
        MarginsAlong(own ? *own : made_.stepped, visible_, line, trust_.is_settled));
    for (Margin& margin : margins) {
      if (margin.standing == kOver && IsBound(margin)) margin.standing = kUnsettled;
      if (margin.standing == kOver && IsWithin(trust_.doubtful, margin.frequency_hz))
        margin.standing = kInDoubt;
      if (margin.standing == kOver && trust_.has_sweeps &&
          MayLieOutside(settlement_.evidence, limit_.Coverage(), margin.frequency_hz))
        margin.standing = kInDoubt;
      // Finals need not bear on every line; their pre-scan must.
      if (is_finals() && std::isnan(margin.level_db)) margin.standing = kNotJudged;
    }
    if (options_.ambient != nullptr) {
      const dsp::Spectrum ambient = Regrid(WithPeaksInterpolated(*options_.ambient), made_.stepped);
      mask_.AddLine(MarginsAlong(ambient, visible_, line, true), limit_.rules.ambient_margin_db,
                    margins);
    }
    DoubtByTable(own ? *own : made_.stepped, line, margins);
    DoubtByRecords(settlement_.evidence, ambients_, limit_, margins, of_records_);
  }

  /// An excess stands only if it is one however the standard is read.
  void DoubtByTable(const dsp::Spectrum& spectrum, dsp::Detector line,
                    std::vector<Margin>& margins) {
    const Rules& rules = limit_.rules;
    const bool may_be_average = rules.is_detector_unknown && line == dsp::Detector::kPeak;
    if (!may_be_average && rules.leeways.empty()) return;
    std::optional<Finding> doubt;
    bool is_over = false;
    for (size_t bin = 0; bin < margins.size(); ++bin) {
      Margin& margin = margins[bin];
      if (margin.standing != kOver) continue;
      const double highest_db = margin.limit_db + LeewayDb(rules, margin);
      if (margin.level_db <= highest_db) {
        doubt = Finding{&found::kBetweenCandidates, {}, {dsp::LongName(line)}};
        margin.standing = kInDoubt;
      } else if (may_be_average && !(AverageDb(spectrum, bin) > highest_db)) {
        doubt = Finding{&found::kDetectorUnknown};
        margin.standing = kInDoubt;
      }
      is_over |= margin.standing == kOver;
    }
    if (doubt && !is_over) of_records_.push_back(*doubt);
  }

  /// A meter that has not settled reads low, so it still proves an excess.
  float AverageDb(const dsp::Spectrum& spectrum, size_t bin) const {
    const size_t nearest = measured_.NearestBin(spectrum.frequency_hz[bin]);
    return std::fmax(std::fmax(ReadingDb(spectrum, dsp::Detector::kCisprAverage, bin),
                               ReadingDb(measured_, dsp::Detector::kCisprAverage, nearest)),
                     trust_.is_settled ? ReadingDb(spectrum, dsp::Detector::kAverage, bin) : NAN);
  }

  const FindingKind& KindOf(const Margin& margin) const {
    if (margin.standing == kUnder) return found::kUnder;
    if (margin.standing == kOver) return found::kOver;
    if (margin.standing == kInDoubt) return found::kExcessInDoubt;
    const dsp::Detector own = JudgingDetector(margin.line);
    if (margin.detector == own && IsBound(margin)) return found::kFinalsFellShort;
    if (measured_.Has(own) && IsWithin(trust_.unsettled, margin.frequency_hz))
      return found::kNeedsSettledMeter;
    return trust_.has_sweeps ? found::kNeedsOtherTrace : found::kNeedsDetector;
  }

  void NoteIfEstimated(const Margin& margin) {
    constexpr float kShownDb = 0.1F;
    const float read_db =
        ReadingDb(measured_, margin.detector, measured_.NearestBin(margin.frequency_hz));
    if (margin.level_db > read_db + kShownDb)
      made_.findings.push_back(
          {&found::kTopEstimated, {margin.frequency_hz, read_db}, {}, {}, {}, limit_.unit});
  }

  void ReportWorst(const std::vector<std::vector<Margin>>& lines) {
    std::vector<Margin> worst;
    for (const std::vector<Margin>& margins : lines) {
      std::map<Standing, Margin> by_standing;
      for (const Margin& margin : margins) {
        if (margin.standing == kNotJudged) continue;
        Margin& held = by_standing.try_emplace(margin.standing, margin).first->second;
        if (margin.IsWorseThan(held)) held = margin;
      }
      for (const auto& [standing, margin] : by_standing) worst.push_back(margin);
    }
    std::ranges::stable_sort(worst, &Margin::IsWorseThan);
    for (const Margin& margin : worst)
      made_.findings.push_back({.kind = &KindOf(margin), .margin = margin, .unit = limit_.unit});
    if (trust_.has_sweeps && !worst.empty()) NoteIfEstimated(worst.front());
  }

  const Observation& observation_;
  absl::Span<const Observation* const> ambients_;
  const dsp::Spectrum& measured_;
  const Limit& limit_;
  const JudgeOptions& options_;
  /// What is asked, less the skirts of exempt carriers.
  Limit visible_;
  Settlement settlement_;
  Trust trust_;
  AmbientMask mask_;
  Findings of_records_;
  Examination made_;
};

}  // namespace

Limit AskedOf(const Limit& limit, const JudgeOptions& options) {
  Limit asked =
      WithinRanges(limit, {{options.start_hz.value_or(0), options.stop_hz.value_or(HUGE_VAL)}});
  return options.windows.empty() ? asked : WithinRanges(std::move(asked), options.windows);
}

Findings FindingsOf(absl::Span<const dsp::Caveat> caveats) {
  // By CaveatKind. Notes are shown as caveats, and the evidence tells of repetition.
  constexpr std::array<const FindingKind*, 10> kKinds = {nullptr,
                                                         nullptr,
                                                         &found::kUncalibrated,
                                                         &found::kTooShort,
                                                         &found::kGap,
                                                         &found::kNotCovered,
                                                         &found::kInterrupted,
                                                         &found::kOverload,
                                                         &found::kAmbientTooHigh,
                                                         &found::kAssumption};
  Findings findings;
  for (const dsp::Caveat& caveat : caveats) {
    if (const FindingKind* kind = kKinds.at(static_cast<size_t>(caveat.kind)))
      findings.push_back(
          {kind, {}, {caveat.message}, caveat.range ? Ranges{*caveat.range} : Ranges()});
  }
  return findings;
}

std::vector<dsp::Caveat> CaveatsWithin(std::vector<dsp::Caveat> caveats, const Ranges& scope) {
  std::erase_if(caveats,
                [&](const dsp::Caveat& one) { return one.range && !Concerns(*one.range, scope); });
  return caveats;
}

Examination Examine(const Observation& observation, absl::Span<const Observation* const> finals,
                    absl::Span<const Observation* const> ambients, const Limit& limit,
                    const JudgeOptions& options) {
  return Examiner(observation, ambients, limit, options).Run(finals);
}

}  // namespace emiscan::compliance
