#include "sdr/files/arrays/mat_file.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text/words.h"
#include "sdr/files/arrays/mat_variables.h"
#include "sdr/files/bytes/streams.h"
#include "sdr/files/scopes/scope_record.h"
#include "sdr/files/waveforms/acquisition_modes.h"
#include "sdr/files/waveforms/repeated_stamps.h"
#include "sdr/files/waveforms/stored_run.h"
#include "sdr/files/waveforms/time_axis.h"

namespace emiscan::sdr {
namespace {

using Keys = std::initializer_list<absl::string_view>;

constexpr size_t kFewestSamples = 16;
constexpr size_t kMostMatrixChannels = 8;
constexpr size_t kMostTellingSamples = size_t{1} << 22;

// The samples run along a matrix's longer side.
size_t SeriesLength(const MatVariable& array) { return std::max(array.rows, array.columns); }
size_t SeriesCount(const MatVariable& array) { return std::min(array.rows, array.columns); }

StoredRun Series(const MatVariable& array, const HeldFile& part, size_t index) {
  const size_t width = array.format.bytes;
  const size_t column_bytes = array.rows * width;
  return array.rows >= array.columns
             ? RunInFile(part, part.bytes.substr(index * column_bytes, column_bytes), array.format,
                         width)
             : RunInFile(part, part.bytes.substr(index * width), array.format, column_bytes);
}

std::string KeyOf(const MatVariable& variable) {
  return SettingKey(variable.name.substr(variable.name.rfind('.') + 1));
}

bool IsTime(const MatVariable& variable) {
  return IsOneOf(KeyOf(variable), {"t", "time", "times", "tout", "timevector", "zeit"});
}

bool IsFrequency(const MatVariable& variable) {
  const std::string key = KeyOf(variable);
  return key.starts_with("freq") ||
         IsOneOf(key, {"f", "fhz", "fkhz", "fmhz", "fghz", "faxis", "fvec"});
}

struct Channel {
  const MatVariable* array = nullptr;
  /// Absent if each series is an acquisition.
  std::optional<size_t> series;
  bool first_is_time = false;
};

class MatReader {
 public:
  MatReader(std::string name, std::vector<MatVariable> variables)
      : name_(std::move(name)), variables_(std::move(variables)) {
    for (const MatVariable& array : variables_) {
      if (array.size() >= kFewestSamples && !IsTime(array)) AddChannels(array);
    }
  }

  absl::StatusOr<Waveform> Read(const std::string& column) const {
    if (channels_.empty()) {
      return absl::InvalidArgumentError(
          "it has no array of samples; save them as a plain vector, not in a cell or an object");
    }
    if (std::ranges::all_of(channels_, [&](const Channel& one) { return IsSpectrum(one); })) {
      return absl::InvalidArgumentError(
          "it holds a spectrum, not samples against time; save the frequencies and levels as CSV, "
          "and scan that as a trace");
    }
    EMISCAN_ASSIGN_OR_RETURN(const size_t chosen, ChooseColumn("it", column, names_));
    const Channel& channel = channels_[chosen];
    const MatVariable& array = *channel.array;
    if (IsSpectrum(channel)) return NotAgainstTime();
    EMISCAN_RETURN_IF_ERROR(CheckKind(array));
    Waveform waveform;
    waveform.file_name = name_;
    waveform.format_name = "MATLAB";
    NameColumn(chosen, names_, waveform);
    ReadRate(channel, waveform);
    EMISCAN_RETURN_IF_ERROR(ReadRuns(channel, waveform));
    EMISCAN_RETURN_IF_ERROR(ReadUnit(array, waveform));
    return waveform;
  }

 private:
  void AddChannels(const MatVariable& array) {
    const size_t count = SeriesCount(array);
    // Tektronix's frames stand side by side.
    if (count == 1 || count > kMostMatrixChannels || Find(array, {"waveformsource"}) != nullptr) {
      channels_.push_back({&array, std::nullopt});
      names_.push_back({array.name, array.name.substr(0, array.name.find('.'))});
      if (const std::string source = Text(array, {"waveformsource"}); !source.empty())
        names_.back().push_back(source);
      return;
    }
    const bool has_time = !array.format.is_integer() && RunsLikeTime(Series(array, array.real, 0));
    for (size_t series = has_time ? 1 : 0; series < count; ++series) {
      channels_.push_back({&array, series, has_time});
      names_.push_back({absl::StrCat(array.name, "(", series + 1, ")")});
    }
  }

