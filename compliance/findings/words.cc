// The one place where findings become sentences.
#include <algorithm>
#include <array>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "base/measured_frequency.h"
#include "base/quantity.h"
#include "compliance/findings/finding.h"

namespace emiscan::compliance {
namespace {

std::string NumberAs(absl::string_view form, double number) {
  if (form == "s") return FormatDuration(number);
  if (form == "hz") return FormatFrequency(number);
  if (form == "hz3") return FormatFrequency(number, 3);
  if (form == "hz5") return FormatFrequency(number, 5);
  if (form == "at") return FormatMeasuredFrequency(number);
  if (form == "n") return absl::StrCat(number);
  return absl::StrFormat("%.*f", form.back() - '0', number);
}

std::string MarginAs(absl::string_view form, const Margin& margin, dsp::LevelUnit unit) {
  if (form == "margin") return DescribeMargin(margin, unit);
  if (form == "line") return dsp::LongName(margin.line);
  if (form == "meter") return dsp::LongName(JudgingDetector(margin.line));
  if (form == "meter-name") return dsp::ShortName(JudgingDetector(margin.line));
  std::string at = FormatMeasuredFrequency(margin.frequency_hz);
  if (form == "where") return at;
  if (form == "reading")
    return absl::StrCat("the ", dsp::LongName(margin.detector), " reading at ", at);
  if (!std::isnan(margin.level_db))
    return DescribeMargin(margin, unit) + ", which alone is no failure";
  return absl::StrCat("no reading at ", at, " can prove the ", dsp::LongName(margin.line),
                      " limit");
}

std::vector<std::string> Sentences(absl::Span<const Finding> findings, Effect effect, size_t most,
                                   const char* before_rest, const char* after_rest) {
  std::vector<std::string> sentences;
  for (const Finding& finding : findings) {
    if (finding.effect() != effect) continue;
    std::string words = Words(finding);
    if (std::ranges::count(sentences, words) == 0) sentences.push_back(std::move(words));
  }
  if (sentences.size() > most) {
    sentences[most - 1] = absl::StrCat(before_rest, sentences.size() - most + 1, after_rest);
    sentences.resize(most);
  }
  return sentences;
}

}  // namespace

std::string Words(const Finding& finding) {
  std::string text = finding.origin.empty() ? "" : finding.origin + ": ";
  auto number = finding.numbers.begin();
  auto name = finding.names.begin();
  absl::string_view rest = finding.kind->words;
  for (size_t open = rest.find('{'); open != absl::string_view::npos; open = rest.find('{')) {
    const absl::string_view form = rest.substr(open + 1, rest.find('}') - open - 1);
    absl::StrAppend(&text, rest.substr(0, open));
    rest.remove_prefix(open + form.size() + 2);
    if (form == "name") {
      text += *name++;
    } else if (form == "ranges") {
      text += FormatRanges(finding.ranges);
    } else if (form == "all-ranges") {
      text += FormatAllRanges(finding.ranges);
    } else if (form == "unit") {
      text += dsp::UnitName(finding.unit);
    } else if (form.size() > 3) {
      text += MarginAs(form, finding.margin.value_or(Margin()), finding.unit);
    } else {
      text += NumberAs(form, *number++);
    }
  }
  return absl::StrCat(text, rest);
}

std::vector<std::string> ReasonsOf(absl::Span<const Finding> findings) {
  constexpr size_t kMostOfOneEffect = 24;
  using enum Effect;
  std::vector<Effect> effects = {kProof};
  if (HasEffect(findings, kDoubt)) effects = {kDoubt};
  if (HasEffect(findings, kExcess)) effects = {kExcess, kPremise, kDoubt};
  std::vector<std::string> reasons;
  for (const Effect effect : effects) {
    std::ranges::move(
        Sentences(findings, effect, kMostOfOneEffect, "there are ", " more like these"),
        std::back_inserter(reasons));
  }
  return reasons;
}

std::vector<std::string> NotesOf(absl::Span<const Finding> findings) {
  constexpr size_t kMostNotes = 2000;
  return Sentences(findings, Effect::kNote, kMostNotes, "there are ", " more notes");
}

std::vector<std::string> ConditionsOf(absl::Span<const Finding> findings) {
  // They stand on one line, and in every list of results.
  constexpr size_t kMostConditions = 10;
  constexpr size_t kLongestBytes = 300;
  std::vector<std::string> conditions = Sentences(findings, Effect::kCondition, kMostConditions, "",
                                                  " more conditions of its parts hold");
  for (std::string& condition : conditions) {
    if (condition.size() > kLongestBytes) condition = condition.substr(0, kLongestBytes) + "…";
  }
  return conditions;
}

const char* VerdictName(Verdict verdict) {
  constexpr std::array kNames = {"PASS", "FAIL", "INCONCLUSIVE"};
  return kNames[static_cast<size_t>(verdict)];
}

std::string ProvidedThat(absl::Span<const std::string> conditions) {
  return conditions.empty() ? "" : ", provided that " + absl::StrJoin(conditions, ", and that ");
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

}  // namespace emiscan::compliance
