// Tells the processes that share a store which unfinished measurements are still alive.
#pragma once

#include <cstdint>
#include <string>

#include "absl/status/status.h"

namespace emiscan::server {

/// A running measurement holds the lock on one byte of an empty file. The kernel drops it when the
/// process dies, however that happens.
class RunLocks {
 public:
  explicit RunLocks(std::string path);
  ~RunLocks();
  RunLocks(const RunLocks&) = delete;
  RunLocks& operator=(const RunLocks&) = delete;

  absl::Status Hold(int64_t number);
  void Release(int64_t number) const;
  /// By any process, this one too.
  bool IsHeld(int64_t number) const;

 private:
  std::string path_;
  int holder_ = -1;
};

}  // namespace emiscan::server
