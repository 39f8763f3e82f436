// How a zero-span measurement is printed.
#pragma once

#include <ostream>

#include "emiscan/v1/zero_span.pb.h"

namespace emiscan::cli {

/// For each frequency: its readings, its rhythm and a sketch of its envelope.
void PrintZeroSpanTable(const v1::ZeroSpanResult& result, std::ostream& out);

/// A row for each frequency and time that was measured.
void PrintZeroSpanCsv(const v1::ZeroSpanResult& result, std::ostream& out);

}  // namespace emiscan::cli
