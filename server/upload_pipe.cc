#include "server/upload_pipe.h"

#include <algorithm>
#include <chrono>
#include <cstring>
#include <utility>

#include "base/status.h"

namespace emiscan::server {
namespace {

constexpr size_t kMostQueuedBytes = size_t{16} << 20;
constexpr std::chrono::seconds kLongestWaitForWriter(30);

}  // namespace

bool UploadPipe::ClaimWriting() {
  const std::lock_guard lock(mutex_);
  changed_.notify_all();
  return !std::exchange(claimed_, true);
}

bool UploadPipe::Write(std::string bytes) {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [this] { return queued_bytes_ < kMostQueuedBytes || !aborted_.ok(); });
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
  changed_.wait(lock, [this] { return !chunks_.empty() || finished_ || !aborted_.ok(); });
  EMISCAN_RETURN_IF_ERROR(aborted_);
  if (chunks_.empty()) return false;
  current_ = std::move(chunks_.front());
  current_used_ = 0;
  chunks_.pop_front();
  queued_bytes_ -= current_.size();
  changed_.notify_all();
  return true;
}

absl::StatusOr<size_t> UploadPipe::Read(absl::Span<std::byte> bytes) {
  size_t filled = 0;
  while (filled < bytes.size()) {
    if (current_used_ == current_.size()) {
      EMISCAN_ASSIGN_OR_RETURN(const bool more, TakeChunk());
      if (!more) break;
    }
    const size_t count = std::min(bytes.size() - filled, current_.size() - current_used_);
    std::memcpy(&bytes[filled], &current_[current_used_], count);
    filled += count;
    current_used_ += count;
  }
  return filled;
}

}  // namespace emiscan::server
