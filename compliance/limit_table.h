// A limit as its standard prints it, and the parameters that fit it to one product.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "compliance/limit.h"

namespace emiscan::compliance {

/// Facts about the product and the set-up. Without one, the table applies as printed, at its
/// strictest. One that the table has no use for is refused.
struct LimitParameters {
  std::optional<double> distance_m = std::nullopt;
  /// Nominal impedance of the antenna or RF output port.
  std::optional<double> impedance_ohm = std::nullopt;
  std::optional<double> rated_power_w = std::nullopt;
  /// The highest frequency made or used inside the product, which sets the top of the range.
  std::optional<double> highest_internal_hz = std::nullopt;
  /// Local oscillators or modulator carriers.
  std::vector<double> oscillators_hz = {};
  /// The width that each of those occupies, with its drift or sidebands.
  double oscillator_width_hz = 0;
};

struct Interval {
  double low = 0;
  double high = 0;
};

struct LimitRow {
  Segment segment;
  /// If either is set, the row replaces the others at those emissions of an oscillator.
  bool for_fundamental = false;
  bool for_harmonics = false;
  /// The row holds for rated powers over `low` and up to `high`.
  std::optional<Interval> rated_power_w;
  /// The row rises by 10 lg(P / low) for rated powers P over `low`, until P reaches `high`.
  std::optional<Interval> rises_with_power_w;
};

struct LimitTable {
  /// Everything but the segments, which come from the rows.
  Limit heading;
  std::vector<LimitRow> rows;
  Ranges exempt;
  /// The distance at which the levels hold.
  std::optional<double> distance_m;
  /// The distances to which they may be scaled by 20 lg(d1 / d2).
  std::optional<Interval> scalable_m;
  /// Ids of the same limit as printed for each distance. Scaling starts from the first.
  std::vector<std::string> family;
  /// The impedance at which the levels hold, if they may be scaled by 10 lg(Z2 / Z1).
  std::optional<double> impedance_ohm;
  bool top_follows_internal_frequency = false;

  /// The flags of the parameters that it takes, such as "--distance".
  std::vector<std::string> ParameterFlags() const;
};

/// `relatives` holds the tables that `table.family` names.
absl::StatusOr<Limit> ResolveLimit(const LimitTable& table, const LimitParameters& parameters,
                                   absl::Span<const LimitTable> relatives = {});

}  // namespace emiscan::compliance
