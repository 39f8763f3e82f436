#include <grpcpp/server_context.h>
#include <grpcpp/support/method_handler.h>

#include <thread>

#include "base/status.h"
#include "emiscan/v1/receiver_service.grpc.pb.h"
#include "measure/messages/click_messages.h"
#include "server/grpc_status.h"
#include "server/measurements.h"
#include "server/received_chunk.h"
#include "server/result_chunks.h"
#include "server/services.h"
#include "server/spelling_interceptor.h"

namespace emiscan::server {
namespace {

// How soon a watcher that has vanished is noticed.
constexpr std::chrono::milliseconds kWatchPoll(200);

constexpr size_t kLargestImportBytes = size_t{256} << 20;

// A step of a plan is answered in the plan's keys, whoever runs it.
grpc::Status InKeysIf(bool is_of_plan, const grpc::Status& status) {
  if (!is_of_plan) return status;
  return {status.error_code(), settings::Spell(status.error_message(), settings::Interface::kPlan)};
}

grpc::Status EndOfWatch(const v1::Measurement& measurement) {
  const v1::Failure& failure = measurement.failure();
  return InKeysIf(measurement.has_plan(),
                  ToGrpc({static_cast<absl::StatusCode>(failure.code()), failure.message()}));
}

class ReceiverService final : public v1::ReceiverService::Service {
 public:
  explicit ReceiverService(Measurements& measurements) : measurements_(measurements) {
    // The generated handler would copy every sample into a string.
    const auto* service =
        v1::UploadChunk::descriptor()->file()->FindServiceByName("ReceiverService");
    MarkMethodStreamed(
        service->FindMethodByName("UploadSamples")->index(),
        new grpc::internal::ClientStreamingHandler<ReceiverService, ReceivedChunk,
                                                   v1::UploadSamplesResponse>(
            [](ReceiverService* self, grpc::ServerContext* /*context*/,
               grpc::ServerReader<ReceivedChunk>* reader, v1::UploadSamplesResponse* response) {
              return ToGrpc(self->Upload(*reader, *response));
            },
            this));
  }

  grpc::Status StartMeasurement(grpc::ServerContext* /*context*/,
                                const v1::MeasurementRequest* request,
                                v1::Measurement* response) override {
    return InKeysIf(request->has_plan(), Answer(measurements_.Start(*request), *response));
  }

  grpc::Status WatchMeasurement(grpc::ServerContext* context,
                                const v1::WatchMeasurementRequest* request,
                                grpc::ServerWriter<v1::MeasurementEvent>* writer) override {
    const absl::StatusOr<v1::Measurement> named = measurements_.Get(request->id());
    if (!named.ok()) return ToGrpc(named.status());
    const auto measurement = measurements_.FindInMemory(named->id());
    if (!measurement) return WatchStore(*context, named->id(), *writer);
    Measurement::Watcher watcher(measurement, request->spectra());
    while (!context->IsCancelled()) {
      for (v1::MeasurementEvent& event : watcher.Next(kWatchPoll)) {
        if (named->has_plan()) settings::Spell(event, settings::Interface::kPlan);
        if (!writer->Write(event)) return grpc::Status::CANCELLED;
        if (event.has_measurement() && IsFinal(event.measurement().state())) {
          return EndOfWatch(event.measurement());
        }
      }
    }
    return grpc::Status::CANCELLED;
  }

  grpc::Status CancelMeasurement(grpc::ServerContext* context, const v1::MeasurementId* request,
                                 v1::Measurement* response) override {
    const absl::Status status = measurements_.Cancel(request->id());
    return status.ok() ? GetMeasurement(context, request, response) : ToGrpc(status);
  }

  grpc::Status GetMeasurement(grpc::ServerContext* /*context*/, const v1::MeasurementId* request,
                              v1::Measurement* response) override {
    return Answer(measurements_.Get(request->id()), *response);
  }

