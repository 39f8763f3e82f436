#include "compliance/judge/judge.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status.h"
#include "compliance/evidence/sweeps.h"
#include "compliance/findings/kinds.h"
#include "compliance/judge/coverage.h"
#include "compliance/judge/emission_table.h"
#include "compliance/judge/evidence_rules.h"
#include "compliance/judge/examination.h"
#include "compliance/judge/oscillators.h"
#include "compliance/judge/probe_pair.h"
#include "compliance/judge/sound_carrier.h"
#include "compliance/judge/wider_filter.h"
#include "compliance/readings/settling.h"

namespace emiscan::compliance {
namespace {

using Observations = std::vector<const Observation*>;

void Append(Findings more, Findings& findings) {
  std::ranges::move(more, std::back_inserter(findings));
}

// A margin's own sentence names no observation: the list of emissions does.
void NameOrigin(const std::string& label, bool with_margins, Findings& findings) {
  for (Finding& finding : findings) {
    if (finding.origin.empty() &&
        (with_margins || !finding.margin || finding.effect() == Effect::kDoubt))
      finding.origin = label;
  }
}

std::string CorrectionsOf(const Observation& observation) {
  std::multiset<std::string> names;
  for (const AppliedCorrection& correction : observation.corrections) names.insert(correction.name);
  return names.empty() ? "none" : absl::StrJoin(names, ", ");
}

std::optional<std::string> DifferenceOfCorrections(const Observation& one,
                                                   const Observation& other) {
  if (CorrectionsOf(one) == CorrectionsOf(other)) return std::nullopt;
  return absl::StrCat(one.label, ": ", CorrectionsOf(one), "; ", other.label, ": ",
                      CorrectionsOf(other));
}

absl::StatusOr<dsp::Spectrum> HighestOf(const Observations& observations) {
  dsp::Spectrum highest;
  for (const Observation* one : observations) {
    EMISCAN_RETURN_IF_ERROR(CheckComparable(*observations.front(), *one));
    highest = dsp::MergeByMaximum(highest, one->spectrum);
  }
  return highest;
}

bool RestsOnEstimate(const ObservationSet& set) {
  return std::ranges::any_of(set.observations, [](const Observation& one) {
    return one.evidence.is_estimate && (one.role == Role::kProduct || one.role == Role::kFinals);
  });
}

void WithholdVerdict(Findings& findings) {
  for (Finding& finding : findings) {
    if (finding.kind == &found::kOver) finding.kind = &found::kExcessInDoubt;
  }
  std::erase_if(findings, [](const Finding& one) { return one.effect() == Effect::kExcess; });
  findings.push_back({&found::kOnlyAnEstimate});
}

class SetJudge {
 public:
  SetJudge(const ObservationSet& set, const Limit* limit, const JudgeOptions& options,
           const Limit* current_limit)
      : set_(set),
        limit_(limit),
        options_(options),
        current_limit_(current_limit),
        subject_(set.WithRole(Role::kProduct).empty() ? Role::kAmbient : Role::kProduct) {}

  absl::StatusOr<Ruling> Run() {
    EMISCAN_RETURN_IF_ERROR(Gather());
    Judgement& judgement = ruling_.judgement;
    if (limit_ != nullptr) {
      EMISCAN_RETURN_IF_ERROR(CheckJudgeable(shown().unit, *limit_, options_));
      asked_ = AskedOf(*limit_, options_);
      judgement.scope = asked_.Coverage();
      judgement.partial = judgement.scope != limit_->Coverage();
    }
    const bool compares = limit_ != nullptr && subject_ == Role::kProduct;
    EmissionTable table(shown(), compares ? &asked_ : nullptr);
    if (compares) EMISCAN_RETURN_IF_ERROR(Compare(table));
    if (!compares) CheckSoundness();
    if (compares && RestsOnEstimate(set_)) WithholdVerdict(findings_);
    Conclude(findings_, options_.guard_band_db, judgement);

    EMISCAN_ASSIGN_OR_RETURN(
        const dsp::Spectrum ambient,
        AmbientOf(subject_ == Role::kProduct ? set_.WithRole(Role::kAmbient) : Observations()));
    EMISCAN_RETURN_IF_ERROR(table.List(UnsettledRanges(ruling_.maximum.caveats), ambient,
                                       ruling_.maximum.evidence, options_.emission_count,
                                       judgement));
    // A production run is decided by its statistics, and not by its highest readings.
    if (judgement.verdict != Verdict::kPass && !set_.is_production)
      judgement.list.shortfalls = table.Shortfalls(options_.guard_band_db);
    // Nobody can filter a broadcast station out of the product.
    std::erase_if(judgement.list.shortfalls, [&](const Shortfall& one) {
      return std::ranges::any_of(judgement.findings, [&](const Finding& finding) {
        return finding.kind == &found::kMaskedByAmbient &&
               Concerns({one.frequency_hz, one.frequency_hz}, finding.ranges);
      });
    });
    if (places_.size() > 1) MarkOrigins(ruling_.maximum, shown_, judgement.list);
    if (judgement.verdict != Verdict::kFail) wider_emissions_.shortfalls.clear();
    AddEmissions(std::move(wider_emissions_), judgement.list);
    for (std::vector<uint32_t>& origins : ruling_.maximum.origins) {
      for (uint32_t& origin : origins) origin = static_cast<uint32_t>(shown_[origin].part);
    }
    return std::move(ruling_);
  }

