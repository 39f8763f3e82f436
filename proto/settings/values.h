// From what a user types for a setting to the field of a request.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "emiscan/v1/measurement.pb.h"
#include "proto/settings/table.h"

namespace emiscan::settings {

/// A single value is a list of one. Flags are numbers, and so are choices: those of their fields.
struct Value {
  std::vector<double> numbers = {};
  std::vector<std::string> texts = {};
};

/// A plain finite number, which `unit` may follow, as in "6dB".
absl::StatusOr<double> ParseNumber(absl::string_view text, absl::string_view unit);
/// For a setting that is a quantity, a number, a count or a choice. It does not check the bounds.
absl::StatusOr<double> Parse(const v1::Setting& setting, absl::string_view text);

bool HasField(const v1::Setting& setting, const google::protobuf::Message& request);
/// These take a MeasurementRequest that has its kind, or another request with the setting's field.
void Set(const v1::Setting& setting, const Value& value, google::protobuf::Message& request);
/// For a setting whose field is a message.
google::protobuf::Message& Mutable(const v1::Setting& setting, google::protobuf::Message& request);
bool IsGiven(const v1::Setting& setting, const google::protobuf::Message& request);

/// Does what Set() would have done for a client that filled in the fields by itself.
void AddImplied(v1::MeasurementRequest& request);
/// The command whose settings it takes.
const char* CommandOf(const v1::MeasurementRequest& request);
/// Refuses a setting that the command, or the kind of source, has no use for. Gives a note for each
/// that is passed over instead.
absl::StatusOr<std::vector<std::string>> CheckUsable(const v1::MeasurementRequest& request,
                                                     absl::string_view command);

}  // namespace emiscan::settings
