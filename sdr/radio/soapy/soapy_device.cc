#include "sdr/radio/soapy/soapy_device.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Errors.hpp>
#include <SoapySDR/Formats.hpp>
#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "sdr/radio/device_checks.h"
#include "sdr/radio/ranges.h"
#include "sdr/radio/soapy/soapy_arguments.h"
#include "sdr/radio/soapy/soapy_log.h"
#include "sdr/radio/soapy/soapy_ring.h"

namespace emiscan::sdr::radio {
namespace {

constexpr int kRx = SOAPY_SDR_RX;
/// The name that drivers give to a digital mixer after the oscillator.
constexpr const char* kMixer = "BB";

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

/// The value of the ranges that is nearest to `wanted`. There must be a range.
double Nearest(const SoapySDR::RangeList& ranges, double wanted) {
  std::vector<double> values;
  for (const SoapySDR::Range& range : ranges)
    values.push_back(std::clamp(wanted, range.minimum(), range.maximum()));
  return std::ranges::min(values, {}, [&](double value) { return std::abs(value - wanted); });
}

/// The greatest value of the ranges that is at most `wanted`, or else the least.
double AtMost(const SoapySDR::RangeList& ranges, double wanted) {
  double best = HullOf(ranges).start_hz;
  for (const SoapySDR::Range& range : ranges) {
    if (range.minimum() <= wanted) best = std::max(best, std::min(wanted, range.maximum()));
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

  absl::Status SetUp(const std::string& address, const DeviceOptions& options) {
    EMISCAN_RETURN_IF_ERROR(CheckChannel(channel_, device_->getNumChannels(kRx)));
    EMISCAN_RETURN_IF_ERROR(TakeArguments(address, options));
    if (!options.clock.empty()) EMISCAN_RETURN_IF_ERROR(SetClock(options.clock));
    if (!options.antenna.empty()) {
      EMISCAN_ASSIGN_OR_RETURN(
          const std::string antenna,
          MatchChoice("antenna", options.antenna, device_->listAntennas(kRx, channel_)));
      device_->setAntenna(kRx, channel_, antenna);
    }
    if (device_->hasGainMode(kRx, channel_)) {
      device_->setGainMode(kRx, channel_, false);
      if (device_->getGainMode(kRx, channel_)) {
        return absl::FailedPreconditionError(
            "the radio's automatic gain cannot be switched off, so no level would be right; update "
            "its firmware and its driver");
      }
    }

    const std::vector<std::string> stages = device_->listFrequencies(kRx, channel_);
    if (!stages.empty()) oscillator_ = stages.front();
    has_mixer_ = oscillator_ != kMixer && Lists(stages, kMixer);
    capabilities_.has_digital_mixer = has_mixer_ && !driver_->tunes_as_a_whole;
    ReadTuningRange();
    capabilities_.good_rates_hz = GoodRatesHz();
    const SoapySDR::Range gains = device_->getGainRange(kRx, channel_);
    capabilities_.lowest_gain_db = gains.minimum();
    capabilities_.highest_gain_db = gains.maximum();
    capabilities_.initial_gain_db = driver_->divides_gain ? device_->getGain(kRx, channel_) : 0;
    ChooseEncoding();
    capabilities_.has_lock_sensor = Lists(device_->listSensors(kRx, channel_), "lo_locked");
    capabilities_.runs_in_real_time = ValueOf(device_->getHardwareInfo(), "real_time") != "false";
    capabilities_.is_simulated = ValueOf(device_->getHardwareInfo(), "simulated") == "true";
    capabilities_.serial = ValueOf(device_->getHardwareInfo(), "hw_serial");
    capabilities_.has_ignored_stamps = !driver_->has_hardware_stamps && device_->hasHardwareTime();
    ApplyKnowledge(*driver_, capabilities_);
    if (driver_->sure_frequencies) TryEndsOfRange(*driver_->sure_frequencies);
    if (!arguments_.stage_gains_db.empty()) {
      // The stages that were not named must not be left to chance.
      SetGain(capabilities_.initial_gain_db);
      EMISCAN_RETURN_IF_ERROR(SetStageGains(*device_, channel_, *driver_, arguments_));
    }
    arguments_.Describe(capabilities_);
    return absl::OkStatus();
  }

  const Capabilities& capabilities() const override { return capabilities_; }

  absl::StatusOr<Stream> OpenStream(double sample_rate_hz) override {
    return Guarded<absl::StatusOr<Stream>>("set the radio's sample rate", [&] {
      SetRate(sample_rate_hz);
      Stream stream;
      stream.sample_rate_hz = device_->getSampleRate(kRx, channel_);
      if (capabilities_.has_digital_mixer) {
        const dsp::FrequencyRange mixer = HullOf(device_->getFrequencyRange(kRx, channel_, kMixer));
        stream.mixer_range_hz = mixer.stop_hz - mixer.start_hz;
      }
      IfSupported([&] {
        const SoapySDR::RangeList widths = device_->getBandwidthRange(kRx, channel_);
        // A digital mixer comes with a decimator, which keeps aliases out by itself.
        const double share = stream.mixer_range_hz > 0 ? 3 : driver_->filter_share;
        if (!widths.empty())
          device_->setBandwidth(kRx, channel_, AtMost(widths, share * stream.sample_rate_hz));
      });
      stream.analog_bandwidth_hz =
          OrDefault(0.0, [&] { return device_->getBandwidth(kRx, channel_); });
      stream_ = device_->setupStream(
          kRx, capabilities_.encoding == dsp::Encoding::kInt16 ? SOAPY_SDR_CS16 : SOAPY_SDR_CF32,
          {channel_}, arguments_.stream_arguments);
      if (reads_ring_ && capabilities_.encoding == dsp::Encoding::kFloat32)
        ring_.emplace(*device_, stream_);
      stream.buffered_s = driver_->buffered_samples / stream.sample_rate_hz;
      stream.packet_samples = packet_samples_ =
          std::clamp<size_t>(device_->getStreamMTU(stream_), 256, 1 << 20);
      return stream;
    });
  }

  absl::StatusOr<Tuned> Tune(double center_hz, double oscillator_offset_hz,
                             double gain_db) override {
    return Guarded<absl::StatusOr<Tuned>>("tune the radio", [&] {
      ForgetLoggedErrors();
      Tuned tuned = SetFrequency(center_hz, oscillator_offset_hz);
      tuned.gain_db = SetGain(gain_db);
      ThrowLoggedError();
      if (driver_->warns_of_refusals) ThrowLoggedWarning();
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
      if (ring_) ring_->MarkAll();
      if (!stays_active_) EMISCAN_RETURN_IF_ERROR(StreamStatus(device_->activateStream(stream_)));
      stays_active_ = driver_->counts_activations;
      // Some drivers switch a stage only while they stream.
      EMISCAN_RETURN_IF_ERROR(SetStageGains(*device_, channel_, *driver_, arguments_));
      if (!driver_->has_hardware_stamps) return std::optional<int64_t>();
      const auto now_ns = OrDefault<int64_t>(
          0, [&] { return device_->hasHardwareTime() ? device_->getHardwareTime() : 0; });
      return now_ns > 0 ? std::optional(now_ns) : std::nullopt;
    });
  }

  absl::StatusOr<Packet> Receive(void* samples, double timeout_s) override {
    return Guarded<absl::StatusOr<Packet>>("receive", [&]() -> absl::StatusOr<Packet> {
      if (timeout_s == 0 && driver_->reads_block) return Packet{};
      int flags = 0;
      long long time_ns = 0;
      const auto timeout_us = static_cast<long>(timeout_s * 1e6);
      const int result = ring_ ? ring_->Read(static_cast<float*>(samples), flags, timeout_us)
                               : device_->readStream(stream_, &samples, packet_samples_, flags,
                                                     time_ns, timeout_us);
      if (result == SOAPY_SDR_TIMEOUT) return Packet{};
      if (result == SOAPY_SDR_OVERFLOW || result == SOAPY_SDR_CORRUPTION) {
        return Packet{.overflow = true};
      }
      if (result < 0) return StreamStatus(result);
      Packet packet = {.count = static_cast<size_t>(result),
                       .overflow = (flags & SOAPY_SDR_END_ABRUPT) != 0};
      if (result > 0 && driver_->has_hardware_stamps && (flags & SOAPY_SDR_HAS_TIME) != 0)
        packet.time_ns = time_ns;
      return packet;
    });
  }

  absl::Status Stop() override {
    if (stays_active_) return absl::OkStatus();
    return Guarded<absl::Status>("stop the radio's stream",
                                 [&] { return StreamStatus(device_->deactivateStream(stream_)); });
  }

 private:
  absl::Status TakeArguments(const std::string& address, const DeviceOptions& options) {
    const SoapySDR::Kwargs given = SoapySDR::KwargsFromString(address);
    const SoapySDR::KwargsList found = SoapySDR::Device::enumerate(given);
    Offer offer = OfferOf(*device_, channel_);
    if (!found.empty()) offer.found = found.front();
    Arguments facts = given;
    facts["hardware"] = device_->getHardwareKey();
    facts["antenna"] = options.antenna;
    facts["product"] = ValueOf(offer.found, "product");
    driver_ = &FindDriver({device_->getDriverKey(), ValueOf(offer.found, "driver")}, facts);
    if (!driver_->refusal.empty()) return absl::InvalidArgumentError(driver_->refusal);
    // Through another driver, such as a remote one, the ring is out of reach.
    reads_ring_ = FindDriver({ValueOf(offer.found, "driver")}, facts).misplaces_transfers;
    sets_clock_ = driver_->highest_clock_hz > 0 && !given.contains("master_clock_rate");
    EMISCAN_ASSIGN_OR_RETURN(arguments_, SortArguments(given, std::move(offer), *driver_));
    return WriteSettings(*device_, channel_, arguments_);
  }

  void SetRate(double rate_hz) {
    const SoapySDR::RangeList offered = device_->getSampleRateRange(kRx, channel_);
    rate_hz = std::max(rate_hz, driver_->lowest_rate_hz);
    if (!offered.empty()) {
      const dsp::FrequencyRange hull = HullOf(offered);
      rate_hz = driver_->takes_unlisted_rates ? std::clamp(rate_hz, hull.start_hz, hull.stop_hz)
                                              : Nearest(offered, rate_hz);
    }
    if (sets_clock_) device_->setMasterClockRate(MasterClockHz(*driver_, rate_hz));
    device_->setSampleRate(kRx, channel_, rate_hz);
  }

  /// Gives the setting that then holds.
  double SetGain(double gain_db) {
    if (capabilities_.highest_gain_db <= capabilities_.lowest_gain_db) return gain_db;
    if (driver_->divides_gain) {
      device_->setGain(kRx, channel_, gain_db);
      return driver_->reads_gain_back ? device_->getGain(kRx, channel_) : gain_db;
    }
    double left_db = gain_db;
    for (const std::string& stage : device_->listGains(kRx, channel_)) {
      const SoapySDR::Range range = device_->getGainRange(kRx, channel_, stage);
      const double share_db = std::min(left_db, range.maximum() - range.minimum());
      device_->setGain(kRx, channel_, stage, range.minimum() + share_db);
      left_db -= share_db;
    }
    return gain_db;
  }

  absl::Status SetClock(const std::string& wanted) {
    EMISCAN_ASSIGN_OR_RETURN(const std::string clock,
                             MatchChoice("clock", wanted, device_->listClockSources()));
    device_->setClockSource(clock);
    if (clock == "internal" || !Lists(device_->listSensors(), "ref_locked"))
      return absl::OkStatus();
    return AwaitLock([&] { return device_->readSensor("ref_locked") == "true"; },
                     kReferenceUnlocked);
  }

  void ReadTuningRange() {
    Ranges ranges;
    for (const SoapySDR::Range& range :
         oscillator_.empty() ? device_->getFrequencyRange(kRx, channel_)
                             : device_->getFrequencyRange(kRx, channel_, oscillator_)) {
      if (range.maximum() > std::max(0.0, range.minimum()))
        ranges.push_back({std::max(0.0, range.minimum()), range.maximum()});
    }
    if (ranges.empty()) ranges = {{0, std::numeric_limits<double>::max()}};
    ranges = Union(ranges);
    capabilities_.frequencies = Hull(ranges);
    capabilities_.holes = Difference({capabilities_.frequencies}, ranges);
  }

  void TryEndsOfRange(dsp::FrequencyRange sure) {
    const auto tunes = [&](double center_hz) {
      constexpr double kNearHz = 1e3;
      return OrDefault(false, [&] {
        return std::abs(SetFrequency(center_hz, 0).center_hz - center_hz) < kNearHz;
      });
    };
    dsp::FrequencyRange& range = capabilities_.frequencies;
    if (range.start_hz < sure.start_hz && !tunes(range.start_hz)) range.start_hz = sure.start_hz;
    if (range.stop_hz > sure.stop_hz && !tunes(range.stop_hz)) range.stop_hz = sure.stop_hz;
  }

  std::vector<double> GoodRatesHz() const {
    if (!driver_->good_rates_hz.empty()) return driver_->good_rates_hz;
    const SoapySDR::RangeList offered = device_->getSampleRateRange(kRx, channel_);
    const double sustained_hz = driver_->sustained_rate_hz;
    if (offered.empty()) return {2.4e6};
    std::vector<double> rates_hz;
    for (const SoapySDR::Range& range : offered) {
      for (const double round_hz : {1e6, 2.4e6, 4e6, 8e6, 16e6, 30.72e6}) {
        const double rate_hz = std::clamp(round_hz, range.minimum(), range.maximum());
        if (0.9e6 <= rate_hz && rate_hz <= sustained_hz) rates_hz.push_back(rate_hz);
      }
    }
    if (rates_hz.empty()) return {AtMost(offered, sustained_hz)};
    std::ranges::sort(rates_hz);
    rates_hz.erase(std::unique(rates_hz.begin(), rates_hz.end()), rates_hz.end());
    return rates_hz;
  }

  /// Drivers scale 16-bit samples as they like, but floats always to 1.0.
  void ChooseEncoding() {
    double full_scale = 0;
    const std::string native = device_->getNativeStreamFormat(kRx, channel_, full_scale);
    const bool is_full_int16 = native == SOAPY_SDR_CS16 && !driver_->needs_floats &&
                               full_scale >= std::numeric_limits<int16_t>::max() &&
                               Lists(device_->getStreamFormats(kRx, channel_), SOAPY_SDR_CS16);
    capabilities_.encoding = is_full_int16 ? dsp::Encoding::kInt16 : dsp::Encoding::kFloat32;
    if (!native.starts_with("CF") && full_scale > 1) capabilities_.step_value = 1 / full_scale;
  }

  Tuned SetFrequency(double center_hz, double oscillator_offset_hz) {
    if (driver_->tunes_as_a_whole) {
      device_->setFrequency(kRx, channel_, center_hz);
      const double actual_hz = device_->getFrequency(kRx, channel_);
      return {actual_hz,
              has_mixer_ ? device_->getFrequency(kRx, channel_, oscillator_) : actual_hz};
    }
    if (!capabilities_.has_digital_mixer) {
      device_->setFrequency(kRx, channel_, center_hz);
      // The overall frequency would add a correction in ppm as if it were hertz.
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
  const Driver* driver_ = nullptr;
  SortedArguments arguments_;
  Capabilities capabilities_;
  bool sets_clock_ = false;
  bool has_mixer_ = false;
  bool reads_ring_ = false;
  bool stays_active_ = false;
  /// The name of the first tuning stage, if the driver names any.
  std::string oscillator_;
  SoapySDR::Stream* stream_ = nullptr;
  size_t packet_samples_ = 0;
  std::optional<MarkedRing> ring_;
};

}  // namespace

absl::StatusOr<std::vector<Listing>> FindSoapyDevices(const std::string& arguments) {
  return Guarded<absl::StatusOr<std::vector<Listing>>>("look for SoapySDR radios", [&] {
    WatchSoapyLog();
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
    WatchSoapyLog();
    auto device = std::make_unique<SoapyDevice>(SoapySDR::Device::make(arguments), options.channel);
    EMISCAN_RETURN_IF_ERROR(device->SetUp(arguments, options));
    return device;
  });
}

}  // namespace emiscan::sdr::radio
