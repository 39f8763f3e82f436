// Between the engine's value types and the API's messages.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "compliance/findings/finding.h"
#include "dsp/core/caveat.h"
#include "dsp/core/spectrum.h"
#include "emiscan/v1/common.pb.h"
#include "measure/outcome.h"

/// An optional field of a message.
#define EMISCAN_GIVEN(message, field) \
  ((message).has_##field() ? std::optional((message).field()) : std::nullopt)

namespace emiscan::measure {

/// Protobuf refuses a string that is not UTF-8, and text from a file may be anything.
std::string ValidUtf8(absl::string_view text);

v1::Outcome ToProto(Outcome outcome);
v1::Band ToProto(dsp::Band band);
v1::Detector ToProto(dsp::Detector detector);
v1::LevelUnit ToProto(dsp::LevelUnit unit);
v1::FrequencyRange ToProto(dsp::FrequencyRange range);
inline dsp::FrequencyRange RangeOf(const v1::FrequencyRange& message) {
  return {message.start_hz(), message.stop_hz()};
}
v1::Caveat ToProto(const dsp::Caveat& caveat);
v1::Spectrum ToProto(const dsp::Spectrum& spectrum);
google::protobuf::RepeatedPtrField<v1::Caveat> ToProto(const std::vector<dsp::Caveat>& caveats);

google::protobuf::RepeatedPtrField<v1::FrequencyRange> ToProto(const compliance::Ranges& ranges);
google::protobuf::RepeatedPtrField<v1::Finding> ToProto(const compliance::Findings& findings);

compliance::Ranges FromProto(
    const google::protobuf::RepeatedPtrField<v1::FrequencyRange>& messages);
std::vector<dsp::Caveat> FromProto(const google::protobuf::RepeatedPtrField<v1::Caveat>& messages);
/// Absent if unspecified.
absl::StatusOr<std::optional<dsp::Band>> FromProto(v1::Band band);
absl::StatusOr<dsp::Detector> FromProto(v1::Detector detector);
absl::StatusOr<dsp::LevelUnit> FromProto(v1::LevelUnit unit);
/// A kind that this version does not know becomes one that spoils the measurement.
dsp::Caveat FromProto(const v1::Caveat& caveat);
/// Checks that the frequencies ascend and that the lengths agree.
absl::StatusOr<dsp::Spectrum> FromProto(const v1::Spectrum& message);

}  // namespace emiscan::measure
