#include "clients/cli/measuring.h"

#include <future>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "clients/cli/interrupt.h"
#include "clients/cli/progress_bar.h"
#include "clients/cli/session.h"
#include "clients/cli/upload.h"
#include "emiscan/v1/receiver_service.grpc.pb.h"

namespace emiscan::cli {
namespace {

using ReceiverStub = std::unique_ptr<v1::ReceiverService::Stub>;

absl::StatusOr<ReceiverStub> ConnectToReceiver(Session& session) {
  EMISCAN_ASSIGN_OR_RETURN(const auto channel, session.Channel());
  return v1::ReceiverService::NewStub(channel);
}

v1::MeasurementId IdMessage(const std::string& id) {
  v1::MeasurementId message;
  message.set_id(id);
  return message;
}

// Returns the file to send, if there is one.
absl::StatusOr<std::unique_ptr<LocalUpload>> NameSource(const std::string& typed, bool is_remote,
                                                        v1::Source& source) {
  if (absl::StartsWith(typed, "sim:")) {
    source.set_simulator(typed.substr(4));
  } else if (absl::StartsWith(typed, "uhd:") || absl::StartsWith(typed, "soapy:")) {
    source.set_radio(typed);
  } else if (is_remote || typed == "-") {
    return LocalUpload::Open(typed, *source.mutable_upload());
  } else {
    source.set_path(typed);
  }
  return nullptr;
}

}  // namespace

absl::StatusOr<v1::Result> Measure(Session& session, const MeasureArguments& arguments,
                                   const ClickReporter& report_click) {
  v1::MeasurementRequest request = arguments.request;
  EMISCAN_ASSIGN_OR_RETURN(const auto upload, NameSource(arguments.source, session.is_remote(),
                                                         *request.mutable_source()));
  EMISCAN_ASSIGN_OR_RETURN(const ReceiverStub stub, ConnectToReceiver(session));
  v1::Measurement started;
  EMISCAN_RETURN_IF_ERROR(
      session.Explain(stub->StartMeasurement(session.NewContext().get(), request, &started)));
  if (!upload) return Follow(session, started.id(), report_click);

  std::atomic<bool> ended = false;
  const auto context = session.NewContext();
  std::future<absl::Status> sent = std::async(
      std::launch::async, [&] { return upload->Send(session, *context, started.id(), ended); });
  absl::StatusOr<v1::Result> result = Follow(session, started.id(), report_click);
  ended = true;
  context->TryCancel();
  EMISCAN_RETURN_IF_ERROR(sent.get());
  return result;
}

absl::StatusOr<v1::Result> Follow(Session& session, const std::string& id,
                                  const ClickReporter& report_click) {
  EMISCAN_ASSIGN_OR_RETURN(const ReceiverStub stub, ConnectToReceiver(session));
  const InterruptWatch interrupt([&] {
    v1::Measurement ignored;
    stub->CancelMeasurement(session.NewContext().get(), IdMessage(id), &ignored);
  });
  v1::WatchMeasurementRequest request;
  request.set_id(id);
  const auto context = session.NewContext();
  const auto events = stub->WatchMeasurement(context.get(), request);
  v1::Measurement latest;
  {
    ProgressBar bar;
    for (v1::MeasurementEvent event; events->Read(&event);) {
      if (event.has_click() && report_click) {
        if (const std::string line = report_click(event.click()); !line.empty()) bar.Say(line);
      }
      if (!event.has_measurement()) continue;
      if (event.measurement().source_description() != latest.source_description()) {
        bar.Say(event.measurement().source_description());
      }
      latest = event.measurement();
      bar.Show(latest.progress());
    }
  }
  const absl::Status status = session.Explain(events->Finish());
  if (latest.has_result()) return FetchResult(session, id);
  EMISCAN_RETURN_IF_ERROR(status);
  return absl::CancelledError("the measurement was stopped before it had a reading");
}

absl::StatusOr<v1::Result> FetchResult(Session& session, const std::string& id) {
  EMISCAN_ASSIGN_OR_RETURN(const ReceiverStub stub, ConnectToReceiver(session));
  const auto context = session.NewContext();
  const auto chunks = stub->ReadResult(context.get(), IdMessage(id));
  std::string bytes;
  for (v1::ResultChunk chunk; chunks->Read(&chunk);) bytes += chunk.data();
  EMISCAN_RETURN_IF_ERROR(session.Explain(chunks->Finish()));
  v1::Result result;
  if (!result.ParseFromString(bytes)) {
    return absl::DataLossError(absl::StrCat("result ", id, " is damaged; measure again"));
  }
  return result;
}

}  // namespace emiscan::cli
