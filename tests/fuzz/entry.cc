// Connects a target to libFuzzer or, in an ordinary build, runs it once on standard input.
#include <cstdint>
#include <iostream>
#include <iterator>

#include "absl/strings/str_split.h"
#include "tests/fuzz/fuzz_target.h"

namespace {

bool RunInput(absl::string_view input) {
  const std::pair<std::string, std::string> parts = absl::StrSplit(input, absl::MaxSplits('\n', 1));
  return emiscan::Fuzz(parts.first, parts.second);
}

}  // namespace

#ifdef EMISCAN_LIBFUZZER
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  RunInput({reinterpret_cast<const char*>(data), size});
  return 0;
}
#else
int main() { return RunInput(std::string(std::istreambuf_iterator<char>(std::cin), {})) ? 0 : 2; }
#endif
