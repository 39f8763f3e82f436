// Cuts a stream into overlapping blocks and transforms them, on several threads.
#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "dsp/compute/aligned_vector.h"
#include "dsp/compute/fft.h"
#include "dsp/compute/worker_pool.h"
#include "dsp/core/samples.h"

namespace emiscan::dsp {

/// Blocks lie at fixed places in the stream, however it is cut into calls.
class BlockTransformer {
 public:
  using Consumer = std::function<void(size_t block, const Lines& lines, size_t worker)>;

  BlockTransformer(size_t block_samples, size_t advance_samples, bool is_complex, WorkerPool& pool);

  /// How many blocks Process would complete with `count` more samples.
  size_t BlocksIn(size_t count) const;
  /// Hands over each completed block, numbered from 0 in this call, and keeps the rest.
  void Process(const SampleSpan& samples, const Consumer& consume);

  /// Process in two steps, for a caller with its own way of sharing out the blocks. `values` must
  /// have room for `value_count()`, start on a cache line, and is overwritten. The lines are valid
  /// until the worker's next block.
  Lines Transform(const SampleSpan& samples, size_t block, size_t worker, float* values);
  void KeepRest(const SampleSpan& samples);
  size_t value_count() const { return fft_.value_count(); }

  /// Samples kept for the next block.
  size_t pending_samples() const { return pending_count_; }
  void AppendSilence(size_t count);
  /// Hands over the pending samples as one last block, filled up with silence, and forgets them.
  void Flush(const Consumer& consume);
  void Clear() { pending_count_ = 0; }

  /// Every `worker` given to a Consumer is below this.
  size_t workers() const { return scratch_.size(); }

 private:
  struct Scratch {
    AlignedVector<float> values;
    AlignedVector<Complex> lines;
  };

  SampleSpan pending() const {
    return {storage_.data(), pending_count_, pending_encoding_, is_complex_};
  }
  /// Of a block. If it begins in the pending samples, it is put together in `room`.
  SampleSpan SamplesOf(const SampleSpan& samples, size_t block, void* room) const;
  /// Makes the two the pending samples.
  void Keep(const SampleSpan& old, const SampleSpan& added);

  Fft fft_;
  size_t advance_samples_;
  bool is_complex_;
  WorkerPool& pool_;
  /// Of the pending samples, in either encoding.
  std::vector<float> storage_;
  size_t pending_count_ = 0;
  Encoding pending_encoding_ = Encoding::kFloat32;
  std::vector<Scratch> scratch_;
};

}  // namespace emiscan::dsp
