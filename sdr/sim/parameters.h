// The key=value settings of a scene or of the virtual radio.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace emiscan::sdr::sim {

/// Each getter gives its fallback for a key that is absent or wrong, and Check() tells of the
/// first mistake, so that a caller can read all its settings without a test after each.
class Parameters {
 public:
  explicit Parameters(std::map<std::string, std::string> values) : values_(std::move(values)) {}
  /// "key=value,key=value".
  static absl::StatusOr<Parameters> Parse(absl::string_view text);

  std::optional<std::string> Text(const std::string& key);
  double Number(const std::string& key, double fallback, double least, double most);
  double FrequencyHz(const std::string& key, double fallback, double least, double most);
  double DurationS(const std::string& key, double fallback, double least, double most);
  /// "off" gives minus infinity.
  double LevelDbuv(const std::string& key, double fallback);
  /// "0.158uVs".
  double AreaVs(const std::string& key, double fallback);

  /// Records a mistake in the value of `key`.
  void Refuse(const std::string& key, absl::string_view reason);
  /// The first mistake, or a key that nobody asked for.
  absl::Status Check() const;

 private:
  using Parser = absl::StatusOr<double> (*)(absl::string_view);
  double Quantity(const std::string& key, Parser parse, double fallback, double least, double most,
                  absl::string_view unit);

  std::map<std::string, std::string> values_;
  std::vector<std::string> known_keys_;
  absl::Status status_;
};

}  // namespace emiscan::sdr::sim
