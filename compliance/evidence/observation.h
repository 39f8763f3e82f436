// Readings with their evidence, and the roles that several of them have in one verdict.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "compliance/evidence/evidence.h"
#include "compliance/evidence/modes.h"
#include "dsp/core/caveat.h"

namespace emiscan::compliance {

struct AppliedCorrection {
  std::string name;
  std::string kind;
  /// Absent for a constant.
  std::optional<Interpolation> interpolation;
  /// The least and the most that it added to a reading.
  double lowest_db = 0;
  double highest_db = 0;
};

enum class Role {
  kProduct,  ///< One line, antenna position or unit.
  kFinals,
  kAmbient,
  kCurrent,  ///< The current of a probe pair.
  kBefore,   ///< It is compared, and has no bearing on the verdict.
};

/// One finished scan. It is the same whether or not a limit was given.
struct Observation {
  std::string label;
  dsp::Spectrum spectrum;
  std::vector<dsp::Caveat> caveats;
  /// Whether the user chose both ends of its span.
  bool span_was_chosen = false;
  Evidence evidence = {};

  Role role = Role::kProduct;
  /// Of finals, an ambient or a current: the places in the set of those that it belongs to.
  std::vector<size_t> serves = {};
  /// Observations that came as one result have one number. In a production run, that is a unit.
  size_t part = 0;
  /// What it was to cover; all of a limit if empty.
  Ranges asked = {};
  std::vector<AppliedCorrection> corrections = {};
  std::string id = {};
  std::string source_description = {};
  /// The shortest time for which any bin was watched.
  double observed_s = 0;
  uint64_t samples = 0;
  /// Corrected like the spectrum. Of the two lines of one scan, the first has them.
  std::optional<Modes> modes = std::nullopt;
  /// The same signal, as read for a limit's `wider_segments`, and then any finals of that.
  std::vector<Observation> wider = {};
};

// As earlier releases named it.
using Part = Observation;

}  // namespace emiscan::compliance
