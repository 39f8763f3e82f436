#include "clients/cli/radio/radio_commands.h"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <iostream>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/quantity.h"
#include "base/status.h"
#include "base/text/decode.h"
#include "clients/cli/local_files.h"
#include "clients/cli/radio/devices_command.h"
#include "clients/cli/radio/record_command.h"
#include "clients/cli/result_output.h"
#include "clients/cli/session.h"
#include "clients/cli/setting_flags.h"
#include "clients/cli/table.h"
#include "clients/cli/unary_call.h"
#include "emiscan/v1/radio_service.grpc.pb.h"
#include "proto/settings/table.h"
#include "proto/settings/values.h"

namespace emiscan::cli {
namespace {

/// A longer scan shows the segments with least headroom; JSON has them all.
constexpr size_t kMostSegmentRows = 6;

struct CalibrateArguments {
  v1::CalibrateRequest request;
  std::optional<double> level_dbuv;
  std::string path;
  bool prompts = false;
};

/// Saves the table after each call, so that a mistake at one frequency loses no other. Gains
/// that the service left out are taken from the request.
absl::Status CalibrateInto(Session& session, const CalibrateArguments& arguments,
                           v1::CalibrateRequest& request, v1::CalibrateResponse& total) {
  const std::string& path = arguments.path;
  if (std::error_code ignored; std::filesystem::is_regular_file(path, ignored)) {
    EMISCAN_ASSIGN_OR_RETURN(*request.mutable_table(), ReadSettingFile(path));
  }
  EMISCAN_ASSIGN_OR_RETURN(const v1::CalibrateResponse response,
                           Call(session, &v1::RadioService::Stub::Calibrate, request));
  total.MergeFrom(response);
  if (response.points_size() < request.gain_db_size() * request.frequency_hz_size()) {
    request.clear_gain_db();
    std::cerr << "note: the carrier was too weak or too strong for some gains, which are left out; "
                 "add them with another --level\n";
  }
  return WriteLocalFile(path, response.table());
}

/// A frequency that fails for the generator's sake is asked for again.
absl::Status CalibrateByPrompts(Session& session, const CalibrateArguments& arguments,
                                v1::CalibrateRequest request, v1::CalibrateResponse& total) {
  for (int i = 0; i < arguments.request.frequency_hz_size();) {
    const double frequency_hz = arguments.request.frequency_hz(i);
    std::cerr << "Set the generator to " << FormatFrequency(frequency_hz) << ", then press Enter. ";
    std::string line;
    if (!std::getline(std::cin, line)) {
      return absl::CancelledError("the input ended; any frequency that was calibrated is saved");
    }
    if (absl::StripAsciiWhitespace(&line); !line.empty()) {
      const absl::StatusOr<double> level_dbuv = ParseLevelDbuv(line);
      if (!level_dbuv.ok()) {
        std::cerr << Printable(absl::StrCat(level_dbuv.status().message(), "\n"));
        continue;
      }
      request.set_level_dbuv(*level_dbuv);
    }
    request.clear_frequency_hz();
    request.add_frequency_hz(frequency_hz);
    absl::Status status = CalibrateInto(session, arguments, request, total);
    if (status.ok()) {
      ++i;
    } else if (absl::IsFailedPrecondition(status)) {
      std::cerr << Printable(absl::StrCat(
          status.message(),
          "\nTry again, or stop with Ctrl-D. If you change the level, type it, as in 70dBuV.\n"));
    } else {
      return status;
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<ExitStatus> Calibrate(Session& session, const CalibrateArguments& arguments) {
  if (!arguments.level_dbuv) {
    return absl::InvalidArgumentError("give the generator's level with --level, such as -50dBm");
  }
  v1::CalibrateRequest request = arguments.request;
  request.set_level_dbuv(*arguments.level_dbuv);
  v1::CalibrateResponse total;
  EMISCAN_RETURN_IF_ERROR(arguments.prompts ? CalibrateByPrompts(session, arguments, request, total)
                                            : CalibrateInto(session, arguments, request, total));
  std::vector<Row> rows = {{"frequency_hz", "gain_db", "full_scale_dbuv", "headroom_db", "ppm"}};
  for (const v1::CalibrationPoint& point : total.points()) {
    rows.push_back({Hertz(point.frequency_hz()), Fixed(point.gain_db(), 1),
                    Fixed(point.full_scale_dbuv()), Fixed(point.headroom_db(), 1),
                    point.has_ppm() ? Fixed(point.ppm(), 1) : ""});
  }
  PrintRows(session, total, rows);
  if (!std::ranges::all_of(total.points(), &v1::CalibrationPoint::has_ppm)) {
    std::cerr
        << "note: a carrier was further off than a crystal would put it, so no ppm was stored "
           "there; check the generator's frequency\n";
  }
  std::cerr << Printable(absl::StrCat("Saved; scan with --calibration ", arguments.path, "\n"));
  return kExitPass;
}

void AddCalibrateCommand(Command& program) {
  Command& command =
      program.AddCommand("calibrate", "Make a radio's table of levels from a generator");
  command.SetExamples(
      "Example:\n  emiscan calibrate uhd:type=b200 --level -50dBm --gain 20 --gain 30 --output "
      "b200.csv \\\n"
      "      --prompt --frequency 70MHz --frequency 300MHz --frequency 1GHz");
  const auto arguments = std::make_shared<CalibrateArguments>();
  v1::CalibrateRequest& request = arguments->request;
  AddRadioArgument(command, *request.mutable_source());
  command.FrequencyOption(
      "--frequency", "The generator's frequency; may be repeated",
      [&request](double frequency_hz) { request.add_frequency_hz(frequency_hz); },
      Command::Count::kOneOrMore);
  command.LevelOption("--level", "The generator's level at the radio's input",
                      [arguments](double level_dbuv) { arguments->level_dbuv = level_dbuv; });
  command.Option(
      "--gain", "DB", "A gain to calibrate; may be repeated",
      [&request](const std::string& text) -> absl::Status {
        EMISCAN_ASSIGN_OR_RETURN(const double gain_db, settings::ParseNumber(text, "dB"));
        request.add_gain_db(gain_db);
        return absl::OkStatus();
      },
      Command::Count::kAny);
  command.Option(
      "--output", "FILE.csv", "The table to make, or to add to",
      [arguments](const std::string& path) { return CheckWritable(arguments->path = path); },
      Command::Count::kRequired);
  command.Option(
      "--includes", "NAME", "An accessory between generator and radio, or none; may be repeated",
      [arguments](const std::string& name) {
        arguments->request.add_includes(ToUtf8(name));
        return absl::OkStatus();
      },
      Command::Count::kAny);
  command.Flag("--prompt", "Wait for Enter before each frequency, to set the generator by hand",
               [arguments] { arguments->prompts = true; });
  AddSettingFlags(command, "calibrate", request);
  command.OnRun([arguments](Session& session) { return Calibrate(session, *arguments); });
}

const char* LevelSourceName(v1::RadioScanDetails::LevelSource source) {
  switch (source) {
    case v1::RadioScanDetails::LEVEL_SOURCE_FULL_SCALE:
      return "levels from --full-scale";
    case v1::RadioScanDetails::LEVEL_SOURCE_TABLE:
      return "levels from the calibration table";
    case v1::RadioScanDetails::LEVEL_SOURCE_POWER_REFERENCE:
      return "levels from UHD's power calibration";
    default:
      return "uncalibrated";
  }
}

std::string LossesSeen(const v1::RadioScanDetails& details) {
  if (!details.has_shortest_loss_s())
    return "Only a loss of samples that the driver reports is known";
  if (details.shortest_loss_s() == 0)
    return "The radio's time stamps would show any loss of samples";
  return absl::StrCat("The clock would show a loss of samples of ",
                      FormatDuration(details.shortest_loss_s()), " or more");
}

std::vector<Row> SegmentRows(const v1::RadioScanDetails& details) {
  std::vector<const v1::RadioSegment*> shown(details.segments().pointer_begin(),
                                             details.segments().pointer_end());
  if (shown.size() > kMostSegmentRows) {
    std::ranges::stable_sort(shown, {}, [](const v1::RadioSegment* segment) {
      return segment->has_headroom_db() ? segment->headroom_db() : INFINITY;
    });
    shown.resize(kMostSegmentRows);
  }
  std::vector<Row> rows = {
      {std::ssize(shown) < details.segments_size() ? "Least headroom" : "Segment", "Gain dB",
       "Headroom dB", "Takes", ""}};
  for (const v1::RadioSegment* segment : shown) {
    if (segment->ranges().empty()) continue;
    rows.push_back({absl::StrCat(FormatFrequency(segment->ranges(0).start_hz(), 5), " to ",
                                 FormatFrequency(segment->ranges().rbegin()->stop_hz(), 5),
                                 segment->ranges_size() > 1 ? ", in parts" : ""),
                    Fixed(segment->gain_db(), 1),
                    segment->has_headroom_db() ? Fixed(segment->headroom_db(), 1) : "",
                    absl::StrCat(segment->takes()),
                    segment->clipped()    ? "clipped"
                    : segment->gaps() > 0 ? "lost samples"
                                          : ""});
  }
  return rows;
}

}  // namespace

void PrintRows(const Session& session, const google::protobuf::Message& message,
               const std::vector<Row>& rows) {
  if (session.format() == Format::kJson) {
    PrintJson(message);
  } else if (session.format() == Format::kCsv) {
    for (const Row& row : rows) std::cout << CsvLine(row);
  } else if (rows.size() > 1) {
    std::cout << AlignedTable(rows);
  }
}

std::string CaveatLine(const v1::Caveat& caveat) {
  if (caveat.kind() == v1::Caveat::KIND_ASSUMPTION)
    return "note: it is assumed that " + caveat.message();
  return (caveat.spoils_measurement() ? "warning: " : "note: ") + caveat.message();
}

void NameDevice(const std::string& typed, v1::Source& source) {
  // The service explains what is wrong with any other name.
  settings::KindOf(typed).live() ? settings::NameSource(typed, source) : source.set_radio(typed);
}

void AddRadioArgument(Command& command, v1::Source& source) {
  command.Argument("RADIO", "As `emiscan devices` lists it", Command::Count::kRequired,
                   [&source](const std::string& text) {
                     NameDevice(text, source);
                     return absl::OkStatus();
                   });
}

void AddRadioCommands(Command& program) {
  AddDevicesCommand(program);
  AddRecordCommand(program);
  AddCalibrateCommand(program);
}

void PrintRadioDetails(const v1::RadioScanDetails& details, std::ostream& out) {
  const auto quick = std::ranges::count_if(details.segments(), &v1::RadioSegment::prescan_only);
  out << absl::StrFormat("%d segment%s at %s%s, %s\n%s\n\n", details.segments_size(),
                         details.segments_size() == 1 ? "" : "s",
                         FormatRate(details.sample_rate_hz()),
                         quick > 0 ? absl::StrCat(" (", quick, " pre-scanned only)") : "",
                         LevelSourceName(details.level_source()), LossesSeen(details))
      << AlignedTable(SegmentRows(details), "  ");
  if (!details.linearity_checks().empty()) {
    out << absl::StrFormat(
        "\nLinearity: %d of %d signals followed a change of gain within 0.5 dB\n",
        std::ranges::count_if(details.linearity_checks(), &v1::LinearityCheck::linear),
        details.linearity_checks_size());
  }
  if (details.image_checks().empty()) return;
  std::vector<Row> rows = {{"At a second tuning", "Change dB", ""}};
  for (const v1::ImageCheck& check : details.image_checks()) {
    rows.push_back({FormatFrequency(check.frequency_hz()),
                    Fixed(check.second_level_db() - check.level_db(), 1),
                    !check.moved() ? "stays"
                    : check.second_level_db() > check.level_db()
                        ? "may have been read low"
                        : "the radio's own image, alias or spur"});
  }
  out << "\n" << AlignedTable(rows, "  ");
}

}  // namespace emiscan::cli
