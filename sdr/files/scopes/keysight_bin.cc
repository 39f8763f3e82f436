// A file header, then for each channel and segment a header and its buffers.
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "dsp/compute/scratch_bytes.h"
#include "sdr/files/scopes/scope_formats.h"
#include "sdr/files/waveforms/acquisition_modes.h"

namespace emiscan::sdr {
namespace {

constexpr size_t kShortestHeader = 128;
constexpr size_t kSegmentedHeader = 140;
constexpr size_t kMostKeysightChannels = 64;

enum WaveformType : uint32_t { kPeakDetect = 2, kAverage = 3, kLogic = 6 };
enum BufferType : uint16_t { kNormal = 1, kMaximum = 2, kMinimum = 3 };
enum Unit : uint32_t { kNoUnit = 0, kVolt = 1, kSecond = 2, kAmpere = 4 };

struct Entry {
  ScopeChannel channel;
  uint32_t segment = 0;
  bool is_analogue = false;
};

std::string UnitName(uint32_t unit) {
  constexpr std::array kNames = {"", "V", "s", "a constant", "A", "dB", "Hz"};
  return unit < kNames.size() ? kNames[unit] : absl::StrCat("unit ", unit);
}

// Moves `at` past it. Version 3 has sizes of 64 bits.
absl::StatusOr<Entry> ReadEntry(const Fields& file, bool is_wide, uint64_t& at) {
  EMISCAN_ASSIGN_OR_RETURN(
      const absl::string_view header_bytes,
      file.Part(at, std::max<uint64_t>(file.At<uint32_t>(at), kShortestHeader)));
  const Fields header(header_bytes);
  at += header_bytes.size();
  Entry entry;
  ScopeChannel& channel = entry.channel;
  const auto type = header.At<uint32_t>(4);
  channel.interval_s = header.At<double>(32);
  channel.unit = UnitName(header.At<uint32_t>(52));
  channel.label = header.Text(112, 16);
  if (header_bytes.size() >= kSegmentedHeader) entry.segment = header.At<uint32_t>(136);
  if (type == kAverage && header.At<uint32_t>(16) != 1) channel.caveats = {AveragingCaveat()};
  if (type > kAverage || header.At<uint32_t>(48) != kSecond) channel.refusal = NotAgainstTime();

  for (auto buffers = header.At<uint32_t>(8); buffers > 0; --buffers) {
    const auto own_bytes = file.At<uint32_t>(at);
    const auto buffer_type = file.At<uint16_t>(at + 4);
    const uint64_t size = is_wide ? file.At<uint64_t>(at + 8) : file.At<uint32_t>(at + 8);
    if (own_bytes < 12) return file.Has(at, 12) ? ScopeFileDamaged("size") : ScopeFileTruncated();
    EMISCAN_ASSIGN_OR_RETURN(const absl::string_view data, file.Part(at + own_bytes, size));
    const bool is_envelope = buffer_type == kMaximum || buffer_type == kMinimum;
    if (is_envelope || type == kPeakDetect)
      channel.refusal = absl::InvalidArgumentError(kEnvelopeRefusal);
    if (buffer_type == kNormal) {
      if (file.At<uint16_t>(at + 6) != 4 || size != uint64_t{4} * header.At<uint32_t>(12))
        channel.refusal = ScopeFileDamaged("number of points");
      channel.segments.push_back(data);
    }
    entry.is_analogue |= type != kLogic && (is_envelope || buffer_type == kNormal);
    at += own_bytes + size;
  }
  return entry;
}

void AddSegment(ScopeChannel segment, ScopeChannel& channel) {
  channel.refusal.Update(segment.refusal);
  if (segment.interval_s != channel.interval_s || segment.unit != channel.unit)
    channel.refusal.Update(ScopeFileDamaged("change of settings between segments"));
  channel.segments.insert(channel.segments.end(), segment.segments.begin(), segment.segments.end());
}

// Early MSO5000 firmware writes a whole file for each channel, one after the other. Their headers
// tell of 1000 floats at a made-up rate, whatever the number of 8-bit codes that follows.
absl::StatusOr<ScopeRecord> ReadEarlyMso5000(absl::string_view bytes) {
  constexpr size_t kCodesAt = 168;
  constexpr size_t kMostInputs = 4;
  const Fields file(bytes);
  const absl::string_view opening = bytes.substr(0, 16);
  const size_t part_bytes = std::min(bytes.find(opening, kCodesAt), bytes.size());
  if (part_bytes <= kCodesAt || bytes.size() % part_bytes != 0) return ScopeFileTruncated();
  if (file.At<uint32_t>(8) != 1 || part_bytes == file.At<uint32_t>(4) ||
      bytes.size() / part_bytes > kMostInputs) {
    return ScopeVersionUnknown(
        "a Rigol bin of early MSO5000 firmware that may hold either codes or volts");
  }
  ScopeRecord record = {"Rigol bin of early MSO5000 firmware", {}};
  for (size_t at = 0; at < bytes.size(); at += part_bytes) {
    ScopeChannel& channel = record.channels.emplace_back();
    channel.segments = {bytes.substr(at + kCodesAt, part_bytes - kCodesAt)};
    channel.format = {Datatype::Kind::kUnsigned, 1};
    channel.rails = RailsOf(channel.format);
    channel.states_interval = false;
    channel.offset = -128;
    channel.full_scale = 128;
  }
  return record;
}

}  // namespace

bool IsKeysightBin(absl::string_view start) {
  const Fields file(start);
  // The size of the first waveform's header follows that of the file's.
  const auto is_header_size = [&](size_t at) {
    return file.At<uint32_t>(at) >= kShortestHeader && file.At<uint32_t>(at) < 1024;
  };
  return (start.substr(0, 2) == "AG" || start.substr(0, 2) == "RG") &&
         (is_header_size(12) || is_header_size(16)) &&
         std::ranges::all_of(start.substr(2, 2), absl::ascii_isdigit);
}

absl::StatusOr<ScopeRecord> ReadKeysightBin(absl::string_view bytes) {
  const Fields file(bytes);
  const bool is_rigol = file.Text(0, 2) == "RG";
  const std::string version = file.Text(2, 2);
  ScopeRecord record = {is_rigol ? "Rigol bin" : "Keysight bin", {}};
  if (version != "01" && version != "03" && version != "10")
    return ScopeVersionUnknown(absl::StrCat("a ", record.format_name, " of version ", version));
  if (is_rigol && version == "01" && file.At<uint32_t>(12) > kSegmentedHeader)
    return ReadEarlyMso5000(bytes);
  const bool is_wide = version == "03";
  uint64_t at = is_wide ? 16 : 12;
  // For each label, its channel and that channel's last segment.
  std::map<std::string, std::pair<size_t, uint32_t>> latest;
  for (auto left = file.At<uint32_t>(at - 4); left > 0; --left) {
    const absl::string_view header =
        bytes.substr(std::min<uint64_t>(at, bytes.size()), kShortestHeader);
    EMISCAN_ASSIGN_OR_RETURN(Entry entry, ReadEntry(file, is_wide, at));
    dsp::ReleasePages(header.data(), header.size());
    if (!entry.is_analogue) continue;
    const auto same = latest.find(entry.channel.label);
    if (same != latest.end() && same->second.second != entry.segment) {
      same->second.second = entry.segment;
      AddSegment(std::move(entry.channel), record.channels[same->second.first]);
      continue;
    }
    if (record.channels.size() == kMostKeysightChannels)
      return ScopeFileDamaged("number of channels");
    latest[entry.channel.label] = {record.channels.size(), entry.segment};
    record.channels.push_back(std::move(entry.channel));
  }
  if (bytes.find_first_not_of('\0', at + kShortestHeader) != absl::string_view::npos)
    return ScopeFileDamaged("number of waveforms, since more follows them");
  return record;
}

}  // namespace emiscan::sdr
