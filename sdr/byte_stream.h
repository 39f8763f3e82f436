// Bytes from a file, a pipe or a client.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>

#include "absl/status/statusor.h"
#include "absl/types/span.h"

namespace emiscan::sdr {

class ByteStream {
 public:
  /// This much stays in the second-level cache.
  static constexpr size_t kPieceBytes = size_t{256} << 10;

  virtual ~ByteStream() = default;

  /// Waits until `bytes` is full, and returns how many were read: fewer only at the end.
  virtual absl::StatusOr<size_t> Read(absl::Span<std::byte> bytes) = 0;

  /// Gets a piece's place in `bytes`, which is a multiple of kPieceBytes, and its size.
  using PieceViewer = std::function<void(size_t first, size_t count)>;
  /// As Read, and shows each piece of what was read once, while it is in the processor's cache.
  /// Several threads may do so at once.
  virtual absl::StatusOr<size_t> ReadInPieces(absl::Span<std::byte> bytes,
                                              const PieceViewer& view) {
    absl::StatusOr<size_t> count = Read(bytes);
    if (count.ok()) view(0, *count);
    return count;
  }

  /// The whole length, if known.
  virtual std::optional<uint64_t> size_bytes() const = 0;
};

}  // namespace emiscan::sdr
