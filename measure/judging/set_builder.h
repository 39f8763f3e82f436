// Puts the observations of saved scans together, each in its role. Nothing is merged.
#pragma once

#include <string>
#include <vector>

#include "measure/judging/saved_scans.h"

namespace emiscan::measure {

class SetBuilder {
 public:
  /// With its finals, its ambient and its current, but not a run that it was compared with.
  void AddWhole(const SavedScan& scan);

  /// Adds only what was measured in its own run, as a new part. Later companions serve only these.
  void AddProduct(const SavedScan& scan);

  /// For the part that was added last, or for all. An ambient takes the place of earlier ones.
  void AddCompanion(const SavedScan& scan, compliance::Role role, bool serves_all);

  compliance::ObservationSet Finish() &&;

 private:
  void Add(compliance::Observation observation, const SavedScan& scan, size_t of_its_role);

  compliance::ObservationSet set_;
  /// Where the last part begins.
  size_t last_part_ = 0;
  size_t parts_ = 0;
};

}  // namespace emiscan::measure
