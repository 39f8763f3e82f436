#include "sdr/files/waveforms/waveform.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "base/quantity.h"
#include "base/status.h"
#include "base/text/decode.h"
#include "sdr/block_levels.h"
#include "sdr/files/waveforms/even_samples.h"
#include "sdr/files/waveforms/iq_waveform.h"
#include "sdr/files/waveforms/line_modes.h"
#include "sdr/files/waveforms/resampler.h"
#include "sdr/files/waveforms/slow_run.h"
#include "sdr/files/waveforms/stored_run.h"
#include "sdr/input_monitor.h"

namespace emiscan::sdr {
namespace {

class WaveformSource : public Source {
 public:
  WaveformSource(EvenSamples samples, StreamInfo info, uint64_t clipped_values)
      : samples_(std::move(samples)), info_(std::move(info)), clipped_values_(clipped_values) {}

  const StreamInfo& info() const override { return info_; }
  std::vector<dsp::Caveat> caveats() const override { return samples_.caveats; }

  absl::Status Read(size_t max_samples, Block& block) override {
    if (run_ + 1 < samples_.runs.size() && in_run_ == samples_.runs[run_].stored.size) {
      ++run_;
      in_run_ = 0;
    }
    const EvenRun& run = samples_.runs[run_];
    const size_t count = std::min(max_samples, run.stored.size - in_run_);
    auto* values = static_cast<float*>(block.Prepare(count, dsp::Encoding::kFloat32, false));
    // A copy of the run would not keep the state of its filter.
    ForEachPiece(PartOf({run.stored.size, std::cref(run.stored.read)}, in_run_, count),
                 [&](absl::Span<const double> piece) {
                   for (const double value : piece) *values++ = static_cast<float>(value);
                   return true;
                 });
    block.tuning = info_.tuning;
    block.time_s = static_cast<double>(position_) / info_.sample_rate_hz;
    block.boundary = run_ > 0 && in_run_ == 0 ? run.boundary : Boundary::kNone;
    block.lost_samples = 0;
    block.clipped_values = std::exchange(clipped_values_, 0);
    // Volts have no full scale, and so no headroom to tell of.
    block.peak_value =
        info_.tuning.full_scale_db ? 0 : MeasureLevels(block.samples(), HUGE_VALF).peak_value;
    in_run_ += count;
    position_ += count;
    return absl::OkStatus();
  }

