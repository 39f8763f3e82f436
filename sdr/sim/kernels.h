// The vector loops from which every simulated signal is built.
#pragma once

#include <cstddef>

namespace emiscan::sdr::sim {

/// sum[i] += gain * values[i].
void AddScaled(const float* values, float gain, size_t count, float* sum);

/// product[i] = left[i] * right[i].
void Multiply(const float* left, const float* right, size_t count, float* product);

}  // namespace emiscan::sdr::sim
