// Judges saved scans, alone or together.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "compliance/emissions/changes.h"
#include "compliance/judge/production.h"
#include "emiscan/v1/compliance_service.pb.h"
#include "measure/judging/saved_scans.h"
#include "measure/scan/scan_result.h"

namespace emiscan::measure {

struct Assessment {
  ScanResult scan;
  /// Those that the new result stands for.
  Terms terms;
  v1::Assessment::Rule rule = v1::Assessment::RULE_MAXIMUM;
  std::string description = {};
  std::vector<PartName> parts = {};
  std::vector<compliance::Change> changes = {};
  std::vector<compliance::Change> table = {};
};

/// Judges a set by `options` and `terms`. `limits` lend theirs where the options name none.
absl::StatusOr<ScanResult> JudgeSaved(
    compliance::ObservationSet set, const v1::ComplianceOptions& options, const Terms& terms,
    absl::Span<const SavedScan> limits,
    std::optional<compliance::Limit> current_limit = std::nullopt);

absl::StatusOr<Assessment> Assess(const v1::AssessRequest& request, const ScanFinder& find);

}  // namespace emiscan::measure