 private:
  const dsp::Spectrum& shown() const { return ruling_.maximum.spectrum; }

  absl::StatusOr<dsp::Spectrum> AmbientOf(const Observations& ambients) const {
    if (ambients.empty() && options_.ambient != nullptr) return *options_.ambient;
    return HighestOf(ambients);
  }

  /// Makes what is shown: each subject with its finals laid over it, and the maximum of those.
  absl::Status Gather() {
    std::vector<dsp::Caveat> of_companions;
    for (size_t place = 0; place < set_.observations.size(); ++place) {
      const Observation& own = set_.observations[place];
      if (own.role == Role::kFinals || own.role == Role::kCurrent)
        std::ranges::move(CaveatsOf({&own, 1}), std::back_inserter(of_companions));
      if (own.role != subject_) continue;
      places_.push_back(place);
      Observation& one = shown_.emplace_back(own);
      for (const Observation* current : set_.Serving(place, Role::kCurrent)) {
        EMISCAN_RETURN_IF_ERROR(CheckProbePair(own, limit_, current_limit_));
        one.spectrum = LowerByCurrentMargin(own.spectrum, current->spectrum, *current_limit_);
      }
      for (const Observation* finals : set_.Serving(place, Role::kFinals)) {
        EMISCAN_RETURN_IF_ERROR(CheckComparable(own, *finals));
        one.spectrum = dsp::MergeByMaximum(one.spectrum, finals->spectrum);
        one.evidence.Add(EvidenceOf({finals, 1}));
      }
    }
    Maximum& maximum = ruling_.maximum;
    joint_ = set_.caveats;
    if (shown_.size() == 1) {
      maximum = {shown_[0].spectrum, shown_[0].caveats, {}, shown_[0].evidence};
    } else {
      EMISCAN_ASSIGN_OR_RETURN(maximum, MaximumOver(shown_));
      maximum.caveats = CaveatsOf(shown_);
      std::ranges::move(FindUnevenSpans(shown_, maximum.spectrum), std::back_inserter(joint_));
    }
    if (limit_ != nullptr && !set_.is_production) {
      const dsp::FrequencyRange span = limit_->Span();
      std::ranges::move(FindIncompleteParts(shown_, {options_.start_hz.value_or(span.start_hz),
                                                     options_.stop_hz.value_or(span.stop_hz)}),
                        std::back_inserter(joint_));
    }
    for (const Observation& other : set_.observations) {
      if (other.role != subject_ && other.role != Role::kFinals) continue;
      if (const auto difference = DifferenceOfCorrections(shown_.front(), other)) {
        joint_.push_back(
            {dsp::CaveatKind::kAssumption,
             absl::StrCat("scans with different corrections belong together (", *difference, ")")});
        break;
      }
    }
    for (const auto* more : {&of_companions, &joint_})
      maximum.caveats.insert(maximum.caveats.end(), more->begin(), more->end());
    return absl::OkStatus();
  }

  /// With the product off, an excess is no failure, and a fluctuation no doubt.
  void CheckSoundness() {
    const Ranges scope = limit_ != nullptr ? asked_.Coverage() : Ranges{{-HUGE_VAL, HUGE_VAL}};
    findings_ = FindingsOf(CaveatsWithin(ruling_.maximum.caveats, scope));
    Findings of_inputs = DoubtsOfInputs(ruling_.maximum.evidence);
    if (limit_ != nullptr) {
      Append(std::move(of_inputs), findings_);
      Append(FindMissingCoverage(shown(), asked_), findings_);
      return;
    }
    // These matter only to a limit.
    std::erase_if(findings_, [](const Finding& one) { return one.kind == &found::kUncalibrated; });
    for (const Finding& doubt : Condense(std::move(of_inputs)))
      findings_.push_back({&found::kRemark, {}, {Words(doubt)}});
    Append(NotesOnBandwidths(ruling_.maximum.evidence), findings_);
  }

