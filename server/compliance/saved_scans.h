// Finds the saved scans that an assessment names, and what they have in common.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "compliance/several.h"
#include "server/compliance/assessment.h"
#include "server/compliance/criteria.h"

namespace emiscan::server {

using Saved = std::vector<std::shared_ptr<const v1::Result>>;

/// Its label, or else its id.
std::string LabelOf(const v1::Result& result);

/// Refuses a result that cannot be judged again.
absl::StatusOr<std::shared_ptr<const v1::Result>> FindScan(const ResultFinder& find,
                                                           const std::string& id);
absl::StatusOr<Saved> FindParts(const v1::AssessRequest& request, const ResultFinder& find);

/// The settings that the new result stands for. An end of the span is kept if every part had one.
v1::ScanRequest JoinSettings(const v1::AssessRequest& request, const Saved& saved);

absl::StatusOr<std::optional<compliance::Limit>> SavedLimit(const v1::Result& result);
/// Refuses limits that differ: one may be stricter than another, or lie elsewhere.
absl::StatusOr<std::optional<compliance::Limit>> CommonLimit(const Saved& saved);

/// With the criteria's corrections on top of its own.
absl::StatusOr<compliance::Part> ReadPart(const v1::Result& result, const Criteria& criteria);

}  // namespace emiscan::server
