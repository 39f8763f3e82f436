#include "dsp/compute/fft.h"

#include <numbers>
#include <random>

#include "dsp/compute/aligned_vector.h"
#include "dsp/compute/vector_target.h"
#include "tests/dsp/signals.h"
#include "tests/support/status.h"

namespace emiscan::dsp {
namespace {

std::complex<double> LineByDefinition(const Signal& signal, int64_t line) {
  const size_t size = signal.values().size();
  const std::complex<double> turn = std::polar(
      1.0, -2 * std::numbers::pi * static_cast<double>(line) / static_cast<double>(size));
  std::complex<double> sum;
  for (size_t i = size; i-- > 0;) sum = sum * turn + std::complex<double>(signal.values()[i]);
  return sum;
}

class FftOnEveryTarget : public ::testing::TestWithParam<std::string> {
 protected:
  void SetUp() override { ASSERT_OK(UseVectorTarget(GetParam())); }
  void TearDown() override { ASSERT_OK(UseVectorTarget(VectorTargets().front())); }
};

TEST_P(FftOnEveryTarget, MatchesTheDefinition) {
  for (const size_t size : {256, 512, 1536, 2560, 4608, 7680, 12800, 24576, 76800, 1000}) {
    for (const bool is_complex : {true, false}) {
      Signal noise({1, is_complex}, static_cast<double>(size));
      noise.AddNoise(1, size);
      const Fft fft = Fft::Forward(size, is_complex);
      AlignedVector<float> values(fft.value_count());
      AlignedVector<Complex> stored(fft.line_count());
      ToFloat(noise.samples(), values.data());
      const Lines lines = fft.Transform(values.data(), stored.data());
      std::vector<int64_t> tried = {-lines.size / 4, lines.size / 2, lines.size / 3};
      // One in every lane, from all over the spectrum.
      for (int64_t lane = 0; lane < 16; ++lane) tried.push_back(lane * (lines.size / 272 * 16 + 1));
      for (const int64_t line : tried) {
        Complex value;
        lines.CopyTo(line, 1, &value);
        ASSERT_LT(std::abs(std::complex<double>(value) - LineByDefinition(noise, line)),
                  2e-6 * std::sqrt(size))
            << size << " " << is_complex << " " << line;
      }
    }
  }
}

TEST_P(FftOnEveryTarget, TakesCodesToTheLastBitAsItTakesTheirFloats) {
  std::mt19937 random(1);
  for (const bool is_complex : {true, false}) {
    const Fft fft = Fft::Forward(4608, is_complex);
    std::vector<int16_t> codes = {0, -32768, 32767, -1};
    while (codes.size() <= fft.value_count()) codes.push_back(static_cast<int16_t>(random()));
    // A block of real samples may begin at any address.
    const SampleSpan samples = {&codes[1], fft.size(), Encoding::kInt16, is_complex};
    AlignedVector<float> values(fft.value_count());
    AlignedVector<Complex> from_codes(fft.line_count());
    AlignedVector<Complex> from_floats(fft.line_count());
    fft.TransformSamples(samples, values.data(), from_codes.data());
    ToFloat(samples, values.data());
    fft.Transform(values.data(), from_floats.data());
    EXPECT_TRUE(from_codes == from_floats);
  }
}

INSTANTIATE_TEST_SUITE_P(Highway, FftOnEveryTarget, ::testing::ValuesIn(VectorTargets()));

}  // namespace
}  // namespace emiscan::dsp
