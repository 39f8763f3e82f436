#include "sdr/sim/kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sdr/sim/kernels.cc"
#include "hwy/foreach_target.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace emiscan::sdr::sim::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

void AddScaledLanes(const float* values, float gain, size_t count, float* sum) {
  const hn::ScalableTag<float> tag;
  size_t i = 0;
  for (; i + hn::Lanes(tag) <= count; i += hn::Lanes(tag)) {
    const auto total =
        hn::MulAdd(hn::LoadU(tag, values + i), hn::Set(tag, gain), hn::LoadU(tag, sum + i));
    hn::StoreU(total, tag, sum + i);
  }
  for (; i < count; ++i) sum[i] += gain * values[i];
}

void MultiplyLanes(const float* left, const float* right, size_t count, float* product) {
  const hn::ScalableTag<float> tag;
  size_t i = 0;
  for (; i + hn::Lanes(tag) <= count; i += hn::Lanes(tag)) {
    hn::StoreU(hn::Mul(hn::LoadU(tag, left + i), hn::LoadU(tag, right + i)), tag, product + i);
  }
  for (; i < count; ++i) product[i] = left[i] * right[i];
}

}  // namespace emiscan::sdr::sim::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace emiscan::sdr::sim {

HWY_EXPORT(AddScaledLanes);
HWY_EXPORT(MultiplyLanes);

void AddScaled(const float* values, float gain, size_t count, float* sum) {
  HWY_DYNAMIC_DISPATCH(AddScaledLanes)(values, gain, count, sum);
}

void Multiply(const float* left, const float* right, size_t count, float* product) {
  HWY_DYNAMIC_DISPATCH(MultiplyLanes)(left, right, count, product);
}

}  // namespace emiscan::sdr::sim
#endif
