// Prints a result of any kind, in the session's format.
#pragma once

#include "absl/status/statusor.h"
#include "clients/cli/command.h"
#include "emiscan/v1/measurement.pb.h"

namespace emiscan::cli {

/// The readings go to standard output and the caveats to standard error. If the measurement failed
/// part-way, what it kept is printed and the failure is returned. Of a detached one, only the id is
/// printed.
absl::StatusOr<ExitStatus> PrintResult(Session& session, const v1::Result& result);

/// With the field names of the .proto files.
void PrintJson(const google::protobuf::Message& message);

ExitStatus ExitStatusOf(v1::Outcome outcome);

}  // namespace emiscan::cli
