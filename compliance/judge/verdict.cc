#include "compliance/judge/verdict.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/status.h"
#include "compliance/findings/kinds.h"
#include "compliance/judge/examination.h"
#include "compliance/judge/judge.h"

namespace emiscan::compliance {
namespace {

constexpr double kWidestGuardBandDb = 40;

const char* TransducerFor(dsp::LevelUnit unit) {
  switch (unit) {
    case dsp::LevelUnit::kDbuvPerMetre:
      return "give the antenna factor (dB/m) with ‹transducer›";
    case dsp::LevelUnit::kDbua:
      return "give the current probe's transfer impedance (dBohm) or factor (dBS) with "
             "‹transducer›";
    case dsp::LevelUnit::kDbuaPerMetre:
      return "give the loop antenna's factor (dBS/m) with ‹transducer›";
    case dsp::LevelUnit::kDbpw:
      return "give the absorbing clamp's factor (dBpW/uV) with ‹transducer›";
    default:
      return "leave out the antenna, probe or clamp factor";
  }
}

// Some findings carry what a reading may come to, and not what it is.
bool IsOfReading(const Finding& finding) {
  return finding.margin && finding.unit != dsp::LevelUnit::kDbfs &&
         !std::isnan(finding.margin->level_db);
}

// Where the ambient alone bars a pass, says so. A rest that fails or is in doubt has its reasons.
void JudgeUnmasked(double guard_band_db, Findings& findings) {
  Findings rest = findings;
  if (std::erase_if(rest,
                    [](const Finding& one) { return one.kind == &found::kMaskedByAmbient; }) == 0 ||
      VerdictOf(rest) != Verdict::kPass)
    return;
  const auto closest = std::ranges::find(rest, &found::kUnder, &Finding::kind);
  if (closest == rest.end()) return;
  if (closest->margin.value_or(Margin()).margin_db() < guard_band_db) {
    closest->kind = &found::kInsideGuardBand;
    closest->numbers = {guard_band_db};
  } else {
    closest->kind = &found::kRestPasses;
    closest->names = {ProvidedThat(ConditionsOf(rest))};
  }
  findings.push_back(std::move(*closest));
}

}  // namespace

absl::Status CheckJudgeable(dsp::LevelUnit unit, const Limit& limit, const JudgeOptions& options) {
  if (unit != dsp::LevelUnit::kDbfs && unit != limit.unit) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the readings are in %s but the limit %s is in %s; %s, or choose another limit",
        dsp::UnitName(unit), limit.id, dsp::UnitName(limit.unit), TransducerFor(limit.unit)));
  }
  if (!(options.guard_band_db >= 0 && options.guard_band_db <= kWidestGuardBandDb)) {
    return absl::InvalidArgumentError(
        absl::StrCat("‹guard-band› must be from 0 to ", kWidestGuardBandDb, " dB"));
  }
  const dsp::FrequencyRange window = {options.start_hz.value_or(0),
                                      options.stop_hz.value_or(HUGE_VAL)};
  const Ranges scope = AskedOf(limit, options).Coverage();
  if (scope.empty() || (window.start_hz < window.stop_hz && Intersect(scope, window).empty())) {
    return absl::InvalidArgumentError(
        absl::StrCat("the limit ", limit.id, " applies to ", FormatRanges(limit.Coverage()),
                     ", which is outside the span; change ‹start› and ‹stop›, or the limit"));
  }
  return absl::OkStatus();
}

void Judgement::AddNote(Finding note) {
  notes.push_back(Words(note));
  findings.push_back(std::move(note));
}

void Conclude(Findings findings, double guard_band_db, Judgement& judgement) {
  for (const Finding& finding : findings) {
    if (IsOfReading(finding) && (!judgement.worst || finding.margin->IsWorseThan(*judgement.worst)))
      judgement.worst = finding.margin;
  }
  // Finals that are over the limit themselves say all that there is to say.
  if (HasEffect(findings, Effect::kExcess))
    std::erase_if(findings,
                  [](const Finding& one) { return one.kind == &found::kFinalsFellShort; });
  std::erase_if(findings, [](const Finding& one) { return one.kind == &found::kMarginOfUnit; });
  // The worst margins come first.
  std::ranges::stable_sort(findings, [](const Finding& one, const Finding& other) {
    return IsOfReading(one) && (!IsOfReading(other) || one.margin->IsWorseThan(*other.margin));
  });
  findings = Condense(std::move(findings));
  judgement.complete = !HasEffect(findings, Effect::kDoubt);
  const auto closest = std::ranges::find(findings, &found::kUnder, &Finding::kind);
  if (VerdictOf(findings) == Verdict::kPass && closest != findings.end() &&
      closest->margin.value_or(Margin()).margin_db() < guard_band_db) {
    closest->kind = &found::kInsideGuardBand;
    closest->numbers = {guard_band_db};
  }
  JudgeUnmasked(guard_band_db, findings);
  judgement.verdict = VerdictOf(findings).value_or(Verdict::kInconclusive);
  judgement.reasons = ReasonsOf(findings);
  judgement.notes = NotesOf(findings);
  judgement.conditions = ConditionsOf(findings);
  judgement.findings = std::move(findings);
}

absl::StatusOr<Judgement> Judge(const dsp::Spectrum& spectrum,
                                absl::Span<const dsp::Caveat> caveats, const Evidence& evidence,
                                const Limit& limit, const JudgeOptions& options) {
  const ObservationSet set = {{{"", spectrum, {caveats.begin(), caveats.end()}, false, evidence}}};
  EMISCAN_ASSIGN_OR_RETURN(Ruling ruling, JudgeObservations(set, &limit, options));
  return std::move(ruling.judgement);
}

absl::StatusOr<Judgement> Judge(const dsp::Spectrum& spectrum,
                                absl::Span<const dsp::Caveat> caveats, const Limit& limit,
                                const JudgeOptions& options) {
  return Judge(spectrum, caveats, UnrecordedEvidence(spectrum), limit, options);
}

}  // namespace emiscan::compliance
