#include "sdr/files/iq/binary_source.h"

#include <algorithm>
#include <limits>
#include <mutex>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "base/quantity.h"
#include "base/status.h"
#include "base/text/decode.h"
#include "sdr/block_levels.h"
#include "sdr/files/iq/adjusted_source.h"
#include "sdr/files/iq/flat_tops.h"
#include "sdr/files/waveforms/line_modes.h"

namespace emiscan::sdr {
namespace {

constexpr size_t kMostUndecodedBytes = size_t{16} << 20;

size_t FrameBytes(const BinaryLayout& layout) {
  return layout.channels * layout.datatype.sample_bytes();
}

absl::Status Truncated(const BinaryLayout& layout, const std::string& how) {
  return absl::DataLossError(absl::StrCat(layout.file_name, " is truncated: ", how,
                                          "; copy or record it again, or check ‹datatype›"));
}

absl::Status CheckLength(const BinaryLayout& layout, uint64_t samples, uint64_t spare_bytes) {
  if (spare_bytes > 0) {
    return Truncated(layout,
                     absl::StrCat("it ends ", spare_bytes, " bytes into a ", layout.datatype.name(),
                                  " sample of ", FrameBytes(layout)));
  }
  if (samples == 0) {
    return absl::InvalidArgumentError(
        absl::StrCat(layout.file_name, " is empty: it has no samples; record it again"));
  }
  const uint64_t least = layout.least_samples;
  if (samples >= least) return absl::OkStatus();
  return Truncated(layout,
                   absl::StrCat("it has ", samples, " samples, but its metadata tells of ", least));
}

// One channel, or the two of a mode.
struct Channels {
  size_t first = 0;
  std::optional<size_t> second;
  LineMode mode = LineMode::kNone;
  /// Empty if the file has only one.
  std::string name;
};

class BinarySource : public Source {
 public:
  BinarySource(std::unique_ptr<ByteStream> bytes, BinaryLayout layout, Channels channels,
               StreamInfo info)
      : bytes_(std::move(bytes)),
        layout_(std::move(layout)),
        channels_(std::move(channels)),
        info_(std::move(info)) {}

  const StreamInfo& info() const override { return info_; }

  std::vector<dsp::Caveat> caveats() const override { return layout_.caveats; }

  absl::Status Read(size_t max_samples, Block& block) override {
    block.boundary = Boundary::kNone;
    block.lost_samples = 0;
    EMISCAN_RETURN_IF_ERROR(EnterCaptures(block));
    const uint64_t end = next_capture_ < layout_.captures.size()
                             ? layout_.captures[next_capture_].first_sample
                             : info_.total_samples.value_or(UINT64_MAX);
    const CaptureLayout& capture = layout_.captures[next_capture_ - 1];
    EMISCAN_ASSIGN_OR_RETURN(
        const BlockLevels levels,
        Fill(std::min<uint64_t>(max_samples, end - position_), RailOf(capture), block));
    block.is_restless = levels.is_restless;
    block.tuning = capture.tuning;
    block.time_s = static_cast<double>(position_ + lost_samples_) / info_.sample_rate_hz;
    block.peak_value = 0;
    block.clipped_values = 0;
    EMISCAN_RETURN_IF_ERROR(Inspect(capture, block.samples(), levels, flat_tops_[0], block));
    if (channels_.second)
      EMISCAN_RETURN_IF_ERROR(MixInSecondLine(capture, *channels_.second, block));
    position_ += block.samples().count;
    return absl::OkStatus();
  }

