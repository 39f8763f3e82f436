// What a radio's back end must offer.
#pragma once

#include <cstddef>
#include <cstdint>
#include <exception>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "dsp/core/caveat.h"
#include "dsp/core/samples.h"
#include "dsp/core/spectrum.h"

namespace emiscan::sdr::radio {

/// A radio that discovery found.
struct Listing {
  /// Opens this very radio: "uhd:type=b200,serial=30F1234".
  std::string address;
  std::string name;
  std::string serial;
};

struct DeviceOptions {
  size_t channel = 0;
  /// Empty leaves the radio's own choice.
  std::string antenna = {};
  std::string clock = {};
};

/// What the hardware makes of a gain's setting.
struct TrueGain {
  double gain_db = 0;
  /// Gains can be compared only on one path through the radio.
  int path = 0;
};

/// Absent for a setting whose step is not known.
using GainLaw = std::optional<TrueGain> (*)(double setting_db);

inline std::optional<TrueGain> GainAsSet(double setting_db) { return TrueGain{setting_db}; }

struct GainChange {
  /// The new setting.
  double gain_db = 0;
  /// How much more gain the hardware has there.
  double change_db = 0;
};

struct Capabilities {
  dsp::FrequencyRange frequencies;
  /// Rates that have a flat passband and that the link usually sustains. Ascending, never empty.
  std::vector<double> good_rates_hz;
  /// The share of the rate that is flat and free of aliases.
  double flat_fraction = 0.8;
  double lowest_gain_db = 0;
  double highest_gain_db = 0;
  double initial_gain_db = 0;
  dsp::Encoding encoding = dsp::Encoding::kInt16;
  bool has_lock_sensor = false;
  /// Whether a digital mixer lets the oscillator stand off the centre.
  bool has_digital_mixer = false;
  /// False for a simulated radio that waits for its reader.
  bool runs_in_real_time = true;
  /// Parts of `frequencies` that it cannot tune. Ascending.
  std::vector<dsp::FrequencyRange> holes = {};
  /// Null if no step is known.
  GainLaw true_gain = GainAsSet;
  /// Whether a higher setting gives less gain.
  bool gain_is_reduction = false;
  /// The address fixes the gain, stage by stage.
  bool has_gains_by_stage = false;
  /// The driver stamps its packets, but not with the hardware's time, so they come without.
  bool has_ignored_stamps = false;
  /// How long it needs after a tuning, if that is known.
  std::optional<double> settle_s = std::nullopt;
  /// How far off its frequencies may be.
  double crystal_ppm = 0;
  /// The converter's step, with full scale at 1.0.
  std::optional<double> step_value = std::nullopt;
  /// Those of the address that a calibration depends on: "biastee=true LNA=16".
  std::string settings = {};
  /// What the driver was recognised as; empty if it is unknown.
  std::string known_as = {};
  /// What every measurement with it must say.
  std::vector<dsp::Caveat> caveats = {};
  /// It computes its samples, and receives nothing.
  bool is_simulated = false;
  /// The tunings at which it switches to another filter or mixer. Ascending.
  std::vector<double> path_edges_hz = {};
  /// A calibration then holds only at its own rate.
  bool rate_changes_path = false;
  /// Its converter sees more than its samples show, and so can clip unseen.
  bool hides_clipping = false;
  /// The samples of a sine that just fills the converter.
  float full_scale_value = 1;
  /// It tunes no lower than this share of its rate.
  double lowest_center_share = 0;
  /// Of a radio that tells it only once it is open.
  std::string serial = {};
};

/// What the radio made of a sample rate.
struct Stream {
  double sample_rate_hz = 0;
  /// The widths ahead of the decimator, around the oscillator. Zero if unknown.
  double analog_bandwidth_hz = 0;
  double mixer_range_hz = 0;
  size_t packet_samples = 0;
  /// What the driver holds for a late reader. Zero if unknown.
  double buffered_s = 0;
};

struct Tuned {
  double center_hz = 0;
  /// Where the DC spike is.
  double oscillator_hz = 0;
  /// The setting; Capabilities::true_gain says what it is worth.
  double gain_db = 0;
  /// From the radio's own power calibration.
  std::optional<double> full_scale_dbuv = std::nullopt;
};

struct Packet {
  /// Zero after a time-out.
  size_t count = 0;
  /// Of the first sample, on the hardware's own clock.
  std::optional<int64_t> time_ns = std::nullopt;
  /// Samples were lost after these.
  bool overflow = false;
};

/// One receive channel, with automatic gain off. Every result is what the radio really did, not
/// what was asked. Calls come from one thread at a time.
class Device {
 public:
  virtual ~Device() = default;

  virtual const Capabilities& capabilities() const = 0;

  /// Called once, before anything below.
  virtual absl::StatusOr<Stream> OpenStream(double sample_rate_hz) = 0;
  /// Only while stopped.
  virtual absl::StatusOr<Tuned> Tune(double center_hz, double oscillator_offset_hz,
                                     double gain_db) = 0;
  /// True if there is no sensor.
  virtual absl::StatusOr<bool> IsLocked() = 0;
  /// Starts the samples, and gives the radio's time if it keeps one.
  virtual absl::StatusOr<std::optional<int64_t>> Start() = 0;
  /// `samples` has room for `Stream::packet_samples`.
  virtual absl::StatusOr<Packet> Receive(void* samples, double timeout_s) = 0;
  virtual absl::Status Stop() = 0;
};

/// Runs a call into a driver, whose exception becomes the error "cannot <action>: ...".
template <typename Result, typename Call>
Result Guarded(const char* action, const Call& call) {
  try {
    return call();
  } catch (const std::exception& error) {
    return absl::UnavailableError(std::string("cannot ") + action + ": " + error.what());
  }
}

/// For a query that a radio may not support.
template <typename Result, typename Call>
Result OrDefault(Result fallback, const Call& call) {
  try {
    return call();
  } catch (const std::exception&) {
    return fallback;
  }
}

/// For a setting that a radio may not have.
template <typename Call>
void IfSupported(const Call& call) {
  Guarded<absl::Status>("", [&] {
    call();
    return absl::OkStatus();
  }).IgnoreError();
}

}  // namespace emiscan::sdr::radio