 private:
  EvenSamples samples_;
  StreamInfo info_;
  uint64_t clipped_values_;
  size_t run_ = 0;
  size_t in_run_ = 0;
  uint64_t position_ = 0;
};

// Some oscilloscopes write infinity for what lay beyond their range, which counts as clipped.
absl::Status ScaleRun(double offset, Waveform& waveform, StoredRun& run) {
  double lowest = HUGE_VAL;
  double highest = -HUGE_VAL;
  uint64_t infinite = 0;
  bool has_nan = false;
  ForEachPiece(run, [&](absl::Span<const double> values) {
    for (const double value : values) {
      if (value >= lowest && value <= highest) continue;
      has_nan |= std::isnan(value);
      infinite += std::isinf(value) ? 1 : 0;
      if (!std::isfinite(value)) continue;
      lowest = std::min(lowest, value);
      highest = std::max(highest, value);
    }
    return !has_nan;
  });
  for (const double value : {has_nan ? std::nan("") : lowest, highest}) {
    if (run.size == 0 || std::abs((value - offset) * waveform.scale) <= kLargestSampleValue / 16)
      continue;
    return absl::InvalidArgumentError(absl::StrFormat(
        "%s holds the value %g, which is NaN, infinite or absurdly large; an oscilloscope writes "
        "that where it clipped, so capture it again on a coarser scale",
        waveform.file_name, value));
  }
  waveform.clipped_values += infinite;
  if (infinite == 0 && offset == 0 && waveform.scale == 1) return absl::OkStatus();
  run.read = [=, scale = waveform.scale, read = std::move(run.read)](size_t first,
                                                                     absl::Span<double> values) {
    read(first, values);
    for (double& value : values) value = (std::clamp(value, lowest, highest) - offset) * scale;
  };
  return absl::OkStatus();
}

absl::Status ApplyScale(const RecordingOptions& options, Waveform& waveform) {
  if (options.scale) {
    // A heading's "mV" still counts, but a scale for raw codes replaces their full scale.
    const bool is_raw = waveform.unit == WaveformUnit::kUnknown;
    waveform.scale = *options.scale * (is_raw ? 1 : waveform.scale);
    if (is_raw || waveform.unit == WaveformUnit::kPresumedVolts)
      waveform.unit = WaveformUnit::kVolts;
  }
  if (waveform.step) *waveform.step *= std::abs(waveform.scale);
  for (StoredRun& run : waveform.stored_runs)
    EMISCAN_RETURN_IF_ERROR(ScaleRun(options.offset, waveform, run));
  for (WaveformRun& run : waveform.runs) {
    StoredRun scaled = RunViewing(run.values);
    EMISCAN_RETURN_IF_ERROR(ScaleRun(options.offset, waveform, scaled));
    scaled.read(0, absl::MakeSpan(run.values));
  }
  return absl::OkStatus();
}

void Watch(const StoredRun& run, double skipped, InputMonitor& watch) {
  constexpr size_t kMostAtOnce = size_t{1} << 22;
  std::vector<float> values;
  for (auto first =
           static_cast<size_t>(std::fmax(std::fmin(skipped, static_cast<double>(run.size)), 0));
       first < run.size; first += kMostAtOnce) {
    values.clear();
    ForEachPiece(PartOf(run, first, std::min(kMostAtOnce, run.size - first)),
                 [&](absl::Span<const double> piece) {
                   values.insert(values.end(), piece.begin(), piece.end());
                   return true;
                 });
    watch.Add(dsp::SampleSpan::Real(values));
  }
}

// Resampling and filtering hide the converter's steps and rails, so this looks at the raw values.
// The times that it gives are in samples.
InputFindings Examine(const Waveform& waveform, const RecordingOptions& options, StreamInfo info) {
  const double rate_hz = options.sample_rate_hz.value_or(waveform.sample_rate_hz.value_or(0));
  info.sample_rate_hz = 1;
  InputMonitor watch(info, info.tuning);
  for (const WaveformRun& run : waveform.runs) {
    const std::vector<double>& time_s = run.time_s;
    const double skipped = time_s.empty()
                               ? options.skip_s * rate_hz
                               : static_cast<double>(std::ranges::lower_bound(
                                                         time_s, time_s.front() + options.skip_s) -
                                                     time_s.begin());
    Watch(RunViewing(run.values), skipped, watch);
  }
  for (const StoredRun& run : waveform.stored_runs) Watch(run, options.skip_s * rate_hz, watch);
  InputFindings findings = watch.Findings();
  // Unlike a scene's, each reading of a simulator's file is the same acquisition.
  if (info.is_simulated && !waveform.runs.empty()) {
    const std::vector<double>& values = waveform.runs.back().values;
    findings.fingerprint = std::hash<std::string_view>()(
        {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(double)});
  }
  return findings;
}

void RemoveSlowContent(const RecordingOptions& options, EvenSamples& samples) {
  const bool wants_slow =
      options.span && options.span->start_hz < dsp::ParametersOf(dsp::Band::kA).start_hz;
  bool filtered = false;
  for (EvenRun& run : samples.runs) {
    if (!run.values.empty()) run.stored = RunOwning(std::move(run.values));
    filtered |= RemoveMeanAndMains(run.stored, samples.sample_rate_hz, wants_slow);
  }
  if (!filtered) return;
  samples.caveats.push_back(
      {dsp::CaveatKind::kNote,
       "a strong mains or other slow component was filtered out, which changes "
       "nothing from 9 kHz up; to measure below that, give ‹start› and ‹stop›"});
}

std::string DescribeWaveform(const Waveform& waveform, const EvenSamples& samples,
                             const RecordingOptions& options, uint64_t longest_run) {
  constexpr std::array kUnitNames = {"volts", "amperes", "taken as volts", "no unit in the file"};
  const size_t runs = samples.runs.size();
  return absl::StrCat(waveform.file_name, ": ", waveform.format_name, ", ",
                      waveform.column_name.empty() ? "" : waveform.column_name + ", ",
                      samples.resampled ? "uneven steps resampled to " : "",
                      FormatRate(samples.sample_rate_hz), ", ",
                      runs > 1 ? absl::StrCat(runs, " separate runs of up to ") : "",
                      FormatDuration(static_cast<double>(longest_run) / samples.sample_rate_hz),
                      options.skip_s > 0 ? " after skipping " + FormatDuration(options.skip_s) : "",
                      ", ", kUnitNames[static_cast<size_t>(waveform.unit)],
                      waveform.unit != WaveformUnit::kUnknown && waveform.scale != 1
                          ? absl::StrCat(" (values × ", waveform.scale, ")")
                          : "");
}

absl::StatusOr<std::unique_ptr<Source>> OpenScaled(Waveform waveform,
                                                   const RecordingOptions& options) {
  if (waveform.iq) return OpenIqWaveform(std::move(waveform), options);
  if (options.swap_iq) {
    return absl::InvalidArgumentError(
        absl::StrCat(waveform.file_name, " holds real samples; leave out ‹swap-iq›"));
  }
  StreamInfo info;
  info.rails_are_known = waveform.rails_are_known;
  info.is_simulated = waveform.is_simulated;
  info.bandwidth_limit_hz = waveform.bandwidth_limit_hz;
  info.tuning.step_value = waveform.step;
  info.is_complex = false;
  InputFindings findings = Examine(waveform, options, info);
  EMISCAN_ASSIGN_OR_RETURN(EvenSamples samples, MakeEven(waveform, options));
  samples.caveats.insert(samples.caveats.end(), waveform.caveats.begin(), waveform.caveats.end());
  if (waveform.has_other_columns && options.column.empty())
    samples.caveats.push_back(OnlyFirstColumn());
  info.sample_rate_hz = samples.sample_rate_hz;
  findings.still_start_s /= samples.sample_rate_hz;
  findings.still_s /= samples.sample_rate_hz;
  findings.converter_rate_hz = samples.resampled ? 0 : samples.sample_rate_hz;
  info.findings = findings;
  info.tuning.center_hz = options.center_hz.value_or(0);
  EMISCAN_RETURN_IF_ERROR(info.FormatAt(info.tuning).Validate());
  RemoveSlowContent(options, samples);
  if (samples.resampled) {
    info.tuning.usable = {{info.tuning.center_hz,
                           info.tuning.center_hz + kResampledUsableShare * samples.sample_rate_hz}};
  }
  if (waveform.unit != WaveformUnit::kUnknown) info.tuning.full_scale_db = kDbuvOfOneVoltPeak;
  if (waveform.unit == WaveformUnit::kAmperes) info.tuning.unit = dsp::LevelUnit::kDbua;
  uint64_t total = 0;
  uint64_t longest = 0;
  for (const EvenRun& run : samples.runs) {
    total += run.stored.size;
    longest = std::max<uint64_t>(longest, run.stored.size);
  }
  info.total_samples = total;
  info.description = PrintableLine(DescribeWaveform(waveform, samples, options, longest));
  if (info.bandwidth_limit_hz)
    info.description += ", bandwidth limited to " + FormatFrequency(*info.bandwidth_limit_hz, 3);
  return std::make_unique<WaveformSource>(std::move(samples), std::move(info),
                                          waveform.clipped_values);
}

// Keysight names its channels 1 to 4, and saves only those that are on.
absl::Status CheckNumberIsNoName(const std::string& file_name, const std::string& column,
                                 size_t index, const std::vector<std::vector<std::string>>& names) {
  const auto has_name = [&](const std::vector<std::string>& own) {
    return std::ranges::count(own, column) > 0;
  };
  const auto named = std::ranges::find_if(names, has_name);
  if (named == names.end() || has_name(names[index])) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat(
      file_name, " has a channel called ", column, " that is not its column ", column,
      "; give ‹column=CH", column, "› for that channel",
      names[index].empty() ? "" : absl::StrCat(", or ‹column› '", names[index].front(), "'")));
}

}  // namespace

