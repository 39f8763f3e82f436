// USBTMC, through the kernel's /dev/usbtmcN.
#include <fcntl.h>
#include <linux/usb/tmc.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "sdr/bench/link/stream.h"
#include "sdr/bench/link/transport.h"

namespace emiscan::sdr::bench {
namespace {

constexpr size_t kTransferBytes = size_t{256} << 10;
// The kernel takes no shorter limit.
constexpr int kShortestTimeoutMs = 100;
constexpr uint8_t kEndOfMessage = 1;

struct Transfer {
  int error = 0;
  std::string bytes;
  bool ended = false;
};

/// The driver's read() cannot be polled or interrupted, so calls run in the background.
class Usbtmc : public Transport {
 public:
  explicit Usbtmc(std::unique_ptr<Stream> device) : device_(std::move(device)) {
    fcntl(device_->descriptor(), F_SETFL, 0);
    // Otherwise a request that timed out would be answered in place of the next.
    uint8_t abort = 1;
    ioctl(device_->descriptor(), USBTMC_IOCTL_AUTO_ABORT, &abort);
  }

  absl::Status Write(absl::string_view bytes, const Patience& patience) override {
    const auto send = [message = std::string(bytes)](int device, Transfer& /*transfer*/) {
      return write(device, message.data(), message.size()) == std::ssize(message);
    };
    return Run(send, patience).status();
  }

  absl::StatusOr<bool> Read(std::string& bytes, const Patience& patience) override {
    if (patience.limit_s() == 0) return patience.Expired();
    const auto receive = [](int device, Transfer& transfer) {
      transfer.bytes.resize(kTransferBytes);
      const ssize_t count = read(device, transfer.bytes.data(), kTransferBytes);
      if (count < 0) return false;
      transfer.bytes.resize(count);
      uint8_t attributes = 0;
      ioctl(device, USBTMC_IOCTL_MSG_IN_ATTR, &attributes);
      transfer.ended = count > 0 && (attributes & kEndOfMessage);
      return true;
    };
    while (true) {
      EMISCAN_ASSIGN_OR_RETURN(const Transfer transfer, Run(receive, patience));
      bytes += transfer.bytes;
      if (!transfer.bytes.empty()) return transfer.ended;
      EMISCAN_RETURN_IF_ERROR(patience.Check());
    }
  }

  absl::Status Clear(const Patience& patience) override {
    // Not every instrument has a device clear. The link's handshake does without.
    const auto clear = [](int device, Transfer& /*transfer*/) {
      return ioctl(device, USBTMC_IOCTL_CLEAR) == 0 || errno != ENODEV;
    };
    return Run(clear, patience).status();
  }

 private:
  absl::StatusOr<Transfer> Run(const std::function<bool(int, Transfer&)>& call,
                               const Patience& patience) {
    if (pending_.valid()) EMISCAN_RETURN_IF_ERROR(patience.Await(pending_));
    uint32_t timeout_ms = std::max(patience.remaining_ms(), kShortestTimeoutMs);
    ioctl(device_->descriptor(), USBTMC_IOCTL_SET_TIMEOUT, &timeout_ms);
    pending_ = InBackground([call, device = device_]() mutable {
      Transfer transfer;
      errno = EIO;
      if (!call(device->descriptor(), transfer)) transfer.error = errno;
      device.reset();  // So that the lock ends with the transport.
      return transfer;
    });
    EMISCAN_RETURN_IF_ERROR(patience.Await(pending_));
    Transfer transfer = pending_.get();
    if (transfer.error == ETIMEDOUT) return patience.Expired();
    if (transfer.error != 0) return ConnectionLost(transfer.error);
    return transfer;
  }

  std::shared_ptr<Stream> device_;
  std::future<Transfer> pending_;
};

std::string Attribute(const std::filesystem::path& path) {
  std::string line;
  std::getline(std::ifstream(path), line);
  return std::string(absl::StripAsciiWhitespace(line));
}

uint16_t HexadecimalAttribute(const std::filesystem::path& path) {
  return std::strtoul(Attribute(path).c_str(), nullptr, 16);
}

}  // namespace

OpenedTransport OpenTransport(const UsbResource& resource, const Patience& /*patience*/,
                              const std::filesystem::path& root) {
  std::vector<std::string> others;
  std::error_code none;
  for (const auto& entry : std::filesystem::directory_iterator(root / "sys/class/usbmisc", none)) {
    const std::string name = entry.path().filename();
    if (!absl::StartsWith(name, "usbtmc")) continue;
    // This links to the USB interface, whose parent is the instrument.
    const std::filesystem::path interface = entry.path() / "device";
    const UsbResource found = {HexadecimalAttribute(interface / "../idVendor"),
                               HexadecimalAttribute(interface / "../idProduct"),
                               absl::AsciiStrToUpper(Attribute(interface / "../serial")),
                               HexadecimalAttribute(interface / "bInterfaceNumber")};
    if (found.vendor == resource.vendor && found.product == resource.product &&
        found.serial_number == resource.serial_number &&
        (!resource.interface || found.interface == resource.interface)) {
      EMISCAN_ASSIGN_OR_RETURN(
          auto device, Stream::OpenDevice(root / "dev" / name,
                                          "Copy the package's 60-emiscan.rules to "
                                          "/etc/udev/rules.d, and plug the instrument in again"));
      return std::make_unique<Usbtmc>(std::move(device));
    }
    others.push_back(Spelling(found));
  }
  return absl::NotFoundError(
      others.empty()
          ? "no instrument is on USB. Plug it in, and set its USB port to USBTMC or Computer"
          : absl::StrCat("it is not on USB, which has ", absl::StrJoin(others, " and ")));
}

}  // namespace emiscan::sdr::bench
