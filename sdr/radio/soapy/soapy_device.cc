#include "sdr/radio/soapy/soapy_device.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Errors.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Logger.hpp>
#include <algorithm>
#include <cstdlib>
#include <limits>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "sdr/radio/device_checks.h"

namespace emiscan::sdr::radio {
namespace {

constexpr int kRx = SOAPY_SDR_RX;
/// The name that drivers give to a digital mixer after the oscillator.
constexpr const char* kMixer = "BB";

/// Drivers offer rates that their USB link does not sustain.
double SustainedRateHz(const std::string& driver) {
  for (const auto& [name, rate_hz] :
       {std::pair{"rtlsdr", 2.4e6}, {"plutosdr", 4e6}, {"hackrf", 16e6}}) {
    if (absl::EqualsIgnoreCase(driver, name)) return rate_hz;
  }
  return 30.72e6;
}

bool Lists(const std::vector<std::string>& names, const std::string& name) {
  return std::ranges::find(names, name) != names.end();
}

std::string ValueOf(const SoapySDR::Kwargs& values, const std::string& key) {
  return values.contains(key) ? values.at(key) : "";
}

dsp::FrequencyRange HullOf(const SoapySDR::RangeList& ranges) {
  if (ranges.empty()) return {};
  return {std::ranges::min(ranges, {}, &SoapySDR::Range::minimum).minimum(),
          std::ranges::max(ranges, {}, &SoapySDR::Range::maximum).maximum()};
}

/// The least value of the ranges that is at least `wanted`, or else the greatest.
double AtLeast(const SoapySDR::RangeList& ranges, double wanted) {
  double best = HullOf(ranges).stop_hz;
  for (const SoapySDR::Range& range : ranges) {
    if (range.maximum() >= wanted) best = std::min(best, std::max(wanted, range.minimum()));
  }
  return best;
}

absl::Status StreamStatus(int code) {
  if (code == 0) return absl::OkStatus();
  return absl::UnavailableError(
      absl::StrCat("the radio's stream broke: ", SoapySDR::errToStr(code)));
}

class SoapyDevice : public Device {
 public:
  SoapyDevice(SoapySDR::Device* device, size_t channel) : device_(device), channel_(channel) {}
  SoapyDevice(const SoapyDevice&) = delete;
  SoapyDevice& operator=(const SoapyDevice&) = delete;
  ~SoapyDevice() override {
    if (stream_ != nullptr) IfSupported([&] { device_->closeStream(stream_); });
    IfSupported([&] { SoapySDR::Device::unmake(device_); });
  }

  absl::Status SetUp(const DeviceOptions& options) {
    EMISCAN_RETURN_IF_ERROR(CheckChannel(channel_, device_->getNumChannels(kRx)));
    if (!options.clock.empty()) EMISCAN_RETURN_IF_ERROR(SetClock(options.clock));
    if (!options.antenna.empty()) {
      EMISCAN_ASSIGN_OR_RETURN(
          const std::string antenna,
          MatchChoice("antenna", options.antenna, device_->listAntennas(kRx, channel_)));
      device_->setAntenna(kRx, channel_, antenna);
    }
    if (device_->hasGainMode(kRx, channel_)) device_->setGainMode(kRx, channel_, false);

    const std::vector<std::string> stages = device_->listFrequencies(kRx, channel_);
    if (!stages.empty()) oscillator_ = stages.front();
    capabilities_.has_digital_mixer = oscillator_ != kMixer && Lists(stages, kMixer);
    capabilities_.frequencies = TuningRange();
    capabilities_.good_rates_hz = GoodRatesHz();
    // The small radios' filters start to fall earlier than a USRP's.
    capabilities_.flat_fraction = 0.75;
    const SoapySDR::Range gains = device_->getGainRange(kRx, channel_);
    capabilities_.lowest_gain_db = gains.minimum();
    capabilities_.highest_gain_db = gains.maximum();
    capabilities_.initial_gain_db = device_->getGain(kRx, channel_);
    capabilities_.encoding = ChooseEncoding();
    capabilities_.has_lock_sensor = Lists(device_->listSensors(kRx, channel_), "lo_locked");
    capabilities_.runs_in_real_time = ValueOf(device_->getHardwareInfo(), "real_time") != "false";
    return absl::OkStatus();
  }

  const Capabilities& capabilities() const override { return capabilities_; }

