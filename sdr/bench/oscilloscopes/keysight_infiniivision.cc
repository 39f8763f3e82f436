// Keysight's and Agilent's InfiniiVision.
#include <algorithm>
#include <cmath>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "sdr/bench/oscilloscopes/families.h"
#include "sdr/bench/oscilloscopes/scpi_oscilloscope.h"

namespace emiscan::sdr::bench {
namespace {

// From the 2000 series on, the middle digits count hundreds of megahertz.
Oscilloscope::Model InfiniiVisionModel(const Identity& identity) {
  Oscilloscope::Model model = ModelByNumber(identity.model, 5e-3);
  const std::string number = ModelNumber(identity.model);
  model.bandwidth_hz = absl::StartsWith(identity.model, "EDU") ? 50e6 : 70e6;
  if (number.size() != 4 || number[0] < '2') return model;
  model.bandwidth_hz = std::max(70e6, 1e9 * (number[1] - '0') + 100e6 * (number[2] - '0'));
  model.has_50_ohms = number[0] >= '3';
  return model;
}

class KeysightInfiniiVision : public ScpiOscilloscope {
 public:
  KeysightInfiniiVision(Link& link, const Identity& identity)
      : ScpiOscilloscope(link, InfiniiVisionModel(identity),
                         {.display = ":CHAN$0:DISP",
                          .scale = ":CHAN$0:SCAL",
                          .trigger_level = ":TRIG:EDGE:LEV",
                          .impedance = ":CHAN$0:IMP",
                          .sweep = ":TRIG:SWE",
                          .run = ":RUN",
                          .stop = ":STOP",
                          .single = ":SING",
                          .force = ":TRIG:FORC",
                          .timebase = ":TIM:RANG"}) {}

 private:
  absl::Status SetUpAcquisition(int channel) override {
    return panel().SetAll({{":TIM:MODE", "MAIN"},
                           {":ACQ:MODE", "RTIM"},
                           {":ACQ:TYPE", "NORM"},
                           {":TRIG:MODE", "EDGE"},
                           {":TRIG:EDGE:SOUR", absl::StrCat("CHAN", channel)},
                           {":WAV:FORM", "BYTE"},
                           {":WAV:UNS", "ON"}});
  }

  absl::Status SetUpChannel(int channel) override {
    const std::string own = absl::StrCat(":CHAN", channel);
    return panel().SetAll({{own + ":UNIT", "VOLT"},
                           {own + ":PROB", "1"},
                           {own + ":COUP", "DC"},
                           {own + ":INV", "OFF"},
                           {own + ":OFFS", "0"}});
  }

  absl::Status LiftBandwidthLimit(int channel) override {
    return panel().Set(absl::StrCat(":CHAN", channel, ":BWL"), "OFF");
  }

  absl::StatusOr<State> AskState() override {
    constexpr int kRunning = 8;
    constexpr int kArmed = 32;
    EMISCAN_ASSIGN_OR_RETURN(const double number, link().AskNumber(":OPER:COND?"));
    if (number < 0 || number > 65535) return OddReply(":OPER:COND?", absl::StrCat(number));
    const auto bits = static_cast<int>(number);
    if ((bits & kRunning) == 0) return State::kStopped;
    return (bits & kArmed) != 0 ? State::kAwaitingTrigger : State::kBusy;
  }

  // It offers the whole record only while it is stopped.
  absl::Status Select(int channel) {
    EMISCAN_RETURN_IF_ERROR(
        panel().SetAll({{":WAV:SOUR", absl::StrCat("CHAN", channel)}, {":WAV:POIN:MODE", "RAW"}}));
    return link().Send(":WAV:POIN 8000000");
  }

  absl::StatusOr<Timing> AskTiming() override {
    EMISCAN_RETURN_IF_ERROR(Select(channels().front()));
    return AskTimingBy(":ACQ:SRAT?", ":WAV:POIN?");
  }

  absl::StatusOr<Waveform> Download(int channel, size_t points) override {
    EMISCAN_RETURN_IF_ERROR(Select(channel));
    // The first answer is at times a bare zero.
    std::string reply;
    std::optional<Preamble> preamble;
    for (int tries = 0; tries < 3 && !preamble; ++tries) {
      EMISCAN_ASSIGN_OR_RETURN(reply, link().Ask(":WAV:PRE?"));
      preamble = ParsePreamble(reply);
    }
    if (!preamble || preamble->format != 0 || preamble->mode != 0 || preamble->y_increment <= 0)
      return OddReply(":WAV:PRE?", reply);
    Waveform waveform = {
        .volts_per_code = preamble->y_increment,
        .zero_code = preamble->y_reference - preamble->y_origin / preamble->y_increment,
        .interval_s = preamble->x_increment};
    const auto ask = [&] { return link().AskBlock(":WAV:DATA?", kMostPoints, kTransferPatienceS); };
    EMISCAN_ASSIGN_OR_RETURN(waveform.codes, ReadWhole(ask));
    if (waveform.codes.find('\0') < points) {
      return absl::DataLossError(
          "the oscilloscope sent a record with samples that were not taken; press its Default "
          "key and try again");
    }
    return waveform;
  }
};

}  // namespace

std::unique_ptr<Oscilloscope> MakeKeysightInfiniiVision(Link& link, const Identity& identity) {
  return std::make_unique<KeysightInfiniiVision>(link, identity);
}

}  // namespace emiscan::sdr::bench