bool Waveform::Append(double time_s, double value) {
  if (runs.empty()) runs.emplace_back();
  const std::vector<double>& times_s = runs.back().time_s;
  if (!times_s.empty() && time_s < times_s.back()) {
    // Each trigger falls somewhere else between two samples.
    if (times_s.size() < 2 || time_s > times_s[1] || runs.size() >= kMostWaveformRuns) return false;
    runs.emplace_back();
  }
  runs.back().time_s.push_back(time_s);
  runs.back().values.push_back(value);
  return true;
}

absl::StatusOr<std::unique_ptr<Source>> OpenWaveform(Waveform waveform,
                                                     const RecordingOptions& options) {
  EMISCAN_RETURN_IF_ERROR(ApplyScale(options, waveform));
  return OpenScaled(std::move(waveform), options);
}

absl::StatusOr<std::unique_ptr<Source>> OpenWaveformColumns(const WaveformReader& read,
                                                            const RecordingOptions& options) {
  if (options.mode == LineMode::kNone) {
    EMISCAN_ASSIGN_OR_RETURN(Waveform waveform, read(options));
    return OpenWaveform(std::move(waveform), options);
  }
  EMISCAN_ASSIGN_OR_RETURN(const auto columns, ColumnPairOf(options));
  std::array<Waveform, 2> lines;
  for (size_t line = 0; line < lines.size(); ++line) {
    RecordingOptions one = options;
    one.column = columns[line];
    EMISCAN_ASSIGN_OR_RETURN(lines[line], read(one));
    EMISCAN_RETURN_IF_ERROR(ApplyScale(options, lines[line]));
  }
  EMISCAN_ASSIGN_OR_RETURN(Waveform mixed,
                           MixLines(options.mode, std::move(lines[0]), std::move(lines[1])));
  return OpenScaled(std::move(mixed), options);
}