  // In the array's own structure, or else outside any.
  const MatVariable* Find(const MatVariable& array, Keys keys) const {
    const auto scope = [](const MatVariable& variable) {
      return variable.name.substr(0, variable.name.rfind('.') + 1);
    };
    for (const std::string& wanted : {scope(array), std::string()}) {
      for (const MatVariable& variable : variables_) {
        if (scope(variable) == wanted && IsOneOf(KeyOf(variable), keys)) return &variable;
      }
    }
    return nullptr;
  }

  std::optional<double> Number(const MatVariable& array, Keys keys) const {
    const MatVariable* const found = Find(array, keys);
    if (found == nullptr || found->size() != 1) return std::nullopt;
    return found->format.Decode(found->real.bytes.data());
  }

  std::string Text(const MatVariable& array, Keys keys) const {
    const MatVariable* const found = Find(array, keys);
    return found == nullptr ? "" : absl::AsciiStrToLower(found->text);
  }

  bool IsSpectrum(const Channel& channel) const {
    const MatVariable& array = *channel.array;
    if (IsFrequency(array) ||
        IsOneOf(KeyOf(array), {"spectrum", "psd", "pxx", "db", "dbm", "dbuv", "dbv"}))
      return true;
    const auto count_alike = [&](auto is_wanted) {
      return std::ranges::count_if(variables_, [&](const MatVariable& other) {
        return SeriesLength(other) == SeriesLength(array) && is_wanted(other);
      });
    };
    if (count_alike(IsTime) > 0) return false;
    Waveform stated;
    ReadRate(channel, stated);
    if (count_alike(IsFrequency) == 0) {
      return !stated.sample_rate_hz && !channel.first_is_time &&
             Find(array, {"startfrequency", "startfreq", "fstart", "rbw", "spectracenter",
                          "spectraspan"}) != nullptr;
    }
    // A script's workspace may hold samples and their rate beside their transform.
    return !stated.sample_rate_hz || count_alike(std::not_fn(IsFrequency)) == 1;
  }

  absl::Status CheckKind(const MatVariable& array) const {
    if (Find(array, {"ch1clockhz"}) != nullptr)
      return absl::InvalidArgumentError("it is R&S's I and Q for MATLAB; save them as iq.tar");
    const std::string type = Text(array, {"waveformtype"});
    if (HasAnyWord(type, {"peak", "envelope"})) return absl::InvalidArgumentError(kEnvelopeRefusal);
    if (!IsOneOf(type, {"", "analog", "iq", "normal"}) ||
        !IsOneOf(Text(array, {"horizontalunits", "xunits"}), {"", "s", "second", "seconds"}))
      return NotAgainstTime();
    if (!array.imaginary.bytes.empty() && array.size() > kMostWaveformSamples) {
      return absl::ResourceExhaustedError(absl::StrCat("it is over the limit of ",
                                                       kMostWaveformSamples,
                                                       " complex samples; save a shorter part"));
    }
    return CheckStoredSize(array.size(), SeriesCount(array));
  }

  void ReadRate(const Channel& channel, Waveform& waveform) const {
    const MatVariable& array = *channel.array;
    waveform.sample_rate_hz = Number(array, {"samplerate", "samplingrate", "fs", "samprate"});
    const std::optional<double> step_s =
        Number(array, {"sampleinterval", "tinterval", "xdelta", "xinc", "dt", "ts"});
    // Beside Tektronix's I and Q, the interval is half that of the pairs, and the rate is right.
    if (!waveform.sample_rate_hz && step_s && AreTimesPlausible(*step_s, *step_s))
      waveform.sample_rate_hz = RoundestRateHz(*step_s, 2e-7);
    if (array.imaginary.bytes.empty()) return;
    // InputCenter is the mark of Tektronix's real-time analysers.
    waveform.iq = {
        Number(array, {"centerfreq", "inputcenter", "centerfrequency", "fc"}).value_or(0),
        Number(array, {"span"}).value_or(0), Find(array, {"inputcenter"}) != nullptr};
  }

