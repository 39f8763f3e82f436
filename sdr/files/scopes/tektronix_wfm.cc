// Tektronix's reference waveform: a header, the frames' curves, and perhaps named settings.
#include <cmath>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "sdr/files/scopes/scope_formats.h"
#include "sdr/files/waveforms/acquisition_modes.h"

namespace emiscan::sdr {
namespace {

using enum Datatype::Kind;

// Where the parts of the header stand.
struct Version {
  absl::string_view name;
  size_t vertical;
  size_t horizontal;
  size_t time_base;
  size_t curve;
  /// How many of kNumberFormats it has.
  size_t formats;
};

constexpr std::array<Version, 3> kVersions = {{{":WFM#001", 166, 478, 742, 790, 6},
                                               {":WFM#002", 168, 480, 744, 792, 6},
                                               {":WFM#003", 168, 488, 760, 808, 8}}};
constexpr std::array<NumberFormat, 8> kNumberFormats = {{{kSigned, 2},
                                                         {kSigned, 4},
                                                         {kUnsigned, 4},
                                                         {kUnsigned, 8},
                                                         {kFloat, 4},
                                                         {kFloat, 8},
                                                         {kUnsigned, 1},
                                                         {kSigned, 1}}};
constexpr uint32_t kVectorData = 2;
constexpr uint32_t kMinMaxStorage = 1;
constexpr uint32_t kEquivalentTimeSweep = 2;

// Each name is followed by a byte for its type, of which 3 is a double.
std::optional<double> NamedNumber(absl::string_view settings, bool is_big_endian,
                                  absl::string_view name) {
  const size_t at = settings.find(absl::StrCat(name, "\3"));
  if (at == absl::string_view::npos) return std::nullopt;
  return Fields(settings, is_big_endian).At<double>(at + name.size() + 1);
}

// Returns where the frames end. Each has points before and after it, for interpolation.
absl::StatusOr<uint64_t> ReadFrames(const Fields& file, const Version& version,
                                    ScopeChannel& channel) {
  const uint64_t frames = uint64_t{1} + file.At<uint32_t>(72);
  const uint64_t first_at = file.At<uint32_t>(16);
  const uint64_t start = file.At<uint32_t>(version.curve + 14);
  const uint64_t stop = file.At<uint32_t>(version.curve + 18);
  const uint64_t frame_bytes = file.At<uint32_t>(version.curve + 26);
  if (start >= stop || stop > frame_bytes || frames > kMostWaveformRuns)
    return ScopeFileDamaged("length or number of frames");
  // The last frame may be the average or the envelope of the others.
  const bool has_summary = frames > 1 && version.name != ":WFM#001" && file.At<uint16_t>(154) != 0;
  for (uint64_t frame = 0; frame < frames - (has_summary ? 1 : 0); ++frame) {
    EMISCAN_ASSIGN_OR_RETURN(channel.segments.emplace_back(),
                             file.Part(first_at + frame * frame_bytes + start, stop - start));
  }
  return first_at + frames * frame_bytes;
}

}  // namespace

bool IsTektronixWfm(absl::string_view start) {
  return (start.substr(0, 2) == "\x0f\x0f" || start.substr(0, 2) == "\xf0\xf0") &&
         start.substr(2, 5) == ":WFM#";
}

absl::StatusOr<ScopeRecord> ReadTektronixWfm(absl::string_view bytes) {
  const bool is_big_endian = bytes.substr(0, 1) == "\xf0";
  const Fields file(bytes, is_big_endian);
  const std::string name = file.Text(2, 8);
  const auto* const version = std::ranges::find(kVersions, name, &Version::name);
  if (version == kVersions.end())
    return ScopeVersionUnknown(absl::StrCat("a Tektronix wfm of version '", name, "'"));
  if (!file.Has(version->curve, 30)) return ScopeFileTruncated();
  if (file.At<uint32_t>(122) != kVectorData) {
    return absl::InvalidArgumentError(
        "it holds logic levels or a picture of the screen; save an analogue channel");
  }
  const auto format = file.At<uint32_t>(version->vertical + 72);
  if (format >= version->formats || kNumberFormats[format].bytes != file.At<uint8_t>(15))
    return ScopeFileDamaged("format of its numbers");

  ScopeChannel channel;
  channel.label = file.Text(40, 32);
  channel.format = kNumberFormats[format];
  channel.format.is_big_endian = is_big_endian;
  if (channel.format.is_integer()) channel.rails = RailsOf(channel.format);
  channel.scale = file.At<double>(version->vertical);
  channel.offset = file.At<double>(version->vertical + 8);
  channel.unit = file.Text(version->vertical + 20, 20);
  channel.interval_s = file.At<double>(version->horizontal);
  EMISCAN_ASSIGN_OR_RETURN(const uint64_t end, ReadFrames(file, *version, channel));

  const absl::string_view settings = bytes.substr(std::min<uint64_t>(end, bytes.size()));
  const auto storage = file.At<uint32_t>(version->vertical + 76);
  if (const auto center_hz = NamedNumber(settings, is_big_endian, "IQ_centerFrequency")) {
    channel.iq = {*center_hz, NamedNumber(settings, is_big_endian, "IQ_span").value_or(0)};
  } else if (storage == kMinMaxStorage) {
    channel.refusal = absl::InvalidArgumentError(kEnvelopeRefusal);
  } else if (storage != 0 || file.At<uint32_t>(version->time_base + 8) != 0 ||
             file.Text(version->horizontal + 20, 20) != "s") {
    channel.refusal = NotAgainstTime();
  }
  if (file.At<uint32_t>(version->time_base + 4) == kEquivalentTimeSweep)
    channel.caveats = {EquivalentTimeCaveat()};
  return ScopeRecord{"Tektronix wfm", {std::move(channel)}};
}

}  // namespace emiscan::sdr
