#include "server/store/run_locks.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <utility>

#include "absl/strings/str_cat.h"

namespace emiscan::server {
namespace {

struct flock OneByte(int64_t number, int16_t type) {
  return {.l_type = type, .l_whence = SEEK_SET, .l_start = number, .l_len = 1, .l_pid = 0};
}

}  // namespace

RunLocks::RunLocks(std::string path) : path_(std::move(path)) {}

RunLocks::~RunLocks() {
  if (holder_ >= 0) close(holder_);
}

absl::Status RunLocks::Hold(int64_t number) {
  if (holder_ < 0) holder_ = open(path_.c_str(), O_RDONLY | O_CREAT | O_CLOEXEC, 0666);
  // A shared lock needs no right to write, so the file may belong to another user of the store.
  struct flock lock = OneByte(number, F_RDLCK);
  if (holder_ >= 0 && fcntl(holder_, F_OFD_SETLK, &lock) == 0) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("cannot lock ", path_, ": ", std::strerror(errno), "; give another --data-dir"));
}

void RunLocks::Release(int64_t number) const {
  struct flock lock = OneByte(number, F_UNLCK);
  fcntl(holder_, F_OFD_SETLK, &lock);
}

bool RunLocks::IsHeld(int64_t number) const {
  // A descriptor does not see its own locks.
  const int prober = open(path_.c_str(), O_RDONLY | O_CLOEXEC);
  if (prober < 0) return false;
  struct flock lock = OneByte(number, F_WRLCK);
  const bool held = fcntl(prober, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
  close(prober);
  return held;
}

}  // namespace emiscan::server
