// Carries a client's file from its RPC to the measurement that reads it.
#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>

#include "absl/status/statusor.h"
#include "absl/strings/cord.h"
#include "server/server_configuration.h"

namespace emiscan::server {

absl::Status CheckUploadSize(uint64_t size_bytes, const Capacity& capacity);

/// Holds a few megabytes at most, so a quick client waits for the measurement.
class UploadPipe {
 public:
  explicit UploadPipe(const Capacity& capacity) : capacity_(capacity) {}

  /// True for the first caller only, who is then the writer.
  bool ClaimWriting();
  /// Waits for room. False if no more is wanted.
  bool Write(absl::Cord bytes);
  /// The file is complete.
  void Finish();
  /// Ends the transfer from either side; the reader gets `reason` unless the file was read whole.
  void Abort(const absl::Status& reason);

  /// Waits for `most_bytes`, and gives fewer only at the end of the file.
  absl::StatusOr<absl::Cord> Take(size_t most_bytes);

 private:
  /// Replaces `current_`. False at the end of the file.
  absl::StatusOr<bool> TakeChunk();

  const Capacity capacity_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<absl::Cord> chunks_;
  size_t queued_bytes_ = 0;
  bool claimed_ = false;
  bool finished_ = false;
  absl::Status aborted_;
  // The reader's own.
  absl::Cord current_;
  uint64_t taken_bytes_ = 0;
};

}  // namespace emiscan::server