  absl::Status Compare(EmissionTable& table) {
    for (const std::string& condition : limit_->conditions)
      findings_.push_back({&found::kAssumption, {}, {condition}});
    const bool is_partial = ruling_.judgement.partial;
    if (is_partial) {
      findings_.push_back({&found::kPartOfLimit,
                           {limit_->Span().start_hz, limit_->Span().stop_hz},
                           {},
                           asked_.Coverage()});
    }
    std::map<size_t, Unit> units;
    for (size_t i = 0; i < places_.size(); ++i) {
      Unit& unit = units[set_.is_production ? shown_[i].part : 0];
      unit.observations.push_back(shown_[i]);
      EMISCAN_RETURN_IF_ERROR(ExamineSubject(i, table, unit.findings));
    }
    if (set_.is_production) {
      EMISCAN_ASSIGN_OR_RETURN(ruling_.production, WeighProduction(units, set_.recorded_rows,
                                                                   *limit_, options_, findings_));
    } else {
      Append(std::move(units[0].findings), findings_);
      Append(FindMissingCoverage(shown(), asked_), findings_);
      if (places_.size() > 1) WeighCarriersOfAll();
    }
    Append(FindingsOf(CaveatsWithin(joint_, asked_.Coverage())), findings_);
    if (shown().unit != dsp::LevelUnit::kDbfs) WeighOscillators(shown(), asked_, findings_);
    EMISCAN_ASSIGN_OR_RETURN(wider_emissions_,
                             WeighWiderFilter(set_, *limit_, options_, findings_));
    // Clicks are counted up to the end of band B.
    if (limit_->rules.allows_clicks &&
        limit_->Span().start_hz < dsp::ParametersOf(dsp::Band::kB).stop_hz)
      findings_.push_back({&found::kClicksUncounted});
    if (is_partial) {
      findings_.push_back({&found::kRestOfLimit,
                           {},
                           {},
                           options_.windows.empty() ? Ranges{asked_.Span()} : asked_.Coverage()});
    }
    if (const std::string& premise = limit_->rules.premise;
        !premise.empty() && HasEffect(findings_, Effect::kExcess))
      findings_.push_back({&found::kExcessAssumes, {}, {premise}});
    if (!HasEffect(findings_, Effect::kProof) && !VerdictOf(findings_))
      findings_.push_back({&found::kNothingCompared});
    return absl::OkStatus();
  }

  /// The video carrier may be in one scan, and its sound carrier in the next.
  void WeighCarriersOfAll() {
    if (HasEffect(findings_, Effect::kDoubt) || !HasKind(findings_, found::kSoundCarrierUnseen))
      return;
    Findings joint;
    WeighSoundCarrier(shown(), *limit_, {}, joint);
    if (HasEffect(joint, Effect::kExcess)) Append(std::move(joint), findings_);
  }

  absl::Status ExamineSubject(size_t index, EmissionTable& table, Findings& findings) {
    const size_t place = places_[index];
    const Observation& subject = set_.observations[place];
    const Observations finals = set_.Serving(place, Role::kFinals);
    const Observations currents = set_.Serving(place, Role::kCurrent);
    const Observations ambients = set_.Serving(place, Role::kAmbient);
    EMISCAN_ASSIGN_OR_RETURN(const dsp::Spectrum ambient, AmbientOf(ambients));
    JudgeOptions options = options_;
    options.ambient = ambient.size() > 0 ? &ambient : nullptr;

    const auto examine = [&](const Observation& one, const Observations& helpers,
                             const std::string& origin) {
      Examination examination = Examine(one, helpers, ambients, *limit_, options);
      table.Add(examination);
      NameOrigin(origin, !currents.empty(), examination.findings);
      Append(std::move(examination.findings), findings);
    };
    if (currents.empty()) {
      examine(subject, finals, places_.size() > 1 ? subject.label : "");
    } else {
      examine(shown_[index], finals, "voltage");
      EMISCAN_RETURN_IF_ERROR(ExamineCurrent(*currents.front(), findings));
    }
    for (const Observation* one : finals) {
      Observations others = finals;
      std::erase(others, one);
      examine(*one, others, one->label);
    }
    NoteAmbient(subject, ambients, options.ambient);
    return absl::OkStatus();
  }

  absl::Status ExamineCurrent(Observation current, Findings& findings) {
    current.role = Role::kProduct;
    EMISCAN_ASSIGN_OR_RETURN(Ruling alone,
                             JudgeObservations({{std::move(current)}}, current_limit_, options_));
    Findings own = alone.judgement.findings;
    std::erase_if(own, [](const Finding& one) { return one.effect() == Effect::kNote; });
    NameOrigin("current", true, own);
    // The voltage's margin is the one that is shown.
    for (Finding& finding : own) findings.push_back(WithoutMargin(std::move(finding)));
    findings.push_back({&found::kProbePair});
    ruling_.of_current = std::move(alone.judgement);
    return absl::OkStatus();
  }

