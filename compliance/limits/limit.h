// A limit, ready to judge readings.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/types/span.h"
#include "compliance/readings/ranges.h"
#include "dsp/core/band.h"
#include "dsp/core/detector.h"
#include "dsp/core/filter_choice.h"
#include "dsp/core/spectrum.h"

namespace emiscan::compliance {

/// The detectors that a limit can have a line for.
inline constexpr std::array kLimitDetectors = {dsp::Detector::kPeak, dsp::Detector::kQuasiPeak,
                                               dsp::Detector::kAverage, dsp::Detector::kRmsAverage};

/// The reading that a line is judged by: its own detector, but CISPR-average for an average line.
constexpr dsp::Detector JudgingDetector(dsp::Detector line) {
  return line == dsp::Detector::kAverage ? dsp::Detector::kCisprAverage : line;
}

/// The axis on which a level changes in a straight line between two frequencies.
enum class Interpolation { kLogFrequency, kLinearFrequency };

/// One straight piece of a limit line. It includes both of its ends.
struct Segment {
  /// One of kLimitDetectors.
  dsp::Detector detector = dsp::Detector::kQuasiPeak;
  dsp::FrequencyRange range;
  double start_db = 0;
  double stop_db = 0;
  Interpolation slope = Interpolation::kLogFrequency;
  /// Whose meter the readings must have had, and whose bandwidth unless the next field gives one.
  dsp::Band band = dsp::Band::kB;
  /// At 6 dB. Zero for the band's own.
  double bandwidth_hz = 0;

  /// The range, widened by the rounding error of a frequency that was typed or computed.
  dsp::FrequencyRange Reach() const;
  double LevelAt(double frequency_hz) const;
  /// The same line over a part of its range.
  Segment Part(dsp::FrequencyRange part) const;
  /// Adds its parts that lie outside some ranges.
  void AppendOutside(const Ranges& removed, std::vector<Segment>& parts) const;
  /// Whether it can judge a bin that had this band's meter and this width.
  bool IsMeasuredBy(dsp::Band bin_band, double width_hz) const;

  bool operator==(const Segment&) const = default;
};

/// Refuses a `bandwidth_hz` that the receiver does not have, or has no such detector with.
absl::Status CheckOwnBandwidth(const Segment& segment);

/// Whether the weighted averages of two bands read alike behind one filter.
bool HaveOneMeter(dsp::Band one, dsp::Band other);

/// Cuts a segment where the CISPR bandwidth changes, and gives each piece its own band.
std::vector<Segment> SplitByBandwidth(const Segment& segment);

/// The longest watch that a standard asks for, and the time over which drift is stated.
inline constexpr double kWatchS = 15;

/// A reading that is less than this under a line is near it.
inline constexpr float kNearLimitDb = 6;

/// The artificial network of a port that is not for the mains.
enum class Network { kUnstated, kFiveMicrohenry, kNone };

/// What a standard says of the measurement, beyond its levels.
struct Rules {
  /// An excess is in doubt where the ambient is less than this far under the limit.
  double ambient_margin_db = 6;
  /// For how long a reading near the limit is watched; at most kWatchS.
  double watch_s = 0;
  /// A level that rises by more than this in kWatchS must be watched for longer. Zero for no rule.
  double drift_db = 0;
  /// With `ignores_isolated_excess`: the shortest run in which an excess can be isolated.
  double isolated_run_s = 120;
  /// It is for a mains port, whose emissions change over the mains cycle.
  bool is_for_mains = false;
  /// Its standard relaxes it for clicks.
  bool allows_clicks = false;
  /// Whose rules relax it: "cispr14" or "denan". Empty if it does not say.
  std::string click_rules = {};
  /// Its site has no reflection, so the antenna's height is not searched.
  bool is_free_space = false;
  /// Where it fixes the antenna's height and the number of the product's sides. Zero for a search.
  double antenna_height_m = 0;
  double sides = 0;
  /// A vertical antenna is not lowered under this.
  double lowest_vertical_m = 0;
  /// The one voltage of a delta network that it is for, in place of each line's. Or empty.
  std::string network_voltage = {};

