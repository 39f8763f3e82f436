// What stands between the product and the receiver's input, and the corrections for it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "compliance/limits/limit.h"

namespace emiscan::compliance {

struct Transducer {
  std::string name;
  /// What it was understood to be and how it is applied, such as "antenna factor in dB/m, added".
  std::string kind;
  /// What it makes of `input_unit`. Absent if it keeps the unit, as a cable does.
  std::optional<dsp::LevelUnit> output_unit = std::nullopt;
  /// Ascending; a frequency that comes twice is a step. Empty if the correction is a constant.
  std::vector<double> frequency_hz;
  /// What is added to a reading, whatever sign the table had.
  std::vector<double> correction_db;
  Interpolation interpolation = Interpolation::kLogFrequency;
  /// A doubt about its sign that the user should see, or empty.
  std::string warning;
  /// What it needs, if it changes the unit.
  dsp::LevelUnit input_unit = dsp::LevelUnit::kDbuv;
  /// It is a model, so its levels neither pass nor fail.
  bool is_estimate = false;
  /// The user has said that it is an amplifier.
  bool is_declared_gain = false;

  dsp::FrequencyRange Range() const;
  /// Absent outside the table. At a step, the higher correction.
  std::optional<double> CorrectionDb(double at_hz) const;
};

/// An attenuator (positive) or an amplifier (negative) that is the same at every frequency.
absl::StatusOr<Transducer> ConstantTransducer(double correction_db);

class TransducerChain {
 public:
  TransducerChain() = default;
  /// Refuses two transducers that each change the unit, and tables that share no frequency.
  static absl::StatusOr<TransducerChain> Create(std::vector<Transducer> transducers);

  const std::vector<Transducer>& transducers() const { return transducers_; }
  /// Where every table has a value.
  dsp::FrequencyRange Range() const;
  /// Uncalibrated readings stay dBFS. Readings that are no longer a voltage take no second factor.
  absl::StatusOr<dsp::LevelUnit> OutputUnit(dsp::LevelUnit input) const;
  /// Names a table that lacks a part of the span.
  absl::Status CheckCovers(dsp::FrequencyRange span) const;
  /// Nothing is extrapolated: bins outside Range() are left out.
  absl::StatusOr<dsp::Spectrum> Apply(const dsp::Spectrum& spectrum) const;

 private:
  std::vector<Transducer> transducers_;
};

}  // namespace emiscan::compliance
