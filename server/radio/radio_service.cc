#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "emiscan/v1/radio_service.grpc.pb.h"
#include "measure/bench/record_oscilloscope.h"
#include "measure/bench/try_instrument.h"
#include "measure/input/sources.h"
#include "measure/radio/calibrate.h"
#include "measure/radio/radio_trial.h"
#include "measure/radio/record.h"
#include "proto/settings/values.h"
#include "sdr/radio/factory.h"
#include "server/access_policy.h"
#include "server/grpc_status.h"
#include "server/instrument_claim.h"
#include "server/services.h"
#include "server/version.h"

namespace emiscan::server {
namespace {

constexpr size_t kDialogueChunkBytes = size_t{1} << 20;

class CallMonitor : public measure::Monitor {
 public:
  explicit CallMonitor(const grpc::ServerContext& context) : context_(context) {}
  bool cancelled() const override { return context_.IsCancelled(); }

 private:
  const grpc::ServerContext& context_;
};

void SendDialogue(absl::string_view text, grpc::ServerWriter<v1::CheckInstrumentChunk>& writer) {
  for (size_t first = 0; first < text.size(); first += kDialogueChunkBytes) {
    v1::CheckInstrumentChunk chunk;
    chunk.set_dialogue(std::string(text.substr(first, kDialogueChunkBytes)));
    writer.Write(chunk);
  }
}

class RadioService : public v1::RadioService::Service {
 public:
  explicit RadioService(const AccessPolicy& access) : access_(access) {}

  grpc::Status ListRadios(grpc::ServerContext* /*context*/, const v1::ListRadiosRequest* request,
                          v1::ListRadiosResponse* response) override {
    return IfPermitted(request->address(), [&]() -> absl::Status {
      EMISCAN_ASSIGN_OR_RETURN(const auto listings, sdr::radio::FindRadios(request->address()));
      for (const sdr::radio::Listing& listing : listings)
        *response->add_radios() = measure::ToProto(listing);
      return absl::OkStatus();
    });
  }

  grpc::Status Record(grpc::ServerContext* context, const v1::RecordRequest* request,
                      grpc::ServerWriter<v1::RecordChunk>* writer) override {
    return IfUsable(request->source(), "record", [&] {
      const auto send = [&](const v1::RecordChunk& chunk) { return writer->Write(chunk); };
      CallMonitor monitor(*context);
      return request->source().has_instrument()
                 ? measure::RecordOscilloscope(*request, monitor, send)
                 : measure::RecordRadio(*request, send);
    });
  }

  grpc::Status Calibrate(grpc::ServerContext* context, const v1::CalibrateRequest* request,
                         v1::CalibrateResponse* response) override {
    return IfUsable(request->source(), "calibrate", [&]() -> absl::Status {
      EMISCAN_ASSIGN_OR_RETURN(
          *response, measure::CalibrateRadio(*request, [&] { return context->IsCancelled(); }));
      return absl::OkStatus();
    });
  }

  grpc::Status CheckRadio(grpc::ServerContext* context, const v1::CheckRadioRequest* request,
                          v1::CheckRadioResponse* response) override {
    return IfUsable(request->source(), "devices", [&]() -> absl::Status {
      EMISCAN_ASSIGN_OR_RETURN(
          *response, measure::TryRadio(request->source(), [&] { return context->IsCancelled(); }));
      response->set_version(Version());
      return absl::OkStatus();
    });
  }

  grpc::Status CheckInstrument(grpc::ServerContext* context,
                               const v1::CheckInstrumentRequest* request,
                               grpc::ServerWriter<v1::CheckInstrumentChunk>* writer) override {
    const v1::Source& source = request->source();
    if (!source.has_instrument())
      return ToGrpc(absl::InvalidArgumentError("name an instrument by its VISA resource"));
    return IfUsable(source, "devices", [&]() -> absl::Status {
      CallMonitor monitor(*context);
      sdr::bench::LinkOptions options = {.cancelled = [&] { return monitor.cancelled(); }};
      if (request->wants_dialogue()) {
        options.on_dialogue = [&](absl::string_view line) {
          SendDialogue(absl::StrCat(line, "\n"), *writer);
        };
      }
      EMISCAN_ASSIGN_OR_RETURN(auto link, sdr::bench::OpenLink(source.instrument(), options));
      EMISCAN_ASSIGN_OR_RETURN(v1::CheckInstrumentChunk found,
                               measure::TryInstrument(source, std::move(link), monitor));
      found.set_version(Version());
      writer->Write(found);
      return absl::OkStatus();
    });
  }

 private:
  grpc::Status IfPermitted(const std::string& address,
                           const std::function<absl::Status()>& work) const {
    const absl::Status permission = access_.CheckRadio(address);
    return ToGrpc(permission.ok() ? work() : permission);
  }

  grpc::Status IfUsable(const v1::Source& source, const char* command,
                        const std::function<absl::Status()>& work) const {
    return ToGrpc([&]() -> absl::Status {
      EMISCAN_RETURN_IF_ERROR(source.has_instrument() ? access_.CheckSource(source)
                                                      : access_.CheckRadio(source.radio()));
      v1::MeasurementRequest request;
      *request.mutable_source() = source;
      EMISCAN_RETURN_IF_ERROR(settings::CheckUsable(request, command).status());
      if (source.has_instrument()) EMISCAN_RETURN_IF_ERROR(measure::ValidateSource(source));
      EMISCAN_ASSIGN_OR_RETURN(const auto claim, ClaimInstrument(source));
      return work();
    }());
  }

  const AccessPolicy& access_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeRadioService(const AccessPolicy& access) {
  return std::make_unique<RadioService>(access);
}

}  // namespace emiscan::server