std::vector<std::string> ChannelNames(const std::string& label) {
  if (label.empty()) return {};
  if (label.find_first_not_of("0123456789") != std::string::npos) return {label};
  return {"CH" + label, label};
}

absl::StatusOr<size_t> ChooseColumn(const std::string& file_name, const std::string& column,
                                    const std::vector<std::vector<std::string>>& names) {
  if (names.empty())
    return absl::InvalidArgumentError(
        absl::StrCat(file_name, " has times but no values; export a channel too"));
  if (column.empty()) return 0;
  if (size_t number = 0;
      absl::SimpleAtoi(column, &number) && number >= 1 && number <= names.size()) {
    EMISCAN_RETURN_IF_ERROR(CheckNumberIsNoName(file_name, column, number - 1, names));
    return number - 1;
  }
  const auto plain = [](absl::string_view name) { return absl::StrReplaceAll(name, {{" ", ""}}); };
  constexpr size_t kMostListed = 16;
  std::string listed;
  for (size_t index = 0; index < names.size(); ++index) {
    for (const std::string& name : names[index]) {
      if (absl::EqualsIgnoreCase(plain(name), plain(column))) return index;
    }
    if (index < kMostListed && !names[index].empty())
      absl::StrAppend(&listed, listed.empty() ? ", or one of " : ", ", names[index].front());
  }
  return absl::InvalidArgumentError(absl::StrCat(file_name, " has no column '", column,
                                                 "'; give a ‹column› from 1 to ", names.size(),
                                                 listed));
}

std::string DescribeColumn(size_t index, const std::vector<std::vector<std::string>>& names) {
  std::string name = names[index].empty() ? "" : names[index].front();
  if (names.size() == 1) return name;
  return absl::StrCat("column ", index + 1, " of ", names.size(),
                      name.empty() ? "" : " (" + name + ")");
}

void NameColumn(size_t index, const std::vector<std::vector<std::string>>& names,
                Waveform& waveform) {
  waveform.column_name = DescribeColumn(index, names);
  waveform.has_other_columns = names.size() > 1;
}

}  // namespace emiscan::sdr