 private:
  absl::Status EnterCaptures(Block& block) {
    while (next_capture_ < layout_.captures.size() &&
           layout_.captures[next_capture_].first_sample == position_) {
      const CaptureLayout& capture = layout_.captures[next_capture_++];
      if (block.boundary != Boundary::kGap && capture.boundary != Boundary::kNone) {
        block.boundary = capture.boundary;
      }
      block.lost_samples += capture.lost_samples;
      lost_samples_ += capture.lost_samples;
      for (uint64_t left = capture.header_bytes; left > 0; left -= undecoded_.size()) {
        undecoded_.resize(std::min<uint64_t>(left, kMostUndecodedBytes));
        EMISCAN_ASSIGN_OR_RETURN(const size_t count, bytes_->Read(absl::MakeSpan(undecoded_)));
        if (count < undecoded_.size()) return Truncated(layout_, "it ends inside a header");
      }
    }
    return absl::OkStatus();
  }

  float RailOf(const CaptureLayout& capture) const {
    const bool is_float = layout_.datatype.kind == Datatype::Kind::kFloat;
    return capture.clip_level.value_or(is_float ? std::numeric_limits<float>::max()
                                                : static_cast<float>(layout_.gain));
  }

  absl::StatusOr<BlockLevels> Fill(size_t count, float rail, Block& block) {
    const Datatype& type = layout_.datatype;
    const bool is_int16 = type.kind == Datatype::Kind::kSigned && type.value_bytes == 2;
    const bool is_float32 = type.kind == Datatype::Kind::kFloat && type.value_bytes == 4;
    const bool as_stored = layout_.channels == 1 && layout_.gain == 1 && !type.is_big_endian &&
                           (is_int16 || is_float32);
    const size_t frame_bytes = FrameBytes(layout_);
    if (!as_stored) {
      count = std::min(count, kMostUndecodedBytes / frame_bytes);
      undecoded_.resize(std::max(undecoded_.size(), count * frame_bytes));
    }
    void* const values = block.Prepare(
        count, as_stored && is_int16 ? dsp::Encoding::kInt16 : dsp::Encoding::kFloat32,
        type.is_complex);
    std::byte* const stored = as_stored ? static_cast<std::byte*>(values) : undecoded_.data();
    BlockLevels levels;
    std::mutex levels_mutex;
    const auto measure_piece = [&](size_t first, size_t bytes) {
      if (!as_stored) return;
      const BlockLevels piece =
          MeasureLevels(block.samples().Subspan(first / frame_bytes, bytes / frame_bytes), rail);
      const std::lock_guard lock(levels_mutex);
      levels.Add(piece, first / frame_bytes);
    };
    EMISCAN_ASSIGN_OR_RETURN(const size_t size,
                             bytes_->ReadInPieces({stored, count * frame_bytes}, measure_piece));
    const size_t samples = size / frame_bytes;
    if (samples < count) {
      if (info_.total_samples) return Truncated(layout_, "it shrank while it was being read");
      EMISCAN_RETURN_IF_ERROR(CheckLength(layout_, position_ + samples, size % frame_bytes));
    }
    block.Truncate(samples);
    if (as_stored || samples == 0) return levels;
    Decode(channels_.first, samples, static_cast<float*>(values));
    return MeasureLevels(block.samples(), rail);
  }

  void Decode(size_t channel, size_t count, float* values) const {
    const Datatype& type = layout_.datatype;
    type.ToFloat(&undecoded_[channel * type.sample_bytes()], count, FrameBytes(layout_), values);
    if (layout_.gain == 1) return;
    const auto gain = static_cast<float>(layout_.gain);
    for (float& value : absl::MakeSpan(values, count * (type.is_complex ? 2 : 1))) value *= gain;
  }

  // Adds one channel's levels to the block's.
  absl::Status Inspect(const CaptureLayout& capture, const dsp::SampleSpan& samples,
                       const BlockLevels& levels, FlatTopCounter& flat_tops, Block& block) const {
    const bool is_float = layout_.datatype.kind == Datatype::Kind::kFloat;
    if (levels.bad_sample) {
      return absl::InvalidArgumentError(
          absl::StrCat("sample ", position_ + *levels.bad_sample, " of ", layout_.file_name,
                       " is NaN, infinite or absurdly large; check that the datatype is really ",
                       layout_.datatype.name(), " (‹datatype›), or record it again"));
    }
    // Codes that became volts still have the headroom of their converter.
    const float full_scale = is_float || capture.clip_level ? 1 : RailOf(capture);
    block.peak_value = std::max(block.peak_value, levels.peak_value / full_scale);
    block.clipped_values += is_float && !capture.clip_level
                                ? flat_tops.Count(samples, levels.peak_value)
                                : levels.clipped_values;
    return absl::OkStatus();
  }

