#include "server/measurement.h"

#include <google/protobuf/util/time_util.h>

#include <utility>

#include "absl/strings/str_cat.h"
#include "server/conversions.h"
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
  source.changed_.wait_for(lock, timeout, [&] {
    return status_version_ != source.status_version_ || clicks_ < source.clicks_.size() ||
           has_spectrum();
  });
  std::vector<v1::MeasurementEvent> events;
  while (clicks_ < source.clicks_.size()) {
    *events.emplace_back().mutable_click() = source.clicks_[clicks_++];
  }
  const bool send_spectrum = has_spectrum();
  spectrum_ = source.spectrum_;
  const bool send_status = status_version_ != source.status_version_;
  status_version_ = source.status_version_;
  v1::Measurement status = source.status_;
  // A spectrum is large, so it is copied without holding up the measurement.
  lock.unlock();
  if (send_spectrum) *events.emplace_back().mutable_spectrum() = *spectrum_;
  if (send_status) *events.emplace_back().mutable_measurement() = std::move(status);
  return events;
}

Measurement::Measurement(const std::string& id, v1::MeasurementRequest request)
    : request_(std::move(request)),
      upload_(request_.source().has_upload() ? std::make_shared<UploadPipe>() : nullptr) {
  status_.set_id(id);
  status_.set_state(v1::Measurement::STATE_QUEUED);
  status_.set_kind(KindOf(request_));
  status_.set_label(request_.label());
  *status_.mutable_create_time() = Now();
}

void Measurement::Run() {
  {
    const std::lock_guard lock(mutex_);
    status_.set_state(v1::Measurement::STATE_RUNNING);
    AnnounceStatus();
  }
  try {
    Finish(RunMeasurement(request_, *this));
  } catch (const std::bad_alloc&) {
    Finish(absl::ResourceExhaustedError("the server ran out of memory; measure a narrower span"));
  } catch (const std::exception& error) {
    Finish(absl::InternalError(absl::StrCat("internal error, please report it: ", error.what())));
  }
}

void Measurement::Finish(absl::StatusOr<v1::Result> result) {
  if (upload_) upload_->Abort(absl::CancelledError("the measurement has ended"));
  const std::lock_guard lock(mutex_);
  if (result.ok()) checkpoint_ = *std::move(result);
  if (cancelled_) {
    status_.set_state(v1::Measurement::STATE_CANCELLED);
  } else if (result.ok()) {
    status_.set_state(v1::Measurement::STATE_DONE);
  } else {
    status_.set_state(v1::Measurement::STATE_FAILED);
    status_.mutable_failure()->set_code(static_cast<int>(result.status().code()));
    status_.mutable_failure()->set_message(ValidUtf8(result.status().message()));
  }
  *status_.mutable_end_time() = Now();
  if (checkpoint_) {
    status_.set_has_result(true);
    status_.set_outcome(checkpoint_->measurement().outcome());
    *checkpoint_->mutable_measurement() = status_;
    *checkpoint_->mutable_request() = request_;
    checkpoint_->set_software_version(Version());
    result_ = std::make_shared<const v1::Result>(*std::exchange(checkpoint_, std::nullopt));
  }
  AnnounceStatus();
}

void Measurement::Cancel() {
  cancelled_ = true;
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

std::shared_ptr<const v1::Result> Measurement::result() const {
  const std::lock_guard lock(mutex_);
  return result_;
}

absl::StatusOr<sdr::RecordingInput> Measurement::OpenRecordingInput(const v1::Source& source) {
  return source.has_upload() ? UploadedRecording(source.upload(), upload_)
                             : RecordingOnDisk(source.path());
}

void Measurement::DescribeSource(const std::string& description) {
  const std::lock_guard lock(mutex_);
  status_.set_source_description(ValidUtf8(description));
  AnnounceStatus();
}

void Measurement::ReportProgress(std::optional<double> fraction, double measured_s,
                                 const std::string& activity) {
  const std::lock_guard lock(mutex_);
  v1::Progress& progress = *status_.mutable_progress();
  progress.Clear();
  if (fraction) progress.set_fraction(*fraction);
  progress.set_measured_s(measured_s);
  progress.set_activity(ValidUtf8(activity));
  if (Clock::now() - status_time_ >= kUpdatePeriod) AnnounceStatus();
}

bool Measurement::WantsSpectrum() const {
  const std::lock_guard lock(mutex_);
  return spectrum_watchers_ > 0 && Clock::now() - spectrum_time_ >= kUpdatePeriod;
}

void Measurement::PublishSpectrum(v1::LiveSpectrum spectrum) {
  auto shared = std::make_shared<const v1::LiveSpectrum>(std::move(spectrum));
  const std::lock_guard lock(mutex_);
  spectrum_ = std::move(shared);
  spectrum_time_ = Clock::now();
  changed_.notify_all();
}

void Measurement::PublishClick(v1::ClickEvent click) {
  const std::lock_guard lock(mutex_);
  clicks_.push_back(std::move(click));
  changed_.notify_all();
}

void Measurement::Checkpoint(v1::Result partial) {
  const std::lock_guard lock(mutex_);
  checkpoint_ = std::move(partial);
}

}  // namespace emiscan::server
