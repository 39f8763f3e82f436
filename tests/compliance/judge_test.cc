// The one judge over sets of observations: finals, ambients, and the laws that hold for any set.
#include "compliance/judge/judge.h"

#include <random>

#include "gmock/gmock.h"
#include "tests/compliance/spectra.h"

namespace emiscan::compliance {
namespace {

using enum dsp::Detector;
using enum Verdict;
using emiscan::testing::AddTone;
using emiscan::testing::Floor;
using ::testing::Contains;
using ::testing::HasSubstr;

// From 5 to 30 MHz its lines are 60 dBµV quasi-peak and 50 dBµV average.
const Limit kMains = emiscan::testing::LimitNamed("cispr32-b-mains");
const JudgeOptions kSpan = {9.5e6, 10.5e6};

struct Line {
  double frequency_hz;
  double peak_db;
  /// How far the meters read under the peak.
  double under_peak_db;
};

Observation Seen(const std::vector<Line>& lines, dsp::DetectorSet detectors,
                 Role role = Role::kProduct, double start_hz = 9.5e6, double stop_hz = 10.5e6) {
  Observation seen = {.label = "one",
                      .spectrum = Floor(start_hz, stop_hz, 10, detectors),
                      .caveats = {},
                      .role = role};
  for (const Line& line : lines) {
    AddTone(seen.spectrum, line.frequency_hz, line.peak_db, {kPeak});
    AddTone(seen.spectrum, line.frequency_hz, line.peak_db - line.under_peak_db,
            {kQuasiPeak, kCisprAverage});
  }
  seen.evidence = UnrecordedEvidence(seen.spectrum);
  for (ObservedRange& range : seen.evidence.watches) range.input.life = InputEvidence::Life::kAlive;
  if (role != Role::kProduct) seen.serves = {0};
  return seen;
}

constexpr dsp::DetectorSet kAll = emiscan::testing::kLimitReadings;

Judgement JudgeSet(std::vector<Observation> observations, const JudgeOptions& options = kSpan) {
  return JudgeObservations({std::move(observations)}, &kMains, options).value().judgement;
}

Judgement WithFinals(const std::vector<Line>& before, const std::vector<Line>& after,
                     dsp::DetectorSet detectors = kAll) {
  return JudgeSet({Seen(before, {kPeak}), Seen(after, detectors, Role::kFinals, 9.7e6, 10.3e6)});
}

std::vector<std::string> CodesOf(const Judgement& judgement) {
  std::vector<std::string> codes;
  codes.reserve(judgement.findings.size());
  for (const Finding& finding : judgement.findings) codes.emplace_back(finding.kind->code);
  return codes;
}

TEST(Finals, SettleAnEmissionWhereverItHasDriftedTo) {
  EXPECT_EQ(JudgeSet({Seen({{10e6, 58, 12}}, {kPeak})}).verdict, kInconclusive);
  for (const double drift_hz : {0.0, 1e3, -4e3, 15e3, -50e3, 200e3}) {
    const Judgement judgement = WithFinals({{10e6, 58, 12}}, {{10e6 + drift_hz, 58, 12}});
    EXPECT_EQ(judgement.verdict, kPass) << drift_hz;
    EXPECT_NEAR(judgement.worst.value_or(Margin()).margin_db(), 50 - 46, 0.05) << drift_hz;
  }
}

TEST(Finals, CarryWhatTheyFallShortOfThePrescan) {
  const Judgement lower = WithFinals({{10e6, 58, 12}}, {{10.01e6, 56, 12}});
  EXPECT_EQ(lower.verdict, kPass);
  EXPECT_NEAR(lower.worst.value_or(Margin()).margin_db(), 50 - (44 + 2), 0.05);

  const Judgement steady = WithFinals({{10e6, 52, 0}}, {{10e6, 49.5, 0}});
  EXPECT_EQ(steady.verdict, kInconclusive);
  EXPECT_THAT(CodesOf(steady), Contains("finals-fell-short"));
}

TEST(Finals, FailByTheirOwnReading) {
  EXPECT_EQ(WithFinals({{10e6, 58, 12}}, {{10.02e6, 58, 7}}).verdict, kFail);
}

TEST(Finals, DoNotSettleAnEmissionThatHasGone) {
  const Judgement gone = WithFinals({{10e6, 55, 0}}, {});
  EXPECT_EQ(gone.verdict, kInconclusive);
  EXPECT_THAT(CodesOf(gone), Contains("finals-missed"));
  EXPECT_EQ(WithFinals({{10e6, 55, 0}}, {}, {kCisprAverage}).verdict, kInconclusive);
  // Its pulsed neighbour has the same peak, and a harmless average.
  EXPECT_EQ(WithFinals({{10e6, 55, 0}, {10.05e6, 55, 20}}, {{10.05e6, 55, 20}}).verdict,
            kInconclusive);
}

TEST(Finals, WithoutAPeakPassWithACondition) {
  const Judgement judgement = WithFinals({{10e6, 58, 12}}, {{10.005e6, 58, 12}}, {kCisprAverage});
  EXPECT_EQ(judgement.verdict, kPass);
  EXPECT_THAT(judgement.conditions, Contains(HasSubstr("as in the pre-scan")));
}

TEST(Finals, OfOneLineSettleNoOther) {
  const Observation prescan = Seen({{10e6, 58, 12}}, {kPeak});
  EXPECT_EQ(JudgeSet({prescan, Seen({{10e6, 58, 12}}, kAll, Role::kFinals), prescan}).verdict,
            kInconclusive);
}

TEST(Ambient, LeavesRoomInTheListForTheProduct) {
  std::vector<Line> stations;
  stations.reserve(11);
  for (int i = 0; i < 10; ++i) stations.push_back({9.55e6 + i * 60e3, 70, 0});
  const Observation off = Seen(stations, kAll, Role::kAmbient);
  stations.push_back({10.4e6, 45, 0});
  const Judgement judgement = JudgeSet({Seen(stations, kAll), off});
  EXPECT_EQ(judgement.verdict, kInconclusive);
  EXPECT_FALSE(judgement.list.emissions.front().ambient);
  EXPECT_NEAR(judgement.list.emissions.front().frequency_hz, 10.4e6, 100);
}

// Lines on either side of the limit, other detectors and bins, and now and then a fault.
Observation RandomObservation(std::mt19937& random, Role role) {
  const auto between = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  const std::array<dsp::DetectorSet, 3> detectors = {kAll, {kPeak}, {kQuasiPeak, kCisprAverage}};
  Observation seen = Seen({{between(9.99e6, 10.01e6), between(35, 58), between(0, 14)}},
                          detectors[random() % 3], role, between(9.49e6, 9.5e6));
  if (random() % 8 == 0)
    seen.caveats.push_back(
        {random() % 2 ? dsp::CaveatKind::kGap : dsp::CaveatKind::kOverload, "a fault"});
  return seen;
}

// Each product with its companions, in the order given.
std::vector<Observation> Flatten(const std::vector<std::vector<Observation>>& groups) {
  std::vector<Observation> all;
  for (const std::vector<Observation>& group : groups) {
    const size_t place = all.size();
    for (Observation one : group) {
      if (one.role != Role::kProduct) one.serves = {place};
      all.push_back(std::move(one));
    }
  }
  return all;
}

TEST(Laws, HoldForRandomSets) {
  std::mt19937 random(24);
  std::map<Verdict, int> counts;
  for (int round = 0; round < 300; ++round) {
    std::vector<std::vector<Observation>> groups(1 + random() % 3);
    Verdict worst = kPass;
    for (std::vector<Observation>& group : groups) {
      group = {RandomObservation(random, Role::kProduct)};
      for (const Role role : {Role::kFinals, Role::kFinals, Role::kAmbient}) {
        if (random() % 3 == 0) group.push_back(RandomObservation(random, role));
      }
      const Verdict own = JudgeSet(group).verdict;
      if (worst != kFail && own != kPass) worst = own;
    }
    const Judgement judgement = JudgeSet(Flatten(groups));
    ++counts[judgement.verdict];
    // Putting observations together neither makes a pass nor spoils one.
    EXPECT_EQ(judgement.verdict, worst) << round;

    std::ranges::shuffle(groups, random);
    for (std::vector<Observation>& group : groups)
      std::shuffle(group.begin() + 1, group.end(), random);
    const Judgement shuffled = JudgeSet(Flatten(groups));
    EXPECT_EQ(shuffled.verdict, judgement.verdict) << round;
    EXPECT_EQ(shuffled.worst.value_or(Margin()).margin_db(),
              judgement.worst.value_or(Margin()).margin_db())
        << round;

    JudgeOptions stricter = kSpan;
    stricter.guard_band_db = 3;
    EXPECT_TRUE(judgement.verdict == kPass || JudgeSet(Flatten(groups), stricter).verdict != kPass)
        << round;

    Observation more = RandomObservation(random, Role::kProduct);
    if (judgement.verdict != kPass || JudgeSet({more}).verdict != kPass) continue;
    more.role = random() % 2 ? Role::kFinals : Role::kAmbient;
    groups.front().push_back(more);
    EXPECT_EQ(JudgeSet(Flatten(groups)).verdict, kPass) << round;
  }
  for (const Verdict verdict : {kPass, kFail, kInconclusive}) EXPECT_GT(counts[verdict], 20);
}

}  // namespace
}  // namespace emiscan::compliance
