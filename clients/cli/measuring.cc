#include "clients/cli/measuring.h"

#include <filesystem>
#include <future>
#include <iostream>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status.h"
#include "base/text/decode.h"
#include "clients/cli/interrupt.h"
#include "clients/cli/progress_bar.h"
#include "clients/cli/session.h"
#include "clients/cli/setting_flags.h"
#include "clients/cli/upload.h"
#include "proto/settings/table.h"

namespace emiscan::cli {
namespace {

// Sent from here, a pipe that stalls cannot keep the measurement from being cancelled.
bool IsPipe(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::is_fifo(path, ignored);
}

// Returns the file to send, if there is one.
absl::StatusOr<std::unique_ptr<LocalUpload>> NameSource(const std::string& typed, bool is_remote,
                                                        v1::Source& source) {
  const v1::SourceKind& kind = settings::KindOf(typed);
  if (!settings::IsFile(kind) || (is_remote && settings::HasPrefix(typed, kind))) {
    settings::NameSource(typed, source);
  } else if (is_remote || typed == "-" || IsPipe(typed) || ToUtf8(typed) != typed) {
    // A request cannot hold a path that is not UTF-8.
    return LocalUpload::Open(typed, *source.mutable_upload());
  } else {
    source.set_path(typed);
  }
  return nullptr;
}

// Several files, or a pattern, are the acquisitions of one measurement.
absl::StatusOr<std::unique_ptr<LocalUpload>> NameSources(const MeasureArguments& arguments,
                                                         bool is_remote, v1::Source& source) {
  std::vector<std::string> all = arguments.more_sources;
  all.insert(all.begin(), arguments.source);
  std::vector<std::string> paths;
  for (const std::string& typed : all) {
    const v1::SourceKind& kind = settings::KindOf(typed);
    if (!settings::IsFile(kind) || (is_remote && settings::HasPrefix(typed, kind)) ||
        typed == "-") {
      if (all.size() == 1) return NameSource(typed, is_remote, source);
      return absl::InvalidArgumentError(
          absl::StrCat("'", typed,
                       "' cannot be one of several sources, which must all be files on this "
                       "machine; give it alone"));
    }
    const std::vector<std::string> matches =
        IsPattern(typed) ? FilesMatching(typed) : std::vector{typed};
    if (matches.empty())
      return absl::NotFoundError(absl::StrCat("no file matches ", typed, "; check the path"));
    paths.insert(paths.end(), matches.begin(), matches.end());
  }
  // A single path may be a pipe, which must not be looked into.
  if (paths.size() > 1) {
    const std::vector<RecordingFiles> recordings = DistinctRecordings(paths);
    if (recordings.size() > 1) return LocalUpload::Open(recordings, *source.mutable_upload());
  }
  return NameSource(paths.front(), is_remote, source);
}

absl::Status CheckDetachable(const Session& session, const v1::MeasurementRequest& request) {
  if (!session.is_remote()) {
    return absl::InvalidArgumentError(
        "--detach needs a server that outlives this command; run `emiscan serve` and give "
        "--server");
  }
  if (request.scan().spectrogram()) {
    return absl::InvalidArgumentError(
        "a detached scan cannot write a file; leave out --spectrogram");
  }
  return absl::OkStatus();
}

}  // namespace

void SayWarningOf(const v1::Source& source) {
  const v1::SourceKind* kind = settings::KindOf(source);
  if (kind != nullptr && !kind->warning().empty())
    std::cerr << "Take care: " + kind->warning() + "\n";
}

void AddMeasuringFlags(Command& command, const std::string& name, MeasureArguments& arguments) {
  const std::string kinds =
      absl::StrJoin(settings::Table().source(), ", ",
                    [](std::string* text, const auto& kind) { *text += kind.usage(); });
  command.Argument("SOURCE", kinds + "; or several files", Command::Count::kOneOrMore,
                   [&arguments](const std::string& text) {
                     if (arguments.source.empty()) {
                       arguments.source = text;
                     } else {
                       arguments.more_sources.push_back(text);
                     }
                     return absl::OkStatus();
                   });
  AddSettingFlags(command, name, arguments.request);
  command.Flag("--detach", "Print the id, and leave it running on the --server",
               [&arguments] { arguments.detach = true; });
}

absl::StatusOr<v1::Result> Measure(Session& session, const MeasureArguments& arguments,
                                   const ClickReporter& report_click) {
  v1::MeasurementRequest request = arguments.request;
  if (arguments.detach) EMISCAN_RETURN_IF_ERROR(CheckDetachable(session, request));
  EMISCAN_ASSIGN_OR_RETURN(const auto upload,
                           NameSources(arguments, session.is_remote(), *request.mutable_source()));
  // A plan has its own, before each step that needs it.
  if (!request.has_plan()) SayWarningOf(request.source());
  v1::Result started;
  EMISCAN_ASSIGN_OR_RETURN(*started.mutable_measurement(), StartMeasurement(session, request));
  const std::string& id = started.measurement().id();
  std::atomic<bool> ended = false;
  const auto context = session.NewContext();
  const auto send = [&] {
    return upload ? upload->Send(session, *context, id, ended) : absl::OkStatus();
  };
  if (arguments.detach) {
    EMISCAN_RETURN_IF_ERROR(send());
    if (upload && upload->lost_server()) {
      return absl::UnavailableError(
          "the connection to the server was lost during the upload; send it again");
    }
    return started;
  }
  // With it the user can come back, should this process not last.
  if (session.is_remote()) session.SayResultId(id);
  if (!upload) return Follow(session, id, report_click);

  std::future<absl::Status> sent = std::async(std::launch::async, send);
  absl::StatusOr<v1::Result> result = Follow(session, id, report_click);
  ended = true;
  context->TryCancel();
  EMISCAN_RETURN_IF_ERROR(sent.get());
  return result;
}

absl::StatusOr<v1::Result> Follow(Session& session, const std::string& id,
                                  const ClickReporter& report_click) {
  const InterruptHandler interrupt([&] { CancelMeasurement(session, id).IgnoreError(); });
  return Watch(session, id, report_click);
}

absl::StatusOr<v1::Result> Watch(Session& session, const std::string& id,
                                 const ClickReporter& report_click) {
  v1::Measurement latest;
  std::string said_waiting;
  ProgressBar bar;
  const absl::Status status = WatchMeasurement(session, id, [&](const v1::MeasurementEvent& event) {
    if (event.has_click() && report_click) {
      if (const std::string line = report_click(event.click()); !line.empty()) bar.Say(line);
    }
    if (!event.has_measurement()) return;
    if (event.measurement().source_description() != latest.source_description()) {
      bar.Say(event.measurement().source_description());
    }
    const std::string& notice = event.measurement().progress().notice();
    if (!notice.empty() && notice != latest.progress().notice()) bar.Say(notice);
    latest = event.measurement();
    const std::string& activity = latest.progress().activity();
    if (latest.state() != v1::Measurement::STATE_QUEUED) {
      bar.Show(latest.progress());
    } else if (activity != said_waiting) {
      bar.Say("queued, " + (said_waiting = activity));
    }
  });
  if (latest.has_result()) {
    absl::StatusOr<v1::Result> result = FetchResult(session, id);
    if (result.ok() || latest.state() != v1::Measurement::STATE_INTERRUPTED) return result;
    return absl::UnavailableError(absl::StrCat(
        "the server was stopped, and kept what it had; once it is back, see `emiscan results show ",
        id, " --server ", session.server(), "`"));
  }
  if (absl::IsUnavailable(status) && !latest.id().empty() && !latest.has_end_time()) {
    return absl::UnavailableError(absl::StrCat(
        "the connection to the server was lost; the measurement may go on, so try `emiscan results "
        "watch ",
        id, " --server ", session.server(), "`"));
  }
  EMISCAN_RETURN_IF_ERROR(status);
  return absl::CancelledError("the measurement was stopped before it had a reading");
}

}  // namespace emiscan::cli
