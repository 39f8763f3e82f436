// Scans a simulated supply on a running `emiscan serve`: scan_client [HOST:PORT]
#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <iostream>
#include <string>

#include "emiscan/v1/receiver_service.grpc.pb.h"

namespace {

namespace v1 = emiscan::v1;

grpc::Status Measure(v1::ReceiverService::Stub& receiver, const v1::MeasurementRequest& request,
                     v1::Result& result) {
  grpc::ClientContext starting;
  v1::Measurement measurement;
  if (auto status = receiver.StartMeasurement(&starting, request, &measurement); !status.ok()) {
    return status;
  }

  grpc::ClientContext watching;
  v1::WatchMeasurementRequest watch;
  watch.set_id(measurement.id());
  const auto events = receiver.WatchMeasurement(&watching, watch);
  for (v1::MeasurementEvent event; events->Read(&event);) {
    std::cerr << static_cast<int>(100 * event.measurement().progress().fraction()) << " %\r";
  }
  if (auto status = events->Finish(); !status.ok()) return status;

  grpc::ClientContext reading;
  v1::MeasurementId id;
  id.set_id(measurement.id());
  const auto chunks = receiver.ReadResult(&reading, id);
  std::string bytes;
  for (v1::ResultChunk chunk; chunks->Read(&chunk);) bytes += chunk.data();
  if (auto status = chunks->Finish(); !status.ok()) return status;
  return result.ParseFromString(bytes) ? grpc::Status::OK
                                       : grpc::Status(grpc::DATA_LOSS, "the result is damaged");
}

}  // namespace

int main(int argc, char** argv) {
  const auto receiver = v1::ReceiverService::NewStub(grpc::CreateChannel(
      argc > 1 ? argv[1] : "127.0.0.1:50051", grpc::InsecureChannelCredentials()));
  v1::MeasurementRequest request;
  request.mutable_source()->set_simulator("supply");
  request.mutable_scan()->set_stop_hz(1e6);
  request.mutable_scan()->mutable_compliance()->mutable_limit()->set_id("cispr32-b-mains");

  v1::Result result;
  if (const grpc::Status status = Measure(*receiver, request, result); !status.ok()) {
    std::cerr << status.error_message() << "\n";
    return 2;
  }
  const v1::Margin& worst = result.scan().judgement().worst();
  std::cout << v1::Outcome_Name(result.measurement().outcome()) << ": margin " << worst.margin_db()
            << " dB at " << worst.frequency_hz() << " Hz\n";
  return result.measurement().outcome() == v1::OUTCOME_PASS ? 0 : 1;
}
