// A plan as its file gives it. docs/reference/plans.md describes each key.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "emiscan/v1/compliance.pb.h"
#include "measure/plan/settings.h"

namespace emiscan::measure::plan {

using Names = std::vector<std::string>;

struct Product {
  std::string name, model, serial, manufacturer, description;
  Names modes;
  Names photographs;
  /// The longest that it takes to do everything once.
  std::optional<double> cycle_s = std::nullopt;
};

struct Accessory {
  size_t line = 0;
  std::string name;
  v1::Correction::Accessory kind = v1::Correction::ACCESSORY_CABLE;
  /// Either a table or a constant.
  std::string file, units;
  std::optional<double> constant_db;
  v1::Interpolation interpolation = v1::INTERPOLATION_UNSPECIFIED;
  std::string model, serial, calibrated;
};

/// How to measure: what a port says for all its steps, or a table for some of them.
struct Method {
  size_t line = 0;
  std::string source;
  Names command;
  Settings settings;
};

struct Channel {
  size_t line = 0;
  std::string name;
  Settings settings;
};

struct Port {
  std::string name;
  /// An id, or a file.
  std::string limit, limit_units;
  Names chain;
  Method method;

  /// Where these are absent or empty, the standard decides.
  Names modes, lines, polarisations;
  std::vector<double> heights_m, azimuths_deg, positions_m;
  std::vector<Channel> channels;
  std::optional<Method> clicks;
  bool has_ambient = true;
  bool has_finals = false;
  /// Where they differ from `heights_m`.
  std::vector<double> vertical_heights_m;
  /// The placeholder at whose every value the ambient is measured, or empty.
  std::string ambient_at_each;
  /// Only the mode that is worst at the clamp's first position takes the others.
  bool has_mode_prescan = false;
  /// The port whose current probe is paired with this one's voltage probe, or empty.
  std::string current_port;
  /// An earlier port that is the same connector over another range, or empty.
  std::string continued_port;
  /// By the name of a step without the port's, or by any of its parts.
  std::map<std::string, Method> steps;

  Names conditions;
  /// What made the files, which seldom name it.
  std::string instrument;
  Names photographs;
  std::optional<double> uncertainty_db;
  /// For the filter that the report proposes.
  Settings filter;

  bool limit_is_file() const { return limit.find_first_of("./") != std::string::npos; }
};

struct Plan {
  std::string file_name;
  /// Empty if the file gives none.
  std::string id;
  /// Where its client keeps it; may be empty.
  std::string location;
  Product product;
  std::string operator_name, laboratory, notes;
  std::vector<Accessory> accessories;
  std::vector<Port> ports;

  absl::Status Error(size_t line, absl::string_view message) const;
  /// The same for the refusal of a library. OK stays OK.
  absl::Status Explain(size_t line, const absl::Status& status) const;
  /// The files that it names, apart from recordings.
  Names Tables() const;
  Names Photographs() const;
};

/// Checks all that can be checked without the files that it names.
absl::StatusOr<Plan> ReadPlan(const std::string& file_name, const std::string& bytes);

}  // namespace emiscan::measure::plan