  // Each line is inspected by itself, since their mix hides a clipped one.
  absl::Status MixInSecondLine(const CaptureLayout& capture, size_t channel, Block& block) {
    dsp::SampleSpan second = block.samples();
    if (second.count == 0) return absl::OkStatus();
    second_line_.resize(second.value_count());
    Decode(channel, second.count, second_line_.data());
    second.data = second_line_.data();
    EMISCAN_RETURN_IF_ERROR(
        Inspect(capture, second, MeasureLevels(second, RailOf(capture)), flat_tops_[1], block));
    // The block already has this much room, so its samples stay.
    auto* const values =
        static_cast<float*>(block.Prepare(second.count, second.encoding, second.is_complex));
    const auto weight = static_cast<float>(SecondLineWeight(channels_.mode));
    for (size_t at = 0; at < second_line_.size(); ++at)
      values[at] = values[at] / 2 + weight * second_line_[at];
    return absl::OkStatus();
  }

  std::unique_ptr<ByteStream> bytes_;
  BinaryLayout layout_;
  Channels channels_;
  StreamInfo info_;
  size_t next_capture_ = 0;
  uint64_t position_ = 0;
  uint64_t lost_samples_ = 0;
  std::vector<std::byte> undecoded_;
  std::vector<float> second_line_;
  std::array<FlatTopCounter, 2> flat_tops_;
};

// Leaves out the captures that begin beyond the data, as SigMF asks.
absl::StatusOr<uint64_t> CountSamples(BinaryLayout& layout, uint64_t size_bytes) {
  const absl::Status too_short = Truncated(layout, "it is shorter than its headers");
  if (layout.trailing_bytes > size_bytes) return too_short;
  size_bytes -= layout.trailing_bytes;
  size_t kept = 0;
  for (const CaptureLayout& capture : layout.captures) {
    if (kept > 0 && capture.first_sample >= size_bytes / FrameBytes(layout)) break;
    if (capture.header_bytes > size_bytes) return too_short;
    size_bytes -= capture.header_bytes;
    ++kept;
  }
  const uint64_t samples = size_bytes / FrameBytes(layout);
  EMISCAN_RETURN_IF_ERROR(CheckLength(layout, samples, size_bytes % FrameBytes(layout)));
  const uint64_t described =
      std::max(layout.annotated_samples, layout.captures.back().first_sample);
  if (described > samples) {
    layout.caveats.push_back(
        {dsp::CaveatKind::kNote, absl::StrCat(layout.file_name, " has ", samples,
                                              " samples, but its captures or annotations reach ",
                                              described, "; check that it was copied whole")});
  }
  layout.captures.resize(kept);
  return samples;
}

absl::StatusOr<size_t> ChannelIndex(const BinaryLayout& layout, const std::string& column) {
  size_t number = 1;
  if (column.empty() ||
      (absl::SimpleAtoi(column, &number) && number >= 1 && number <= layout.channels))
    return number - 1;
  return absl::InvalidArgumentError(absl::StrCat(layout.file_name, " has no channel '", column,
                                                 "'; give a ‹column› from 1 to ", layout.channels));
}

absl::StatusOr<Channels> ChooseChannels(const BinaryLayout& layout,
                                        const RecordingOptions& options) {
  Channels channels;
  channels.mode = options.mode;
  const auto name_of = [&](size_t index) { return absl::StrCat("channel ", index + 1); };
  if (options.mode == LineMode::kNone) {
    EMISCAN_ASSIGN_OR_RETURN(channels.first, ChannelIndex(layout, options.column));
    if (layout.channels > 1)
      channels.name = absl::StrCat(name_of(channels.first), " of ", layout.channels);
    return channels;
  }
  EMISCAN_ASSIGN_OR_RETURN(const auto columns, ColumnPairOf(options));
  EMISCAN_ASSIGN_OR_RETURN(channels.first, ChannelIndex(layout, columns[0]));
  EMISCAN_ASSIGN_OR_RETURN(const size_t second, ChannelIndex(layout, columns[1]));
  channels.second = second;
  EMISCAN_ASSIGN_OR_RETURN(channels.name,
                           DescribeMode(options.mode, name_of(channels.first), name_of(second)));
  return channels;
}

std::string Describe(const BinaryLayout& layout, const Channels& channels, const StreamInfo& info) {
  std::string text =
      absl::StrCat(layout.file_name, ": ", layout.format_name, " ", layout.datatype.name());
  if (!channels.name.empty()) absl::StrAppend(&text, ", ", channels.name);
  absl::StrAppend(&text, ", ", FormatRate(info.sample_rate_hz));
  if (layout.captures.size() > 1) absl::StrAppend(&text, ", ", layout.captures.size(), " captures");
  if (info.tuning.center_hz != 0) {
    absl::StrAppend(&text, info.retunes ? ", first at " : " at ",
                    FormatFrequency(info.tuning.center_hz));
  }
  if (info.total_samples) {
    absl::StrAppend(&text, ", ",
                    FormatDuration(static_cast<double>(*info.total_samples) / info.sample_rate_hz));
  }
  absl::StrAppend(
      &text, ", ",
      info.tuning.full_scale_db ? dsp::UnitName(info.tuning.unit) : "no unit in the file");
  return text;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Source>> OpenBinarySource(std::unique_ptr<ByteStream> bytes,
                                                         BinaryLayout layout,
                                                         const RecordingOptions& options) {
  if (options.sample_rate_hz) layout.sample_rate_hz = options.sample_rate_hz;
  if (!layout.sample_rate_hz) {
    return absl::InvalidArgumentError(
        absl::StrCat(layout.file_name,
                     " does not state its sample rate; give it with ‹rate›, such as ‹rate=2.4e6›"));
  }
  EMISCAN_ASSIGN_OR_RETURN(Channels channels, ChooseChannels(layout, options));
  if (layout.channels > 1 && options.column.empty()) layout.caveats.push_back(OnlyFirstColumn());
  StreamInfo info;
  if (bytes->size_bytes()) {
    EMISCAN_ASSIGN_OR_RETURN(info.total_samples, CountSamples(layout, *bytes->size_bytes()));
  } else if (layout.trailing_bytes > 0) {
    return absl::InvalidArgumentError(
        absl::StrCat(layout.file_name,
                     " ends in other data, so its length must be known; name a file, not a pipe"));
  }
  // The other captures keep their distance from the first.
  const double shift_hz =
      options.center_hz ? *options.center_hz - layout.captures[0].tuning.center_hz : 0;
  for (CaptureLayout& capture : layout.captures) {
    capture.tuning.center_hz += shift_hz;
    for (dsp::FrequencyRange& range : capture.tuning.usable) {
      range = {range.start_hz + shift_hz, range.stop_hz + shift_hz};
    }
    info.retunes = info.retunes || capture.tuning != layout.captures[0].tuning;
  }
  info.sample_rate_hz = *layout.sample_rate_hz;
  info.rails_are_known = layout.rails_are_known;
  info.is_of_simulated_radio = layout.is_of_simulated_radio;
  info.is_complex = layout.datatype.is_complex;
  info.tuning = layout.captures[0].tuning;
  EMISCAN_RETURN_IF_ERROR(info.FormatAt(info.tuning).Validate());
  info.description = PrintableLine(Describe(layout, channels, info));
  return Adjust(std::make_unique<BinarySource>(std::move(bytes), std::move(layout),
                                               std::move(channels), std::move(info)),
                options);
}

}  // namespace emiscan::sdr
