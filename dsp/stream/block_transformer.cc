#include "dsp/stream/block_transformer.h"

#include <algorithm>
#include <cstring>

namespace emiscan::dsp {
namespace {

// Codes stay codes where they can, which halves the copying. `first` may already lie in `room`.
SampleSpan Join(const SampleSpan& first, const SampleSpan& second, void* room) {
  SampleSpan joined = {room, first.count + second.count,
                       first.count > 0 ? first.encoding : second.encoding, first.is_complex};
  if (second.count > 0 && second.encoding != joined.encoding) joined.encoding = Encoding::kFloat32;
  auto* to = static_cast<std::byte*>(room);
  for (const SampleSpan& part : {first, second}) {
    const size_t bytes = part.count * joined.bytes_per_sample();
    if (part.encoding != joined.encoding) {
      ToFloat(part, reinterpret_cast<float*>(to));
    } else if (bytes > 0 && part.data != to) {
      std::memmove(to, part.data, bytes);
    }
    to += bytes;
  }
  return joined;
}

}  // namespace

BlockTransformer::BlockTransformer(size_t block_samples, size_t advance_samples, bool is_complex,
                                   WorkerPool& pool)
    : fft_(Fft::Forward(block_samples, is_complex)),
      advance_samples_(advance_samples),
      is_complex_(is_complex),
      pool_(pool),
      // A consumer needs about as much again as the lines.
      scratch_(pool.WorkersFor(3 * fft_.value_count() * sizeof(float))) {}

size_t BlockTransformer::BlocksIn(size_t count) const {
  const size_t available = pending_samples() + count;
  return available < fft_.size() ? 0 : (available - fft_.size()) / advance_samples_ + 1;
}

SampleSpan BlockTransformer::SamplesOf(const SampleSpan& samples, size_t block, void* room) const {
  const size_t first = block * advance_samples_;
  if (first >= pending_count_) return samples.Subspan(first - pending_count_, fft_.size());
  const size_t old_count = std::min(fft_.size(), pending_count_ - first);
  return Join(pending().Subspan(first, old_count), samples.Subspan(0, fft_.size() - old_count),
              room);
}

Lines BlockTransformer::Transform(const SampleSpan& samples, size_t block, size_t worker,
                                  float* values) {
  AlignedVector<Complex>& lines = scratch_[worker].lines;
  lines.resize(fft_.line_count());
  return fft_.TransformSamples(SamplesOf(samples, block, lines.data()), values, lines.data());
}

void BlockTransformer::Process(const SampleSpan& samples, const Consumer& consume) {
  pool_.Run(BlocksIn(samples.count), workers(), [&](size_t block, size_t worker) {
    AlignedVector<float>& values = scratch_[worker].values;
    values.resize(fft_.value_count());
    consume(block, Transform(samples, block, worker, values.data()), worker);
  });
  KeepRest(samples);
}

void BlockTransformer::KeepRest(const SampleSpan& samples) {
  const size_t used = BlocksIn(samples.count) * advance_samples_;
  const size_t used_old = std::min(used, pending_count_);
  Keep(pending().Subspan(used_old, pending_count_ - used_old),
       samples.Subspan(used - used_old, samples.count - (used - used_old)));
}

void BlockTransformer::Keep(const SampleSpan& old, const SampleSpan& added) {
  const size_t room = std::max(old.value_count() + added.value_count(), fft_.value_count());
  // Codes that become floats would overwrite each other.
  const bool needs_new = room > storage_.size() ||
                         (old.encoding == Encoding::kInt16 && added.encoding != old.encoding);
  std::vector<float> storage = needs_new ? std::vector<float>(room) : std::move(storage_);
  const SampleSpan kept = Join(old, added, storage.data());
  storage_ = std::move(storage);
  pending_count_ = kept.count;
  pending_encoding_ = kept.encoding;
}

void BlockTransformer::AppendSilence(size_t count) {
  const std::vector<float> zeros(count * pending().values_per_sample());
  Keep(pending(), {zeros.data(), count, pending_encoding_, is_complex_});
}

void BlockTransformer::Flush(const Consumer& consume) {
  AppendSilence(fft_.size() - std::min(fft_.size(), pending_count_));
  pending_count_ = fft_.size();
  Process({.is_complex = is_complex_}, consume);
  Clear();
}

}  // namespace emiscan::dsp
