#include <grpcpp/server_context.h>

#include "base/status.h"
#include "emiscan/v1/receiver_service.grpc.pb.h"
#include "server/grpc_status.h"
#include "server/measurements.h"
#include "server/services.h"

namespace emiscan::server {
namespace {

constexpr size_t kResultChunkBytes = size_t{1} << 20;
// How soon a watcher that has vanished is noticed.
constexpr std::chrono::milliseconds kWatchPoll(200);

class ReceiverService final : public v1::ReceiverService::Service {
 public:
  explicit ReceiverService(Measurements& measurements) : measurements_(measurements) {}

  grpc::Status StartMeasurement(grpc::ServerContext* /*context*/,
                                const v1::MeasurementRequest* request,
                                v1::Measurement* response) override {
    const auto measurement = measurements_.Start(*request);
    if (measurement.ok()) *response = (*measurement)->status();
    return ToGrpc(measurement.status());
  }

  grpc::Status UploadSamples(grpc::ServerContext* /*context*/,
                             grpc::ServerReader<v1::UploadChunk>* reader,
                             v1::UploadSamplesResponse* response) override {
    return ToGrpc(Upload(*reader, *response));
  }

  grpc::Status WatchMeasurement(grpc::ServerContext* context,
                                const v1::WatchMeasurementRequest* request,
                                grpc::ServerWriter<v1::MeasurementEvent>* writer) override {
    const auto measurement = measurements_.Find(request->id());
    if (!measurement.ok()) return ToGrpc(measurement.status());
    Measurement::Watcher watcher(*measurement, request->spectra());
    while (!context->IsCancelled()) {
      for (const v1::MeasurementEvent& event : watcher.Next(kWatchPoll)) {
        if (!writer->Write(event)) return grpc::Status::CANCELLED;
        if (event.has_measurement() && IsFinal(event.measurement().state())) {
          const v1::Failure& failure = event.measurement().failure();
          return ToGrpc({static_cast<absl::StatusCode>(failure.code()), failure.message()});
        }
      }
    }
    return grpc::Status::CANCELLED;
  }

  grpc::Status CancelMeasurement(grpc::ServerContext* context, const v1::MeasurementId* request,
                                 v1::Measurement* response) override {
    if (const auto measurement = measurements_.Find(request->id()); measurement.ok()) {
      (*measurement)->Cancel();
    }
    return GetMeasurement(context, request, response);
  }

  grpc::Status GetMeasurement(grpc::ServerContext* /*context*/, const v1::MeasurementId* request,
                              v1::Measurement* response) override {
    const auto measurement = measurements_.Find(request->id());
    if (measurement.ok()) *response = (*measurement)->status();
    return ToGrpc(measurement.status());
  }

  grpc::Status ReadResult(grpc::ServerContext* /*context*/, const v1::MeasurementId* request,
                          grpc::ServerWriter<v1::ResultChunk>* writer) override {
    const auto result = measurements_.FindResult(request->id());
    if (!result.ok()) return ToGrpc(result.status());
    const std::string bytes = (*result)->SerializeAsString();
    v1::ResultChunk chunk;
    for (size_t first = 0; first < bytes.size(); first += kResultChunkBytes) {
      chunk.set_data(bytes.substr(first, kResultChunkBytes));
      if (!writer->Write(chunk)) return grpc::Status::CANCELLED;
    }
    return grpc::Status::OK;
  }

 private:
  absl::Status Upload(grpc::ServerReader<v1::UploadChunk>& reader,
                      v1::UploadSamplesResponse& response) {
    v1::UploadChunk chunk;
    reader.Read(&chunk);
    EMISCAN_ASSIGN_OR_RETURN(const auto measurement, measurements_.Find(chunk.measurement_id()));
    const std::shared_ptr<UploadPipe>& pipe = measurement->upload();
    if (!pipe || !pipe->ClaimWriting()) {
      return absl::FailedPreconditionError(
          "that measurement takes no upload, or has one already; start another with an Upload "
          "source");
    }
    do {
      const size_t size_bytes = chunk.data().size();
      if (!pipe->Write(std::move(*chunk.mutable_data()))) return absl::OkStatus();
      response.set_received_bytes(response.received_bytes() + size_bytes);
      if (chunk.last()) {
        pipe->Finish();
        return absl::OkStatus();
      }
    } while (reader.Read(&chunk));
    absl::Status broken = absl::AbortedError(
        "the upload broke off before its last chunk; send it again, and set `last` at its end");
    pipe->Abort(broken);
    return broken;
  }

  Measurements& measurements_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeReceiverService(Measurements& measurements) {
  return std::make_unique<ReceiverService>(measurements);
}

}  // namespace emiscan::server
