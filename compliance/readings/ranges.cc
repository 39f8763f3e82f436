#include "compliance/readings/ranges.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "base/quantity.h"

namespace emiscan::compliance {

Ranges Unite(Ranges ranges) {
  std::ranges::sort(ranges, {}, &dsp::FrequencyRange::start_hz);
  Ranges united;
  for (const dsp::FrequencyRange& range : ranges) {
    if (united.empty() || range.start_hz > united.back().stop_hz) united.push_back(range);
    united.back().stop_hz = std::max(united.back().stop_hz, range.stop_hz);
  }
  return united;
}

Ranges Intersect(const Ranges& ranges, dsp::FrequencyRange window) {
  Ranges inside;
  for (const dsp::FrequencyRange& range : ranges) {
    const dsp::FrequencyRange part = {std::max(range.start_hz, window.start_hz),
                                      std::min(range.stop_hz, window.stop_hz)};
    if (part.start_hz < part.stop_hz) inside.push_back(part);
  }
  return inside;
}

Ranges Subtract(dsp::FrequencyRange range, const Ranges& removed) {
  Ranges left;
  for (const dsp::FrequencyRange& cut : Intersect(removed, range)) {
    if (cut.start_hz > range.start_hz) left.push_back({range.start_hz, cut.start_hz});
    range.start_hz = cut.stop_hz;
  }
  if (range.start_hz < range.stop_hz) left.push_back(range);
  return left;
}

bool Concerns(dsp::FrequencyRange range, const Ranges& scope) {
  return std::ranges::any_of(scope, [&](const dsp::FrequencyRange& part) {
    const double shared_hz =
        std::min(range.stop_hz, part.stop_hz) - std::max(range.start_hz, part.start_hz);
    return shared_hz > 0 ||
           (shared_hz == 0 && (range.start_hz == range.stop_hz || part.start_hz == part.stop_hz));
  });
}

static std::string FormatSome(const Ranges& ranges, size_t most_named) {
  const size_t named = ranges.size() <= most_named ? ranges.size() : most_named - 2;
  std::string text;
  for (size_t index = 0; index < named; ++index) {
    const dsp::FrequencyRange& range = ranges[index];
    if (index > 0) text += index + 1 == ranges.size() ? " and " : ", ";
    text += range.start_hz == range.stop_hz ? FormatFrequency(range.start_hz)
                                            : FormatSpan(range.start_hz, range.stop_hz);
  }
  if (named < ranges.size()) {
    absl::StrAppend(&text, " and ", ranges.size() - named, " more ranges up to ",
                    FormatFrequency(ranges.back().stop_hz));
  }
  return text;
}

std::string FormatRanges(const Ranges& ranges) { return FormatSome(ranges, 5); }

std::string FormatAllRanges(const Ranges& ranges) { return FormatSome(ranges, 40); }

}  // namespace emiscan::compliance
