// Settings at fixed places, then the codes of each channel that is on.
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/status.h"
#include "sdr/files/scopes/scope_formats.h"

namespace emiscan::sdr {
namespace {

constexpr size_t kBankChannels = 4;
constexpr size_t kHeaderBytes = 0x800;
constexpr double kUsualCodesPerDivision = 25;

// The places of the settings of four channels. Zero if a layout lacks one.
struct Bank {
  size_t on;
  size_t per_division;
  size_t offset;
  size_t probe;
  size_t codes_per_division;
};

struct Layout {
  const char* name;
  Bank bank;
  /// Of a number with its magnitude and unit.
  size_t quantity_bytes;
  /// The rate follows it.
  size_t points;
  /// The byte order follows it.
  size_t width;
};

constexpr Layout kVersion1 = {"1.0", {0, 0x10, 0x50, 0, 0}, 16, 0xf4, 0};
constexpr Layout kVersion2 = {"2.0", {4, 0x14, 0xb4, 0x240, 0}, 40, 0x1e8, 0x260};
constexpr Layout kVersion3 = {"3.0", {4, 0x14, 0xb4, 0x240, 0x26c}, 40, 0x1e8, 0x260};
constexpr Layout kVersion4 = {"4.0", {8, 0x18, 0xb8, 0x244, 0x270}, 40, 0x1ec, 0x264};
constexpr Bank kSecondBank = {0x404, 0x414, 0x4b4, 0x554, 0x574};

// Version 4's math traces have no probe, share their codes a division, and follow the channels.
constexpr Bank kMathBank = {0x280, 0x290, 0x330, 0, 0x400};
constexpr size_t kMathPointsAt = 0x3d0;
constexpr size_t kMathIntervalAt = 0x3e0;

// The magnitude counts thousands, and is 8 for none.
double Quantity(const Fields& file, size_t at) {
  const auto magnitude = file.At<uint32_t>(at + 8);
  return magnitude > 16 ? NAN : file.At<double>(at) * std::pow(1e3, magnitude - 8.0);
}

bool Fits(const Fields& file, const Layout& layout) {
  for (size_t index = 0; index < kBankChannels; ++index) {
    if (file.At<uint32_t>(layout.bank.on + 4 * index) > 1) return false;
  }
  const double per_division = Quantity(file, layout.bank.per_division);
  const double rate_hz = Quantity(file, layout.points + 4);
  return per_division > 1e-9 && per_division < 1e9 && rate_hz > 1e-3 && rate_hz < 1e13;
}

const Layout* LayoutOf(const Fields& file) {
  const auto version = file.At<uint32_t>(0);
  if (Fits(file, kVersion1)) return &kVersion1;
  if (version == 4 && Fits(file, kVersion4)) return &kVersion4;
  if (version > 3 || !Fits(file, kVersion2)) return nullptr;
  // Versions 2.0 and 3.0 are told apart by the number of divisions, which only the later has.
  const auto divisions = file.At<uint32_t>(0x268);
  return version >= 2 && divisions >= 8 && divisions <= 20 ? &kVersion3 : &kVersion2;
}

// Version 1.0 numbers its units. The others give a kind, then powers of V and A as fractions.
std::string UnitAt(const Fields& file, const Layout& layout, size_t at) {
  const auto word = [&](size_t index) { return file.At<uint32_t>(at + 12 + 4 * index); };
  if (&layout == &kVersion1) return word(0) == 0 ? "V" : word(0) == 1 ? "A" : "another unit";
  if (word(0) != 0 || word(5) != 0 || word(1) + word(3) != 1) return "another unit";
  return word(1) == 1 ? "V" : "A";
}

ScopeChannel SiglentChannel(const Fields& file, const Layout& layout, const Bank& bank,
                            size_t index, const NumberFormat& format) {
  const size_t per_division_at = bank.per_division + index * layout.quantity_bytes;
  const double per_division = Quantity(file, per_division_at);
  const double probe = bank.probe == 0 ? 1 : file.At<double>(bank.probe + 8 * index);
  const size_t codes_at = bank.codes_per_division + (&bank == &kMathBank ? 0 : 4 * index);
  const double codes =
      bank.codes_per_division == 0 ? kUsualCodesPerDivision : file.At<int32_t>(codes_at);
  ScopeChannel channel;
  channel.format = format;
  channel.rails = RailsOf(format);
  channel.interval_s = 1 / Quantity(file, layout.points + 4);
  channel.unit = UnitAt(file, layout, per_division_at);
  channel.scale = per_division * probe / codes;
  channel.offset = -channel.scale * (format.highest_code() + 1) / 2 -
                   probe * Quantity(file, bank.offset + index * layout.quantity_bytes);
  if (bank.codes_per_division != 0) return channel;
  channel.caveats = {
      {dsp::CaveatKind::kNote,
       absl::StrFormat(
           "a Siglent bin of version %s does not tell its whole scale, and was taken as "
           "%g %s and 25 codes a division; if the screen showed otherwise, as with a "
           "probe, give the ratio with ‹scale›%s",
           layout.name, per_division * probe, channel.unit,
           &layout == &kVersion2 ? ". An SDS2000X Plus or SDS5000X may have 30 codes, and then "
                                   "reads 1.6 dB high; check it with a known signal"
                                 : "")}};
  return channel;
}

}  // namespace

bool IsSiglentBin(absl::string_view start) { return LayoutOf(Fields(start)) != nullptr; }

absl::StatusOr<ScopeRecord> ReadSiglentBin(absl::string_view bytes) {
  const Fields file(bytes);
  const Layout* const layout = LayoutOf(file);
  if (layout == nullptr) return ScopeVersionUnknown("a Siglent bin of another version than 1 to 4");
  NumberFormat format = {Datatype::Kind::kUnsigned, 1};
  if (layout->width != 0 && file.At<uint8_t>(layout->width) != 0) {
    if (layout == &kVersion2) return ScopeVersionUnknown("a Siglent bin of version 2.0 in 16 bits");
    format.bytes = 2;
    format.is_big_endian = file.At<uint8_t>(layout->width + 1) != 0;
  }
  ScopeRecord record = {absl::StrCat("Siglent bin ", layout->name), {}};
  const bool is_version4 = layout == &kVersion4;
  uint64_t at = is_version4 ? file.At<uint32_t>(4) : kHeaderBytes;
  const uint64_t channel_bytes = format.bytes * file.At<uint32_t>(layout->points);
  for (size_t number = 0; number < (is_version4 ? 2 : 1) * kBankChannels; ++number) {
    const Bank& bank = number < kBankChannels ? layout->bank : kSecondBank;
    const size_t index = number % kBankChannels;
    if (file.At<uint32_t>(bank.on + 4 * index) != 1) continue;
    ScopeChannel& channel =
        record.channels.emplace_back(SiglentChannel(file, *layout, bank, index, format));
    channel.label = absl::StrCat(number + 1);
    EMISCAN_ASSIGN_OR_RETURN(channel.segments.emplace_back(), file.Part(at, channel_bytes));
    at += channel_bytes;
  }
  for (size_t index = 0; is_version4 && index < kBankChannels; ++index) {
    if (file.At<uint32_t>(kMathBank.on + 4 * index) != 1) continue;
    ScopeChannel& trace =
        record.channels.emplace_back(SiglentChannel(file, *layout, kMathBank, index, format));
    trace.label = absl::StrCat("F", index + 1);
    trace.interval_s = file.At<double>(kMathIntervalAt + 8 * index);
    // An FFT's step is in hertz.
    if (trace.interval_s >= 1e-3) trace.refusal = NotAgainstTime();
    trace.caveats.push_back({dsp::CaveatKind::kNote,
                             "the file does not say how this math trace was made; it must not be "
                             "an average or a filter, nor come from a channel that clipped"});
    const uint64_t trace_bytes = format.bytes * file.At<uint32_t>(kMathPointsAt + 4 * index);
    EMISCAN_ASSIGN_OR_RETURN(trace.segments.emplace_back(), file.Part(at, trace_bytes));
    at += trace_bytes;
  }
  return record;
}

}  // namespace emiscan::sdr
