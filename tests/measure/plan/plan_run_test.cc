#include "measure/plan/plan_run.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <map>
#include <random>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "measure/plan/attempt_messages.h"
#include "measure/plan/attempt_recordings.h"
#include "measure/plan/step_texts.h"

namespace emiscan::measure::plan {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr const char* kPlan = R"(
[product]
name = "PSU"
[[port]]
name = "mains"
limit = "cispr32-b-mains"
source = "{line}.csv"
# last
)";

/// A plan, its store and a client that measures nothing but keeps what it is told to.
class PlanRunTest : public testing::Test {
 protected:
  PlanRunTest() {
    records_.find_result = [this](const std::string& id) { return results_.at(id); };
    records_.find_scan = [](const std::string& id) { return absl::NotFoundError(id); };
    Edit("# last", "# last");
  }

  void Edit(const std::string& before, const std::string& after) {
    text_ = absl::StrReplaceAll(text_, {{before, after}});
    plan_ = ReadPlan("plan.toml", text_).value();
    ports_ = ListSteps(plan_, files_).value();
  }

  void Save(const std::string& path, const std::string& content) {
    records_.recordings[path] = {path, content};
  }

  absl::StatusOr<v1::RunPlanResponse> Advance(const v1::RunPlanRequest& request,
                                              const v1::Measurement* measured = nullptr) {
    const auto make_request = [](const PortSteps& port, const Step& step) {
      v1::MeasurementRequest made;
      made.mutable_scan()->mutable_compliance()->mutable_limit()->set_id(port.port->limit);
      made.mutable_source()->mutable_recording_options()->set_column(ColumnOf(step));
      return made;
    };
    return PlanRun(plan_, "p", ports_, records_, make_request).Advance(request, measured);
  }

  v1::Measurement Store(const v1::MeasurementRequest& request, v1::Measurement::State state) {
    auto result = std::make_shared<v1::Result>();
    *result->mutable_request() = request;
    v1::Spectrum& spectrum = *result->mutable_scan()->mutable_spectrum();
    spectrum.set_unit(v1::LEVEL_UNIT_DBUV);
    result->mutable_scan()->mutable_judgement()->mutable_worst()->set_margin_db(-3);
    v1::Measurement& measurement = *result->mutable_measurement();
    measurement.set_id(absl::StrCat("id", stored_.size()));
    measurement.set_state(state);
    measurement.set_has_result(state == v1::Measurement::STATE_DONE);
    measurement.mutable_create_time()->set_nanos(static_cast<int>(stored_.size()));
    measurement.mutable_end_time();
    *measurement.mutable_plan() = request.plan();
    v1::RecordingDigest& recording = *measurement.mutable_plan()->mutable_recording();
    recording.set_samples(records_.recordings[recording.path()].samples);
    stored_.push_back(measurement);
    results_[measurement.id()] = result;
    SetAttempts(stored_, records_);
    return measurement;
  }

  /// Gives the names of the steps that it measured.
  Names Run(const std::string& named = "",
            v1::Measurement::State state = v1::Measurement::STATE_DONE) {
    v1::RunPlanRequest request;
    request.set_step(named);
    answers_ = {Advance(request).value()};
    Names measured;
    while (!answers_.back().step().empty()) {
      measured.push_back(answers_.back().step());
      *request.mutable_progress() = answers_.back().progress();
      const v1::Measurement measurement = Store(answers_.back().prepared().request(), state);
      answers_.push_back(Advance(request, &measurement).value());
    }
    return measured;
  }

  std::string text_ = kPlan;
  Files files_;
  Plan plan_;
  std::vector<PortSteps> ports_;
  Records records_;
  std::vector<v1::Measurement> stored_;
  std::map<std::string, std::shared_ptr<const v1::Result>> results_;
  std::vector<v1::RunPlanResponse> answers_;
};

TEST_F(PlanRunTest, MeasuresWhatIsDueOrNamed) {
  EXPECT_THAT(Run("mains/L"), ElementsAre("mains/L"));
  EXPECT_THAT(Run(), ElementsAre("mains/ambient", "mains/N"));
  EXPECT_THAT(Run(), IsEmpty());
  EXPECT_THAT(Run("mains/"), ElementsAre("mains/ambient", "mains/L", "mains/N"));
}

