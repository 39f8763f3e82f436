// The export of the RTO, RTE and RTP: rows of every channel's value, perhaps after their time.
#include <cmath>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text/decode.h"
#include "base/text/rows.h"
#include "sdr/files/scopes/scope_formats.h"
#include "sdr/files/waveforms/acquisition_modes.h"

namespace emiscan::sdr {
namespace {

constexpr size_t kSamplesAt = 8;
constexpr int kMostRohdeChannels = 8;

// Each setting is an element such as <Prop Name="RecordLength" Value="4000"/>. With several
// channels, a twin called MultiChannel… has the attributes I_0, I_1 and so on.
class Settings {
 public:
  explicit Settings(absl::string_view xml) : xml_(xml) {}

  Settings OfChannel(int slot) const {
    Settings own = *this;
    own.slot_ = slot;
    return own;
  }

  /// Without the `prefix` of an enumeration's names.
  std::string Text(absl::string_view name, absl::string_view prefix = "") const {
    absl::string_view value;
    if (slot_) value = Attribute(absl::StrCat("MultiChannel", name), absl::StrCat("I_", *slot_));
    if (value.empty()) value = Attribute(name, "Value");
    return PrintableLine(std::string(absl::StripPrefix(value, prefix).substr(0, 64)));
  }
  double Number(absl::string_view name) const {
    return ParseNumber(Text(name), false).value_or(NAN);
  }
  /// Zero if it is none.
  uint64_t Count(absl::string_view name) const {
    const double number = Number(name);
    return number > 0 && number < 0x1p31 ? static_cast<uint64_t>(number) : 0;
  }

 private:
  absl::string_view Attribute(absl::string_view name, absl::string_view attribute) const {
    const size_t at = xml_.find(absl::StrCat(" Name=\"", name, "\""));
    if (at == absl::string_view::npos) return "";
    const absl::string_view element = xml_.substr(at, xml_.find('>', at) - at);
    const std::string opening = absl::StrCat(" ", attribute, "=\"");
    const size_t start = element.find(opening);
    if (start == absl::string_view::npos) return "";
    const absl::string_view rest = element.substr(start + opening.size());
    return rest.substr(0, rest.find('"'));
  }