  absl::Status ReadRuns(const Channel& channel, Waveform& waveform) const {
    const MatVariable& array = *channel.array;
    StoredRun time_s;
    if (channel.first_is_time) time_s = Series(array, array.real, 0);
    for (const MatVariable& other : variables_) {
      if (time_s.size == 0 && !waveform.sample_rate_hz && IsTime(other) &&
          SeriesCount(other) == 1 && other.size() == SeriesLength(array))
        time_s = Series(other, other.real, 0);
    }
    if (time_s.size > 0 && !RunsLikeTime(time_s))
      return absl::InvalidArgumentError("its time goes backwards; save one acquisition a file");
    for (size_t series = channel.series.value_or(0);
         series <= channel.series.value_or(SeriesCount(array) - 1); ++series) {
      if (!waveform.iq) {
        waveform.stored_runs.push_back(Series(array, array.real, series));
        continue;
      }
      const std::vector<double> real = ValuesOf(Series(array, array.real, series));
      const std::vector<double> imaginary = ValuesOf(Series(array, array.imaginary, series));
      std::vector<double>& values = waveform.runs.emplace_back().values;
      for (size_t at = 0; at < real.size(); ++at)
        values.insert(values.end(), {real[at], imaginary[at]});
    }
    if (waveform.iq) {
      if (time_s.size > 0)
        waveform.sample_rate_hz = EvenRateHz(ValuesOf(time_s), waveform.time_digits);
      return absl::OkStatus();
    }
    const StoredRun& first = waveform.stored_runs.front();
    if (LooksLikeEnvelope(
            {{}, ValuesOf(PartOf(first, 0, std::min(first.size, kMostTellingSamples)))}))
      return absl::InvalidArgumentError(kEnvelopeRefusal);
    return time_s.size > 0 ? SetTimes(time_s, waveform) : absl::OkStatus();
  }

  absl::Status ReadUnit(const MatVariable& array, Waveform& waveform) const {
    const std::string unit = Text(array, {"verticalunits", "yunits", "unit", "units"});
    EMISCAN_ASSIGN_OR_RETURN(waveform.unit, ChannelUnit(unit));
    if (array.format.is_integer()) {
      // Keysight's codes come with their size.
      const std::optional<double> per_code = Number(array, {"yinc"});
      if (!per_code) waveform.unit = WaveformUnit::kUnknown;
      waveform.scale =
          per_code.value_or(2 / (array.format.highest_code() - array.format.lowest_code()));
      std::vector<StoredRun> runs = waveform.stored_runs;
      for (const WaveformRun& run : waveform.runs) runs.push_back(RunViewing(run.values));
      for (const StoredRun& run : runs) {
        waveform.clipped_values +=
            CountClipped(run, array.format.lowest_code(), array.format.highest_code());
      }
    } else if (unit.empty() && (!waveform.iq || waveform.iq->magnitude_is_peak)) {
      waveform.unit = WaveformUnit::kPresumedVolts;
    }
    return absl::OkStatus();
  }

  std::string name_;
  std::vector<MatVariable> variables_;
  std::vector<Channel> channels_;
  std::vector<std::vector<std::string>> names_;
};

}  // namespace

bool IsMatFile(const std::string& name, absl::string_view start) {
  return absl::EndsWithIgnoreCase(name, ".mat") ||
         (absl::StartsWith(start, "MATLAB ") && absl::StrContains(start.substr(0, 32), "MAT-file"));
}

absl::StatusOr<std::unique_ptr<Source>> OpenMatFile(const std::string& name,
                                                    std::unique_ptr<ByteStream> bytes,
                                                    const RecordingOptions& options) {
  EMISCAN_ASSIGN_OR_RETURN(HeldFile file, HoldFile(*bytes, name, 0));
  absl::StatusOr<std::vector<MatVariable>> variables = ReadMatVariables(std::exchange(file, {}));
  if (!variables.ok()) return WithFileName(name, variables.status());
  const MatReader reader(name, *std::move(variables));
  return OpenWaveformColumns(
      [&](const RecordingOptions& own) -> absl::StatusOr<Waveform> {
        absl::StatusOr<Waveform> waveform = reader.Read(own.column);
        if (waveform.ok()) return waveform;
        return WithFileName(name, waveform.status());
      },
      options);
}

}  // namespace emiscan::sdr
