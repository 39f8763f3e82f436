#include "dsp/compute/fft.h"

#include <fftw3.h>

#include <algorithm>
#include <mutex>

#include "dsp/compute/wide_fft.h"

namespace emiscan::dsp {
namespace {

// FFTW's planner is not thread-safe; running a plan is.
std::mutex planner_mutex;

fftwf_complex* AsFftw(void* values) { return static_cast<fftwf_complex*>(values); }

int64_t Wrap(int64_t line, int64_t size) {
  const int64_t remainder = line % size;
  return remainder < 0 ? remainder + size : remainder;
}

}  // namespace

bool IsSmooth(size_t size) {
  for (const size_t prime : {2, 3, 5}) {
    while (size > 1 && size % prime == 0) size /= prime;
  }
  return size == 1;
}

size_t NextSmooth(size_t size) {
  while (!IsSmooth(size)) ++size;
  return size;
}

void Lines::CopyTo(int64_t first, int64_t count, Complex* lines) const {
  while (count > 0) {
    const int64_t index = Wrap(first, size);
    const bool mirrored = from_real && index > size / 2;
    const int64_t stretch = std::min(count, (from_real && !mirrored ? size / 2 + 1 : size) - index);
    if (mirrored) {
      for (int64_t i = 0; i < stretch; ++i) lines[i] = std::conj(stored[size - index - i]);
    } else {
      std::copy_n(stored + index, stretch, lines);
    }
    first += stretch;
    lines += stretch;
    count -= stretch;
  }
}

Fft Fft::Forward(size_t size, bool is_complex) { return {size, is_complex, FFTW_FORWARD}; }

Fft Fft::Inverse(size_t size) { return {size, true, FFTW_BACKWARD}; }

Fft::Fft(size_t size, bool is_complex, int direction) : size_(size), is_complex_(is_complex) {
  if (direction == FFTW_FORWARD && WideFft::Suits(size, is_complex) && WideFft::IsWorthwhile()) {
    wide_ = std::make_shared<const WideFft>(size, is_complex);
    return;
  }
  // An estimated plan costs no start-up time and is the same in every run, so readings repeat to
  // the last bit. It does not touch the arrays, which only tell it their alignment.
  constexpr unsigned kFlags = FFTW_ESTIMATE | FFTW_DESTROY_INPUT;
  const std::lock_guard lock(planner_mutex);
  float* const input = fftwf_alloc_real(value_count());
  fftwf_complex* const output = fftwf_alloc_complex(line_count());
  const auto length = static_cast<int>(size);
  plan_.reset(is_complex ? fftwf_plan_dft_1d(length, AsFftw(input), output, direction, kFlags)
                         : fftwf_plan_dft_r2c_1d(length, input, output, kFlags),
              [](fftwf_plan plan) {
                const std::lock_guard destroy_lock(planner_mutex);
                fftwf_destroy_plan(plan);
              });
  fftwf_free(input);
  fftwf_free(output);
}

Lines Fft::Transform(float* values, Complex* lines) const {
  if (wide_) {
    wide_->Transform(values, lines);
  } else if (is_complex_) {
    fftwf_execute_dft(plan_.get(), AsFftw(values), AsFftw(lines));
  } else {
    fftwf_execute_dft_r2c(plan_.get(), values, AsFftw(lines));
  }
  return {lines, static_cast<int64_t>(size_), !is_complex_};
}

Lines Fft::TransformSamples(const SampleSpan& samples, float* scratch, Complex* lines) const {
  if (!wide_) {
    ToFloat(samples, scratch);
    return Transform(scratch, lines);
  }
  wide_->TransformSamples(samples, scratch, lines);
  return {lines, static_cast<int64_t>(size_), !is_complex_};
}

void Fft::Invert(Complex* lines, Complex* samples) const {
  fftwf_execute_dft(plan_.get(), AsFftw(lines), AsFftw(samples));
}

}  // namespace emiscan::dsp