  absl::StatusOr<Stream> OpenStream(double sample_rate_hz) override {
    return Guarded<absl::StatusOr<Stream>>("set the radio's sample rate", [&] {
      device_->setSampleRate(kRx, channel_, sample_rate_hz);
      Stream stream;
      stream.sample_rate_hz = device_->getSampleRate(kRx, channel_);
      if (capabilities_.has_digital_mixer) {
        const dsp::FrequencyRange mixer = HullOf(device_->getFrequencyRange(kRx, channel_, kMixer));
        stream.mixer_range_hz = mixer.stop_hz - mixer.start_hz;
      }
      IfSupported([&] {
        const SoapySDR::RangeList widths = device_->getBandwidthRange(kRx, channel_);
        const double wanted_hz = (stream.mixer_range_hz > 0 ? 3 : 1) * stream.sample_rate_hz;
        if (!widths.empty()) device_->setBandwidth(kRx, channel_, AtLeast(widths, wanted_hz));
      });
      stream.analog_bandwidth_hz =
          OrDefault(0.0, [&] { return device_->getBandwidth(kRx, channel_); });
      stream_ = device_->setupStream(
          kRx, capabilities_.encoding == dsp::Encoding::kInt16 ? SOAPY_SDR_CS16 : SOAPY_SDR_CF32,
          {channel_});
      stream.packet_samples = packet_samples_ =
          std::clamp<size_t>(device_->getStreamMTU(stream_), 256, 1 << 20);
      return stream;
    });
  }

  absl::StatusOr<Tuned> Tune(double center_hz, double oscillator_offset_hz,
                             double gain_db) override {
    return Guarded<absl::StatusOr<Tuned>>("tune the radio", [&] {
      Tuned tuned = SetFrequency(center_hz, oscillator_offset_hz);
      tuned.gain_db = gain_db;
      if (capabilities_.highest_gain_db > capabilities_.lowest_gain_db) {
        device_->setGain(kRx, channel_, gain_db);
        tuned.gain_db = device_->getGain(kRx, channel_);
      }
      return tuned;
    });
  }

  absl::StatusOr<bool> IsLocked() override {
    return Guarded<absl::StatusOr<bool>>("read the radio's lock sensor", [&] {
      return !capabilities_.has_lock_sensor ||
             device_->readSensor(kRx, channel_, "lo_locked") == "true";
    });
  }

  absl::StatusOr<std::optional<int64_t>> Start() override {
    using Result = absl::StatusOr<std::optional<int64_t>>;
    return Guarded<Result>("start the radio's stream", [&]() -> Result {
      EMISCAN_RETURN_IF_ERROR(StreamStatus(device_->activateStream(stream_)));
      const auto now_ns = OrDefault<int64_t>(
          0, [&] { return device_->hasHardwareTime() ? device_->getHardwareTime() : 0; });
      return now_ns > 0 ? std::optional(now_ns) : std::nullopt;
    });
  }

  absl::StatusOr<Packet> Receive(void* samples, double timeout_s) override {
    return Guarded<absl::StatusOr<Packet>>("receive", [&]() -> absl::StatusOr<Packet> {
      int flags = 0;
      long long time_ns = 0;
      const int result = device_->readStream(stream_, &samples, packet_samples_, flags, time_ns,
                                             static_cast<long>(timeout_s * 1e6));
      if (result == SOAPY_SDR_TIMEOUT) return Packet{};
      if (result == SOAPY_SDR_OVERFLOW || result == SOAPY_SDR_CORRUPTION) {
        return Packet{.overflow = true};
      }
      if (result < 0) return StreamStatus(result);
      Packet packet = {.count = static_cast<size_t>(result),
                       .overflow = (flags & SOAPY_SDR_END_ABRUPT) != 0};
      if (result > 0 && (flags & SOAPY_SDR_HAS_TIME) != 0) packet.time_ns = time_ns;
      return packet;
    });
  }

  absl::Status Stop() override {
    return Guarded<absl::Status>("stop the radio's stream",
                                 [&] { return StreamStatus(device_->deactivateStream(stream_)); });
  }

 private:
  absl::Status SetClock(const std::string& wanted) {
    EMISCAN_ASSIGN_OR_RETURN(const std::string clock,
                             MatchChoice("clock", wanted, device_->listClockSources()));
    device_->setClockSource(clock);
    if (clock == "internal" || !Lists(device_->listSensors(), "ref_locked"))
      return absl::OkStatus();
    return AwaitLock([&] { return device_->readSensor("ref_locked") == "true"; },
                     kReferenceUnlocked);
  }

