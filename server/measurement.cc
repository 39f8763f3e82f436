#include "server/measurement.h"

#include <google/protobuf/util/time_util.h>

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "measure/messages/click_messages.h"
#include "measure/messages/conversions.h"
#include "measure/messages/scan_messages.h"
#include "server/recording_access.h"
#include "server/run_measurement.h"
#include "server/version.h"

namespace emiscan::server {
namespace {

// A little under a tenth of a second, so that a source that reports every tenth is never skipped.
constexpr std::chrono::milliseconds kUpdatePeriod(70);

google::protobuf::Timestamp Now() {
  const auto since_epoch = std::chrono::system_clock::now().time_since_epoch();
  return google::protobuf::util::TimeUtil::MicrosecondsToTimestamp(
      std::chrono::duration_cast<std::chrono::microseconds>(since_epoch).count());
}

v1::Measurement::Kind KindOf(const v1::MeasurementRequest& request) {
  if (request.has_zero_span()) return v1::Measurement::KIND_ZERO_SPAN;
  return request.has_clicks() ? v1::Measurement::KIND_CLICKS : v1::Measurement::KIND_SCAN;
}

// Of a text that every list of measurements carries.
std::string Shortened(absl::string_view text) {
  constexpr size_t kLongestBytes = 3000;
  return measure::ValidUtf8(text.substr(0, kLongestBytes));
}

void Fail(const absl::Status& cause, v1::Measurement& measurement) {
  measurement.set_state(v1::Measurement::STATE_FAILED);
  measurement.mutable_failure()->set_code(static_cast<int>(cause.code()));
  measurement.mutable_failure()->set_message(Shortened(cause.message()));
}

// Without what could take it over the size of a message.
v1::Result ClicksSoFar(v1::Result checkpoint) {
  checkpoint.clear_request();
  for (v1::ClickChannel& channel : *checkpoint.mutable_clicks()->mutable_channels()) {
    for (v1::Disturbance& one : *channel.mutable_disturbances()) one.clear_envelope_db();
  }
  return checkpoint;
}

// What was not measured to its end proves no pass.
void MarkUnfinished(v1::Result& result) {
  if (result.measurement().outcome() != v1::OUTCOME_FAIL) {
    result.mutable_measurement()->set_outcome(v1::OUTCOME_INCONCLUSIVE);
    result.mutable_measurement()->clear_conditions();
  }
  if (std::none_of(result.caveats().begin(), result.caveats().end(), [](const v1::Caveat& caveat) {
        return caveat.kind() == v1::Caveat::KIND_INTERRUPTED;
      })) {
    *result.add_caveats() = measure::ToProto(dsp::Caveat{
        dsp::CaveatKind::kInterrupted,
        "the measurement did not finish, and this is what it had; run it again", std::nullopt});
  }
}

}  // namespace

bool IsFinal(v1::Measurement::State state) {
  return state != v1::Measurement::STATE_QUEUED && state != v1::Measurement::STATE_RUNNING;
}

Measurement::Watcher::Watcher(std::shared_ptr<Measurement> measurement, bool spectra)
    : measurement_(std::move(measurement)), spectra_(spectra) {
  const std::lock_guard lock(measurement_->mutex_);
  if (spectra_) ++measurement_->spectrum_watchers_;
}

Measurement::Watcher::~Watcher() {
  const std::lock_guard lock(measurement_->mutex_);
  if (spectra_) --measurement_->spectrum_watchers_;
}

std::vector<v1::MeasurementEvent> Measurement::Watcher::Next(std::chrono::milliseconds timeout) {
  Measurement& source = *measurement_;
  std::unique_lock lock(source.mutex_);
  const auto has_spectrum = [&] { return spectra_ && spectrum_ != source.spectrum_; };
  const auto has_standing = [&] {
    return spectra_ && source.checkpoint_ && source.checkpoint_->has_clicks() &&
           checkpoint_ != source.checkpoint_;
  };
  source.changed_.wait_for(lock, timeout, [&] {
    return status_version_ != source.status_version_ || clicks_ < source.clicks_.size() ||
           has_spectrum() || has_standing();
  });
  std::vector<v1::MeasurementEvent> events;
  while (clicks_ < source.clicks_.size()) {
    *events.emplace_back().mutable_click() = source.clicks_[clicks_++];
  }
  const bool send_spectrum = has_spectrum();
  spectrum_ = source.spectrum_;
  const bool send_standing = has_standing();
  if (send_standing) checkpoint_ = source.checkpoint_;
  const bool send_status = status_version_ != source.status_version_;
  status_version_ = source.status_version_;
  v1::Measurement status = source.status_;
  // A spectrum is large, so it is copied without holding up the measurement.
  lock.unlock();
  if (send_spectrum) *events.emplace_back().mutable_spectrum() = *spectrum_;
  if (send_standing) *events.emplace_back().mutable_clicks_so_far() = ClicksSoFar(*checkpoint_);
  if (send_status) *events.emplace_back().mutable_measurement() = std::move(status);
  return events;
}

Measurement::Measurement(std::string id, v1::MeasurementRequest request, const AccessPolicy& access,
                         const Capacity& capacity, std::unique_ptr<ResultKeeper> keeper)
    : id_(std::move(id)),
      request_(std::move(request)),
      access_(access),
      keeper_(std::move(keeper)),
      upload_(request_.source().has_upload() ? std::make_shared<UploadPipe>(capacity) : nullptr) {
  status_.set_id(id_);
  status_.set_state(v1::Measurement::STATE_QUEUED);
  status_.set_kind(KindOf(request_));
  status_.set_label(request_.label());
  if (request_.has_plan()) *status_.mutable_plan() = request_.plan();
  *status_.mutable_create_time() = Now();
}

absl::Status Measurement::Register() {
  return keeper_->Begin(Completed({}, v1::Measurement::STATE_INTERRUPTED));
}

void Measurement::ReportWaiting(const std::string& reason) {
  const std::lock_guard lock(mutex_);
  if (status_.progress().activity() == reason) return;
  status_.set_state(v1::Measurement::STATE_QUEUED);
  status_.mutable_progress()->set_activity(reason);
  AnnounceStatus();
}

absl::StatusOr<v1::Result> Measurement::Run() {
  {
    const std::lock_guard lock(mutex_);
    status_.set_state(v1::Measurement::STATE_RUNNING);
    status_.clear_progress();
    AnnounceStatus();
  }
  try {
    return RunMeasurement({request_, [this] { return OpenRecordingInput(); }}, *this);
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError("the server ran out of memory; measure a narrower span");
  } catch (const std::exception& error) {
    return absl::InternalError(absl::StrCat("internal error, please report it: ", error.what()));
  }
}

v1::Result Measurement::Completed(v1::Result readings, v1::Measurement::State state) const {
  v1::Measurement summary = status();
  summary.set_state(state);
  summary.set_simulated(summary.simulated() || readings.measurement().simulated());
  summary.set_has_result(readings.kind_case() != v1::Result::KIND_NOT_SET);
  summary.set_outcome(readings.measurement().outcome());
  *summary.mutable_conditions() = readings.measurement().conditions();
  *summary.mutable_end_time() = Now();
  *readings.mutable_measurement() = std::move(summary);
  *readings.mutable_request() = request_;
  readings.set_software_version(Version());
  return readings;
}

void Measurement::Finish(absl::StatusOr<v1::Result> result) {
  if (upload_) upload_->Abort(absl::CancelledError("the measurement has ended"));
  const absl::Status cause = result.status();
  if (const std::lock_guard lock(mutex_); !cause.ok()) {
    result = checkpoint_ ? *checkpoint_ : v1::Result();
  }
  v1::Result kept =
      Completed(*std::move(result), cancelled() ? stopped_as_.load() : v1::Measurement::STATE_DONE);
  v1::Measurement& summary = *kept.mutable_measurement();
  if (summary.state() == v1::Measurement::STATE_INTERRUPTED && summary.has_result())
    MarkUnfinished(kept);
  if (!cause.ok() && summary.state() == v1::Measurement::STATE_DONE) Fail(cause, summary);
  if (const absl::Status saved = keeper_->Finish(kept); !saved.ok() && !summary.has_failure()) {
    Fail(saved, summary);
  }

  const std::lock_guard lock(mutex_);
  status_ = summary;
  checkpoint_.reset();
  if (summary.has_result() && !stored()) {
    unstored_result_ = std::make_shared<const v1::Result>(std::move(kept));
  }
  AnnounceStatus();
}

void Measurement::Stop(v1::Measurement::State state) {
  v1::Measurement::State unstopped = v1::Measurement::STATE_UNSPECIFIED;
  stopped_as_.compare_exchange_strong(unstopped, state);
  if (upload_) upload_->Abort(absl::CancelledError("the measurement was cancelled"));
}

void Measurement::AnnounceStatus() {
  ++status_version_;
  status_time_ = Clock::now();
  changed_.notify_all();
}

v1::Measurement Measurement::status() const {
  const std::lock_guard lock(mutex_);
  return status_;
}

std::shared_ptr<const v1::Result> Measurement::unstored_result() const {
  const std::lock_guard lock(mutex_);
  return unstored_result_;
}

absl::StatusOr<sdr::RecordingInput> Measurement::OpenRecordingInput() {
  const v1::Source& source = request_.source();
  return source.has_upload() ? UploadedRecording(source.upload(), upload_)
                             : access_.OpenRecording(source.path());
}

void Measurement::DescribeSource(const std::string& description) {
  const std::lock_guard lock(mutex_);
  status_.set_source_description(Shortened(description));
  AnnounceStatus();
}

void Measurement::MarkSimulated() {
  const std::lock_guard lock(mutex_);
  status_.set_simulated(true);
}

void Measurement::Notify(const std::string& notice) {
  const std::lock_guard lock(mutex_);
  status_.mutable_progress()->set_notice(measure::ValidUtf8(notice));
  AnnounceStatus();
}

void Measurement::ReportProgress(std::optional<double> fraction, double measured_s,
                                 const std::string& activity) {
  const std::lock_guard lock(mutex_);
  v1::Progress& progress = *status_.mutable_progress();
  progress.clear_fraction();
  if (fraction) progress.set_fraction(*fraction);
  progress.set_measured_s(measured_s);
  progress.set_activity(measure::ValidUtf8(activity));
  if (Clock::now() - status_time_ >= kUpdatePeriod) AnnounceStatus();
}

bool Measurement::WantsSpectrum() const {
  const std::lock_guard lock(mutex_);
  return spectrum_watchers_ > 0 && Clock::now() - spectrum_time_ >= kUpdatePeriod;
}

void Measurement::PublishSpectrum(const measure::LiveScan& live) {
  auto shared = std::make_shared<const v1::LiveSpectrum>(measure::ToProto(live));
  const std::lock_guard lock(mutex_);
  spectrum_ = std::move(shared);
  spectrum_time_ = Clock::now();
  changed_.notify_all();
}

void Measurement::PublishClick(const measure::ClickEvent& click) {
  const std::lock_guard lock(mutex_);
  clicks_.push_back(measure::ToProto(click));
  changed_.notify_all();
}

void Measurement::Checkpoint(const measure::ScanResult& partial) {
  KeepCheckpoint(measure::ToProto(partial));
}

void Measurement::Checkpoint(const measure::ClickResult& partial) {
  KeepCheckpoint(measure::ToProto(partial));
}

void Measurement::KeepCheckpoint(v1::Result partial) {
  MarkUnfinished(partial);
  const auto completed = std::make_shared<const v1::Result>(
      Completed(std::move(partial), v1::Measurement::STATE_INTERRUPTED));
  keeper_->Checkpoint(completed);
  const std::lock_guard lock(mutex_);
  checkpoint_ = completed;
  changed_.notify_all();
}

}  // namespace emiscan::server
