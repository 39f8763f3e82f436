#include "base/quantity.h"

#include "tests/support/status.h"

namespace emiscan {
namespace {

using testing::IsError;
constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;

TEST(Quantity, ReadsFrequenciesAsPeopleTypeThem) {
  EXPECT_EQ(*ParseFrequencyHz("150kHz"), 150e3);
  EXPECT_EQ(*ParseFrequencyHz(" 1.4 MHz"), 1.4e6);
  EXPECT_EQ(*ParseFrequencyHz("2.4e6"), 2.4e6);
  EXPECT_EQ(*ParseFrequencyHz("61.44 MS/s"), 61.44e6);
  EXPECT_EQ(*ParseFrequencyHz("1g"), 1e9);
  EXPECT_EQ(*ParseFrequencyHz("-20kHz"), -20e3);
}

TEST(Quantity, ReadsDurationsAndLevels) {
  EXPECT_DOUBLE_EQ(*ParseDurationS("50ms"), 0.05);
  EXPECT_DOUBLE_EQ(*ParseDurationS("200 µs"), 200e-6);
  EXPECT_DOUBLE_EQ(*ParseDurationS("2min"), 120);
  EXPECT_DOUBLE_EQ(*ParseLevelDbuv("56dBµV"), 56);
  EXPECT_DOUBLE_EQ(*ParseLevelDbuv("56 dB(uV)"), 56);
  EXPECT_NEAR(*ParseLevelDbuv("-10dBm"), 96.99, 0.005);
}

TEST(Quantity, RefusesWhatIsAmbiguous) {
  EXPECT_TRUE(IsError(ParseFrequencyHz("1,4MHz"), kInvalid, "decimal point"));
  EXPECT_TRUE(IsError(ParseFrequencyHz("nan"), kInvalid, "not a frequency"));
  EXPECT_TRUE(IsError(ParseFrequencyHz("5ms"), kInvalid, "not a frequency"));
  EXPECT_TRUE(IsError(ParseDurationS("5m"), kInvalid, "not a duration"));
  EXPECT_TRUE(IsError(ParseLevelDbuv("56"), kInvalid, "56dBuV"));
}

TEST(Quantity, FormatsWithAPrefix) {
  EXPECT_EQ(FormatFrequency(120600), "120.6 kHz");
  EXPECT_EQ(FormatFrequency(120600, 2), "121 kHz");
  EXPECT_EQ(FormatSpan(150e3, 30e6), "150 kHz to 30 MHz");
  EXPECT_EQ(FormatRate(1234567), "1.234567 MS/s");
  EXPECT_EQ(FormatDuration(1.25e-3), "1.25 ms");
  EXPECT_EQ(FormatDuration(7200), "7200 s");
}

}  // namespace
}  // namespace emiscan
