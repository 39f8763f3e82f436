#include "sdr/files/scopes/scope_record.h"

#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text/decode.h"
#include "base/text/words.h"
#include "sdr/files/waveforms/stored_run.h"
#include "sdr/files/waveforms/time_axis.h"

namespace emiscan::sdr {
namespace {

// Intervals are often kept in single precision.
constexpr double kIntervalError = 2e-7;

// A converter of few bits stands at the top of a wider number, and leaves the lowest bits alike.
double StepInCodes(const Waveform& codes, const NumberFormat& format) {
  uint64_t changed = uint64_t{1} << (8 * (format.bytes - 1));
  for (const StoredRun& run : codes.stored_runs) {
    const double first = run.size == 0 ? 0 : ValueAt(run, 0);
    ForEachPiece(run, [&](absl::Span<const double> piece) {
      for (const double code : piece)
        changed |= static_cast<uint64_t>(std::min(std::abs(code - first), 1e18));
      return changed % 2 == 0;
    });
  }
  return std::ldexp(1, std::countr_zero(changed));
}

absl::Status Decode(const HeldFile& file, const ScopeChannel& channel, Waveform& waveform) {
  EMISCAN_RETURN_IF_ERROR(channel.refusal);
  EMISCAN_ASSIGN_OR_RETURN(waveform.unit, ChannelUnit(channel.unit));
  if (channel.states_interval && !AreTimesPlausible(channel.interval_s, channel.interval_s))
    return ScopeFileDamaged("sample interval");
  if (!std::isnormal(channel.scale) || !std::isfinite(channel.offset))
    return ScopeFileDamaged("vertical scale");
  const size_t stride_bytes = std::max(channel.stride_bytes, channel.format.bytes);
  size_t samples = 0;
  for (const absl::string_view segment : channel.segments) samples += segment.size() / stride_bytes;
  EMISCAN_RETURN_IF_ERROR(CheckStoredSize(samples, channel.segments.size()));
  for (const absl::string_view segment : channel.segments)
    waveform.stored_runs.push_back(RunInFile(file, segment, channel.format, stride_bytes));
  if (channel.format.is_integer())
    waveform.step = StepInCodes(waveform, channel.format) * std::abs(channel.scale);
  for (StoredRun& run : waveform.stored_runs) {
    if (channel.rails)
      waveform.clipped_values += CountClipped(run, (*channel.rails)[0], (*channel.rails)[1]);
    run = Scaled(std::move(run), channel.scale, channel.offset);
  }
  if (channel.iq) EMISCAN_RETURN_IF_ERROR(LoadRuns(waveform));
  waveform.rails_are_known = channel.rails.has_value();
  waveform.scale = 1 / channel.full_scale;
  if (channel.states_interval) {
    waveform.sample_rate_hz =
        RoundestRateHz(channel.interval_s * (channel.iq ? 2 : 1), kIntervalError);
  }
  waveform.iq = channel.iq;
  waveform.caveats = channel.caveats;
  waveform.bandwidth_limit_hz = channel.bandwidth_limit_hz;
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Waveform> WaveformOf(const std::string& file_name, const ScopeRecord& record,
                                    const std::string& column) {
  if (record.channels.empty())
    return absl::InvalidArgumentError("it holds no analogue channel; save one that is on");
  std::vector<std::vector<std::string>> names;
  names.reserve(record.channels.size());
  for (const ScopeChannel& channel : record.channels) names.push_back(ChannelNames(channel.label));
  EMISCAN_ASSIGN_OR_RETURN(const size_t chosen, ChooseColumn("it", column, names));
  Waveform waveform;
  waveform.file_name = file_name;
  waveform.format_name = record.format_name;
  NameColumn(chosen, names, waveform);
  EMISCAN_RETURN_IF_ERROR(Decode(record.file, record.channels[chosen], waveform));
  return waveform;
}

absl::StatusOr<WaveformUnit> ChannelUnit(const std::string& spelling) {
  const std::string unit = absl::AsciiStrToLower(spelling);
  if (unit.empty()) return WaveformUnit::kUnknown;
  if (IsOneOf(unit, {"v", "volt", "volts"})) return WaveformUnit::kVolts;
  if (IsOneOf(unit, {"a", "amp", "amps", "ampere", "amperes"})) return WaveformUnit::kAmperes;
  return absl::InvalidArgumentError(
      absl::StrCat("the channel is in '", spelling,
                   "', which is neither volts nor amperes; choose another with ‹column›"));
}

std::array<double, 2> RailsOf(const NumberFormat& format) {
  // Makers keep the outermost code of eight bits for themselves, or do not reach it.
  const double top_step = std::ldexp(1, static_cast<int>(8 * (format.bytes - 1)));
  return {format.lowest_code() + top_step, format.highest_code() + 1 - top_step};
}

absl::Status ScopeFileTruncated() {
  return absl::DataLossError(
      "it is truncated: its header tells of more than it holds; copy or save it again");
}

absl::Status ScopeFileDamaged(absl::string_view what) {
  return absl::InvalidArgumentError(
      absl::StrCat("its header has an impossible ", what, "; save it again, or export it as CSV"));
}

absl::Status ScopeVersionUnknown(absl::string_view version) {
  return absl::InvalidArgumentError(
      absl::StrCat("it is ", version, ", which is not read; export it as CSV"));
}

absl::Status NotAgainstTime() {
  return absl::InvalidArgumentError(
      "it holds a spectrum, a histogram or the like; save a channel's samples against time");
}

std::string Fields::Text(uint64_t at, size_t most_bytes) const {
  if (!Has(at, 0)) return "";
  const absl::string_view text = bytes_.substr(at, most_bytes);
  return PrintableLine(std::string(absl::StripAsciiWhitespace(text.substr(0, text.find('\0')))));
}

absl::StatusOr<absl::string_view> Fields::Part(uint64_t at, uint64_t count) const {
  if (!Has(at, count)) return ScopeFileTruncated();
  return bytes_.substr(at, count);
}

}  // namespace emiscan::sdr
