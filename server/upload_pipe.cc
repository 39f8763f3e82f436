#include "server/upload_pipe.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "absl/strings/str_format.h"
#include "base/status.h"

namespace emiscan::server {
namespace {

constexpr size_t kMostQueuedBytes = size_t{12} << 20;
// Each waking of the writer takes a core from the measurement, so it is woken for many chunks.
constexpr size_t kRefillBytes = kMostQueuedBytes / 2;
constexpr std::chrono::seconds kLongestWaitForWriter(30);

}  // namespace

absl::Status CheckUploadSize(uint64_t size_bytes, const Capacity& capacity) {
  if (size_bytes <= capacity.max_upload_bytes) return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrFormat(
      "the upload is over this server's limit of %d bytes; send a shorter recording, or have its "
      "operator raise --max-upload",
      capacity.max_upload_bytes));
}

bool UploadPipe::ClaimWriting() {
  const std::lock_guard lock(mutex_);
  changed_.notify_all();
  return !std::exchange(claimed_, true);
}

bool UploadPipe::Write(absl::Cord bytes) {
  std::unique_lock lock(mutex_);
  if (queued_bytes_ >= kMostQueuedBytes) {
    changed_.wait(lock, [this] { return queued_bytes_ <= kRefillBytes || !aborted_.ok(); });
  }
  if (!aborted_.ok()) return false;
  if (bytes.empty()) return true;
  queued_bytes_ += bytes.size();
  chunks_.push_back(std::move(bytes));
  changed_.notify_all();
  return true;
}

void UploadPipe::Finish() {
  const std::lock_guard lock(mutex_);
  finished_ = true;
  changed_.notify_all();
}

void UploadPipe::Abort(const absl::Status& reason) {
  const std::lock_guard lock(mutex_);
  aborted_.Update(reason);
  chunks_.clear();
  changed_.notify_all();
}

absl::StatusOr<bool> UploadPipe::TakeChunk() {
  std::unique_lock lock(mutex_);
  if (!changed_.wait_for(lock, kLongestWaitForWriter,
                         [this] { return claimed_ || !aborted_.ok(); })) {
    return absl::DeadlineExceededError(
        "no samples were sent within 30 s; call UploadSamples right after StartMeasurement");
  }
  if (!changed_.wait_for(lock, std::chrono::duration<double>(capacity_.max_upload_pause_s),
                         [this] { return !chunks_.empty() || finished_ || !aborted_.ok(); })) {
    return absl::DeadlineExceededError(absl::StrFormat(
        "the upload was silent for %g s; send it without pauses", capacity_.max_upload_pause_s));
  }
  EMISCAN_RETURN_IF_ERROR(aborted_);
  if (chunks_.empty()) return false;
  current_ = std::move(chunks_.front());
  chunks_.pop_front();
  queued_bytes_ -= current_.size();
  if (queued_bytes_ <= kRefillBytes) changed_.notify_all();
  taken_bytes_ += current_.size();
  EMISCAN_RETURN_IF_ERROR(CheckUploadSize(taken_bytes_, capacity_));
  return true;
}

absl::StatusOr<absl::Cord> UploadPipe::Take(size_t most_bytes) {
  absl::Cord taken;
  while (taken.size() < most_bytes) {
    if (current_.empty()) {
      EMISCAN_ASSIGN_OR_RETURN(const bool more, TakeChunk());
      if (!more) break;
    }
    const size_t count = std::min(most_bytes - taken.size(), current_.size());
    taken.Append(current_.Subcord(0, count));
    current_.RemovePrefix(count);
  }
  return taken;
}

}  // namespace emiscan::server
