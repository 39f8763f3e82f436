// The replies to WFMOutpre? and CURVe?, once for each curve.
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text/decode.h"
#include "base/text/rows.h"
#include "base/text/words.h"
#include "sdr/files/scopes/scope_formats.h"
#include "sdr/files/waveforms/acquisition_modes.h"

namespace emiscan::sdr {
namespace {

constexpr size_t kLongestPreamble = 4096;
constexpr size_t kMostCurves = 64;

class Preamble {
 public:
  explicit Preamble(absl::string_view text) : settings_(absl::StrSplit(text, ';')) {}

  /// Of the setting whose name starts so: each has a short and a long form.
  std::string Text(absl::string_view short_name) const {
    for (absl::string_view setting : settings_) {
      setting = absl::StripAsciiWhitespace(setting);
      const absl::string_view path = setting.substr(0, setting.find(' '));
      if (!absl::StartsWithIgnoreCase(path.substr(path.rfind(':') + 1), short_name)) continue;
      absl::string_view value = absl::StripAsciiWhitespace(setting.substr(path.size()));
      if (absl::ConsumePrefix(&value, "\"")) absl::ConsumeSuffix(&value, "\"");
      return PrintableLine(std::string(value));
    }
    return "";
  }
  double Number(absl::string_view short_name) const {
    return ParseNumber(Text(short_name), false).value_or(NAN);
  }

 private:
  std::vector<absl::string_view> settings_;
};

// Takes "#", a digit that counts the digits of a length, that length and the data from `rest`.
absl::StatusOr<absl::string_view> TakeBlock(absl::string_view& rest) {
  if (!absl::ConsumePrefix(&rest, "#"))
    return ScopeVersionUnknown("an isf with its curve in ASCII");
  size_t digits = 0;
  uint64_t length = 0;
  if (!absl::SimpleAtoi(rest.substr(0, 1), &digits) ||
      !absl::SimpleAtoi(rest.substr(1, digits), &length))
    return ScopeFileDamaged("length");
  EMISCAN_ASSIGN_OR_RETURN(const absl::string_view data, Fields(rest).Part(1 + digits, length));
  rest.remove_prefix(1 + digits + length);
  return data;
}

absl::StatusOr<ScopeChannel> IsfChannel(const Preamble& preamble, absl::string_view data) {
  using enum Datatype::Kind;
  const std::string coding = preamble.Text("BN_F");
  const double width = preamble.Number("BYT_N");
  if (!IsOneOf(coding, {"RI", "RP", "FP"}) ||
      !(width == 4 || (coding != "FP" && (width == 1 || width == 2))))
    return ScopeFileDamaged("format of its numbers");
  ScopeChannel channel;
  channel.format = {coding == "RI"   ? kSigned
                    : coding == "RP" ? kUnsigned
                                     : kFloat,
                    static_cast<size_t>(width), preamble.Text("BYT_O") != "LSB"};
  if (channel.format.is_integer()) channel.rails = RailsOf(channel.format);
  channel.segments = {data};
  channel.interval_s = preamble.Number("XIN");
  channel.unit = preamble.Text("YUN");
  channel.scale = preamble.Number("YMU");
  channel.offset = preamble.Number("YZE") - preamble.Number("YOF") * channel.scale;
  // "Ch1, DC coupling, 5.000V/div, 1.000ms/div, 1250000 points, Sample mode"
  const std::string about = preamble.Text("WFI");
  channel.label = about.substr(0, about.find(','));
  channel.refusal =
      ApplyAcquisitionMode(about.substr(about.find(',') + 1), channel.caveats).status();
  if (const double filter_hz = preamble.Number("FILTERF"); filter_hz > 0)
    channel.bandwidth_limit_hz = filter_hz;
  const std::string points = preamble.Text("PT_F");
  if (points.starts_with("ENV")) {
    channel.refusal = absl::InvalidArgumentError(kEnvelopeRefusal);
  } else if (points != "Y" || !absl::EqualsIgnoreCase(preamble.Text("XUN"), "s") ||
             !IsOneOf(preamble.Text("WFMTYP").substr(0, 4), {"", "ANAL"})) {
    channel.refusal = NotAgainstTime();
  }
  return channel;
}

}  // namespace

bool IsTektronixIsf(absl::string_view start) {
  return start.substr(0, 16).find("WFM") < 2 && absl::StrContains(start, "BYT_N");
}

absl::StatusOr<ScopeRecord> ReadTektronixIsf(absl::string_view bytes) {
  ScopeRecord record = {"Tektronix isf", {}};
  do {
    const size_t curve = bytes.substr(0, kLongestPreamble).find(":CURV");
    if (curve == absl::string_view::npos) return ScopeFileTruncated();
    const Preamble preamble(bytes.substr(0, curve));
    bytes.remove_prefix(std::min(bytes.find_first_not_of(":CURVE ", curve), bytes.size()));
    EMISCAN_ASSIGN_OR_RETURN(const absl::string_view data, TakeBlock(bytes));
    EMISCAN_ASSIGN_OR_RETURN(ScopeChannel channel, IsfChannel(preamble, data));
    // Some models follow the samples with the envelope that their screen shows behind them.
    if (preamble.Text("COMP") != "COMPOSITE_ENV" || record.channels.empty())
      record.channels.push_back(std::move(channel));
    if (record.channels.size() > kMostCurves) return ScopeFileDamaged("number of curves");
  } while (absl::StrContains(bytes.substr(0, kLongestPreamble), "BYT_N"));
  return record;
}

}  // namespace emiscan::sdr