  /// Two lines, or none. Where both have a segment of the same range, meeting one is enough.
  std::vector<dsp::Detector> either = {};
  /// By how many dB the most lenient source lies above a line.
  std::vector<Segment> leeways = {};
  /// The peak line may be meant for any detector, so only the average proves an excess.
  bool is_detector_unknown = false;
  /// `watch_s` holds for every reading, and not only for those near the limit.
  bool watches_every_reading = false;
  Network network = Network::kUnstated;
  /// What any failure rests on. It follows "this holds if".
  std::string premise = {};
  /// The id of the table in which its standard goes on, and which of its conditions that one meets.
  std::string continued_in = {};
  std::string condition_of_rest = {};

  /// A modulator's sound carrier lies this far above its video carrier, and must be this much
  /// lower.
  /// Zero for no such rule.
  double sound_offset_hz = 0;
  double sound_under_db = 0;

  bool operator==(const Rules&) const = default;
};

/// An oscillator to whose frequency a limit was fitted.
struct Oscillator {
  double frequency_hz = 0;
  /// Where the limit expects it. Absent if the limit covers only its harmonics.
  std::optional<dsp::FrequencyRange> window = std::nullopt;
};

inline constexpr size_t kMostExemptBands = 100;

struct Limit {
  /// The catalogue's id, or the name of the user's file.
  std::string id;
  std::string title;
  /// Standard and table.
  std::string source;
  dsp::LevelUnit unit = dsp::LevelUnit::kDbuv;
  /// Where segments of one detector meet or overlap, the lowest applies. Where there is none,
  /// there is no limit.
  std::vector<Segment> segments;
  /// What a user must know to apply it, and how each parameter changed it.
  std::vector<std::string> notes;
  /// Whether its standard has the rule of evidence/isolated_excess.h.
  bool ignores_isolated_excess = false;
  Rules rules = {};
  /// The distance and the port's impedance for which the levels hold, where they matter.
  std::optional<double> distance_m = std::nullopt;
  std::optional<double> impedance_ohm = std::nullopt;
  /// Not empty if it has levels for these alone, so that one that lies elsewhere would escape it.
  std::vector<Oscillator> oscillators = {};
  /// What its figures were checked against.
  std::string basis = {};
  /// Bands that were cut out because a carrier is allowed there.
  Ranges exempt = {};
  /// What any pass against it rests on. Each follows "provided that".
  std::vector<std::string> conditions = {};

  /// Those of bands that ask for a wider filter than another band at the same frequency.
  std::vector<Segment> wider_segments = {};

  /// With `wider_segments` in place of its own.
  Limit Wider() const;
  /// Without the segments for which `line`, one of `rules.either`, may be met instead.
  Limit Choosing(dsp::Detector line) const;
  /// The detectors that have a line, in the order of kLimitDetectors.
  std::vector<dsp::Detector> Lines() const;
  std::optional<double> LevelAt(dsp::Detector line, double frequency_hz) const;
  /// A line at each of some ascending frequencies; NaN where there is no limit.
  std::vector<float> LevelsAt(dsp::Detector line, absl::Span<const double> frequency_hz) const;

  /// Where there is a limit.
  Ranges Coverage() const;
  /// From the lowest frequency to the highest. There must be a segment.
  dsp::FrequencyRange Span() const;
  /// What a scan must measure to settle every line.
  dsp::DetectorSet DetectorsToMeasure() const;
  /// The band that a scan must use throughout, if each frequency's own band will not do.
  std::optional<dsp::Band> BandToForce() const;
  /// The widths that a scan must use. Empty if the bands' own will do.
  dsp::Bandwidths Bandwidths() const;
};

/// The indices [first, end) of the ascending frequencies that lie in a range.
struct BinRange {
  size_t first = 0;
  size_t end = 0;
};
BinRange BinsIn(absl::Span<const double> frequency_hz, dsp::FrequencyRange range);

inline double BandwidthHz(dsp::Band band) { return dsp::ParametersOf(band).bandwidth_hz; }
inline double BandwidthHz(const Segment& segment) {
  return segment.bandwidth_hz > 0 ? segment.bandwidth_hz : BandwidthHz(segment.band);
}

}  // namespace emiscan::compliance
