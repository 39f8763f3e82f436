// The long forward transform, for machines with wide vectors. Debian's FFTW uses neither fused
// multiply-adds nor AVX-512, and with it this one step would take half of a scan's time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "dsp/compute/aligned_vector.h"
#include "dsp/compute/fft.h"

namespace emiscan::dsp {

/// A first pass deals the work out, so that each lane then computes every n-th line by itself.
struct WideFft {
  /// Whether the size is smooth and has enough twos, whatever the machine.
  static bool Suits(size_t size, bool is_complex);
  /// Whether this machine's vectors are wide enough for it to beat FFTW.
  static bool IsWorthwhile();

  WideFft(size_t size, bool is_complex);

  /// As those of Fft.
  void Transform(float* values, Complex* lines) const;
  void TransformSamples(const SampleSpan& samples, float* scratch, Complex* lines) const;

  struct Pass {
    size_t radix = 0;
    /// `radix` - 1 for each butterfly. Those of the last are part of `row_turns`.
    std::vector<Complex> turns;
  };

  /// Of the complex transform; real samples are taken in pairs.
  size_t points;
  size_t lanes;
  /// Between the first and the last, which both have a radix of `lanes`.
  std::vector<Pass> passes;
  /// The turn of a row's lane is split into one for its group of rows, which the first pass makes,
  /// and one within the group, which the last makes. Those lie as vectors, the real parts first.
  std::vector<Complex> group_turns;
  AlignedVector<Complex> row_turns;
  /// What parts the pairs again; empty for complex samples.
  AlignedVector<Complex> real_turns;
  /// The first line that each group gives.
  std::vector<uint32_t> group_places = {};
};

}  // namespace emiscan::dsp
