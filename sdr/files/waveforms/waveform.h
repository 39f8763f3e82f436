// A real waveform from an oscilloscope or a circuit simulator.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/types/span.h"
#include "sdr/files/recording.h"

namespace emiscan::sdr {

/// Of those that are held in memory.
inline constexpr size_t kMostWaveformSamples = size_t{1} << 26;
inline constexpr size_t kMostWaveformRuns = 100'000;

struct WaveformRun {
  /// Never descending. Empty if the file has no times.
  std::vector<double> time_s;
  std::vector<double> values;
};

/// Evenly spaced values that stay where they are until they are wanted.
struct StoredRun {
  size_t size = 0;
  /// Fills `values` with those from `first` on.
  std::function<void(size_t first, absl::Span<double> values)> read;
};

enum class WaveformUnit { kVolts, kAmperes, kPresumedVolts, kUnknown };

struct IqSettings {
  double center_hz = 0;
  /// How much is flat and free of aliases; zero if the file does not say.
  double span_hz = 0;
  /// Whether the maker is known to mean the carrier's peak by a magnitude, and not its rms value.
  bool magnitude_is_peak = false;
};

struct Waveform {
  std::string file_name;
  /// For the description, such as "text" and "column 1 of 4 (CH1)".
  std::string format_name;
  std::string column_name;
  /// Separate acquisitions, which are never joined.
  std::vector<WaveformRun> runs;
  /// What the file's header says; time stamps come first.
  std::optional<double> sample_rate_hz;
  int time_digits = 17;
  /// What a skip in even time stamps means. With kNone, steps may be of any length.
  Boundary skip = Boundary::kGap;

  WaveformUnit unit = WaveformUnit::kUnknown;
  /// Times a value, gives that unit; for kUnknown, full scale is then 1.
  double scale = 1;
  /// Values at the converter's rails, or at the limits of an integer type.
  uint64_t clipped_values = 0;
  /// Whether the file tells where the rails are, so that the count is exact.
  bool rails_are_known = false;
  /// The converter's step, in the file's own numbers.
  std::optional<double> step = std::nullopt;
  bool is_simulated = false;
  /// What the finest digit of any time stamp is worth; zero if they are not text.
  double time_resolution_s = 0;
  /// If present, the values are I and Q by turns, without times, and the rate is that of the pairs.
  std::optional<IqSettings> iq = std::nullopt;
  std::vector<dsp::Caveat> caveats = {};
  /// As in StreamInfo.
  std::optional<double> bandwidth_limit_hz = std::nullopt;
  /// In place of `runs`, for real values without times.
  std::vector<StoredRun> stored_runs = {};

  /// Starts a new run if the time goes back to where the run began. False if it goes back
  /// otherwise.
  bool Append(double time_s, double value);
  bool has_other_columns = false;
};

absl::StatusOr<std::unique_ptr<Source>> OpenWaveform(Waveform waveform,
                                                     const RecordingOptions& options);

/// Reads the column that the options name.
using WaveformReader = std::function<absl::StatusOr<Waveform>(const RecordingOptions&)>;

/// Opens one column, or a mode of two.
absl::StatusOr<std::unique_ptr<Source>> OpenWaveformColumns(const WaveformReader& read,
                                                            const RecordingOptions& options);

/// What a channel goes by: one that is labelled "2" is also "CH2".
std::vector<std::string> ChannelNames(const std::string& label);

/// Resolves --column, a number from 1 or a name, against the names that each column goes by.
absl::StatusOr<size_t> ChooseColumn(const std::string& file_name, const std::string& column,
                                    const std::vector<std::vector<std::string>>& names);

/// "column 2 of 4 (CH2)".
std::string DescribeColumn(size_t index, const std::vector<std::vector<std::string>>& names);
/// Notes in the waveform which of the file's columns it is.
void NameColumn(size_t index, const std::vector<std::vector<std::string>>& names,
                Waveform& waveform);

}  // namespace emiscan::sdr
