#include "tests/sdr/radio/support/virtual_radio.h"

#include <glob.h>
#include <net/if.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>
#include <fstream>

namespace emiscan::testing {
namespace {

/// Without privileges, a network of one's own needs a user namespace too.
bool EnterUserNetwork() {
  const uid_t user = getuid();
  const gid_t group = getgid();
  if (unshare(CLONE_NEWUSER | CLONE_NEWNET) != 0) return false;
  std::ofstream("/proc/self/setgroups") << "deny";
  std::ofstream("/proc/self/uid_map") << user << " " << user << " 1";
  std::ofstream("/proc/self/gid_map") << group << " " << group << " 1";
  return true;
}

bool EnterPrivateNetwork() {
  if (unshare(CLONE_NEWNET) != 0 && !EnterUserNetwork()) return false;
  ifreq loopback = {};
  std::memcpy(loopback.ifr_name, "lo", sizeof("lo"));
  loopback.ifr_flags = IFF_UP;
  const int handle = socket(AF_INET, SOCK_DGRAM, 0);
  const bool is_up = ioctl(handle, SIOCSIFFLAGS, &loopback) == 0;
  close(handle);
  return is_up;
}

}  // namespace

void VirtualRadioTest::SetUp() {
  static const bool is_private = EnterPrivateNetwork();
  if (!is_private) GTEST_SKIP() << "cannot make a network namespace, which radio discovery needs";
  setenv("SOAPY_SDR_PLUGIN_PATH", EMISCAN_VIRTUAL_RADIO_DIR, 1);
}

bool VirtualRadioTest::LacksBridge(const std::string& address) {
  glob_t found = {};
  const bool is_installed = glob("/usr/{lib,lib/*,local/lib}/uhd/modules/libsoapySupport.so",
                                 GLOB_BRACE, nullptr, &found) == 0;
  globfree(&found);
  return address.starts_with("uhd:") && !is_installed;
}

std::string EachVirtualRadioTest::NameOf(const ::testing::TestParamInfo<std::string>& info) {
  if (info.param == kVirtualUsrp) return "Uhd";
  return info.param == kVirtualSoapy ? "Soapy" : "SoapyRtl";
}

void EachVirtualRadioTest::SetUp() {
  if (LacksBridge(GetParam())) GTEST_SKIP() << "uhd-soapysdr is not installed";
  VirtualRadioTest::SetUp();
}

}  // namespace emiscan::testing
