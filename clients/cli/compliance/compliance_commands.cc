#include "clients/cli/compliance/compliance_commands.h"

#include "clients/cli/names.h"

namespace emiscan::cli {

ReportWriter AddComplianceFlags(Command& /*command*/, v1::ComplianceOptions& /*options*/) {
  return [](Session& /*session*/, const v1::Result& /*result*/) { return absl::OkStatus(); };
}

void AddComplianceCommands(Command& /*program*/) {}

void PrintJudgement(const v1::Result& result, std::ostream& out) { PrintVerdict(result, out); }

void PrintVerdict(const v1::Result& result, std::ostream& out) {
  out << OutcomeName(result.measurement().outcome()) << "\n";
}

std::vector<CsvColumn> LimitColumns(const v1::ScanResult& /*scan*/) { return {}; }

}  // namespace emiscan::cli
