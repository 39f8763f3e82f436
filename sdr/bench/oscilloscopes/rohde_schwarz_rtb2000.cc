// Rohde & Schwarz's RTB2000.
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "sdr/bench/oscilloscopes/families.h"
#include "sdr/bench/oscilloscopes/scpi_oscilloscope.h"

namespace emiscan::sdr::bench {
namespace {

// More bandwidth is an option, which its name does not show.
Oscilloscope::Model Rtb2000Model(const Identity& identity) {
  Oscilloscope::Model model = ModelByNumber(identity.model, 2e-3);
  model.bandwidth_hz = 70e6;
  return model;
}

class RohdeSchwarzRtb2000 : public ScpiOscilloscope {
 public:
  RohdeSchwarzRtb2000(Link& link, const Identity& identity)
      : ScpiOscilloscope(link, Rtb2000Model(identity),
                         {.display = "CHAN$0:STAT",
                          .scale = "CHAN$0:SCAL",
                          .trigger_level = "TRIG:A:LEV$0",
                          .sweep = "TRIG:A:MODE",
                          .run = "RUN",
                          .stop = "STOP",
                          .single = "SING",
                          .force = "*TRG",
                          .timebase = "TIM:ACQT",
                          .depth = "ACQ:POIN"}) {}

 private:
  absl::Status SetUpAcquisition(int channel) override {
    // Choosing a depth switches it off.
    EMISCAN_RETURN_IF_ERROR(panel().Remember("ACQ:POIN:AUT"));
    return panel().SetAll({{"ACQ:TYPE", "REFR"},
                           {"ACQ:PEAK", "OFF"},
                           {"ACQ:HRES", "OFF"},
                           {"ACQ:NSIN:COUN", "1"},
                           {"TRIG:A:TYPE", "EDGE"},
                           {"TRIG:A:SOUR", absl::StrCat("CH", channel)},
                           {"FORM:DATA", "UINT,16"},
                           {"FORM:BORD", "LSBF"}});
  }

  absl::Status SetUpChannel(int channel) override {
    const std::string own = absl::StrCat("CHAN", channel);
    const std::string probe = absl::StrCat("PROB", channel, ":SET:ATT");
    return panel().SetAll({{probe + ":UNIT", "V"},
                           {probe + ":MAN", "1"},
                           {own + ":COUP", "DCL"},
                           {own + ":POL", "NORM"},
                           {own + ":POS", "0"},
                           {own + ":OFFS", "0"}});
  }

  absl::Status LiftBandwidthLimit(int channel) override {
    return panel().Set(absl::StrCat("CHAN", channel, ":BAND"), "FULL");
  }

  std::vector<double> Depths() const override {
    std::vector<double> depths = {1e4, 1e5, 2e5, 5e5, 1e6, 2e6, 5e6, 10e6};
    if (!UsesBothOfAPair()) depths.push_back(20e6);
    return depths;
  }

  std::string DepthText(double points) const override {
    return absl::StrCat(static_cast<int>(points));
  }

  // With its trigger on auto, a single capture needs no force.
  absl::StatusOr<State> AskState() override {
    return AskStateWord("ACQ:STAT?", {"COMP", "BRE"}, "WAIT");
  }

  absl::StatusOr<Timing> AskTiming() override {
    const std::string data = absl::StrCat("CHAN", channels().front(), ":DATA");
    EMISCAN_RETURN_IF_ERROR(link().Send(data + ":POIN MAX"));
    return AskTimingBy("ACQ:SRAT?", data + ":POIN?");
  }

  absl::StatusOr<Waveform> Download(int channel, size_t /*points*/) override {
    const std::string data = absl::StrCat("CHAN", channel, ":DATA");
    EMISCAN_RETURN_IF_ERROR(link().Send(data + ":POIN MAX"));
    Waveform waveform = {.type = CodeType::kUnsignedWord, .codes_per_step = 64};
    EMISCAN_ASSIGN_OR_RETURN(waveform.volts_per_code, panel().AskPositive(data + ":YINC?"));
    EMISCAN_ASSIGN_OR_RETURN(const double origin_v, link().AskNumber(data + ":YOR?"));
    waveform.zero_code = -origin_v / waveform.volts_per_code;
    EMISCAN_ASSIGN_OR_RETURN(waveform.interval_s, link().AskNumber(data + ":XINC?"));
    const auto ask = [&] {
      return link().AskBlock(data + "?", 2 * kMostPoints, kTransferPatienceS);
    };
    EMISCAN_ASSIGN_OR_RETURN(waveform.codes, ReadWhole(ask));
    return waveform;
  }
};

}  // namespace

std::unique_ptr<Oscilloscope> MakeRohdeSchwarzRtb2000(Link& link, const Identity& identity) {
  return std::make_unique<RohdeSchwarzRtb2000>(link, identity);
}

}  // namespace emiscan::sdr::bench