  dsp::FrequencyRange TuningRange() const {
    const dsp::FrequencyRange range = HullOf(
        capabilities_.has_digital_mixer ? device_->getFrequencyRange(kRx, channel_, oscillator_)
                                        : device_->getFrequencyRange(kRx, channel_));
    if (range.stop_hz <= range.start_hz) return {0, std::numeric_limits<double>::max()};
    return {std::max(0.0, range.start_hz), range.stop_hz};
  }

  std::vector<double> GoodRatesHz() const {
    const SoapySDR::RangeList offered = device_->getSampleRateRange(kRx, channel_);
    const double sustained_hz = SustainedRateHz(device_->getDriverKey());
    if (offered.empty()) return {2.4e6};
    std::vector<double> rates_hz;
    for (const SoapySDR::Range& range : offered) {
      for (const double round_hz : {1e6, 2.4e6, 4e6, 8e6, 16e6, 30.72e6}) {
        const double rate_hz = std::clamp(round_hz, range.minimum(), range.maximum());
        if (0.9e6 <= rate_hz && rate_hz <= sustained_hz) rates_hz.push_back(rate_hz);
      }
    }
    if (rates_hz.empty()) return {AtLeast(offered, sustained_hz)};
    std::ranges::sort(rates_hz);
    rates_hz.erase(std::unique(rates_hz.begin(), rates_hz.end()), rates_hz.end());
    return rates_hz;
  }

  /// Drivers scale 16-bit samples as they like, but floats always to 1.0.
  dsp::Encoding ChooseEncoding() const {
    double full_scale = 0;
    const bool is_full_int16 =
        device_->getNativeStreamFormat(kRx, channel_, full_scale) == SOAPY_SDR_CS16 &&
        full_scale >= std::numeric_limits<int16_t>::max() &&
        Lists(device_->getStreamFormats(kRx, channel_), SOAPY_SDR_CS16);
    return is_full_int16 ? dsp::Encoding::kInt16 : dsp::Encoding::kFloat32;
  }

  Tuned SetFrequency(double center_hz, double oscillator_offset_hz) {
    if (!capabilities_.has_digital_mixer) {
      device_->setFrequency(kRx, channel_, center_hz);
      // The overall frequency would add an RTL-SDR's correction in ppm as if it were hertz.
      const double actual_hz = oscillator_.empty()
                                   ? device_->getFrequency(kRx, channel_)
                                   : device_->getFrequency(kRx, channel_, oscillator_);
      return {actual_hz, actual_hz};
    }
    device_->setFrequency(kRx, channel_, oscillator_, center_hz + oscillator_offset_hz);
    const double oscillator_hz = device_->getFrequency(kRx, channel_, oscillator_);
    device_->setFrequency(kRx, channel_, kMixer, center_hz - oscillator_hz);
    return {oscillator_hz + device_->getFrequency(kRx, channel_, kMixer), oscillator_hz};
  }

  SoapySDR::Device* device_;
  size_t channel_;
  Capabilities capabilities_;
  /// The name of the first tuning stage, if the driver names any.
  std::string oscillator_;
  SoapySDR::Stream* stream_ = nullptr;
  size_t packet_samples_ = 0;
};

}  // namespace

absl::StatusOr<std::vector<Listing>> FindSoapyDevices(const std::string& arguments) {
  return Guarded<absl::StatusOr<std::vector<Listing>>>("look for SoapySDR radios", [&] {
    if (std::getenv("SOAPY_SDR_LOG_LEVEL") == nullptr) SoapySDR::setLogLevel(SOAPY_SDR_WARNING);
    std::vector<Listing> listings;
    for (const SoapySDR::Kwargs& found : SoapySDR::Device::enumerate(arguments)) {
      Listing listing = {"soapy:driver=" + ValueOf(found, "driver"), ValueOf(found, "label"),
                         ValueOf(found, "serial")};
      if (listing.name.empty()) listing.name = ValueOf(found, "driver");
      for (const char* key : {"remote", "uri", "serial"}) {
        if (!ValueOf(found, key).empty()) {
          absl::StrAppend(&listing.address, ",", key, "=", found.at(key));
        }
      }
      listings.push_back(std::move(listing));
    }
    return listings;
  });
}

absl::StatusOr<std::unique_ptr<Device>> OpenSoapyDevice(const std::string& arguments,
                                                        const DeviceOptions& options) {
  using Result = absl::StatusOr<std::unique_ptr<Device>>;
  return Guarded<Result>("open the radio", [&]() -> Result {
    auto device = std::make_unique<SoapyDevice>(SoapySDR::Device::make(arguments), options.channel);
    EMISCAN_RETURN_IF_ERROR(device->SetUp(options));
    return device;
  });
}

}  // namespace emiscan::sdr::radio
