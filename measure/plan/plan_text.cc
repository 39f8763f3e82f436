#include "measure/plan/plan_text.h"

#include <algorithm>
#include <optional>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/text/decode.h"

namespace emiscan::measure::plan {
namespace {

constexpr size_t kDeepestValue = 256;
constexpr size_t kMostDotsInNestedKeys = 4096;
constexpr size_t kMostDotsInLine = 1024;
constexpr size_t kLargestPlanBytes = 1 << 20;

// The parser limits the nesting of values, but takes a level of its stack for each part of a key.
// A key lies within a line, so the lines with the longest keys bound the depth.
std::optional<size_t> FindDeepKey(const std::string& text) {
  std::multiset<size_t> longest;
  size_t depth = 0;
  size_t number = 0;
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    ++number;
    if (static_cast<size_t>(std::ranges::count(line, '.')) > kMostDotsInLine) return number;
    depth += *longest.insert(std::ranges::count(line.substr(0, line.rfind('=') + 1), '.'));
    if (longest.size() > kDeepestValue) depth -= longest.extract(longest.begin()).value();
    if (depth > kMostDotsInNestedKeys) return number;
  }
  return std::nullopt;
}

// What is not Unicode is read as Windows-1252. Other code pages then give runs of accented letters,
// or signs within words.
std::optional<size_t> FindOtherCodePage(const std::string& bytes) {
  if (absl::StrContains(bytes, '\0') || ToUtf8(bytes) == bytes) return std::nullopt;
  constexpr absl::string_view kSigns = "\x81\x8d\x8f\x90\x9d\xa3\xa5\xaf\xb3\xb9\xbe\xbf";
  size_t number = 0;
  for (const absl::string_view line : absl::StrSplit(bytes, '\n')) {
    ++number;
    if (absl::StartsWith(absl::StripLeadingAsciiWhitespace(line), "#")) continue;
    size_t run = 0;
    for (size_t at = 1; at + 1 < line.size(); ++at) {
      run = absl::ascii_isascii(line[at]) ? 0 : run + 1;
      // A stray byte has made a file in UTF-8 look like Windows-1252.
      if (run == 2 && (line[at - 1] == '\xc2' || line[at - 1] == '\xc3') &&
          static_cast<unsigned char>(line[at]) < 0xc0)
        return number;
      if (run > 3 || (absl::StrContains(kSigns, line[at]) && absl::ascii_isalpha(line[at - 1]) &&
                      absl::ascii_isalpha(line[at + 1])))
        return number;
    }
  }
  return std::nullopt;
}

}  // namespace

absl::StatusOr<PlanText> ParsePlanText(const Plan& plan, const std::string& bytes) {
  if (bytes.size() > kLargestPlanBytes)
    return plan.Error(1, "a plan may have 1 MiB; check that it is the right file");
  const absl::StatusOr<std::string> text = DecodeText(bytes);
  if (!text.ok()) return plan.Error(1, text.status().message());
  if (const std::optional<size_t> line = FindDeepKey(*text))
    return plan.Error(*line, "a line may have 1024 full stops, and nested keys 4096; use fewer");
  if (const std::optional<size_t> line = FindOtherCodePage(bytes))
    return plan.Error(*line, "its letters are in an unknown code page; save the plan as UTF-8");
  toml::table whole;
  try {
    whole = toml::parse(*text);
  } catch (const toml::parse_error& error) {
    return plan.Error(error.source().begin.line,
                      absl::StrCat("this is not TOML (", std::string(error.description()),
                                   "); put texts and quantities in straight quotes, as in "
                                   "\"150kHz\", and write a path with /"));
  }
  return PlanText{*text, std::move(whole)};
}

}  // namespace emiscan::measure::plan
