// What a scan records beside its readings, the same with or without a limit, so that a pass can
// rest on it. Lost samples and clipping are among its caveats.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "compliance/evidence/isolated_excess.h"
#include "compliance/readings/transducer.h"
#include "dsp/core/spectrum.h"

namespace emiscan::compliance {

/// What the samples showed of the input.
struct InputEvidence {
  enum class Life {
    kUnknown,  ///< It was not recorded.
    kAlive,
    kSilent,
    kStuck,
    kPaused,  ///< It stood still for a while, and had no noise, like a computed signal.
    kDied,    ///< It stood still for a while, and had noise elsewhere.
  };

  Life life = Life::kUnknown;
  double still_start_s = 0;
  double still_s = 0;
  /// It has flat tops that may be clipping or its own.
  bool has_flat_tops = false;
  /// The level of a sine that may hide between two steps of the converter, if one can.
  std::optional<double> hidden_db = std::nullopt;
  /// It may have been computed, and then nothing hides.
  bool has_clean_steps = false;
  /// Of real samples: the level of a sine whose amplitude is one step, and the converter's rate.
  std::optional<double> step_db = std::nullopt;
  double converter_rate_hz = 0;
  /// Where an oscilloscope's bandwidth limit is 3 dB down; zero if none is known to be on.
  double bandwidth_limit_hz = 0;
  /// Where a recording may have its radio's DC offset; zero if it has none.
  double center_hz = 0;
};

/// A level that was rising steadily when the samples ended.
struct Drift {
  double frequency_hz = 0;
  /// In kWatchS.
  double rise_db = 0;
};

/// How another instrument's trace was measured. Its bins have the filter that limits ask for.
struct Sweep {
  dsp::Detector detector = dsp::Detector::kPeak;
  /// What the instrument really had, at 6 dB.
  double bandwidth_hz = 0;
  /// It stepped from point to point, and did not sweep between them.
  bool is_stepped = false;
  /// Why it may read lower than its detector should, or empty.
  std::string doubt = {};
  /// The bins that are its own points, and the longest step that other bins fill.
  std::vector<double> points_hz = {};
  double widest_step_hz = 0;
};

/// How one range was watched, with one filter. Levels have had the readings' corrections.
struct ObservedRange {
  enum class Kind {
    kStreamed,
    kDeclaredPeriodic,  ///< The user says that the record repeats.
    kAssumedPeriodic,   ///< It was too short for any other way to a reading.
    kPrescan,           ///< A short look with the peak detector, which the user asked for.
    kSwept,             ///< The trace of a swept analyser or receiver.
  };

  dsp::FrequencyRange range;
  dsp::Band band = dsp::Band::kB;
  Kind kind = Kind::kStreamed;
  /// The longest time without a break; of several acquisitions, in the one that has the shortest.
  double unbroken_s = 0;
  InputEvidence input = {};

  /// Of a periodic record: it shows nothing below this, and may read low by this much.
  double lowest_shown_hz = 0;
  double shortfall_db = 0;

  /// What the meters would still rise to, or what a sweep may hide between its points, at the bins
  /// where that is more.
  dsp::Spectrum heading = {};
  /// The readings of the bins that fluctuated, if the watch was shorter than kWatchS.
  dsp::Spectrum unsteady = {};
  std::vector<Drift> drifts = {};

  /// In a combination of scans, the label of its own.
  std::string origin = {};
  /// Zero for the band's own.
  double bandwidth_hz = 0;
  /// Only for kSwept.
  Sweep sweep = {};

  /// How many periodic records were pooled; zero if that was not recorded.
  int records = 0;
  /// Between which levels the truth lies, by the scatter of two or more records.
  dsp::Spectrum upper = {};
  dsp::Spectrum lower = {};
  /// A record was too short for the filter, which was widened to fit.
  bool was_widened = false;
  /// Where a record holds only one burst, and so cannot show how often they come.
  std::vector<dsp::FrequencyRange> lone_bursts = {};
  /// What the dwell left out of a recording.
  double unread_s = 0;
};

inline double BandwidthHz(const ObservedRange& watch) {
  return watch.bandwidth_hz > 0 ? watch.bandwidth_hz : BandwidthHz(watch.band);
}

struct Evidence {
  std::vector<ObservedRange> watches = {};

  /// As the user stated them, or as the scan's limit took them to be.
  std::optional<double> distance_m = std::nullopt;
  std::optional<double> impedance_ohm = std::nullopt;
  /// Fingerprints of the samples. Two scans of one acquisition share one.
  std::vector<std::string> acquisitions = {};

  /// The one part that needs a limit while the scan runs. It holds for that limit alone.
  std::vector<IsolatedExcess> excused = {};
  std::string excused_under = {};

  /// The levels were worked out from another quantity, and prove nothing.
  bool is_estimate = false;

  /// Adds another tuning's or scan's watches and acquisitions.
  void Add(Evidence other);
  /// As the chain corrects the readings.
  absl::Status Correct(const TransducerChain& chain);
  /// Those of `excused` that hold for this limit.
  absl::Span<const IsolatedExcess> ExcusedUnder(const Limit& limit) const;
};

/// For `excused_under`.
std::string FingerprintOf(const Limit& limit);

/// For readings that came without evidence, such as those of an earlier version: a watch for each
/// of their ranges, of which little but the length is known.
Evidence UnrecordedEvidence(const dsp::Spectrum& spectrum,
                            ObservedRange::Kind kind = ObservedRange::Kind::kStreamed,
                            double observed_s = kWatchS);

// As earlier releases named it.
using Watch = ObservedRange;

}  // namespace emiscan::compliance
