// Applies a request's corrections and limit to a scan.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "compliance/evidence/isolated_excess.h"
#include "measure/judging/criteria.h"
#include "measure/scan/scan_settings.h"
#include "sdr/source.h"

namespace emiscan::measure {

class ScanJudge {
 public:
  /// Lets the limit complete `settings`: its default span, its
  /// band, and the detectors that it needs.
  static absl::StatusOr<std::unique_ptr<ScanJudge>> Create(Criteria criteria,
                                                           bool chooses_detectors,
                                                           ScanSettings& settings);
  explicit ScanJudge(Criteria criteria) : criteria_(std::move(criteria)) {}

  /// Once the source is open: refuses what could never be judged, before time is spent on it.
  /// Returns whether AddInterval is wanted.
  absl::StatusOr<bool> Begin(const sdr::StreamInfo& info, const ScanSettings& settings);
  /// The same refusal, for samples that give no intervals.
  absl::Status CheckUnit(const sdr::StreamInfo& info) const;
  /// See ScanObserver::on_interval.
  void AddInterval(double time_s, const dsp::Spectrum& recent);

  absl::StatusOr<dsp::Spectrum> Correct(const dsp::Spectrum& spectrum) const;
  absl::StatusOr<JudgedSpectrum> Judge(const Readings& readings) const;

  /// The watch that the limit asks for, if an uncorrected reading is near it.
  std::optional<double> LongerDwellS(const dsp::Spectrum& spectrum) const;

  /// For a two-stage scan: by how much the uncorrected peak trace stays under the lowest line of
  /// the limit and its guard band, at worst. Absent if no limit applies there.
  std::optional<double> PeakMarginDb(const dsp::Spectrum& spectrum) const;

  const Criteria& criteria() const { return criteria_; }

 private:
  Criteria criteria_;
  std::optional<compliance::IsolatedExcessTracker> watch_;
};

}  // namespace emiscan::measure
