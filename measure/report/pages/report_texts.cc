#include "measure/report/pages/report_texts.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "base/quantity.h"

namespace emiscan::compliance {

std::string Decibels(double level_db) {
  return std::isnan(level_db) ? "–" : absl::StrFormat("%.1f", level_db);
}

std::vector<std::string> AsSentences(std::vector<std::string> messages) {
  for (std::string& message : messages) {
    if (message.empty()) continue;
    // A first word with a digit or a dot in it, or with a colon after it, is somebody's name.
    if (message[std::min(message.find_first_not_of("abcdefghijklmnopqrstuvwxyz-,"),
                         message.size() - 1)] == ' ') {
      message.front() = absl::ascii_toupper(static_cast<unsigned char>(message.front()));
    }
    if (message.back() != '.') message += '.';
  }
  return messages;
}

std::string Remarks(const Emission& emission) {
  std::vector<std::string> remarks;
  if (emission.harmonic > 0) {
    remarks.push_back(
        absl::StrCat(emission.harmonic, " × ", FormatFrequency(emission.fundamental_hz, 4)));
  }
  if (emission.mode == EmissionMode::kCommon) remarks.emplace_back("common mode");
  if (emission.mode == EmissionMode::kDifferential) remarks.emplace_back("differential mode");
  if (emission.mode == EmissionMode::kBoth) remarks.emplace_back("both modes");
  if (emission.timing != Timing::kUnknown) {
    remarks.emplace_back(emission.timing == Timing::kSteady ? "steady" : "intermittent");
  }
  if (emission.ambient) remarks.emplace_back("ambient");
  if (!emission.origin.empty()) remarks.push_back("from " + emission.origin);
  return absl::StrJoin(remarks, ", ");
}

std::string DescribeDetector(const Margin& margin) {
  std::string detector = dsp::LongName(margin.detector);
  if (margin.detector != JudgingDetector(margin.line)) {
    absl::StrAppend(&detector, " for ", dsp::LongName(margin.line));
  }
  if (margin.standing == Standing::kInDoubt) detector += " (in doubt)";
  if (margin.standing == Standing::kUnsettled) detector += " (undecided)";
  return detector;
}

}  // namespace emiscan::compliance
