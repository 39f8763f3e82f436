#include "sdr/source.h"

#include <algorithm>

namespace emiscan::sdr {

void* Block::Prepare(size_t count, dsp::Encoding encoding, bool is_complex) {
  is_restless = false;
  samples_ = {nullptr, count, encoding, is_complex};
  storage_.resize(std::max(storage_.size(), count * samples_.bytes_per_sample()));
  samples_.data = storage_.data();
  return storage_.data();
}

void Block::Truncate(size_t count) { samples_.count = std::min(samples_.count, count); }

}  // namespace emiscan::sdr
