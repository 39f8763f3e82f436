#include "sdr/radio/drivers.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "sdr/radio/ranges.h"

namespace emiscan::sdr::radio {
namespace {

Driver RtlSdr() {
  Driver driver;
  driver.name = "RTL-SDR";
  driver.hides_clipping = false;
  driver.source = "SoapyRTLSDR 0.3.3 and librtlsdr";
  driver.keys = {"rtlsdr"};
  // 0.3.3 leaves its gain uninitialised. Its stamps count what arrived, and in bytes.
  driver.initial_gain_db = 0;
  // Short transfers make retuning quick. Many ride out a busy computer, and the ring takes them
  // all.
  driver.stream_arguments = {
      {"bufflen", 32768, 512, 1 << 18}, {"asyncBuffs", 64, 1, 256}, {"buffers", 128, 2, 1024}};
  driver.buffered_samples = 128 * 16384;
  // Twice what rtl_power waits.
  driver.settle_s = 0.01;
  driver.good_rates_hz = {1e6, 2.4e6};
  driver.filter_share = 1;
  driver.flat_fraction = 0.75;
  driver.heeds_no_other_keys = true;
  driver.refused_settings = {{"digital_agc", "it makes every level wrong"},
                             {"iq_swap", "it mirrors the spectrum"},
                             {"testmode", "it replaces the input with a counter"}};
  return driver;
}

/// The driver drops the fraction, and the tuner takes its first step that is no less.
std::optional<TrueGain> R820tGain(double setting_db) {
  constexpr std::array kStepsDb = {0.0,  0.9,  1.4,  2.7,  3.7,  7.7,  8.7,  12.5, 14.4, 15.7,
                                   16.6, 19.7, 20.7, 22.9, 25.4, 28.0, 29.7, 32.8, 33.8, 36.4,
                                   37.2, 38.6, 40.2, 42.1, 43.4, 43.9, 44.5, 48.0, 49.6};
  return TrueGain{*std::lower_bound(kStepsDb.begin(), kStepsDb.end() - 1, std::floor(setting_db))};
}

Driver RtlSdrWithR820t() {
  Driver driver = RtlSdr();
  driver.name = "RTL-SDR with an R820T or R828D";
  driver.when = {"hardware=r820t", "hardware=r828d"};
  driver.true_gain = R820tGain;
  driver.refused_settings["offset_tune"] = "this tuner has none, though the driver says yes";
  return driver;
}

/// A triplexer feeds three inputs of the tuner, the lowest through a mixer of its own.
Driver RtlSdrBlogV4() {
  Driver driver = RtlSdrWithR820t();
  driver.name = "RTL-SDR Blog V4";
  driver.when = {"product=blog v4"};
  driver.path_edges_hz = {28.8e6, 250e6};
  return driver;
}

/// The tuner and its gain are bypassed, and the converter runs at 28.8 MS/s.
Driver RtlSdrSamplingDirectly() {
  Driver driver = RtlSdr();
  driver.name = "RTL-SDR sampling directly";
  driver.hides_clipping = true;
  driver.when = {"direct_samp=1", "direct_samp=2"};
  driver.has_gain = false;
  driver.frequencies = {0, 14.4e6};
  driver.assumption = "a low-pass filter keeps all above 14.4 MHz from the radio";
  return driver;
}

/// The driver divides the setting among two stages in whole decibels, and libhackrf rounds them
/// down. Above 51 an amplifier comes in, whose gain is about 11 dB and depends on the frequency.
std::optional<TrueGain> HackRfGain(double setting_db) {
  const int setting = static_cast<int>(setting_db);
  const int amplifier = setting > 51 ? 1 : 0;
  const int rest = setting - 14 * amplifier;
  const int baseband = setting <= 65 ? rest / 6 * 2 : rest * 40 / 62;
  if (baseband > 62) return std::nullopt;
  const int gain_db = (rest - baseband) / 8 * 8 + baseband / 2 * 2;
  return TrueGain{static_cast<double>(gain_db), amplifier};
}

Driver HackRf() {
  Driver driver;
  driver.name = "HackRF";
  driver.hides_clipping = false;
  driver.source = "SoapyHackRF 0.3.3, libhackrf and the HackRF manual";
  driver.keys = {"hackrf"};
  driver.true_gain = HackRfGain;
  // Its firmware goes round the first mixer between these. Older firmware has 2150 and 2750 MHz.
  driver.path_edges_hz = {2170e6, 2740e6};
  driver.stage_steps_db = {{"LNA", 8}, {"AMP", 14}, {"VGA", 2}};
  // Only the driver's ring can grow: libhackrf always has four transfers in flight.
  driver.stream_arguments = {{"buffers", 64, 2, 1024}};
  driver.buffered_samples = 64 * 131072;
  driver.misplaces_transfers = true;
  driver.settle_s = 0.01;
  // The converter is not specified below 8 MS/s.
  driver.good_rates_hz = {8e6, 10e6, 16e6};
  driver.takes_unlisted_rates = true;
  // Nothing but the analog filter stops an alias, and its narrowest is 1.75 MHz.
  driver.filter_share = 0.625;
  driver.lowest_rate_hz = 1.75e6 / driver.filter_share;
  driver.flat_fraction = 0.75;
  driver.crystal_ppm = 20;
  driver.device_keys = {"serial", "hackrf"};
  driver.heeds_no_other_keys = true;
  return driver;
}

/// Its gains are register indices, whose steps are not published. The driver repeats any rate, and
/// passes on none of the losses that libairspy counts.
Driver Airspy() {
  Driver driver;
  driver.name = "Airspy";
  driver.hides_clipping = false;
  driver.source = "SoapyAirspy 0.2.0 and libairspy";
  driver.keys = {"airspy"};
  driver.buffered_samples = (16 + 8 + 8) * 65536;
  driver.settle_s = 0.02;
  driver.sustained_rate_hz = 10e6;
  driver.flat_fraction = 0.75;
  driver.crystal_ppm = 2;
  driver.heeds_no_other_keys = true;
  return driver;
}

/// The driver reports its steps of 6 dB, but not how they scale the samples.
Driver AirspyHf() {
  Driver driver;
  driver.name = "Airspy HF+";
  driver.source = "SoapyAirspyHF of July 2023";
  driver.keys = {"airspyhf"};
  driver.reads_gain_back = true;
  driver.flat_fraction = 0.75;
  driver.holes = {{31e6, 60e6}};
  driver.crystal_ppm = 2;
  driver.heeds_no_other_keys = true;
  return driver;
}

/// Up to 39 the setting is the IF stage's reduction. Beyond, it counts states of the amplifier,
/// whose steps depend on the model and the band.
std::optional<TrueGain> SdrPlayGain(double setting_db) {
  if (setting_db >= 40) return std::nullopt;
  return TrueGain{-std::floor(setting_db)};
}

Driver SdrPlay() {
  Driver driver;
  driver.name = "SDRplay";
  driver.source = "SoapySDRPlay3";
  driver.keys = {"sdrplay"};
  // An RSP1A's input filters. The rate sets its IF and its converter's bits.
  driver.path_edges_hz = {2e6, 12e6, 30e6, 60e6, 120e6, 250e6, 300e6, 380e6, 420e6, 1e9};
  driver.rate_changes_path = true;
  driver.true_gain = SdrPlayGain;
  driver.gain_is_reduction = true;
  driver.warns_of_refusals = true;
  driver.hides_clipping = false;
  driver.counts_activations = true;
  driver.buffered_samples = 8 * 65536;
  // Its filters are 0.6, 1.536, 5, 6, 7 and 8 MHz wide.
  driver.good_rates_hz = {1e6, 2e6, 6e6, 10e6};
  driver.filter_share = 0.85;
  driver.flat_fraction = 0.75;
  driver.crystal_ppm = 10;
  return driver;
}

/// Its oscillator stops at 30 MHz. Tuned as a whole, it goes on down with its digital mixer.
Driver Lime() {
  Driver driver;
  driver.name = "LimeSDR";
  driver.source = "SoapyLMS7 and LimeSuite of January 2025";
  driver.keys = {"lime"};
  driver.reads_gain_back = true;
  driver.true_gain = GainAsSet;
  driver.has_hardware_stamps = true;
  driver.sustained_rate_hz = 30.72e6;
  driver.filter_share = 1.5;
  driver.flat_fraction = 0.75;
  driver.frequencies = {100e3, 3.8e9};
  driver.tunes_as_a_whole = true;
  driver.crystal_ppm = 4;
  return driver;
}

/// It reads its gain, rate and filter back from the chip, but never reports an overflow.
Driver Pluto() {
  Driver driver;
  driver.name = "PlutoSDR";
  driver.source = "SoapyPlutoSDR of August 2025";
  driver.keys = {"plutosdr"};
  driver.reads_gain_back = true;
  driver.true_gain = GainAsSet;
  driver.stream_arguments = {{"bufflen", 0, 256, 1 << 20}};
  driver.reads_block = true;
  // It claims the range of an AD9364, which only a modified unit has.
  driver.sure_frequencies = {325e6, 3.8e9};
  driver.sustained_rate_hz = 4e6;
  driver.filter_share = 1;
  driver.flat_fraction = 0.75;
  driver.crystal_ppm = 25;
  return driver;
}

/// Its own 32 buffers last 16 ms at 8 MS/s, which a busy computer overruns.
Driver BladeRf() {
  Driver driver;
  driver.name = "bladeRF";
  driver.source = "SoapyBladeRF 0.4.1";
  driver.keys = {"bladerf"};
  driver.reads_gain_back = true;
  driver.true_gain = GainAsSet;
  driver.has_hardware_stamps = true;
  driver.stream_arguments = {{"buffers", 512, 2, 4096}};
  driver.buffered_samples = 512 * 4096;
  return driver;
}

/// Its converter takes all of 0 to 60 MHz, and it has no gain. The range that it claims is that of
/// its centre at the rate of the moment.
Driver RedPitaya() {
  Driver driver;
  driver.name = "Red Pitaya";
  driver.source = "SoapyRedPitaya 0.1.1";
  driver.keys = {"redpitaya"};
  driver.has_gain = false;
  driver.good_rates_hz = {50e3, 250e3, 500e3, 1.25e6};
  driver.flat_fraction = 0.8;
  driver.frequencies = {0, 60e6};
  driver.lowest_center_share = 0.5;
  driver.device_keys = {"addr", "port"};
  return driver;
}

Driver SoundCard() {
  Driver driver;
  driver.name = "sound card";
  driver.source = "SoapyAudio 0.1.1";
  driver.keys = {"audio"};
  driver.refusal =
      "a sound card tunes nothing, though its driver says that it does, so every frequency would "
      "be wrong; record a WAV file with it and scan that";
  return driver;
}

/// It has no getGain, without which SoapySDR divides a gain wrongly. At 32 MS/s its named frequency
/// is always 8 MHz. It claims 1.8 GHz, but tuning never leaves the HF input, sampled at 64 MS/s.
Driver Sddc() {
  Driver driver;
  driver.name = "RX888";
  driver.source = "SoapySDDC of April 2025";
  driver.keys = {"sddc"};
  driver.divides_gain = false;
  driver.buffered_samples = 16 * 32768;
  driver.good_rates_hz = {2e6, 4e6, 8e6, 16e6};
  driver.flat_fraction = 0.75;
  driver.frequencies = {10e3, 32e6};
  driver.tunes_as_a_whole = true;
  driver.heeds_no_other_keys = true;
  return driver;
}

/// The tuner's IF filter is narrower than the higher rates.
Driver SddcOnVhf() {
  Driver driver = Sddc();
  driver.name = "RX888 on its VHF input";
  driver.when = {"antenna=vhf"};
  driver.good_rates_hz = {2e6, 4e6, 8e6};
  driver.frequencies = {32e6, 1.75e9};
  return driver;
}

/// The rate is what gigabit Ethernet carries. An X300 or E320 corrects its decimator's gain itself.
Driver Usrp() {
  Driver driver;
  driver.name = "USRP";
  driver.source = "UHD 4.3";
  driver.keys = {"uhd"};
  driver.reads_gain_back = true;
  driver.true_gain = GainAsSet;
  driver.has_hardware_stamps = true;
  driver.sustained_rate_hz = 25e6;
  driver.takes_unlisted_rates = true;
  driver.filter_share = 1;
  driver.flat_fraction = 0.8;
  driver.crystal_ppm = 2.5;
  driver.device_keys = {"serial",
                        "name",
                        "addr",
                        "mgmt_addr",
                        "second_addr",
                        "resource",
                        "num_recv_frames",
                        "recv_frame_size",
                        "recv_buff_size"};
  driver.stream_arguments = {{"spp", 0, 64, 1 << 16}};
  return driver;
}

/// At decimations such as 28, 56, 92 and 108, half of its decimator's gain is made up only in the
/// conversion to floats.
Driver N210() {
  Driver driver = Usrp();
  driver.name = "USRP N200, N210 or 2";
  driver.keys = {"usrp2"};
  driver.needs_floats = true;
  return driver;
}

/// From 15.36 MS/s up, UHD would make the master clock equal to the rate, which leaves the
/// oscillator no room to stand off. Its own 16 receive frames last 1 ms.
Driver UsrpB200() {
  Driver driver = Usrp();
  driver.name = "USRP B200, B210 or B200mini";
  driver.keys = {"b200"};
  driver.good_rates_hz = {0.96e6, 1.92e6, 3.84e6, 7.68e6, 15.36e6, 30.72e6};
  driver.sustained_rate_hz = 30.72e6;
  driver.highest_clock_hz = 61.44e6;
  // Each of its three bands has a balun of its own.
  driver.path_edges_hz = {2.2e9, 4e9};
  driver.device_arguments = {{"num_recv_frames", "1024"}};
  driver.buffered_samples = 1024 * 2040;
  driver.device_keys = {"serial",
                        "name",
                        "product",
                        "vid",
                        "pid",
                        "fw",
                        "fpga",
                        "ignore_cal_file",
                        "enable_user_regs",
                        "master_clock_rate",
                        "num_recv_frames",
                        "recv_frame_size",
                        "num_send_frames",
                        "send_frame_size"};
  driver.heeds_no_other_keys = true;
  return driver;
}

Driver VirtualRtlSdr() {
  Driver driver = RtlSdr();
  driver.name = "virtual RTL-SDR";
  driver.source = "emiscan";
  driver.when = {"hardware=virtual"};
  driver.reads_gain_back = true;
  driver.true_gain = GainAsSet;
  return driver;
}

Driver VirtualUsrp() {
  Driver driver = UsrpB200();
  driver.name = "virtual USRP";
  driver.hides_clipping = false;
  driver.source = "emiscan";
  driver.keys = {"virtual"};
  driver.device_arguments = {};
  driver.path_edges_hz = {};
  return driver;
}

bool Holds(const Driver& driver, const Arguments& facts) {
  return driver.when.empty() || std::ranges::any_of(facts, [&](const auto& fact) {
           const std::string said = absl::StrCat(fact.first, "=", fact.second);
           return std::ranges::count(driver.when, absl::AsciiStrToLower(said)) > 0;
         });
}

}  // namespace

const Driver& FindDriver(const std::vector<std::string>& keys, const Arguments& facts) {
  static const std::vector<Driver> drivers = {RtlSdrSamplingDirectly(),
                                              RtlSdrBlogV4(),
                                              RtlSdrWithR820t(),
                                              VirtualRtlSdr(),
                                              RtlSdr(),
                                              HackRf(),
                                              Airspy(),
                                              AirspyHf(),
                                              SdrPlay(),
                                              Lime(),
                                              Pluto(),
                                              BladeRf(),
                                              RedPitaya(),
                                              SoundCard(),
                                              SddcOnVhf(),
                                              Sddc(),
                                              UsrpB200(),
                                              N210(),
                                              Usrp(),
                                              VirtualUsrp()};
  static const Driver unknown;
  for (const std::string& key : keys) {
    for (const Driver& driver : drivers) {
      if (std::ranges::count(driver.keys, absl::AsciiStrToLower(key)) > 0 && Holds(driver, facts)) {
        return driver;
      }
    }
  }
  return unknown;
}

void ApplyKnowledge(const Driver& driver, Capabilities& capabilities) {
  if (driver.frequencies) capabilities.frequencies = *driver.frequencies;
  capabilities.holes.insert(capabilities.holes.end(), driver.holes.begin(), driver.holes.end());
  capabilities.holes = Union(capabilities.holes);
  capabilities.flat_fraction = driver.flat_fraction;
  if (!driver.has_gain) capabilities.lowest_gain_db = capabilities.highest_gain_db = 0;
  const double initial_db = driver.initial_gain_db.value_or(capabilities.initial_gain_db);
  const bool is_possible =
      capabilities.lowest_gain_db <= initial_db && initial_db <= capabilities.highest_gain_db;
  capabilities.initial_gain_db = is_possible ? initial_db : capabilities.lowest_gain_db;
  capabilities.true_gain = driver.true_gain;
  capabilities.path_edges_hz = driver.path_edges_hz;
  capabilities.rate_changes_path = driver.rate_changes_path;
  capabilities.gain_is_reduction = driver.gain_is_reduction;
  capabilities.hides_clipping = driver.hides_clipping;
  capabilities.lowest_center_share = driver.lowest_center_share;
  capabilities.settle_s = driver.settle_s;
  capabilities.crystal_ppm = driver.crystal_ppm;
  if (!driver.name.empty()) {
    capabilities.known_as = absl::StrCat(driver.name, ", from the source of ", driver.source);
  }
  if (!driver.assumption.empty()) {
    capabilities.caveats.push_back({dsp::CaveatKind::kAssumption, driver.assumption});
  }
}

// These boards feed one converter a real signal, of which the digital mixer keeps half.
float FullScaleValueOf(const std::string& front_end) {
  const bool is_real = front_end.starts_with("LFRX") || front_end.starts_with("BasicRX");
  return is_real && !front_end.ends_with("(AB)") && !front_end.ends_with("(BA)") ? 0.5F : 1;
}

double MasterClockHz(const Driver& driver, double sample_rate_hz) {
  const double doublings = std::floor(std::log2(driver.highest_clock_hz / sample_rate_hz) + 1e-9);
  return doublings < 0 ? driver.highest_clock_hz : sample_rate_hz * std::exp2(doublings);
}

std::vector<double> GoodRatesOnLink(const Driver& driver, double link_bytes_per_s) {
  constexpr double kBytesPerSample = 4;
  std::vector<double> rates_hz = driver.good_rates_hz;
  while (rates_hz.size() > 1 && kBytesPerSample * rates_hz.back() > link_bytes_per_s) {
    rates_hz.pop_back();
  }
  return rates_hz;
}

}  // namespace emiscan::sdr::radio
