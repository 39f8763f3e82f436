#pragma once

#include <malloc.h>

namespace emiscan::cli {

/// gRPC allocates and frees a buffer for every piece of an upload. By default glibc hands each back
/// to the kernel, and faulting the pages in again costs more than measuring them.
inline void KeepFreedMemory() {
#ifdef __GLIBC__
  constexpr int kMebibyte = 1 << 20;
  mallopt(M_MMAP_THRESHOLD, 8 * kMebibyte);
  mallopt(M_TRIM_THRESHOLD, 32 * kMebibyte);
  mallopt(M_TOP_PAD, 16 * kMebibyte);
  // Each arena keeps that much, so there must be few.
  mallopt(M_ARENA_MAX, 3);
#endif
}

}  // namespace emiscan::cli
