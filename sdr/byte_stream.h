// Bytes from a file, a pipe or a client.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "absl/status/statusor.h"
#include "absl/types/span.h"

namespace emiscan::sdr {

class ByteStream {
 public:
  virtual ~ByteStream() = default;

  /// Waits until `bytes` is full, and returns how many were read: fewer only at the end.
  virtual absl::StatusOr<size_t> Read(absl::Span<std::byte> bytes) = 0;

  /// The whole length, if known.
  virtual std::optional<uint64_t> size_bytes() const = 0;
};

}  // namespace emiscan::sdr
