// What the judge finds, as data. A verdict follows from the effects alone, and words are made last.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/types/span.h"
#include "compliance/readings/margins.h"
#include "compliance/readings/ranges.h"

namespace emiscan::compliance {

enum class Verdict { kPass, kFail, kInconclusive };

/// "PASS", "FAIL" or "INCONCLUSIVE".
const char* VerdictName(Verdict verdict);

enum class Effect {
  kNote,
  kCondition,  ///< A pass rests on it, and only the user can vouch for it.
  kDoubt,
  kExcess,
  kProof,    ///< The readings that were compared are under the limit.
  kPremise,  ///< An excess rests on it.
};

struct FindingKind {
  const char* code;
  Effect effect;
  /// With the placeholders of kinds.h.
  const char* words;
};

struct Finding {
  const FindingKind* kind = nullptr;
  /// In the order of their placeholders.
  std::vector<double> numbers = {};
  std::vector<std::string> names = {};
  Ranges ranges = {};
  std::optional<Margin> margin = std::nullopt;
  dsp::LevelUnit unit = dsp::LevelUnit::kDbfs;
  /// The label of its observation, if there are several.
  std::string origin = {};

  Effect effect() const { return kind->effect; }
};

using Findings = std::vector<Finding>;

bool HasEffect(absl::Span<const Finding> findings, Effect effect);
bool HasKind(absl::Span<const Finding> findings, const FindingKind& kind);

/// Any excess fails, and a pass needs a proof and no doubt. Absent if the findings leave no doubt
/// and prove nothing, as those of a sound measurement without a limit do.
std::optional<Verdict> VerdictOf(absl::Span<const Finding> findings);

/// Says each thing once: the worst margin of each kind and line, and one finding for all ranges or
/// origins that have the same.
Findings Condense(Findings findings);

std::string Words(const Finding& finding);

/// The sentences for the verdict, the deciding one first.
std::vector<std::string> ReasonsOf(absl::Span<const Finding> findings);
std::vector<std::string> NotesOf(absl::Span<const Finding> findings);
/// Few enough for one line. Each follows "provided that".
std::vector<std::string> ConditionsOf(absl::Span<const Finding> findings);

/// ", provided that this, and that that". Empty without conditions.
std::string ProvidedThat(absl::Span<const std::string> conditions);

/// "quasi-peak 61.3 dBµV at 241.2 kHz is 0.8 dB under the limit of 62.1 dBµV".
std::string DescribeMargin(const Margin& margin, dsp::LevelUnit unit);

}  // namespace emiscan::compliance