  grpc::Status ReadResult(grpc::ServerContext* context, const v1::MeasurementId* request,
                          grpc::ServerWriter<v1::ResultChunk>* writer) override {
    const auto result = measurements_.FindResult(request->id());
    if (!result.ok()) return ToGrpc(result.status());
    v1::Result spelt = **result;
    measure::WeighChannels(spelt);
    settings::Spell(spelt, InterfaceOf(*context));
    return WriteChunks(spelt.SerializeAsString(), *writer);
  }

  grpc::Status ListMeasurements(grpc::ServerContext* /*context*/,
                                const v1::ListMeasurementsRequest* request,
                                v1::ListMeasurementsResponse* response) override {
    return Answer(measurements_.List(*request), *response);
  }

  grpc::Status RenameMeasurement(grpc::ServerContext* /*context*/,
                                 const v1::RenameMeasurementRequest* request,
                                 v1::Measurement* response) override {
    return Answer(measurements_.Rename(request->id(), request->label()), *response);
  }

  grpc::Status DeleteMeasurement(grpc::ServerContext* /*context*/, const v1::MeasurementId* request,
                                 v1::DeleteMeasurementResponse* /*response*/) override {
    return ToGrpc(measurements_.Delete(request->id()));
  }

  grpc::Status ImportResult(grpc::ServerContext* context,
                            grpc::ServerReader<v1::ResultChunk>* reader,
                            v1::Measurement* response) override {
    std::string bytes;
    for (v1::ResultChunk chunk; reader->Read(&chunk);) {
      bytes += chunk.data();
      if (bytes.size() > kLargestImportBytes) {
        return {grpc::StatusCode::RESOURCE_EXHAUSTED,
                "a result may have up to 256 MiB; check that it is the right file"};
      }
    }
    if (context->IsCancelled()) return grpc::Status::CANCELLED;
    v1::Result result;
    if (!result.ParseFromString(bytes)) {
      return {grpc::StatusCode::INVALID_ARGUMENT,
              "those bytes are not a Result; send all the chunks that ReadResult gave"};
    }
    return Answer(measurements_.Import(std::move(result)), *response);
  }

 private:
  // For one that ended long ago, or that another process runs: only its state is known.
  grpc::Status WatchStore(const grpc::ServerContext& context, const std::string& id,
                          grpc::ServerWriter<v1::MeasurementEvent>& writer) {
    v1::MeasurementEvent event;
    for (; !context.IsCancelled(); std::this_thread::sleep_for(kWatchPoll)) {
      const absl::StatusOr<v1::Measurement> stored = measurements_.Get(id);
      if (!stored.ok()) return ToGrpc(stored.status());
      if (event.has_measurement() && stored->state() == event.measurement().state()) continue;
      *event.mutable_measurement() = *stored;
      if (!writer.Write(event)) break;
      if (IsFinal(stored->state())) return EndOfWatch(*stored);
    }
    return grpc::Status::CANCELLED;
  }

  absl::Status Upload(grpc::ServerReader<ReceivedChunk>& reader,
                      v1::UploadSamplesResponse& response) {
    ReceivedChunk chunk;
    reader.Read(&chunk);
    EMISCAN_RETURN_IF_ERROR(measurements_.Get(chunk.measurement_id).status());
    const auto measurement = measurements_.FindInMemory(chunk.measurement_id);
    const std::shared_ptr<UploadPipe> pipe = measurement ? measurement->upload() : nullptr;
    if (!pipe || !pipe->ClaimWriting()) {
      return absl::FailedPreconditionError(
          "that measurement takes no upload, or has one already; start another with an Upload "
          "source");
    }
    do {
      const size_t size_bytes = chunk.data.size();
      if (!pipe->Write(std::move(chunk.data))) return absl::OkStatus();
      response.set_received_bytes(response.received_bytes() + size_bytes);
      if (chunk.last) {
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
