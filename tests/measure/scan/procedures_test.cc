// The procedures as a library, with no server around them.
#include <algorithm>
#include <cmath>

#include "gmock/gmock.h"
#include "google/protobuf/text_format.h"
#include "measure/clicks/run_clicks.h"
#include "measure/judging/assessment.h"
#include "measure/scan/run_scan.h"
#include "measure/scan/trend.h"
#include "measure/zero_span/run_zero_span.h"
#include "tests/support/status.h"

namespace emiscan::measure {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

Request Asking(const std::string& scene, const std::string& rest) {
  Request request;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(rest, &request.asked));
  request.asked.mutable_source()->set_simulator(scene);
  return request;
}

Request ToneScan(const std::string& level) {
  return Asking("tone,level=" + level, "scan { start_hz: 0.99e6 stop_hz: 1.01e6 }");
}

void AddMainsLimit(Request& request) {
  request.asked.mutable_scan()->mutable_compliance()->mutable_limit()->set_id("cispr32-b-mains");
}

TEST(RunScanTest, RecordsTheSameEvidenceWithAndWithoutALimit) {
  Monitor monitor;
  Request request = ToneScan("40dBuV,duration=0.3s,period=0.7s");
  ASSERT_OK_AND_ASSIGN(const ScanResult plain, RunScan(request, monitor));
  AddMainsLimit(request);
  ASSERT_OK_AND_ASSIGN(const ScanResult judged, RunScan(request, monitor));
  EXPECT_EQ(plain.judged.outcome(), Outcome::kMeasured);
  EXPECT_EQ(judged.judged.outcome(), Outcome::kPass);
  ASSERT_EQ(plain.judged.evidence.watches.size(), 1);
  const compliance::ObservedRange& watch = plain.judged.evidence.watches.front();
  const compliance::ObservedRange& twin = judged.judged.evidence.watches.at(0);
  EXPECT_NEAR(watch.unbroken_s, 1.5, 0.01);
  EXPECT_EQ(watch.input.life, compliance::InputEvidence::Life::kAlive);
  EXPECT_GT(watch.unsteady.size(), 0);
  EXPECT_EQ(watch.unsteady.traces_db, twin.unsteady.traces_db);
  EXPECT_EQ(watch.heading.traces_db, twin.heading.traces_db);
}

TEST(RunScanTest, ACancelledScanKeepsItsReadingsAndDoesNotPass) {
  struct Impatient : Monitor {
    bool cancelled() const override { return measured_s > 1.2; }
    void ReportProgress(std::optional<double> /*fraction*/, double time_s,
                        const std::string& /*activity*/) override {
      measured_s = time_s;
    }
    double measured_s = 0;
  } monitor;
  Request request = ToneScan("40dBuV");
  AddMainsLimit(request);
  ASSERT_OK_AND_ASSIGN(const ScanResult scan, RunScan(request, monitor));
  EXPECT_THAT(scan.judged.judgement.reasons, ElementsAre(HasSubstr("cancelled")));
  EXPECT_NEAR(scan.judged.judgement.worst.value_or(compliance::Margin()).margin_db(), 6, 0.1);
}

TEST(AssessTest, JudgesTheMaximumAndNamesItsOrigin) {
  const auto find = [](const std::string& level) -> absl::StatusOr<SavedScan> {
    Monitor monitor;
    EMISCAN_ASSIGN_OR_RETURN(const ScanResult scan, RunScan(ToneScan(level), monitor));
    return SavedScan{{level, level, ""}, {0.99e6, 1.01e6}, scan.judged.set};
  };
  v1::AssessRequest request;
  for (const char* level : {"40dBuV", "50dBuV"}) request.add_result_ids(level);
  request.mutable_compliance()->mutable_limit()->set_id("cispr32-b-mains");
  ASSERT_OK_AND_ASSIGN(const Assessment both, Assess(request, find));
  EXPECT_EQ(both.scan.judged.outcome(), Outcome::kFail);
  EXPECT_EQ(both.scan.judged.judgement.list.emissions.at(0).origin, "50dBuV");
}

TEST(RunZeroSpanTest, FindsTheRhythmOfBursts) {
  Monitor monitor;
  ASSERT_OK_AND_ASSIGN(
      const v1::Result result,
      RunZeroSpan(Asking("tone,duration=10ms,period=100ms", "zero_span { frequency_hz: 1e6 }"),
                  monitor));
  EXPECT_NEAR(result.zero_span().traces(0).pulse_interval_s(), 0.1, 0.002);
  EXPECT_NEAR(std::ranges::max(result.zero_span().traces(0).envelope_db()), 60, 0.1);
}

TEST(RunClicksTest, TimesEachBurst) {
  Monitor monitor;
  const Request request = Asking("tone,level=80dBuV,duration=50ms,period=2s",
                                 "clicks { frequency_hz: 1e6 dwell_s: 5 }");
  ASSERT_OK_AND_ASSIGN(const ClickResult result, RunClicks(request, monitor));
  ASSERT_EQ(result.channels.at(0).seen.disturbances.size(), 3);
  EXPECT_NEAR(result.channels.at(0).seen.disturbances[1].duration_s, 0.05, 0.0025);
}

TEST(TrendTest, TellsARampFromAStepAndFromWhatHasSettled) {
  Trend trend;
  for (int tenth = 1; tenth <= 400; ++tenth) {
    const auto time_s = static_cast<float>(tenth) / 10;
    trend.Add(time_s, {time_s / 4, time_s > 35 ? 20.0F : 0, std::min(time_s, 5.0F), -time_s});
  }
  EXPECT_NEAR(trend.RiseDbPerS(0), 0.25, 0.001);
  for (const size_t bin : {1, 2, 3}) EXPECT_EQ(trend.RiseDbPerS(bin), 0) << bin;
}

}  // namespace
}  // namespace emiscan::measure
