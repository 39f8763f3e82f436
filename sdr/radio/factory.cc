#include "sdr/radio/factory.h"

#include <algorithm>
#include <array>
#include <map>
#include <mutex>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "sdr/radio/soapy/soapy_device.h"
#include "sdr/radio/uhd/uhd_device.h"

namespace emiscan::sdr::radio {
namespace {

constexpr const char* kClaimedPayload = "emiscan/radio-is-claimed";

constexpr size_t kLongestAddress = 4096;

struct BackEnd {
  absl::string_view prefix;
  decltype(&FindUhdDevices) find;
  decltype(&OpenUhdDevice) open;
  absl::string_view advice;
};

constexpr std::array<BackEnd, 2> kBackEnds = {{
    {"uhd:", FindUhdDevices, OpenUhdDevice, "that uhd_images_downloader has been run"},
    {"soapy:", FindSoapyDevices, OpenSoapyDevice,
     "that its SoapySDR module is installed (such as soapysdr-module-rtlsdr)"},
}};

/// Takes the prefix off `address`.
absl::StatusOr<BackEnd> ConsumeBackEnd(absl::string_view& address) {
  if (address.size() > kLongestAddress) {
    return absl::InvalidArgumentError(
        absl::StrCat("a radio's address may have up to ", kLongestAddress, " characters"));
  }
  for (const BackEnd& back_end : kBackEnds) {
    if (absl::ConsumePrefix(&address, back_end.prefix)) return back_end;
  }
  return absl::InvalidArgumentError(absl::StrCat(
      "'", address, "' is not a radio; write uhd:type=b200 or soapy:driver=rtlsdr, for example"));
}

/// Null if the radio is claimed already.
std::shared_ptr<void> Claim(const Listing& listing) {
  static std::mutex mutex;
  static std::map<std::string, std::weak_ptr<void>> claims;
  const std::lock_guard lock(mutex);
  std::erase_if(claims, [](const auto& entry) { return entry.second.expired(); });
  std::shared_ptr<void> claim = std::make_shared<char>();
  // The serial number is the same through either back end.
  const std::string& key = listing.serial.empty() ? listing.address : listing.serial;
  return claims.emplace(key, claim).second ? claim : nullptr;
}

}  // namespace

absl::StatusOr<std::vector<Listing>> FindRadios(absl::string_view address) {
  if (!address.empty()) {
    EMISCAN_ASSIGN_OR_RETURN(const BackEnd back_end, ConsumeBackEnd(address));
    return back_end.find(std::string(address));
  }
  std::vector<Listing> all;
  for (const BackEnd& back_end : kBackEnds) {
    EMISCAN_ASSIGN_OR_RETURN(const std::vector<Listing> found, back_end.find(""));
    all.insert(all.end(), found.begin(), found.end());
  }
  // Each library can also see the other's radios through a bridge.
  std::erase_if(all, [](const Listing& listing) {
    return absl::StartsWith(listing.address, "uhd:type=soapy") ||
           absl::StartsWith(listing.address, "soapy:driver=uhd");
  });
  return all;
}

absl::Status ClaimedError(absl::string_view name) {
  absl::Status busy = absl::UnavailableError(
      absl::StrCat(name, " is busy with another measurement; wait for it or cancel it"));
  busy.SetPayload(kClaimedPayload, {});
  return busy;
}

bool IsClaimed(const absl::Status& status) {
  return status.GetPayload(kClaimedPayload).has_value();
}

absl::StatusOr<OpenedDevice> OpenDevice(absl::string_view address, const DeviceOptions& options) {
  absl::string_view arguments = address;
  EMISCAN_ASSIGN_OR_RETURN(const BackEnd back_end, ConsumeBackEnd(arguments));
  EMISCAN_ASSIGN_OR_RETURN(const std::vector<Listing> found, back_end.find(std::string(arguments)));
  if (found.empty()) {
    return absl::NotFoundError(
        absl::StrCat("no radio answers to ", address,
                     "; check its cable and power, that no other program has it, and ",
                     back_end.advice, ". `emiscan devices` lists what is there"));
  }
  OpenedDevice opened = {Claim(found.front()), nullptr, found.front()};
  if (!opened.claim) return ClaimedError(opened.listing.name);
  absl::StatusOr<std::unique_ptr<Device>> device = back_end.open(std::string(arguments), options);
  if (absl::IsUnavailable(device.status())) {
    return absl::UnavailableError(
        absl::StrCat(opened.listing.name, ": ", device.status().message(),
                     ". Close any other program that uses it, or plug it in again"));
  }
  EMISCAN_ASSIGN_OR_RETURN(opened.device, std::move(device));
  if (opened.listing.serial.empty()) opened.listing.serial = opened.device->capabilities().serial;
  return opened;
}

}  // namespace emiscan::sdr::radio
