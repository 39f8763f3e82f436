#include "server/radio/radio_service.h"

#include <utility>

#include "base/status.h"
#include "emiscan/v1/radio_service.grpc.pb.h"
#include "sdr/radio/factory.h"
#include "server/grpc_status.h"
#include "server/radio/calibrate.h"
#include "server/radio/record.h"

namespace emiscan::server {
namespace {

class RadioService : public v1::RadioService::Service {
 public:
  explicit RadioService(RadioPermission check_radio) : check_radio_(std::move(check_radio)) {}

  grpc::Status ListRadios(grpc::ServerContext* /*context*/, const v1::ListRadiosRequest* request,
                          v1::ListRadiosResponse* response) override {
    return IfPermitted(request->address(), [&]() -> absl::Status {
      EMISCAN_ASSIGN_OR_RETURN(const auto listings, sdr::radio::FindRadios(request->address()));
      for (const sdr::radio::Listing& listing : listings) {
        v1::Radio& radio = *response->add_radios();
        radio.set_address(ValidUtf8(listing.address));
        radio.set_name(ValidUtf8(listing.name));
        radio.set_serial(ValidUtf8(listing.serial));
      }
      return absl::OkStatus();
    });
  }

  grpc::Status Record(grpc::ServerContext* /*context*/, const v1::RecordRequest* request,
                      grpc::ServerWriter<v1::RecordChunk>* writer) override {
    return IfPermitted(request->source().radio(), [&] {
      return RecordRadio(*request,
                         [&](const v1::RecordChunk& chunk) { return writer->Write(chunk); });
    });
  }

  grpc::Status Calibrate(grpc::ServerContext* context, const v1::CalibrateRequest* request,
                         v1::CalibrateResponse* response) override {
    return IfPermitted(request->source().radio(), [&]() -> absl::Status {
      EMISCAN_ASSIGN_OR_RETURN(*response,
                               CalibrateRadio(*request, [&] { return context->IsCancelled(); }));
      return absl::OkStatus();
    });
  }

 private:
  grpc::Status IfPermitted(const std::string& address,
                           const std::function<absl::Status()>& work) const {
    const absl::Status permission = check_radio_(address);
    return ToGrpc(permission.ok() ? work() : permission);
  }

  RadioPermission check_radio_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeRadioService(RadioPermission check_radio) {
  return std::make_unique<RadioService>(std::move(check_radio));
}

}  // namespace emiscan::server
