#include "compliance/judge/verdict.h"

#include <random>

#include "gmock/gmock.h"
#include "tests/compliance/spectra.h"
#include "tests/support/status.h"

namespace emiscan::compliance {
namespace {

using enum dsp::Detector;
using enum Verdict;
using dsp::CaveatKind;
using testing::AddTone;
using ::testing::Contains;
using testing::Floor;
using ::testing::HasSubstr;
using testing::IsError;
using testing::LimitNamed;

// From 1 to 2 MHz, class B allows 56 dBµV quasi-peak and 46 dBµV average.
Judgement JudgeMegahertz(const dsp::Spectrum& spectrum,
                         const std::vector<dsp::Caveat>& caveats = {}, double guard_band_db = 0) {
  return Judge(spectrum, caveats, LimitNamed("cispr32-b-mains"), {1e6, 2e6, guard_band_db}).value();
}

Verdict VerdictOfReadings(std::initializer_list<std::pair<dsp::Detector, float>> readings,
                          const std::vector<dsp::Caveat>& caveats = {}) {
  dsp::Spectrum spectrum = Floor(1e6, 2e6, 0, {});
  for (const auto& [detector, level_db] : readings) {
    spectrum.trace_db(detector).assign(spectrum.size(), level_db);
  }
  return JudgeMegahertz(spectrum, caveats).verdict;
}

TEST(VerdictTest, PassesAWholeScanAndNamesTheWorstMargin) {
  dsp::Spectrum spectrum = Floor(150e3, 30e6);
  AddTone(spectrum, 10e6, 47);
  ASSERT_OK_AND_ASSIGN(const Judgement judgement,
                       Judge(spectrum, {}, LimitNamed("cispr32-b-mains")));
  EXPECT_EQ(judgement.verdict, kPass);
  EXPECT_FALSE(judgement.partial);
  const Margin worst = judgement.worst.value_or(Margin());
  EXPECT_EQ(worst.line, kAverage);
  EXPECT_EQ(worst.detector, kCisprAverage);
  EXPECT_NEAR(worst.margin_db(), 3.19, 0.2);
  EXPECT_NEAR(worst.frequency_hz, 10e6, 1125);
  EXPECT_THAT(judgement.notes, Contains(HasSubstr("0 by quasi-peak and 1 by average")));
}

TEST(VerdictTest, EachLineHoldsUpToItsLevelAndNoFurther) {
  EXPECT_EQ(VerdictOfReadings({{kPeak, 90}, {kQuasiPeak, 56}, {kCisprAverage, 46}}), kPass);
  EXPECT_EQ(VerdictOfReadings({{kPeak, 90}, {kQuasiPeak, 56.01}, {kCisprAverage, 46}}), kFail);
  EXPECT_EQ(VerdictOfReadings({{kPeak, 90}, {kQuasiPeak, 56}, {kCisprAverage, 46.01}}), kFail);
}

TEST(VerdictTest, FollowsTheDecisionTrees) {
  EXPECT_EQ(VerdictOfReadings({{kPeak, 45.9}}), kPass);
  EXPECT_EQ(VerdictOfReadings({{kPeak, 46.1}}), kInconclusive);
  EXPECT_EQ(VerdictOfReadings({{kPeak, 99}}), kInconclusive);
  EXPECT_EQ(VerdictOfReadings({{kPeak, 55.9}, {kCisprAverage, 45}}), kPass);
  EXPECT_EQ(VerdictOfReadings({{kPeak, 56.1}, {kCisprAverage, 45}}), kInconclusive);
  EXPECT_EQ(VerdictOfReadings({{kPeak, 70}, {kQuasiPeak, 45.9}}), kPass);
  EXPECT_EQ(VerdictOfReadings({{kPeak, 70}, {kQuasiPeak, 46.1}}), kInconclusive);
  EXPECT_EQ(VerdictOfReadings({{kQuasiPeak, 56.1}}), kFail);
  EXPECT_EQ(VerdictOfReadings({{kCisprAverage, 10}}), kInconclusive);
  EXPECT_EQ(VerdictOfReadings({}), kInconclusive);
}

TEST(VerdictTest, ThePlainMeanProvesAnExcessButNoPass) {
  EXPECT_EQ(VerdictOfReadings({{kQuasiPeak, 50}, {kAverage, 20}}), kInconclusive);
  EXPECT_EQ(VerdictOfReadings({{kQuasiPeak, 50}, {kAverage, 46.1}}), kFail);
  EXPECT_EQ(VerdictOfReadings({{kAverage, 46.1}}, {{CaveatKind::kTooShort, "short"}}),
            kInconclusive);
}

TEST(VerdictTest, PeakSettlesTheBinsThatHaveNothingElse) {
  dsp::Spectrum spectrum = Floor(1e6, 2e6, 40);
  spectrum.trace_db(kQuasiPeak)[7] = spectrum.trace_db(kCisprAverage)[7] = NAN;
  EXPECT_EQ(JudgeMegahertz(spectrum).verdict, kPass);
  spectrum.trace_db(kPeak)[7] = 50;
  EXPECT_THAT(JudgeMegahertz(spectrum).reasons, Contains(HasSubstr("add cav to ‹detectors›")));
  spectrum.trace_db(kPeak)[7] = NAN;
  EXPECT_EQ(JudgeMegahertz(spectrum).verdict, kInconclusive);
}

TEST(VerdictTest, CaveatsBarAPassButNotAFailure) {
  for (const CaveatKind kind : {CaveatKind::kTooShort, CaveatKind::kGap, CaveatKind::kNotCovered,
                                CaveatKind::kInterrupted}) {
    const Judgement quiet = JudgeMegahertz(Floor(1e6, 2e6), {{kind, "the cause"}});
    EXPECT_EQ(quiet.verdict, kInconclusive);
    EXPECT_THAT(quiet.reasons, Contains("the cause"));
    EXPECT_EQ(JudgeMegahertz(Floor(1e6, 2e6, 60), {{kind, "the cause"}}).verdict, kFail);
  }
  EXPECT_EQ(JudgeMegahertz(Floor(1e6, 2e6), {{CaveatKind::kPeriodic, ""}}).verdict, kPass);
}

TEST(VerdictTest, AnExcessCountsOnlyOutsideAnOverloadOrAmbient) {
  dsp::Spectrum spectrum = Floor(1e6, 2e6);
  AddTone(spectrum, 1.2e6, 70);
  for (const CaveatKind kind : {CaveatKind::kOverload, CaveatKind::kAmbient}) {
    EXPECT_EQ(JudgeMegahertz(spectrum, {{kind, ""}}).verdict, kInconclusive);
    EXPECT_EQ(JudgeMegahertz(spectrum, {{kind, "", {{1e6, 1.5e6}}}}).verdict, kInconclusive);
    EXPECT_EQ(JudgeMegahertz(spectrum, {{kind, "", {{1.5e6, 2e6}}}}).verdict, kFail);
  }
}

TEST(VerdictTest, UncalibratedReadingsAreListedButNotJudged) {
  dsp::Spectrum spectrum = Floor(1e6, 2e6);
  AddTone(spectrum, 1.2e6, 70);
  spectrum.unit = dsp::LevelUnit::kDbfs;
  const Judgement judgement = JudgeMegahertz(spectrum);
  EXPECT_EQ(judgement.verdict, kInconclusive);
  EXPECT_FALSE(judgement.worst);
  EXPECT_THAT(judgement.reasons, Contains(HasSubstr("‹full-scale›")));
  EXPECT_EQ(judgement.list.emissions.size(), 1);
}

TEST(VerdictTest, GuardBand) {
  EXPECT_EQ(JudgeMegahertz(Floor(1e6, 2e6, 43), {}, 3).verdict, kPass);
  EXPECT_EQ(JudgeMegahertz(Floor(1e6, 2e6, 43.1), {}, 3).verdict, kInconclusive);
  EXPECT_EQ(JudgeMegahertz(Floor(1e6, 2e6, 46.1), {}, 3).verdict, kFail);
}

TEST(VerdictTest, CoversTheSpanAskedForAndSaysSo) {
  const Limit limit = LimitNamed("cispr32-b-mains");
  dsp::Spectrum spectrum = Floor(1e6, 3e6);
  EXPECT_THAT(Judge(spectrum, {}, limit)->reasons,
              Contains(HasSubstr("150 kHz to 1 MHz and 3 MHz to 30 MHz, which was not measured")));
  EXPECT_EQ(Judge(spectrum, {}, limit)->verdict, kInconclusive);
  EXPECT_EQ(Judge(spectrum, {}, limit, {.start_hz = 1e6})->verdict, kInconclusive);
  AddTone(spectrum, 2.5e6, 80);
  const Judgement part = JudgeMegahertz(spectrum);
  EXPECT_EQ(part.verdict, kPass);
  EXPECT_TRUE(part.partial);
  EXPECT_THAT(part.notes, Contains(HasSubstr("covers only 1 MHz to 2 MHz")));
  EXPECT_EQ(Judge(Floor(1e6, 1e6), {}, limit, {1e6, 1e6})->verdict, kPass);
  EXPECT_EQ(Judge(Floor(2e6, 2e6), {}, limit, {1e6, 1e6})->verdict, kInconclusive);
  EXPECT_EQ(JudgeMegahertz(
                dsp::Spectrum{.unit = limit.unit, .frequency_hz = {}, .band = {}, .traces_db = {}})
                .verdict,
            kInconclusive);
}

TEST(VerdictTest, AHoleMattersOnlyWhereThereIsALimit) {
  EXPECT_EQ(JudgeMegahertz(dsp::MergeByMaximum(Floor(1e6, 1.5e6), Floor(1.504e6, 2e6))).verdict,
            kInconclusive);
  dsp::Spectrum bands = dsp::MergeByMaximum(Floor(150e3, 400e3), Floor(530e3, 1.8e6));
  AddTone(bands, 380e3, 120);
  EXPECT_EQ(Judge(bands, {}, LimitNamed("cispr25-class5-voltage"), {.stop_hz = 2e6})->verdict,
            kPass);
}

TEST(VerdictTest, AnotherBandwidthNeitherPassesNorFails) {
  for (const float level_db : {0.0F, 90.0F}) {
    const Judgement judgement =
        JudgeMegahertz(Floor(1e6, 2e6, level_db, testing::kLimitReadings, dsp::Band::kC));
    EXPECT_EQ(judgement.verdict, kInconclusive);
    EXPECT_THAT(judgement.reasons, Contains(HasSubstr("bandwidth of 9 kHz")));
  }
}

TEST(VerdictTest, TheBinOnABandEdgeMayBelongToTheNextBand) {
  const dsp::Spectrum spectrum = dsp::MergeByMaximum(Floor(29e6, 29.998e6), Floor(30e6, 31e6, 90));
  EXPECT_EQ(Judge(spectrum, {}, LimitNamed("cispr32-b-mains"), {.start_hz = 29e6})->verdict, kPass);
}

// The average line steps from 46 to 50 dBµV at 5 MHz. Between bins a sine loses up to 0.38 dB.
TEST(VerdictTest, NoSineSlipsThroughAtAStepWhereverTheBinsFall) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> offset_hz(0, 2250);
  const Limit limit = LimitNamed("cispr32-b-mains");
  for (int trial = 0; trial < 200; ++trial) {
    const double start_hz = 4.95e6 + offset_hz(random);
    const JudgeOptions span = {start_hz, start_hz + 90e3};
    dsp::Spectrum under_step = Floor(start_hz, start_hz + 90e3);
    dsp::Spectrum over_step = under_step;
    AddTone(under_step, 5e6 - offset_hz(random) / 4, 46.4);
    EXPECT_EQ(Judge(under_step, {}, limit, span)->verdict, kFail);
    AddTone(over_step, 5.004e6, 49.9);
    EXPECT_EQ(Judge(over_step, {}, limit, span)->verdict, kPass);
  }
}

TEST(VerdictTest, RefusesAnotherUnitAndASpanWithoutALimit) {
  constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;
  const dsp::Spectrum spectrum = Floor(30e6, 31e6);
  const Limit mains = LimitNamed("cispr32-b-mains");
  EXPECT_TRUE(IsError(Judge(spectrum, {}, LimitNamed("cispr32-b-radiated-3m")), kInvalid,
                      "antenna factor"));
  EXPECT_TRUE(IsError(Judge(spectrum, {}, mains, {30e6, 31e6}), kInvalid, "outside the span"));
  EXPECT_TRUE(IsError(Judge(spectrum, {}, mains, {.guard_band_db = -1}), kInvalid, "guard-band"));
}

}  // namespace
}  // namespace emiscan::compliance
