// Turns a scan's readings into what clients get: partial spectra, checkpoints and the result.
#pragma once

#include "server/compliance/scan_judge.h"
#include "server/run_context.h"
#include "server/scan/scan_settings.h"

namespace emiscan::server {

class ScanOutput {
 public:
  ScanOutput(const ScanSettings& settings, const ScanJudge& judge, RunContext& context)
      : settings_(settings), judge_(judge), context_(context) {}

  /// `recent` may be empty. Worth calling only if the context wants a spectrum.
  void Publish(double time_s, const Readings& held, const dsp::Spectrum& recent) const;

  /// Adds a caveat for each part of the user's span that is missing, and judges.
  absl::StatusOr<v1::Result> MakeResult(Readings readings) const;

 private:
  const ScanSettings& settings_;
  const ScanJudge& judge_;
  RunContext& context_;
};

}  // namespace emiscan::server
