// The .wfm of Rigol's DHO series: blocks of settings, zeros, a short header, and the codes of the
// channels by turns. Rigol publishes no description of it.
#include <zlib.h>

#include <map>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/status.h"
#include "sdr/files/scopes/scope_formats.h"

namespace emiscan::sdr {
namespace {

constexpr size_t kFileHeaderBytes = 24;
constexpr size_t kBlockHeaderBytes = 12;
constexpr size_t kMostBlocks = 1000;
constexpr size_t kDataHeaderBytes = 40;
constexpr size_t kMostRigolChannels = 4;
constexpr double kCodesPerDivision = 7500;
constexpr double kDho800TickS = 0.8e-9;

enum BlockType : uint16_t { kDho800Channel = 5, kDho1000Channel = 9 };

absl::StatusOr<std::string> Inflated(absl::string_view stored, size_t size) {
  if (stored.size() == size && !absl::StartsWith(stored, "\x78\x9c")) return std::string(stored);
  std::string plain(size, '\0');
  uLongf length = size;
  if (uncompress(reinterpret_cast<Bytef*>(plain.data()), &length,
                 reinterpret_cast<const Bytef*>(stored.data()), stored.size()) != Z_OK ||
      length != size)
    return ScopeFileDamaged("block of settings");
  return plain;
}

ScopeChannel RigolChannel(size_t number, const Fields& settings, bool is_dho800) {
  const double per_division =
      static_cast<double>(settings.At<int64_t>(1)) * (is_dho800 ? 1e-9 : 1e-8);
  ScopeChannel channel;
  channel.label = absl::StrCat(number);
  channel.format = {Datatype::Kind::kUnsigned, 2};
  channel.rails = RailsOf(channel.format);
  channel.unit = "V";
  channel.scale = per_division / kCodesPerDivision;
  // The vertical position is left out, as all DC is.
  channel.offset = -32768 * channel.scale;
  // What a tick of the DHO1000's clock is worth is not established.
  channel.states_interval = is_dho800;
  channel.caveats = {
      {dsp::CaveatKind::kNote,
       absl::StrFormat("a Rigol wfm was taken as %g V a division, in normal acquisition; if the "
                       "screen showed another scale, as with a probe, give the ratio with ‹scale›",
                       per_division)}};
  return channel;
}

// The header begins with the number of all codes, whose lowest bytes may be zeros too.
absl::StatusOr<size_t> FindDataHeader(absl::string_view bytes, size_t blocks_end) {
  const Fields file(bytes);
  const size_t first = bytes.find_first_not_of('\0', blocks_end);
  if (!file.Has(first, kDataHeaderBytes)) return ScopeFileTruncated();
  for (size_t at = first; at + 4 > first; --at) {
    const uint64_t points = file.At<uint32_t>(at + 24);
    const auto codes = file.At<uint64_t>(at);
    if (points > 0 && points == file.At<uint32_t>(at + 28) && codes >= points &&
        codes / points <= kMostRigolChannels)
      return at;
  }
  return ScopeFileDamaged("number of points");
}

}  // namespace

bool IsRigolDhoWfm(absl::string_view start) {
  const Fields file(start);
  // The blocks' length stands twice, once with the eight bytes that follow it.
  return file.At<uint32_t>(0) == 2 && file.At<uint32_t>(20) > 0 &&
         file.At<uint64_t>(8) == uint64_t{8} + file.At<uint32_t>(20);
}

absl::StatusOr<ScopeRecord> ReadRigolDhoWfm(absl::string_view bytes) {
  const Fields file(bytes);
  std::map<size_t, ScopeChannel> channels;
  size_t at = kFileHeaderBytes;
  for (size_t blocks = 0; file.At<uint16_t>(at + 8) != 0; ++blocks) {
    if (blocks == kMostBlocks) return ScopeFileDamaged("number of blocks");
    const size_t number = file.At<uint16_t>(at);
    const auto type = file.At<uint16_t>(at + 2);
    EMISCAN_ASSIGN_OR_RETURN(const absl::string_view block,
                             file.Part(at + kBlockHeaderBytes, file.At<uint16_t>(at + 8)));
    if (number >= 1 && number <= kMostRigolChannels &&
        (type == kDho800Channel || type == kDho1000Channel)) {
      EMISCAN_ASSIGN_OR_RETURN(
          const std::string settings,
          Inflated(block.substr(0, file.At<uint16_t>(at + 6)), file.At<uint16_t>(at + 4)));
      if (Fields(settings).At<uint8_t>(0) != 0)
        channels[number] = RigolChannel(number, Fields(settings), type == kDho800Channel);
    }
    at += kBlockHeaderBytes + block.size();
  }
  EMISCAN_ASSIGN_OR_RETURN(at, FindDataHeader(bytes, at));
  const uint64_t points = file.At<uint32_t>(at + 24);
  const uint64_t slots = file.At<uint64_t>(at) / points;
  if (channels.empty() || (slots != channels.size() && slots != kMostRigolChannels))
    return ScopeVersionUnknown("a Rigol wfm whose channels are laid out in an unknown way");
  EMISCAN_ASSIGN_OR_RETURN(const absl::string_view codes,
                           file.Part(at + kDataHeaderBytes, 2 * slots * points));
  ScopeRecord record = {"Rigol wfm", {}};
  for (auto& [number, channel] : channels) {
    const size_t slot = slots == kMostRigolChannels ? number - 1 : record.channels.size();
    channel.segments = {codes.substr(2 * slot)};
    channel.stride_bytes = 2 * slots;
    channel.interval_s = kDho800TickS * file.At<uint32_t>(at + 16);
    record.channels.push_back(std::move(channel));
  }
  return record;
}

}  // namespace emiscan::sdr
