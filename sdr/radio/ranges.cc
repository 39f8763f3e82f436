#include "sdr/radio/ranges.h"

#include <algorithm>

#include "base/quantity.h"

namespace emiscan::sdr::radio {

Ranges Intersection(const Ranges& wanted, const Ranges& offered) {
  Ranges common;
  for (const dsp::FrequencyRange& range : wanted) {
    for (const dsp::FrequencyRange& offer : offered) {
      const dsp::FrequencyRange part = {std::max(range.start_hz, offer.start_hz),
                                        std::min(range.stop_hz, offer.stop_hz)};
      if (part.start_hz < part.stop_hz || part == range) common.push_back(part);
      if (part == range) break;
    }
  }
  return common;
}

Ranges Difference(const Ranges& wanted, const Ranges& taken) {
  Ranges left;
  for (const dsp::FrequencyRange& range : wanted) {
    const Ranges parts = Intersection({range}, taken);
    double from_hz = range.start_hz;
    for (const dsp::FrequencyRange& part : parts) {
      if (from_hz < part.start_hz) left.push_back({from_hz, part.start_hz});
      from_hz = std::max(from_hz, part.stop_hz);
    }
    if (from_hz < range.stop_hz || parts.empty()) left.push_back({from_hz, range.stop_hz});
  }
  return left;
}

Ranges Union(Ranges ranges, double slack_hz) {
  std::ranges::sort(ranges, {}, &dsp::FrequencyRange::start_hz);
  Ranges joined;
  for (const dsp::FrequencyRange& range : ranges) {
    if (joined.empty() || range.start_hz > joined.back().stop_hz + slack_hz)
      joined.push_back(range);
    joined.back().stop_hz = std::max(joined.back().stop_hz, range.stop_hz);
  }
  return joined;
}

dsp::FrequencyRange Hull(const Ranges& ranges) {
  return {ranges.front().start_hz, ranges.back().stop_hz};
}

std::string FormatRange(const dsp::FrequencyRange& range) {
  return range.start_hz == range.stop_hz ? FormatFrequency(range.start_hz)
                                         : FormatSpan(range.start_hz, range.stop_hz);
}

}  // namespace emiscan::sdr::radio
