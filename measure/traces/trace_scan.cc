#include "measure/traces/trace_scan.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text/sweep_signs.h"
#include "compliance/tables/trace_file.h"
#include "measure/messages/scan_messages.h"
#include "measure/traces/trace_readings.h"
#include "proto/settings/values.h"
#include "sdr/files/bytes/file_names.h"
#include "sdr/files/bytes/streams.h"
#include "sdr/files/iq/tar_recordings.h"
#include "sdr/files/waveforms/line_modes.h"

namespace emiscan::measure {
namespace {

// A live pipe of samples must not wait for a long look at them.
absl::StatusOr<bool> LooksLikeTrace(const std::string& name, sdr::PeekableStream& bytes) {
  constexpr size_t kFirstLookBytes = 2048;
  if (!sdr::FactsInName(name).datatype.empty() || absl::StrContains(name, ".sigmf")) return false;
  EMISCAN_ASSIGN_OR_RETURN(const absl::string_view first, bytes.Peek(kFirstLookBytes));
  if (absl::StrContains(first, absl::string_view("\0\0\0\0", 4)) ||
      absl::StartsWith(first, "Title:") || absl::StartsWith(first, "RIFF"))
    return false;
  EMISCAN_ASSIGN_OR_RETURN(const absl::string_view start, bytes.Peek(kSweepSignsBytes));
  return compliance::IsTraceFile(start);
}

bool BeginsWithTrace(const std::string& name, sdr::PeekableStream& tar) {
  constexpr size_t kLookBytes = size_t{1} << 20;
  auto first = sdr::ReadTarFiles(
      name, sdr::MemoryStream(std::string(tar.Peek(kLookBytes).value_or(""))), 1, kSweepSignsBytes);
  if (!first.ok() || first->empty()) return false;
  sdr::PeekableStream start(sdr::MemoryStream(std::move(first->front().bytes)));
  return LooksLikeTrace(first->front().name, start).value_or(false);
}

absl::StatusOr<std::optional<TraceBytes>> UnpackTraces(const std::string& name,
                                                       std::unique_ptr<sdr::ByteStream> tar) {
  constexpr size_t kMostFiles = 200;
  EMISCAN_ASSIGN_OR_RETURN(TraceBytes files, sdr::ReadTarFiles(name, std::move(tar), kMostFiles + 1,
                                                               compliance::kLargestTraceBytes + 1));
  size_t bytes = 0;
  for (const sdr::TarFile& file : files) bytes += file.bytes.size();
  if (!files.empty() && files.size() <= kMostFiles && bytes <= compliance::kLargestTraceBytes)
    return files;
  return absl::InvalidArgumentError(
      absl::StrCat("give 1 to ", kMostFiles, " traces at a time, with up to ",
                   compliance::kLargestTraceBytes >> 20, " MiB in all"));
}

// Several files are sweeps of one measurement, such as one for each span or detector.
absl::Status Join(const std::string& name, compliance::TraceFile more, compliance::TraceFile& all) {
  if (all.traces.empty()) {
    all = std::move(more);
    return absl::OkStatus();
  }
  if (more.unit != all.unit || more.removed_gain_db != all.removed_gain_db) {
    return absl::InvalidArgumentError(absl::StrCat(
        name, " has another unit or correction than the traces before it; scan it by itself"));
  }
  std::ranges::move(more.traces, std::back_inserter(all.traces));
  for (std::string& note : more.notes) {
    if (std::ranges::count(all.notes, note) == 0) all.notes.push_back(std::move(note));
  }
  return absl::OkStatus();
}

absl::Status CheckIsForATrace(const std::string& name, const Request& request) {
  if (request.recording().mode() != v1::LINE_MODE_UNSPECIFIED &&
      sdr::SplitColumnPair(request.recording().column())) {
    return absl::InvalidArgumentError(absl::StrCat(
        name,
        " is a swept trace, whose lines have no phase to tell the modes by; scan one ‹column› "
        "at a time, with ‹mode› if it was taken behind a mode splitter"));
  }
  for (const char* setting : {"rate", "center", "usable", "periodic", "repeat", "spectrogram",
                              "datatype", "scale", "offset", "skip", "swap-iq"}) {
    if (!settings::IsGiven(*settings::Find(setting), request.asked)) continue;
    return absl::InvalidArgumentError(absl::StrCat(
        name, " is a swept trace, not samples; leave out ‹", setting,
        "›, and give ‹trace› if it does not state its detector and bandwidth. If it is a waveform, "
        "head its time column as in 'Time (s)'"));
  }
  return absl::OkStatus();
}

absl::Status CheckNotCorrectedTwice(const std::string& name, double removed_gain_db,
                                    const v1::ComplianceOptions& options) {
  constexpr double kSameDb = 0.5;
  for (const v1::Correction& correction : options.corrections()) {
    const double added_db = correction.accessory() == v1::Correction::ACCESSORY_AMPLIFIER
                                ? -std::abs(correction.constant_db())
                                : correction.constant_db();
    if (std::abs(removed_gain_db) < kSameDb || std::abs(added_db + removed_gain_db) >= kSameDb)
      continue;
    return absl::InvalidArgumentError(absl::StrCat(
        name, ": the analyser has already allowed for a ", removed_gain_db > 0 ? "gain" : "loss",
        " of ", std::abs(removed_gain_db),
        " dB; leave that correction out, or give a second such part as a table with ‹path›"));
  }
  return absl::OkStatus();
}

// An average serves for the CISPR-average too.
absl::Status KeepDetectors(dsp::DetectorSet wanted, compliance::TraceFile& file) {
  if (wanted.empty()) return absl::OkStatus();
  if (wanted.Has(dsp::Detector::kCisprAverage)) wanted.Add(dsp::Detector::kAverage);
  std::erase_if(file.traces, [&](const auto& trace) { return !wanted.Has(trace.detector); });
  if (!file.traces.empty()) return absl::OkStatus();
  return absl::InvalidArgumentError("the trace has none of those detectors; leave out ‹detectors›");
}

}  // namespace

absl::StatusOr<std::optional<TraceBytes>> TakeIfTrace(Request& request) {
  const bool is_declared = !request.recording().trace().empty();
  if (!request.is_recording()) return std::nullopt;
  if (!is_declared && !request.recording().datatype().empty()) return std::nullopt;
  EMISCAN_ASSIGN_OR_RETURN(sdr::RecordingInput input, request.open_recording());
  auto bytes = std::make_unique<sdr::PeekableStream>(std::move(input.bytes));
  constexpr size_t kTarHeaderBytes = 512;
  const bool is_tar = sdr::IsTar(bytes->Peek(kTarHeaderBytes).value_or(""));
  if (is_tar && (is_declared || BeginsWithTrace(input.name, *bytes)))
    return UnpackTraces(input.name, std::move(bytes));
  EMISCAN_ASSIGN_OR_RETURN(const bool is_trace,
                           is_declared ? true : LooksLikeTrace(input.name, *bytes));
  if (is_trace) {
    // The reader refuses one byte too many.
    EMISCAN_ASSIGN_OR_RETURN(std::string all, ReadUpTo(*bytes, compliance::kLargestTraceBytes + 1));
    return TraceBytes{{input.name == "-" ? "standard input" : input.name, std::move(all)}};
  }
  input.bytes = std::move(bytes);
  request.open_recording = [opened = std::make_shared<sdr::RecordingInput>(std::move(input))] {
    return std::move(*opened);
  };
  return std::nullopt;
}

absl::StatusOr<Readings> ReadTrace(const TraceBytes& trace, const Request& request,
                                   const ScanSettings& settings, Monitor& monitor) {
  const v1::RecordingOptions& options = request.recording();
  EMISCAN_RETURN_IF_ERROR(CheckIsForATrace(trace.front().name, request));
  EMISCAN_ASSIGN_OR_RETURN(auto declared, compliance::TraceDeclaration::Parse(options.trace()));
  declared.full_scale_dbuv = EMISCAN_GIVEN(request.source(), full_scale_dbuv);
  compliance::TraceFile file;
  for (const auto& [name, bytes] : trace) {
    EMISCAN_ASSIGN_OR_RETURN(
        compliance::TraceFile one,
        ReadTraceFile({name, bytes, options.trace_units(), options.column()}, declared));
    EMISCAN_RETURN_IF_ERROR(
        CheckNotCorrectedTwice(name, one.removed_gain_db, request.asked.scan().compliance()));
    EMISCAN_RETURN_IF_ERROR(Join(name, std::move(one), file));
  }
  monitor.DescribeSource(trace.size() == 1 ? file.description
                                           : absl::StrCat(file.description, ", and ",
                                                          trace.size() - 1, " more files"));
  EMISCAN_ASSIGN_OR_RETURN(const dsp::DetectorSet detectors, DetectorsOf(request.asked.scan()));
  EMISCAN_RETURN_IF_ERROR(KeepDetectors(detectors, file));
  if (settings.dwell_s)
    file.notes.emplace_back("the dwell has no effect on a trace that was already swept");
  return ReadingsOf(file, settings);
}

}  // namespace emiscan::measure
