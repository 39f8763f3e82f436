// Siglent's newer dialect, of the HD and Plus series.
#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/status.h"
#include "sdr/bench/oscilloscopes/families.h"
#include "sdr/bench/oscilloscopes/scpi_oscilloscope.h"

namespace emiscan::sdr::bench {
namespace {

char SeriesOf(const Identity& identity) { return ModelNumber(identity.model).c_str()[0]; }

Oscilloscope::Model SiglentHdModel(const Identity& identity) {
  Oscilloscope::Model model = ModelByNumber(identity.model, 2e-3);
  model.has_50_ohms = SeriesOf(identity) >= '2' && SeriesOf(identity) <= '7';
  return model;
}

// An SDS2000X HD does so from 1.2.0 to 1.2.2. The version is the last four of the numbers.
bool GivesLengthInWords(const Identity& identity) {
  const std::vector<std::string> parts = absl::StrSplit(identity.firmware, '.');
  if (SeriesOf(identity) != '2' || parts.size() < 4) return false;
  const auto version = parts.end() - 4;
  return version[0] == "1" && version[1] == "2" && version[2].size() == 1 && version[2] <= "2";
}

class SiglentHd : public ScpiOscilloscope {
 public:
  SiglentHd(Link& link, const Identity& identity)
      : ScpiOscilloscope(link, SiglentHdModel(identity),
                         {.display = ":CHAN$0:SWIT",
                          .scale = ":CHAN$0:SCAL",
                          .trigger_level = ":TRIG:EDGE:LEV",
                          .impedance = ":CHAN$0:IMP",
                          .sweep = ":TRIG:MODE",
                          .run = ":TRIG:RUN",
                          .stop = ":TRIG:STOP",
                          .single = ":TRIG:MODE SINGLE",
                          .force = ":TRIG:MODE FTRIG",
                          .timebase = ":TIM:SCAL",
                          .divisions = 10,
                          .depth = ":ACQ:MDEP"}),
        series_(SeriesOf(identity)),
        has_12_bits_(absl::StrContains(identity.model, "HD")),
        bytes_per_count_(has_12_bits_ && GivesLengthInWords(identity) ? 2 : 1) {}

 private:
  absl::Status Greet() override {
    link().SetCommandGap(has_12_bits_ ? 0.005 : 0.05);
    return absl::OkStatus();
  }

  absl::Status SetUpAcquisition(int channel) override {
    if (has_12_bits_) EMISCAN_RETURN_IF_ERROR(panel().Set(":ACQ:MMAN", "FMD"));
    // Its mode of 10 bits narrows the bandwidth.
    if (!has_12_bits_ && series_ == '2') EMISCAN_RETURN_IF_ERROR(panel().Set(":ACQ:RES", "8Bits"));
    return panel().SetAll({{":ACQ:MODE", "YT"},
                           {":ACQ:SEQ", "OFF"},
                           {":ACQ:TYPE", "NORM"},
                           {":TRIG:TYPE", "EDGE"},
                           {":TRIG:EDGE:SOUR", absl::StrCat("C", channel)}});
  }

  absl::Status SetUpChannel(int channel) override {
    const std::string own = absl::StrCat(":CHAN", channel);
    return panel().SetAll({{own + ":UNIT", "V"},
                           {Control(own + ":PROB VAL,", own + ":PROB?"), "1"},
                           {own + ":COUP", "DC"},
                           {own + ":INV", "OFF"},
                           {own + ":OFFS", "0"}});
  }

  absl::Status LiftBandwidthLimit(int channel) override {
    return panel().Set(absl::StrCat(":CHAN", channel, ":BWL"), "FULL");
  }

  std::vector<double> Depths() const override {
    if (series_ == '5') return {12.5e3, 25e3, 125e3, 250e3, 1.25e6, 2.5e6, 12.5e6, 25e6};
    if (series_ == '2' && !UsesBothOfAPair()) return {2e4, 2e5, 2e6, 20e6};
    return {1e4, 1e5, 1e6, 10e6};
  }

  absl::StatusOr<State> AskState() override {
    return AskStateWord(":TRIG:STAT?", {"Stop", "FStop"}, "Ready");
  }

  absl::StatusOr<Timing> AskTiming() override { return AskTimingBy(":ACQ:SRAT?", ":ACQ:POIN?"); }

  absl::StatusOr<Waveform> Download(int channel, size_t points) override {
    EMISCAN_RETURN_IF_ERROR(panel().SetAll({{":WAV:SOUR", absl::StrCat("C", channel)},
                                            {":WAV:WIDT", has_12_bits_ ? "WORD" : "BYTE"},
                                            {":WAV:INT", "1"}}));
    if (has_12_bits_) EMISCAN_RETURN_IF_ERROR(panel().Set(":WAV:BYT", "LSB"));
    EMISCAN_ASSIGN_OR_RETURN(const std::string block, link().AskBlock(":WAV:PRE?", 4096));
    std::optional<Waveform> waveform = ParseWaveDescriptor(block);
    if (!waveform) return OddReply(":WAV:PRE?", block);
    EMISCAN_ASSIGN_OR_RETURN(const double most, panel().AskPositive(":WAV:MAXP?"));
    const CodeType type = waveform->type;
    const auto ask = [&](size_t first, size_t count) -> absl::StatusOr<std::string> {
      EMISCAN_RETURN_IF_ERROR(panel().Remember(":WAV:STAR"));
      EMISCAN_RETURN_IF_ERROR(panel().Remember(":WAV:POIN"));
      EMISCAN_RETURN_IF_ERROR(link().Send(absl::StrCat(":WAV:STAR ", first)));
      EMISCAN_RETURN_IF_ERROR(link().Send(absl::StrCat(":WAV:POIN ", count)));
      EMISCAN_RETURN_IF_ERROR(panel().Expect(":WAV:STAR", absl::StrCat(first)));
      return link().AskBlock(":WAV:DATA?", count * BytesOf(type), kTransferPatienceS,
                             bytes_per_count_);
    };
    EMISCAN_ASSIGN_OR_RETURN(
        waveform->codes, ReadInPieces(points, static_cast<size_t>(std::max(most, 1e3)), type, ask));
    return *std::move(waveform);
  }

  /// The first digit of the model's number.
  char series_;
  bool has_12_bits_;
  size_t bytes_per_count_;
};

}  // namespace

std::unique_ptr<Oscilloscope> MakeSiglentHd(Link& link, const Identity& identity) {
  return std::make_unique<SiglentHd>(link, identity);
}

}  // namespace emiscan::sdr::bench
