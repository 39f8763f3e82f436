// Tests that reach the virtual radio through the real libuhd and libSoapySDR.
#pragma once

#include <string>

#include "gtest/gtest.h"

namespace emiscan::testing {

inline constexpr const char* kVirtualUsrp = "uhd:type=soapy,driver=virtual,pace=off";
inline constexpr const char* kVirtualSoapy = "soapy:driver=virtual,pace=off";
inline constexpr const char* kVirtualRtl = "soapy:driver=virtual,pace=off,model=rtl";

/// Discovery broadcasts on every interface, so this moves the test, and the programs that it
/// starts, to a network with only loopback. The test is skipped where that is not allowed.
class VirtualRadioTest : public ::testing::Test {
 protected:
  void SetUp() override;

  /// Whether the address needs UHD's SoapySDR module, and that is not installed.
  static bool LacksBridge(const std::string& address);
};

/// For each of the three addresses above.
class EachVirtualRadioTest : public VirtualRadioTest,
                             public ::testing::WithParamInterface<std::string> {
 public:
  static auto Radios() { return ::testing::Values(kVirtualUsrp, kVirtualSoapy, kVirtualRtl); }
  static std::string NameOf(const ::testing::TestParamInfo<std::string>& info);

 protected:
  void SetUp() override;
};

}  // namespace emiscan::testing
