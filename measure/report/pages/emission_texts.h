// What both reports say of the emissions' causes, and of how they changed.
#pragma once

#include <string>
#include <vector>

#include "compliance/emissions/changes.h"

namespace emiscan::compliance {

/// With its sign; a dash for NaN.
std::string Signed(double change_db);

/// The families, and what each range lacks.
std::string CausesHtml(const EmissionList& list);

std::string ChangesHtml(const std::vector<Change>& changes, dsp::LevelUnit unit);
/// Of CompareWithTable().
std::string TableReadingsHtml(const std::vector<Change>& table, dsp::LevelUnit unit);

}  // namespace emiscan::compliance
