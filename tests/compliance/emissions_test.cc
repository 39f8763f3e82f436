#include "compliance/emissions/emissions.h"

#include <random>

#include "compliance/emissions/changes.h"
#include "compliance/evidence/isolated_excess.h"
#include "compliance/judge/verdict.h"
#include "gmock/gmock.h"
#include "tests/compliance/spectra.h"

namespace emiscan::compliance {
namespace {

using enum dsp::Detector;
using testing::AddTone;
using testing::Floor;
using testing::LimitNamed;

TEST(EmissionsTest, ListsEachToneOnceAtItsOwnFrequency) {
  dsp::Spectrum spectrum = Floor(1e6, 2e6);
  AddTone(spectrum, 1234567, 50);
  AddTone(spectrum, 1251001, 47);
  AddTone(spectrum, 1700900, 60);
  const std::vector<Emission> found = ListEmissions(spectrum).emissions;
  ASSERT_EQ(found.size(), 3);
  EXPECT_NEAR(found[0].frequency_hz, 1700900, 1);
  EXPECT_NEAR(found[1].frequency_hz, 1234567, 1);
  EXPECT_NEAR(found[2].frequency_hz, 1251001, 1);
  EXPECT_THAT(ListEmissions(Floor(1e6, 2e6)).emissions, ::testing::IsEmpty());
}

TEST(EmissionsTest, RanksByMarginAndTakesSixForEachLine) {
  dsp::Spectrum spectrum = Floor(150e3, 30e6);
  AddTone(spectrum, 160e3, 64, {kPeak, kQuasiPeak});
  for (int tone = 0; tone < 8; ++tone) {
    AddTone(spectrum, 1e6 + tone * 317e3, 55.5 - tone, {kPeak, kQuasiPeak});
    AddTone(spectrum, 11e6 + tone * 317e3, 47 - tone);
  }
  const std::vector<Emission> found =
      Judge(spectrum, {}, LimitNamed("cispr32-b-mains"))->list.emissions;
  ASSERT_EQ(found.size(), 12);
  EXPECT_NEAR(found[0].frequency_hz, 1e6, 1);
  EXPECT_EQ(std::ranges::count(found, kAverage, [](auto& one) { return one.WorstMargin()->line; }),
            6);
}

TEST(EmissionsTest, AFlatFloorOverTheLimitIsOneEmission) {
  EXPECT_EQ(Judge(Floor(1e6, 2e6, 50), {}, LimitNamed("cispr32-b-mains"))->list.emissions.size(),
            1);
}

TEST(EmissionsTest, AWeakToneIsSteadyIfTheNoiseExplainsItsSwing) {
  // Noise whose peaks are 3 µV and whose average is 1 µV.
  const auto timing_of = [](double peak_uv, double average_uv) {
    dsp::Spectrum spectrum = Floor(1e6, 2e6, -40, {kPeak, kAverage, kMinHold});
    spectrum.trace_db(kPeak).assign(spectrum.size(), static_cast<float>(20 * std::log10(3)));
    spectrum.trace_db(kAverage).assign(spectrum.size(), 0);
    AddTone(spectrum, 1.5e6, 20 * std::log10(peak_uv), {kPeak});
    AddTone(spectrum, 1.5e6, 20 * std::log10(average_uv), {kAverage});
    return ListEmissions(spectrum).emissions.at(0).timing;
  };
  EXPECT_EQ(timing_of(5 + 2.5, 5), Timing::kSteady);
  // The same tone, off for a third of the time.
  EXPECT_EQ(timing_of(5 + 2.5, (2 * 5 + 1) / 3.0), Timing::kIntermittent);
}

TEST(EmissionsTest, MinHoldTellsSteadyFromIntermittent) {
  dsp::Spectrum spectrum = Floor(1e6, 2e6, 0, {kPeak, kMinHold});
  AddTone(spectrum, 1.2e6, 50, {kPeak});
  AddTone(spectrum, 1.2e6, 48.1);
  AddTone(spectrum, 1.7e6, 40, {kPeak});
  AddTone(spectrum, 1.7e6, 37.9);
  EXPECT_EQ(ListEmissions(spectrum).emissions[0].timing, Timing::kSteady);
  EXPECT_EQ(ListEmissions(spectrum).emissions[1].timing, Timing::kIntermittent);
  spectrum.trace_db(kMinHold).clear();
  EXPECT_EQ(ListEmissions(spectrum).emissions[0].timing, Timing::kUnknown);
}

TEST(HarmonicsTest, FindsAFundamentalBelowTheSpanAmongOtherLines) {
  dsp::Spectrum spectrum = Floor(150e3, 5e6);
  for (int order = 2; order < 12; ++order) AddTone(spectrum, order * 120.6e3, 70 - order);
  for (const double stray_hz : {777e3, 2.35e6, 4.15e6}) AddTone(spectrum, stray_hz, 80);
  const EmissionList list = ListEmissions(spectrum, 4);
  ASSERT_EQ(list.series.size(), 1);
  EXPECT_EQ(list.series[0].Describe(),
            "Something switches at 120.6 kHz: 10 emissions are its harmonics, from number 2 to 11");
  EXPECT_EQ(list.emissions[0].harmonic, 0);
  EXPECT_EQ(list.emissions[3].harmonic, 2);
}

TEST(HarmonicsTest, TellsTwoSeriesApartThoughOneIsOddOnly) {
  std::vector<SpectralLine> lines;
  for (int order = 3; order < 30; ++order) lines.push_back({order * 67.3e3 + order % 3 * 50, 9e3});
  for (int order = 1; order < 10; order += 2) lines.push_back({order * 3.072e6, 9e3});
  const std::vector<HarmonicSeries> series = FindHarmonicSeries(lines);
  ASSERT_EQ(series.size(), 2);
  EXPECT_NEAR(series[0].fundamental_hz, 67.3e3, 10);
  EXPECT_EQ(
      series[1].Describe(),
      "Something switches at 3.072 MHz: 5 emissions are its odd harmonics, from number 1 to 9");
}

TEST(HarmonicsTest, ThreeLinesAreEnoughAndChanceIsNot) {
  EXPECT_EQ(FindHarmonicSeries({{241.2e3, 9e3}, {361.8e3, 9e3}, {482.4e3, 9e3}}).size(), 1);
  std::mt19937 random(5);
  for (int trial = 0; trial < 200; ++trial) {
    std::uniform_real_distribution<double> anywhere_hz(150e3, trial % 2 == 0 ? 30e6 : 3e6);
    std::vector<SpectralLine> lines(3 + trial % 60);
    for (SpectralLine& line : lines) line = {anywhere_hz(random), 9e3};
    EXPECT_THAT(FindHarmonicSeries(lines), ::testing::IsEmpty()) << "trial " << trial;
  }
}

TEST(HarmonicsTest, ASweepsPointsGiveTheTrueFundamentalOrNone) {
  std::mt19937 random(7);
  constexpr double kStepHz = 49750;
  for (int trial = 0; trial < 20; ++trial) {
    const double true_hz = std::uniform_real_distribution<double>(60e3, 600e3)(random);
    std::vector<SpectralLine> lines;
    for (int order = 3; order < 43; ++order)
      lines.push_back({std::round(order * true_hz / kStepHz) * kStepHz, 9e3, kStepHz / 2});
    const std::vector<HarmonicSeries> found = FindHarmonicSeries(lines);
    EXPECT_TRUE(true_hz < 5 * kStepHz || !found.empty()) << true_hz;
    for (const HarmonicSeries& one : found) EXPECT_NEAR(one.fundamental_hz / true_hz, 1, 0.01);
  }
}

TEST(HarmonicsTest, BandsThatWidenWithTheirOrderAreASpreadFamily) {
  dsp::Spectrum spectrum = Floor(1e6, 10.5e6, 0, {kAverage});
  for (size_t bin = 0; bin < spectrum.size(); ++bin) {
    const double multiple = spectrum.frequency_hz[bin] / 900e3;
    if (std::abs(multiple / std::round(multiple) - 1) < 0.01) spectrum.trace_db(kAverage)[bin] = 40;
  }
  const EmissionList list = ListEmissions(spectrum);
  ASSERT_EQ(list.series.size(), 1);
  EXPECT_NEAR(list.series[0].fundamental_hz, 900e3, 1e3);
  EXPECT_NEAR(list.series[0].spread, 0.02, 0.002);
}

TEST(EmissionsTest, EachRangeLacksItsExcessAndTheReserve) {
  dsp::Spectrum spectrum = Floor(150e3, 30e6);
  AddTone(spectrum, 1e6, 50);
  AddTone(spectrum, 10e6, 47);
  JudgeOptions options;
  options.guard_band_db = 6;
  const std::vector<Shortfall> lacking =
      Judge(spectrum, {}, LimitNamed("cispr32-b-mains"), options)->list.shortfalls;
  ASSERT_EQ(lacking.size(), 2);
  EXPECT_NEAR(lacking[0].lacking_db, 50 - 46 + 6, 0.05);
  EXPECT_NEAR(lacking[1].lacking_db, 47 - 50 + 6, 0.05);
}

TEST(ChangesTest, ADriftIsNoChangeOfLevel) {
  const auto supply = [](double switching_hz) {
    Part part = {"supply", Floor(150e3, 3e6), {}};
    for (int order = 3; order < 40; ++order)
      AddTone(part.spectrum, order * switching_hz, 30 + order - 8 * (order % 2));
    return part;
  };
  for (const double drift : {0.97, 1.005, 1.04}) {
    const Part before = supply(65e3);
    const Part after = supply(65e3 * drift);
    std::vector<Emission> emissions = ListEmissions(before.spectrum).emissions;
    std::ranges::copy(ListEmissions(after.spectrum).emissions, std::back_inserter(emissions));
    const std::vector<Change> changes = CompareEmissions(before, after, emissions).value();
    EXPECT_EQ(changes.size(), 6) << drift;
    for (const Change& change : changes) EXPECT_NEAR(change.after_db, change.before_db, 0.1);
  }
}

// Quasi-peak rests at 30 dBµV and jumps to 70 for each {start, length} in tenths of a second,
// falling back through 55 and 45. The limit is 56.
Judgement JudgeBursts(int run_tenths, const std::vector<std::pair<int, int>>& bursts) {
  Limit limit = LimitNamed("denan-ch5-mains");
  limit.rules = LimitNamed("cispr32-b-mains").rules;
  IsolatedExcessTracker watch(limit);
  for (int tenth = 0; tenth < run_tenths; ++tenth) {
    float level_db = 30;
    for (const auto& [start, length] : bursts) {
      const int after = tenth - start - length;
      if (tenth >= start && after < 2) level_db = after < 0 ? 70.0F : after == 0 ? 55.0F : 45.0F;
    }
    watch.Add((tenth + 1) / 10.0, Floor(1e6, 1.004e6, level_db));
  }
  const std::vector<IsolatedExcess> isolated = watch.Excesses();
  return Judge(Floor(1e6, 1.004e6, 70), {}, limit,
               {.start_hz = 1e6, .stop_hz = 1.004e6, .isolated = isolated})
      .value();
}

TEST(IsolatedExcessTest, IsIgnoredAndTold) {
  const Judgement judgement = JudgeBursts(1200, {{300, 9}, {459, 1}});
  EXPECT_EQ(judgement.verdict, Verdict::kPass);
  EXPECT_EQ(judgement.worst.value_or(Margin()).margin_db(), 26);
  EXPECT_THAT(judgement.notes,
              ::testing::Contains(::testing::HasSubstr("over 2 times, first after 30.0 s")));
}

TEST(IsolatedExcessTest, EachConditionIsNeeded) {
  EXPECT_EQ(JudgeBursts(1199, {{300, 1}}).verdict, Verdict::kFail);
  EXPECT_EQ(JudgeBursts(1200, {{300, 10}}).verdict, Verdict::kFail);
  EXPECT_EQ(JudgeBursts(1200, {{300, 9}, {458, 1}}).verdict, Verdict::kFail);
  EXPECT_EQ(JudgeBursts(1200, {{0, 1}}).verdict, Verdict::kFail);
  EXPECT_EQ(JudgeBursts(1200, {{1199, 1}}).verdict, Verdict::kFail);
}

TEST(IsolatedExcessTest, AnEmissionThatHopsIsNotIsolated) {
  for (const int pause_tenths : {149, 150}) {
    IsolatedExcessTracker watch(LimitNamed("denan-ch5-mains"));
    for (int tenth = 0; tenth < 1200; ++tenth) {
      dsp::Spectrum interval = Floor(1e6, 1.1e6);
      if (tenth == 300) AddTone(interval, 1.02e6, 60);
      if (tenth == 301 + pause_tenths) AddTone(interval, 1.08e6, 60);
      watch.Add((tenth + 1) / 10.0, interval);
    }
    EXPECT_EQ(watch.Excesses().empty(), pause_tenths < 150);
  }
}

TEST(IsolatedExcessTest, ExcusesOnlyItsOwnLine) {
  const std::vector<IsolatedExcess> isolated = {{1e6, kQuasiPeak, 30, 57, 10, 1}};
  EXPECT_EQ(Judge(Floor(1e6, 1e6, 57, {kQuasiPeak}), {}, LimitNamed("cispr32-b-mains"),
                  {.start_hz = 1e6, .stop_hz = 1e6, .isolated = isolated})
                ->verdict,
            Verdict::kInconclusive);
}

}  // namespace
}  // namespace emiscan::compliance
