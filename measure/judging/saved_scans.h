// Saved scans, and what several of them have in common.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "measure/judging/criteria.h"

namespace emiscan::measure {

/// What a scan was asked for, as far as its verdict depends on it.
struct Terms {
  std::optional<double> start_hz = std::nullopt;
  std::optional<double> stop_hz = std::nullopt;
  double guard_band_db = 0;
  bool periodic = false;
  compliance::Ranges windows = {};

  /// The windows, or else the span. Empty if that is all of a limit.
  compliance::Ranges Asked() const;
};

struct PartName {
  std::string id;
  /// The user's, or else the id.
  std::string label;
  std::string source_description;
};

struct SavedScan {
  PartName name;
  Terms terms;
  compliance::ObservationSet set;
  std::optional<compliance::Limit> limit = std::nullopt;
  std::optional<compliance::Limit> current_limit = std::nullopt;

  /// Those of a role, or else those that its verdict is about, without what stood beside them.
  std::vector<compliance::Observation> Own(compliance::Role role) const;
  /// A plan gives a measured voltage the current of its pair. Among other scans it stands alone.
  void DropBorrowedCurrent();
  /// The fingerprints of their samples.
  std::vector<std::string> Acquisitions(compliance::Role role) const;
};

using Saved = std::vector<SavedScan>;
using ScanFinder = std::function<absl::StatusOr<SavedScan>(const std::string& id)>;

/// Together they are asked for all that any was asked for, and with the widest guard band.
Terms JoinTerms(absl::Span<const SavedScan> saved);

/// Refuses limits that differ: one may be stricter than another, or lie elsewhere.
absl::StatusOr<std::optional<compliance::Limit>> CommonLimit(absl::Span<const SavedScan> saved);

/// Evidence that holds only their distance and impedance. Refuses distances that differ.
absl::StatusOr<compliance::Evidence> CommonSetUp(const compliance::ObservationSet& set);

}  // namespace emiscan::measure