  absl::string_view xml_;
  std::optional<int> slot_;
};

ScopeChannel RohdeChannel(const Settings& settings, const NumberFormat& format) {
  ScopeChannel channel;
  channel.format = format;
  channel.label = settings.Text("Source", "eRS_SIGNAL_SOURCE_");
  if (channel.label.ends_with("_TR1")) channel.label.resize(channel.label.size() - 4);
  channel.unit = settings.Text("ViewUnit", "eRS_UNIT_");
  if (channel.unit.starts_with("LEVEL_")) channel.unit.erase(0, 6);
  channel.interval_s = settings.Number("SignalResolution");
  const double per_division = settings.Number("VerticalScale");
  if (format.is_integer()) {
    channel.scale = per_division * settings.Number("VerticalDivisionCount") /
                    settings.Number("NofQuantisationLevels");
    channel.offset =
        settings.Number("VerticalOffset") - settings.Number("VerticalPosition") * per_division;
  }
  // The converter spans the screen. A computed waveform may leave it unharmed.
  const double bottom = settings.Number("BaseYStart");
  const double top = settings.Number("BaseYStop");
  if (channel.label.starts_with("C") && bottom < top) {
    const double one_step = (top - bottom) / 253;
    channel.rails = {(bottom + 0.6 * one_step - channel.offset) / channel.scale,
                     (top - 0.6 * one_step - channel.offset) / channel.scale};
  }
  for (const char* mode : {"TraceArithmetics", "DecimationMode", "EnhancementMode"})
    channel.refusal.Update(ApplyAcquisitionMode(settings.Text(mode), channel.caveats).status());
  if (channel.caveats.empty() && settings.Text("TraceType", "eRS_TRACE_TYPE_") == "AVERAGE")
    channel.caveats = {AveragingCaveat()};
  return channel;
}

absl::Status CheckKind(const Settings& settings) {
  const std::string type = settings.Text("TraceType", "eRS_TRACE_TYPE_");
  const std::string source = settings.Text("SourceType", "eRS_SIGNAL_SOURCE_TYPE_");
  if (settings.Count("InterleavedTraceCount") > 1 || absl::StrContains(type, "ENV") ||
      absl::StrContains(settings.Text("DecimationMode"), "PEAK"))
    return absl::InvalidArgumentError(kEnvelopeRefusal);
  if (absl::StrContains(source, "SPECTRUM")) return NotAgainstTime();
  if (type == "NORMAL" || type == "AVERAGE") return absl::OkStatus();
  return ScopeVersionUnknown(absl::StrCat("an R&S waveform of the type '", type, "'"));
}

}  // namespace

bool IsRohdeSchwarzHeader(absl::string_view start) {
  return absl::StrContains(start, "<Database") && absl::StrContains(start, "SaveItemType=\"Data\"");
}

absl::StatusOr<ScopeRecord> ReadRohdeSchwarzWfm(absl::string_view xml, absl::string_view bytes) {
  const Settings settings(xml);
  if (!IsRohdeSchwarzHeader(xml))
    return ScopeVersionUnknown(
        "an R&S waveform with another header than the RTO's, RTE's or RTP's");
  EMISCAN_RETURN_IF_ERROR(CheckKind(settings));
  const std::string coding = settings.Text("SignalFormat", "eRS_SIGNAL_FORMAT_");
  NumberFormat format;
  if (coding == "INT8BIT" || coding == "INT16BIT") {
    format = {Datatype::Kind::kSigned, coding == "INT8BIT" ? size_t{1} : size_t{2}};
  } else if (coding != "FLOAT" && coding != "XYDOUBLEFLOAT") {
    return ScopeVersionUnknown(absl::StrCat("an R&S waveform in the format '", coding, "'"));
  }

  ScopeRecord record = {"R&S Wfm.bin", {}};
  const bool has_several = settings.Text("MultiChannelExport") == "eRS_ONOFF_ON";
  for (int slot = 0; slot < (has_several ? kMostRohdeChannels : 1); ++slot) {
    const Settings own = has_several ? settings.OfChannel(slot) : settings;
    if (has_several && own.Text("ExportState") != "eRS_ONOFF_ON") continue;
    EMISCAN_RETURN_IF_ERROR(CheckKind(own));
    record.channels.push_back(RohdeChannel(own, format));
  }
  const size_t time_bytes = coding == "XYDOUBLEFLOAT" ? 8 : 0;
  const size_t row_bytes = time_bytes + record.channels.size() * format.bytes;
  // The rows before and after the record are those in which the filters settle.
  const uint64_t rows = settings.Count("SignalHardwareRecordLength");
  const uint64_t first = settings.Count("LeadingSettlingSamples");
  const uint64_t kept = settings.Count("SignalRecordLength");
  const uint64_t acquisitions = std::max<uint64_t>(1, settings.Count("NumberOfAcquisitions"));
  if (kept == 0 || first + kept > rows || acquisitions > kMostWaveformRuns)
    return ScopeFileDamaged("length or number of acquisitions");
  const uint64_t size = kSamplesAt + acquisitions * rows * row_bytes;
  if (bytes.size() < size) return ScopeFileTruncated();
  if (bytes.size() > size) return ScopeFileDamaged("length, which is not that of its samples");
  for (size_t index = 0; index < record.channels.size(); ++index) {
    ScopeChannel& channel = record.channels[index];
    channel.stride_bytes = row_bytes;
    const size_t in_row = time_bytes + index * format.bytes;
    for (uint64_t acquisition = 0; acquisition < acquisitions; ++acquisition) {
      channel.segments.push_back(
          bytes.substr(kSamplesAt + (acquisition * rows + first) * row_bytes + in_row,
                       kept * row_bytes - in_row));
    }
  }
  return record;
}

}  // namespace emiscan::sdr
