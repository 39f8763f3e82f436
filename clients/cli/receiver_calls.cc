#include "clients/cli/receiver_calls.h"

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "clients/cli/session.h"
#include "clients/cli/unary_call.h"
#include "emiscan/v1/receiver_service.grpc.pb.h"

namespace emiscan::cli {
namespace {

using ReceiverStub = v1::ReceiverService::Stub;

constexpr size_t kImportChunkBytes = size_t{1} << 20;

absl::StatusOr<std::unique_ptr<ReceiverStub>> ConnectToReceiver(Session& session) {
  EMISCAN_ASSIGN_OR_RETURN(const auto channel, session.Channel());
  return v1::ReceiverService::NewStub(channel);
}

v1::MeasurementId IdMessage(const std::string& id) {
  v1::MeasurementId message;
  message.set_id(id);
  return message;
}

}  // namespace

absl::StatusOr<v1::Measurement> StartMeasurement(Session& session,
                                                 const v1::MeasurementRequest& request) {
  return Call(session, &ReceiverStub::StartMeasurement, request);
}

absl::Status WatchMeasurement(Session& session, const std::string& id,
                              const std::function<void(const v1::MeasurementEvent&)>& on_event) {
  EMISCAN_ASSIGN_OR_RETURN(const auto stub, ConnectToReceiver(session));
  v1::WatchMeasurementRequest request;
  request.set_id(id);
  const auto context = session.NewContext();
  const auto events = stub->WatchMeasurement(context.get(), request);
  for (v1::MeasurementEvent event; events->Read(&event);) on_event(event);
  return session.Explain(events->Finish());
}

absl::Status CancelMeasurement(Session& session, const std::string& id) {
  return Call(session, &ReceiverStub::CancelMeasurement, IdMessage(id)).status();
}

absl::StatusOr<v1::Measurement> RenameMeasurement(Session& session, const std::string& id,
                                                  const std::string& label) {
  v1::RenameMeasurementRequest request;
  request.set_id(id);
  request.set_label(label);
  return Call(session, &ReceiverStub::RenameMeasurement, request);
}

absl::Status DeleteMeasurement(Session& session, const std::string& id) {
  return Call(session, &ReceiverStub::DeleteMeasurement, IdMessage(id)).status();
}

absl::StatusOr<v1::ListMeasurementsResponse> ListMeasurements(Session& session, uint32_t most) {
  v1::ListMeasurementsResponse all;
  v1::ListMeasurementsRequest request;
  do {
    request.set_page_size(most - all.measurements_size());
    EMISCAN_ASSIGN_OR_RETURN(const auto page,
                             Call(session, &ReceiverStub::ListMeasurements, request));
    all.mutable_measurements()->MergeFrom(page.measurements());
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty() && static_cast<uint32_t>(all.measurements_size()) < most);
  return all;
}

absl::StatusOr<v1::Measurement> GetMeasurement(Session& session, const std::string& id) {
  return Call(session, &ReceiverStub::GetMeasurement, IdMessage(id));
}

absl::StatusOr<v1::Result> FetchResult(Session& session, const std::string& id) {
  EMISCAN_ASSIGN_OR_RETURN(const auto stub, ConnectToReceiver(session));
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

absl::StatusOr<v1::Measurement> ImportResult(Session& session, const v1::Result& result) {
  EMISCAN_ASSIGN_OR_RETURN(const auto stub, ConnectToReceiver(session));
  const auto context = session.NewContext();
  v1::Measurement stored;
  const auto writer = stub->ImportResult(context.get(), &stored);
  const std::string bytes = result.SerializeAsString();
  v1::ResultChunk chunk;
  for (size_t first = 0; first < bytes.size(); first += kImportChunkBytes) {
    chunk.set_data(bytes.substr(first, kImportChunkBytes));
    if (!writer->Write(chunk)) break;
  }
  writer->WritesDone();
  EMISCAN_RETURN_IF_ERROR(session.Explain(writer->Finish()));
  return stored;
}

}  // namespace emiscan::cli
