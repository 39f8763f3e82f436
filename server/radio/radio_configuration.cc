#include "server/radio/radio_configuration.h"

#include <utility>

#include "base/status.h"
#include "server/radio/radio_scan.h"
#include "server/sources.h"

namespace emiscan::server {
namespace {

constexpr uint32_t kMostRetakes = 100;
constexpr double kWidestPrescanMarginDb = 100;

}  // namespace

absl::StatusOr<sdr::radio::Configuration> RadioConfigurationOf(const v1::Source& source,
                                                               sdr::radio::Ranges wanted,
                                                               std::optional<dsp::Band> band) {
  if (!source.has_radio()) {
    return absl::InvalidArgumentError(
        "this needs a radio, such as uhd:type=b200 or soapy:driver=rtlsdr");
  }
  const v1::RadioOptions& options = source.radio_options();
  sdr::radio::Configuration configuration = {
      .address = source.radio(),
      .device = {options.channel(), options.antenna(), options.clock()},
      .upconverter_hz = options.upconverter_hz(),
      .wanted = std::move(wanted),
      .band = band};
  if (source.has_center_hz()) configuration.center_hz = source.center_hz();
  if (source.has_sample_rate_hz()) configuration.sample_rate_hz = source.sample_rate_hz();
  if (source.has_usable_fraction()) configuration.flat_fraction = source.usable_fraction();
  if (source.has_full_scale_dbuv()) configuration.full_scale_dbuv = source.full_scale_dbuv();
  if (options.has_gain_db()) configuration.gain_db = options.gain_db();
  if (options.has_settle_s()) configuration.settle_s = options.settle_s();
  if (!options.calibration_table().empty()) {
    EMISCAN_ASSIGN_OR_RETURN(configuration.calibration,
                             sdr::radio::CalibrationTable::Parse(options.calibration_table()));
  }
  EMISCAN_RETURN_IF_ERROR(configuration.Validate());
  return configuration;
}

absl::Status RefuseScanOptions(const v1::RadioOptions& options) {
  if (options.has_retakes() || options.range_gain() || options.check_images() ||
      options.check_linearity() || options.two_stage()) {
    return absl::InvalidArgumentError(
        "--retakes, --range-gain, --check-images, --check-linearity and --two-stage work only in a "
        "scan; leave them out");
  }
  return absl::OkStatus();
}

absl::Status ValidateRadioOptions(const v1::Source& source) {
  const v1::RadioOptions& options = source.radio_options();
  if (!source.has_radio()) {
    if (options.ByteSizeLong() == 0) return absl::OkStatus();
    return absl::InvalidArgumentError(
        "--gain and the other radio flags work only with a uhd: or soapy: source; leave them out");
  }
  if (options.retakes() > kMostRetakes)
    return absl::InvalidArgumentError("give --retakes 0 to 100");
  if (!(options.prescan_margin_db() >= 0 &&
        options.prescan_margin_db() <= kWidestPrescanMarginDb)) {
    return absl::InvalidArgumentError("give a --prescan-margin of 0 to 100 dB");
  }
  if (options.has_prescan_dwell_s())
    EMISCAN_RETURN_IF_ERROR(ValidateDwell(options.prescan_dwell_s()));
  // Where to listen is checked later, with the span.
  return RadioConfigurationOf(source, {{0, 0}}, std::nullopt).status();
}

}  // namespace emiscan::server
