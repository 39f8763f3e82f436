// The median of a few numbers.
#pragma once

#include <algorithm>
#include <iterator>
#include <vector>

namespace emiscan {

/// The upper one of an even count. `range` is not empty, and holds no NaN.
template <typename Range>
auto Median(const Range& range) {
  std::vector values(std::begin(range), std::end(range));
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

}  // namespace emiscan
