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
#include "sdr/files/waveforms/line_modes.h"

namespace emiscan::measure {
namespace {

// Makes the passes one measurement.
class PassMonitor : public Monitor {
 public:
  PassMonitor(Monitor& whole, int passes, std::string preface)
      : whole_(whole), passes_(passes), preface_(std::move(preface)) {}

  absl::StatusOr<ScanResult> Scan(Request request, const std::string& column, v1::LineMode mode) {
    v1::RecordingOptions& options = *request.asked.mutable_source()->mutable_recording_options();
    options.set_column(column);
    options.set_mode(mode);
    options.clear_other_line_column();
    absl::StatusOr<ScanResult> result = RunScan(request, *this);
    ++pass_;
    return result;
  }

  bool cancelled() const override { return whole_.cancelled(); }
  void DescribeSource(const std::string& description) override {
    if (pass_ == 0) whole_.DescribeSource(preface_ + description);
  }
  void MarkSimulated() override { whole_.MarkSimulated(); }
  void ReportProgress(std::optional<double> fraction, double measured_s,
                      const std::string& activity) override {
    whole_.ReportProgress((pass_ + fraction.value_or(0)) / passes_, measured_s, activity);
  }

 private:
  Monitor& whole_;
  int passes_;
  std::string preface_;
  int pass_ = 0;
};

compliance::Observation LineOf(const std::string& column, const ScanResult& scan) {
  compliance::Observation line = scan.judged.set.observations.front();
  const bool is_number = absl::ascii_isdigit(static_cast<unsigned char>(column.front()));
  line.label = is_number ? "column " + column : column;
  return line;
}

absl::StatusOr<JudgedSpectrum> JudgeAsAsked(const v1::ScanRequest& scan,
                                            compliance::ObservationSet set) {
  EMISCAN_ASSIGN_OR_RETURN(Criteria criteria,
                           Criteria::Load(scan.compliance(), EMISCAN_GIVEN(scan, start_hz),
                                          EMISCAN_GIVEN(scan, stop_hz)));
  criteria.options.windows = FromProto(scan.windows());
  return criteria.Judge(std::move(set));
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
  PassMonitor passes(monitor, 4, "each line and both modes, beginning with ");
  using enum v1::LineMode;
  LinesAndModes scans;
  EMISCAN_ASSIGN_OR_RETURN(scans.common, passes.Scan(request, both, LINE_MODE_COMMON));
  EMISCAN_ASSIGN_OR_RETURN(scans.differential, passes.Scan(request, both, LINE_MODE_DIFFERENTIAL));
  EMISCAN_ASSIGN_OR_RETURN(scans.first, passes.Scan(request, columns[0], LINE_MODE_UNSPECIFIED));
  EMISCAN_ASSIGN_OR_RETURN(scans.second, passes.Scan(request, columns[1], LINE_MODE_UNSPECIFIED));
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
  PassMonitor passes(monitor, 3, "");
  using enum v1::LineMode;
  EMISCAN_ASSIGN_OR_RETURN(ScanResult line, passes.Scan(request, own, LINE_MODE_UNSPECIFIED));
  const absl::StatusOr<ScanResult> common = passes.Scan(request, both, LINE_MODE_COMMON);
  if (!common.ok()) return line;
  const absl::StatusOr<ScanResult> differential =
      passes.Scan(request, both, LINE_MODE_DIFFERENTIAL);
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
