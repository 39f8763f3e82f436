#include "measure/scan/both_lines.h"

#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "measure/input/rereadable.h"
#include "measure/input/sources.h"
#include "measure/judging/criteria.h"
#include "measure/messages/conversions.h"
#include "measure/scan/passes.h"
#include "sdr/files/waveforms/line_modes.h"

namespace emiscan::measure {
namespace {

absl::StatusOr<ScanResult> ScanColumn(Request request, const std::string& column, v1::LineMode mode,
                                      Passes& passes) {
  v1::RecordingOptions& options = *request.asked.mutable_source()->mutable_recording_options();
  options.set_column(column);
  options.set_mode(mode);
  options.clear_other_line_column();
  return passes.Scan(request);
}

compliance::Observation LineOf(const std::string& column, const ScanResult& scan) {
  compliance::Observation line = scan.judged.set.observations.front();
  const bool is_number = absl::ascii_isdigit(static_cast<unsigned char>(column.front()));
  line.label = is_number ? "column " + column : column;
  return line;
}

}  // namespace

dsp::Caveat OtherModeIsUnderToo() {
  return {dsp::CaveatKind::kAssumption,
          "each line, which carries the other mode too, is under the limit as well"};
}

void MarkAsMode(v1::LineMode mode, ScanResult& scan) {
  if (mode == v1::LINE_MODE_UNSPECIFIED) return;
  compliance::Observation& own = scan.judged.set.observations.front();
  compliance::Modes& modes = own.modes.emplace();
  (mode == v1::LINE_MODE_COMMON ? modes.common : modes.differential) = own.spectrum;
}

bool AsksForBothLines(const Request& request) {
  return request.is_recording() && request.recording().mode() == v1::LINE_MODE_UNSPECIFIED &&
         sdr::SplitColumnPair(request.recording().column());
}

absl::StatusOr<ScanResult> ScanBothLines(Request request, Monitor& monitor) {
  const v1::ScanRequest& scan = request.asked.scan();
  if (scan.repeat() || scan.spectrogram()) {
    return absl::InvalidArgumentError(
        "‹repeat› and ‹spectrogram› are for one line or one mode; name one ‹column›, or add "
        "‹mode›");
  }
  const std::string both = request.recording().column();
  EMISCAN_ASSIGN_OR_RETURN(const auto columns,
                           sdr::ColumnPairOf(RecordingOptionsOf(request.source())));
  EMISCAN_RETURN_IF_ERROR(MakeRereadable(request));
  Passes passes(monitor, 4, "each line and both modes, beginning with ");
  using enum v1::LineMode;
  LinesAndModes scans;
  EMISCAN_ASSIGN_OR_RETURN(scans.common, ScanColumn(request, both, LINE_MODE_COMMON, passes));
  EMISCAN_ASSIGN_OR_RETURN(scans.differential,
                           ScanColumn(request, both, LINE_MODE_DIFFERENTIAL, passes));
  EMISCAN_ASSIGN_OR_RETURN(scans.first,
                           ScanColumn(request, columns[0], LINE_MODE_UNSPECIFIED, passes));
  EMISCAN_ASSIGN_OR_RETURN(scans.second,
                           ScanColumn(request, columns[1], LINE_MODE_UNSPECIFIED, passes));
  return JoinBothLines(scan, columns, std::move(scans));
}

bool AsksForLineWithModes(const Request& request) {
  const v1::RecordingOptions& options = request.recording();
  return request.is_recording() && options.mode() == v1::LINE_MODE_UNSPECIFIED &&
         !options.column().empty() && !options.other_line_column().empty();
}

absl::StatusOr<ScanResult> ScanLineWithModes(Request request, Monitor& monitor) {
  const std::string own = request.recording().column();
  const std::string both = absl::StrCat(own, ",", request.recording().other_line_column());
  EMISCAN_RETURN_IF_ERROR(MakeRereadable(request));
  Passes passes(monitor, 3, "");
  using enum v1::LineMode;
  EMISCAN_ASSIGN_OR_RETURN(ScanResult line,
                           ScanColumn(request, own, LINE_MODE_UNSPECIFIED, passes));
  const absl::StatusOr<ScanResult> common = ScanColumn(request, both, LINE_MODE_COMMON, passes);
  if (!common.ok()) return line;
  const absl::StatusOr<ScanResult> differential =
      ScanColumn(request, both, LINE_MODE_DIFFERENTIAL, passes);
  if (!differential.ok() || monitor.cancelled()) return line;
  compliance::ObservationSet set = std::move(line.judged.set);
  set.observations.front().modes =
      compliance::Modes{common->judged.spectrum, differential->judged.spectrum};
  EMISCAN_ASSIGN_OR_RETURN(line.judged, JudgeAsAsked(request.asked.scan(), std::move(set)));
  return line;
}

absl::StatusOr<ScanResult> JoinBothLines(const v1::ScanRequest& scan,
                                         const std::array<std::string, 2>& columns,
                                         LinesAndModes scans) {
  auto [result, second, common, differential] = std::move(scans);
  compliance::ObservationSet lines = {{LineOf(columns[0], result), LineOf(columns[1], second)}};
  lines.observations.front().modes =
      compliance::Modes{std::move(common.judged.spectrum), std::move(differential.judged.spectrum)};
  EMISCAN_ASSIGN_OR_RETURN(result.judged, JudgeAsAsked(scan, std::move(lines)));
  result.samples += second.samples;
  result.observed_s = std::min(result.observed_s, second.observed_s);
  result.headroom_db = common.headroom_db;
  return std::move(result);
}

}  // namespace emiscan::measure
