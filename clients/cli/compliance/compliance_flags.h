// The groups of flags that name a limit, corrections and reports.
#pragma once

#include <memory>
#include <string>

#include "clients/cli/command.h"
#include "clients/cli/compliance/compliance_commands.h"
#include "emiscan/v1/compliance.pb.h"

namespace emiscan::cli {

/// Gives the choice, making it if this is the first flag to need it.
using LimitGetter = std::function<v1::LimitChoice&()>;

/// `typed` is an id or a file, which may be followed by @UNITS.
absl::Status NameLimit(const std::string& typed, v1::LimitChoice& choice);

/// For a limit from a file that was given no units of its own.
void SetDefaultUnits(const std::string& units, v1::LimitChoice& choice);

/// --distance and its like.
void AddLimitParameterFlags(Command& command, const LimitGetter& choice);

/// --transducer, --path, --attenuator, --preamp, --interpolation and --table-unit, which also
/// serves the limit of `options`. Call it after adding the flags that name limits.
void AddCorrectionFlags(Command& command, v1::ComplianceOptions& options);

/// --report, --plot and what goes into them. If `html_by_default` and no file is named, the report
/// goes to standard output.
using SavedReportWriter = std::function<absl::Status(Session& session, const std::string& id)>;
SavedReportWriter AddReportFlags(Command& command, bool html_by_default);

}  // namespace emiscan::cli