TEST_F(PlanRunTest, GivesNoMarginForAnAmbient) {
  Run();
  EXPECT_EQ(answers_[1].report(), "Measured.");
}

TEST_F(PlanRunTest, AsksOnlyForWhatTheCommandLeaves) {
  Edit("# last", R"(command = ["switch", "{line}"])");
  Run();
  EXPECT_TRUE(answers_[1].ask());
  EXPECT_FALSE(answers_[2].ask());
  EXPECT_THAT(answers_[2].notices(), testing::Not(testing::Contains("Switch PSU on.")));
}

TEST_F(PlanRunTest, RepeatsTheInstructionsAfterASkippedStep) {
  v1::RunPlanRequest request;
  *request.mutable_progress() = Advance({}).value().progress();
  const v1::RunPlanResponse next = Advance(request).value();
  EXPECT_EQ(next.step(), "mains/L");
  EXPECT_THAT(next.notices(), testing::Contains(HasSubstr("Set up the port")));
}

TEST_F(PlanRunTest, RefusesAheadWhatWouldStopItLater) {
  v1::RunPlanRequest request;
  request.set_step("mains/X");
  EXPECT_TRUE(absl::IsNotFound(Advance(request).status()));
  Edit("# last", "[[port]]\nname = \"second\"\nlimit = \"cispr32-b-mains\"");
  request.clear_step();
  EXPECT_THAT(std::string(Advance(request).status().message()), HasSubstr("has no source"));
  request.set_offers_sources(true);
  EXPECT_TRUE(Advance(request).ok());
}

TEST_F(PlanRunTest, ADeadAttemptMakesItsStepDueButAWithdrawnOneDoesNot) {
  Run();
  Run("mains/L", v1::Measurement::STATE_INTERRUPTED);
  Run("mains/N", v1::Measurement::STATE_CANCELLED);
  EXPECT_THAT(Run(), ElementsAre("mains/L"));
}

TEST_F(PlanRunTest, TwoColumnsOfAFileAreBothStale) {
  Edit("\"{line}.csv\"", "\"both.csv\"\ncolumn = \"{line}\"\nambient = false");
  Save("both.csv", "first");
  Run("mains/L");
  Save("both.csv", "second");
  Run("mains/N");
  EXPECT_THAT(Run(), ElementsAre("mains/L"));
  EXPECT_EQ(ListRecordings(ports_, records_).recordings_size(), 1);
}

TEST_F(PlanRunTest, ExactlyTheStepsWhoseFilesDifferAreDue) {
  std::mt19937 chance(24);
  const Names parts = {"ambient", "L", "N"};
  std::map<std::string, std::string> measured;
  for (int round = 0; round < 40; ++round) {
    Names due;
    for (const std::string& part : parts) {
      const std::string content = absl::StrCat(part, chance() % 2);
      Save(part + ".csv", content);
      if (std::exchange(measured[part], content) != content) due.push_back("mains/" + part);
    }
    EXPECT_EQ(Run(), due);
  }
}

TEST_F(PlanRunTest, NoOrderOfTheStoreChangesTheOrderOfAttempts) {
  for (int i = 0; i < 6; ++i) Run("mains/L");
  stored_[4].set_outcome(v1::OUTCOME_FAIL);
  stored_[5].set_outcome(v1::OUTCOME_PASS);
  *stored_[4].mutable_create_time() = stored_[5].create_time();
  std::mt19937 chance(24);
  for (int round = 0; round < 20; ++round) {
    std::ranges::shuffle(stored_, chance);
    SetAttempts(stored_, records_);
    Names ids;
    for (const Attempt& attempt : records_.attempts) ids.push_back(attempt.id);
    EXPECT_THAT(ids, ElementsAre("id4", "id5", "id3", "id2", "id1", "id0"));
  }
}

TEST_F(PlanRunTest, CriteriaThatNeedNoOtherReadingsLeaveNothingDue) {
  Run();
  Edit("b-mains", "a-mains");
  Edit("# last", "guard-band = \"3dB\"");
  EXPECT_THAT(Run(), IsEmpty());
  // CISPR 15 begins at 9 kHz.
  Edit("cispr32-a-mains", "cispr15-mains");
  EXPECT_EQ(Run().size(), 3);
}

}  // namespace
}  // namespace emiscan::measure::plan
