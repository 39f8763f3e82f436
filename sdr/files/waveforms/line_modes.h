// The common and differential mode of a record of a LISN's two ports.
#pragma once

#include <array>
#include <string>

#include "sdr/files/waveforms/waveform.h"

namespace emiscan::sdr {

/// The two halves of "L,N". Absent unless there is just one comma outside brackets.
std::optional<std::array<std::string, 2>> SplitColumnPair(absl::string_view columns);

/// Likewise, with an error that tells how to write them.
absl::StatusOr<std::array<std::string, 2>> ColumnPairOf(const RecordingOptions& options);

/// The second line's weight in the mode; the first's is a half.
constexpr double SecondLineWeight(LineMode mode) { return mode == LineMode::kCommon ? 0.5 : -0.5; }

/// "common mode of A and B". Refuses one channel that was named twice.
absl::StatusOr<std::string> DescribeMode(LineMode mode, const std::string& first,
                                         const std::string& second);

/// The values of both must already be in their unit.
absl::StatusOr<Waveform> MixLines(LineMode mode, Waveform first, Waveform second);

/// For a file with several channels, of which the user has named none.
inline dsp::Caveat OnlyFirstColumn() {
  return {dsp::CaveatKind::kAssumption,
          "only the file's first channel is to be judged (‹column=1,2› judges two)"};
}

}  // namespace emiscan::sdr
