#include "sdr/files/iq/sdriq.h"

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "sdr/files/bytes/streams.h"
#include "sdr/files/iq/binary_source.h"

namespace emiscan::sdr {
namespace {

constexpr size_t kSdriqHeaderBytes = 32;
constexpr size_t kSdriqChecksumAt = 28;

// The usual CRC-32.
bool HasItsChecksum(absl::string_view header) {
  uint32_t crc = UINT32_MAX;
  for (const char byte : header.substr(0, kSdriqChecksumAt)) {
    crc ^= static_cast<uint8_t>(byte);
    for (int bit = 0; bit < 8; ++bit) crc = crc >> 1 ^ ((crc & 1) != 0 ? 0xedb88320 : 0);
  }
  return header.size() >= kSdriqHeaderBytes && ~crc == LoadAt<uint32_t>(header, kSdriqChecksumAt);
}

}  // namespace

bool IsSdriq(const std::string& name, absl::string_view start) {
  return absl::EndsWithIgnoreCase(name, ".sdriq") || HasItsChecksum(start);
}

absl::StatusOr<std::unique_ptr<Source>> OpenSdriq(const std::string& name,
                                                  std::unique_ptr<ByteStream> bytes,
                                                  const RecordingOptions& options) {
  auto stream = std::make_unique<PeekableStream>(std::move(bytes));
  EMISCAN_ASSIGN_OR_RETURN(const absl::string_view header, stream->Peek(2 * kSdriqHeaderBytes));
  const auto bits = LoadAt<uint32_t>(header, 20);
  if (!HasItsChecksum(header) || (bits != 16 && bits != 24)) {
    return absl::InvalidArgumentError(absl::StrCat(
        name,
        " has a damaged header, or the shorter one of early SDRangel; mend it with SDRangel's "
        "rescuesdriq, or rename it and give ‹datatype›, ‹rate› and ‹center›"));
  }
  BinaryLayout layout;
  layout.format_name = absl::StrCat("SDRangel ", bits, "-bit");
  layout.file_name = name;
  layout.sample_rate_hz = LoadAt<uint32_t>(header, 0);
  layout.captures[0].tuning.center_hz = static_cast<double>(LoadAt<uint64_t>(header, 4));
  // Until August 2020 SDRangel wrote it twice.
  layout.captures[0].header_bytes =
      HasItsChecksum(header.substr(kSdriqHeaderBytes)) ? 2 * kSdriqHeaderBytes : kSdriqHeaderBytes;
  layout.datatype = {true, Datatype::Kind::kSigned, bits == 16 ? size_t{2} : size_t{4}};
  if (bits == 24) {
    // They stand at the bottom of 32 bits.
    layout.gain = INT32_MAX / (0x1p23 - 1);
    layout.captures[0].clip_level = 1 - 0x1p-22F;
  }
  return OpenBinarySource(std::move(stream), std::move(layout), options);
}

}  // namespace emiscan::sdr
