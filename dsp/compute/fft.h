// Transforms that any thread may plan and run.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <memory>

#include "dsp/core/samples.h"

struct fftwf_plan_s;

namespace emiscan::dsp {

using Complex = std::complex<float>;

/// Whether `size` has no prime factor over 5.
bool IsSmooth(size_t size);
/// The smallest smooth number from `size` up.
size_t NextSmooth(size_t size);

/// The transform of one block, addressed by signed line number.
struct Lines {
  const Complex* stored = nullptr;
  int64_t size = 0;
  /// If so, only lines 0 to size / 2 are stored, and the others mirror them.
  bool from_real = false;

  /// The `count` lines from `first`, if they lie side by side in memory; else null.
  const Complex* Contiguous(int64_t first, int64_t count) const {
    const int64_t index = first < 0 ? first + size : first;
    const int64_t stored_count = from_real ? size / 2 + 1 : size;
    return index >= 0 && index + count <= stored_count ? stored + index : nullptr;
  }
  /// Any lines; the spectrum repeats every `size` of them.
  void CopyTo(int64_t first, int64_t count, Complex* lines) const;
};

struct WideFft;

/// Unnormalised and out of place. Arrays must start on a cache line.
class Fft {
 public:
  static Fft Forward(size_t size, bool is_complex);
  static Fft Inverse(size_t size);

  /// For a forward plan. `values` holds interleaved I and Q, or real samples, and is
  /// overwritten.
  Lines Transform(float* values, Complex* lines) const;
  /// The same of `size()` samples, which may lie in `lines`. `scratch` has room for
  /// `value_count()`.
  Lines TransformSamples(const SampleSpan& samples, float* scratch, Complex* lines) const;
  /// For an inverse plan.
  void Invert(Complex* lines, Complex* samples) const;

  size_t size() const { return size_; }
  size_t value_count() const { return is_complex_ ? 2 * size_ : size_; }
  size_t line_count() const { return is_complex_ ? size_ : size_ / 2 + 1; }

 private:
  Fft(size_t size, bool is_complex, int direction);

  size_t size_;
  bool is_complex_;
  /// One of the two.
  std::shared_ptr<fftwf_plan_s> plan_;
  std::shared_ptr<const WideFft> wide_;
};

}  // namespace emiscan::dsp