  static Finding WithoutMargin(Finding finding) {
    if (!finding.margin) return finding;
    const FindingKind* kind = finding.effect() == Effect::kExcess  ? &found::kCurrentOver
                              : finding.effect() == Effect::kProof ? &found::kCurrentUnder
                                                                   : &found::kCurrentUndecided;
    return {kind, {}, {Words(finding)}};
  }

  void NoteAmbient(const Observation& subject, const Observations& ambients,
                   const dsp::Spectrum* highest) {
    Findings faults = highest != nullptr ? FindMissingCoverage(*highest, asked_) : Findings();
    for (const Observation* ambient : ambients) {
      Append(FindingsOf(ambient->caveats), faults);
      if (const auto difference = DifferenceOfCorrections(subject, *ambient))
        findings_.push_back({&found::kAmbientCorrectedOtherwise, {}, {*difference}});
    }
    for (const Finding& fault : faults) {
      if (fault.effect() == Effect::kDoubt)
        findings_.push_back({&found::kAmbientUnsound, {}, {Words(fault)}});
    }
  }

  const ObservationSet& set_;
  const Limit* const limit_;
  const JudgeOptions& options_;
  const Limit* const current_limit_;
  /// The role of those that the verdict is about.
  const Role subject_;
  /// Their places in the set, and each as it is shown.
  std::vector<size_t> places_;
  std::vector<Observation> shown_;
  std::vector<dsp::Caveat> joint_;
  Limit asked_;
  Findings findings_;
  EmissionList wider_emissions_;
  Ruling ruling_;
};

// Where the limit offers two lines, the verdict is the better of theirs.
absl::StatusOr<Ruling> JudgeByEitherLine(const ObservationSet& set, const Limit* limit,
                                         const JudgeOptions& options, const Limit* current_limit) {
  EMISCAN_ASSIGN_OR_RETURN(Ruling best, SetJudge(set, limit, options, current_limit).Run());
  if (limit == nullptr || limit->rules.either.empty() || set.WithRole(Role::kProduct).empty())
    return best;
  const auto rank = [](const Ruling& one) {
    return one.judgement.verdict == Verdict::kPass   ? 2
           : one.judgement.verdict == Verdict::kFail ? 0
                                                     : 1;
  };
  const std::vector<dsp::Detector>& either = limit->rules.either;
  const size_t asked = AskedOf(*limit, options).segments.size();
  bool has_choice = false;
  std::string used = "both";
  for (const dsp::Detector line : either) {
    const Limit chosen = limit->Choosing(line);
    if (AskedOf(chosen, options).segments.size() == asked) continue;
    has_choice = true;
    if (best.judgement.verdict == Verdict::kPass) break;
    EMISCAN_ASSIGN_OR_RETURN(Ruling ruling, SetJudge(set, &chosen, options, current_limit).Run());
    if (rank(ruling) <= rank(best)) continue;
    best = std::move(ruling);
    used = dsp::LongName(line);
  }
  if (has_choice && (used != "both" || best.judgement.verdict == Verdict::kPass)) {
    best.judgement.AddNote({&found::kLineChosen,
                            {},
                            {dsp::LongName(either.front()), dsp::LongName(either.back()), used}});
  }
  return best;
}

}  // namespace

Observations ObservationSet::WithRole(Role role) const {
  Observations chosen;
  for (const Observation& one : observations) {
    if (one.role == role) chosen.push_back(&one);
  }
  return chosen;
}

Observations ObservationSet::Serving(size_t place, Role role) const {
  Observations chosen = WithRole(role);
  std::erase_if(
      chosen, [&](const Observation* one) { return std::ranges::count(one->serves, place) == 0; });
  return chosen;
}

absl::StatusOr<Ruling> JudgeObservations(const ObservationSet& set, const Limit* limit,
                                         const JudgeOptions& options, const Limit* current_limit) {
  if (limit == nullptr && set.is_production)
    return absl::InvalidArgumentError("the 80 %/80 % rule needs ‹limit›");
  const auto needs_refit = [&](const Observation& one) { return NeedsFiltersOf(*limit, one); };
  if (limit == nullptr || std::ranges::none_of(set.observations, needs_refit))
    return JudgeByEitherLine(set, limit, options, current_limit);
  ObservationSet refitted = set;
  for (Observation& one : refitted.observations) {
    if (needs_refit(one)) EMISCAN_RETURN_IF_ERROR(GiveFiltersOf(*limit, one));
  }
  return JudgeByEitherLine(refitted, limit, options, current_limit);
}

}  // namespace emiscan::compliance
