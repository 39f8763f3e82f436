// The distinct emissions of a spectrum.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "compliance/emissions/harmonics.h"
#include "compliance/emissions/shortfalls.h"
#include "compliance/evidence/evidence.h"
#include "compliance/readings/margins.h"

namespace emiscan::compliance {

/// CISPR 16-2-2 8.3: intermittent if peak stands more than 2 dB over min-hold, unless the
/// average is within 1 dB of the quasi-peak.
enum class Timing { kUnknown, kSteady, kIntermittent };

/// Which way an emission leaves by two lines: in the mode that is 3 dB over the other, or both.
enum class EmissionMode { kUnknown, kCommon, kDifferential, kBoth };

struct Emission {
  /// Interpolated between bins.
  double frequency_hz = 0;
  /// By detector, at the emission's top; NaN if not measured.
  std::array<float, dsp::kAllDetectors.size()> levels_db = {};
  /// One for each line of the limit that applies here.
  std::vector<Margin> margins;
  Timing timing = Timing::kUnknown;
  /// If `harmonic` is not zero, this is that multiple of `fundamental_hz`.
  int harmonic = 0;
  double fundamental_hz = 0;
  /// Which of several measurements gave it.
  std::string origin;
  /// The ambient run reads within 6 dB of it, so it may not be the product's.
  bool ambient = false;
  EmissionMode mode = EmissionMode::kUnknown;

  float level_db(dsp::Detector detector) const { return levels_db[static_cast<size_t>(detector)]; }
  /// Null without a limit.
  const Margin* WorstMargin() const;
  /// The ambient explains it, and it is over the limit.
  bool IsStation() const;
  /// The detector that it is ranked by: that of its worst margin, or else the first measured.
  dsp::Detector DecidingDetector() const;
};

struct EmissionList {
  /// Worst margin first; without a limit, highest first.
  std::vector<Emission> emissions;
  std::vector<HarmonicSeries> series;
  /// Empty for a pass.
  std::vector<Shortfall> shortfalls = {};
};

/// CISPR 32 clause 9 asks for six for each detector, of those within 10 dB of the limit.
inline constexpr size_t kReportedEmissions = 6;
inline constexpr float kReportedWithinDb = 10;
/// An emission that is less than this over the ambient may not be the product's.
inline constexpr float kAmbientWithinDb = 6;

/// The `count` highest emissions. `evidence` tells how far apart the points of a sweep were.
EmissionList ListEmissions(const dsp::Spectrum& spectrum, size_t count = kReportedEmissions,
                           const Evidence& evidence = {});

/// For each line, the `count` emissions with the worst margins. `lines` holds MarginsAlong() of
/// `stepped`, which is WithBinsAtSteps() of `spectrum`. Those of an ambient are counted apart.
EmissionList ListEmissions(const dsp::Spectrum& spectrum, const dsp::Spectrum& stepped,
                           const std::vector<std::vector<Margin>>& lines, size_t count,
                           const dsp::Spectrum* ambient = nullptr, const Evidence& evidence = {});

/// Marks the emissions of `spectrum` that a run with the product off shows as well.
absl::Status MarkAmbient(const dsp::Spectrum& spectrum, const dsp::Spectrum& ambient,
                         EmissionList& list);

}  // namespace emiscan::compliance
