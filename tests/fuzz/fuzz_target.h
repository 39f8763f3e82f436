#pragma once

#include <string>

namespace emiscan {

/// Each *_fuzzer.cc defines this. It aborts where a promise is broken, and tells whether a reader
/// accepted the input.
bool Fuzz(const std::string& first_line, const std::string& rest);

}  // namespace emiscan
