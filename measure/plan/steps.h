// The steps that a plan stands for, with its limits and tables loaded.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "compliance/readings/transducer.h"
#include "compliance/tables/table_file.h"
#include "measure/judging/criteria.h"
#include "measure/plan/plan.h"
#include "measure/plan/variations.h"

namespace emiscan::measure::plan {

/// The bytes of the files that a plan names, by its names for them. They are not owned.
using Files = std::map<std::string, absl::string_view>;

struct Step {
  enum class Kind { kAmbient, kScan, kClicks, kFinal };

  Kind kind = Kind::kScan;
  /// Such as "mains/L".
  std::string name = {};
  /// The ambient has those of the port's first scan.
  std::vector<Place> places = {};
  /// With all that the plan says of this step. Its placeholders are not yet filled in.
  Method method = {};
  /// The command is this step's own, and does all that must be done.
  bool is_automatic = false;
  /// The source was named for this step alone.
  bool has_own_source = false;

  /// The limit's id, or else its file.
  std::string limit_id = {};
  std::optional<compliance::TableFile> limit_file = std::nullopt;
  std::shared_ptr<const compliance::Limit> limit = nullptr;
  /// Of a final.
  compliance::Ranges windows = {};
  /// Changes with anything in the plan or its tables that bears on the readings or their verdict.
  std::string fingerprint = {};
  /// The same without the criteria, by which stored readings can be judged again.
  std::string set_up_fingerprint = {};
  /// Of a final: the attempt at its scan that it was chosen from.
  std::string prescan_id = {};
  /// For FingerprintWith(): digests of the chain, the port's conditions, and the calibration table.
  std::string chain_digest = {};
  std::string conditions = {};
  absl::string_view calibration = {};

  /// Of a final: its scan is an analyser's trace, so a person must measure and save it.
  bool is_of_trace = false;
  /// The one of its limit's two lines that it must meet, since another step meets only that.
  std::optional<dsp::Detector> held_line = std::nullopt;
  /// The product's, which a scan must watch.
  std::optional<double> cycle_s = std::nullopt;
  /// It is needed only if its mode proves the worst at the clamp's first position.
  bool awaits_prescan = false;

  /// What it is reported under, such as "mains/L" or "enclosure/H".
  std::string Group() const;
};

struct PortSteps {
  const Port* port = nullptr;
  /// Those of its chain.
  std::vector<const Accessory*> accessories;
  compliance::TransducerChain chain;
  /// Without the finals, which follow from the results of these.
  std::vector<Step> steps;
  /// What a pass of the port rests on, whatever is measured.
  Names conditions;
  /// The other half of a probe pair, if this is its voltage.
  std::shared_ptr<const PortSteps> current = nullptr;
};

/// OK if the check passes. Its refusal names the line of the key without which it would, or else
/// `line`.
absl::Status CheckAtLine(const Plan& plan, size_t line, const Step& step,
                         const std::function<absl::Status(Step&)>& check);

/// The plan and the files must outlive the result. An error names a line of the plan.
absl::StatusOr<std::vector<PortSteps>> ListSteps(const Plan& plan, const Files& files);

/// That of a step, by the beginning of its name. The first if there is none.
const PortSteps& PortOf(const std::vector<PortSteps>& ports, const std::string& name);

/// The fingerprint that a step would have with another limit and other settings. `limit` is an id,
/// or the fingerprint of a file's. Results are stored with it, so it must stay as it is.
std::string FingerprintWith(const Step& step, const std::string& limit, const Settings& settings);

/// Without those that only say how readings are judged.
Settings WithoutCriteria(Settings settings);

/// Sixteen hexadecimal digits. Results are stored with it, so it must stay as it is.
std::string Digest(absl::string_view text);

}  // namespace emiscan::measure::plan
