#include "clients/web/bridge/gateway.h"

#include <google/protobuf/util/json_util.h>

#include <algorithm>
#include <deque>
#include <map>
#include <mutex>
#include <set>
#include <sstream>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "clients/cli/clicks/click_commands.h"
#include "clients/cli/scan/scan_output.h"
#include "clients/cli/session.h"
#include "clients/web/bridge/frame.h"
#include "emiscan/v1/clicks_service.grpc.pb.h"
#include "emiscan/v1/compliance_service.grpc.pb.h"
#include "emiscan/v1/plan_service.grpc.pb.h"
#include "emiscan/v1/radio_service.grpc.pb.h"
#include "emiscan/v1/receiver_service.grpc.pb.h"
#include "proto/settings/table.h"

namespace emiscan::web {
namespace {

using Receiver = v1::ReceiverService::Stub;
using Compliance = v1::ComplianceService::Stub;
using Clicks = v1::ClicksService::Stub;
using Plans = v1::PlanService::Stub;
using Started = std::pair<std::string, v1::MeasurementRequest>;
using Answer = absl::StatusOr<std::string>;

constexpr size_t kUploadChunkBytes = size_t{1} << 20;
constexpr size_t kRememberedRequests = 16;

template <typename Request>
absl::StatusOr<Request> ParseRequest(const std::string& json) {
  Request request;
  const auto status = google::protobuf::util::JsonStringToMessage(json, &request);
  if (status.ok()) return request;
  return absl::InvalidArgumentError(
      absl::StrCat("the request is malformed (", status.ToString(), "); reload the page"));
}

template <typename Response>
Answer Framed(absl::StatusOr<Response> response) {
  if (!response.ok()) return response.status();
  return TakeFrame(*response);
}

class GrpcGateway final : public Gateway {
 public:
  GrpcGateway(cli::Session& session, const std::shared_ptr<grpc::Channel>& channel,
              const std::vector<std::string>& radios)
      : session_(session),
        channel_(channel),
        receiver_(channel),
        compliance_(channel),
        clicks_(channel),
        plans_(channel),
        radio_(channel) {
    for (const std::string& address : radios) radios_[address].set_address(address);
  }

  Answer Call(const std::string& method, const std::string& json) override {
    if (method == "StartMeasurement") return Start(json);
    if (method == "CancelMeasurement") return Relay(receiver_, &Receiver::CancelMeasurement, json);
    if (method == "DeleteMeasurement") return Relay(receiver_, &Receiver::DeleteMeasurement, json);
    if (method == "RenameMeasurement") return Relay(receiver_, &Receiver::RenameMeasurement, json);
    if (method == "ListMeasurements") return Relay(receiver_, &Receiver::ListMeasurements, json);
    if (method == "ListLimits") return Relay(compliance_, &Compliance::ListLimits, json);
    if (method == "Assess") return Relay(compliance_, &Compliance::Assess, json);
    if (method == "ProposeFilter") return Relay(compliance_, &Compliance::ProposeFilter, json);
    if (method == "JudgeClicks") return Relay(clicks_, &Clicks::JudgeClicks, json);
    if (method == "ListPlanTemplates") return Relay(plans_, &Plans::ListPlanTemplates, json);
    if (method == "ListPlanFiles") return Relay(plans_, &Plans::ListPlanFiles, json);
    if (method == "EditPlan") return Relay(plans_, &Plans::EditPlan, json);
    if (method == "Calibrate") return Calibrate(json);
    if (method == "GetPlanStatus") return Relay(plans_, &Plans::GetPlanStatus, json);
    if (method == "ListPlanRecordings") return Relay(plans_, &Plans::ListPlanRecordings, json);
    if (method == "RunPlan") return Relay(plans_, &Plans::RunPlan, json);
    if (method == "PlanReport") return PlanReport(json);
    if (method == "StartedRequest") return Framed(StartedRequest(json));
    if (method == "ReadResult") return Framed(ReadResult(json));
    if (method == "KnownRadios") return KnownRadios();
    if (method == "FindRadios") return FindRadios();
    if (method == "Report") return Report(json);
    if (method == "Csv") return Csv(json);
    return absl::UnimplementedError("there is no such call; reload the page");
  }

  absl::Status Watch(const std::string& id, const ByteSink& send) override {
    v1::WatchMeasurementRequest request;
    request.set_id(id);
    request.set_spectra(true);
    const auto context = NewContext();
    const auto reader = receiver_.WatchMeasurement(context.get(), request);
    for (v1::MeasurementEvent event; reader->Read(&event);) {
      if (!send(TakeFrame(event))) context->TryCancel();
    }
    const absl::Status end = session_.Explain(reader->Finish());
    // A cancelled measurement ends its stream with OK, so this is the bridge or the server closing.
    return absl::IsCancelled(end) ? absl::UnavailableError("the connection was closed") : end;
  }

  absl::Status Upload(const std::string& id,
                      const std::function<bool(const ByteSink&)>& read) override {
    const auto context = NewContext();
    v1::UploadSamplesResponse response;
    const auto writer = receiver_.UploadSamples(context.get(), &response);
    v1::UploadChunk chunk;
    chunk.set_measurement_id(id);
    bool wanted = writer->Write(chunk);
    const bool is_whole = read([&](std::string_view bytes) {
      chunk.mutable_data()->append(bytes);
      if (wanted && chunk.data().size() >= kUploadChunkBytes) {
        wanted = writer->Write(chunk);
        chunk.clear_data();
      }
      return wanted;
    });
    // Without the mark, the server knows that the file was cut short.
    chunk.set_last(is_whole);
    if (wanted) writer->Write(chunk);
    writer->WritesDone();
    return session_.Explain(writer->Finish());
  }

  void Close() override {
    const std::lock_guard lock(mutex_);
    closed_ = true;
    for (grpc::ClientContext* context : open_calls_) context->TryCancel();
  }

 private:
  /// One that Close can reach.
  std::shared_ptr<grpc::ClientContext> NewContext() {
    // The page asks once a second; left alone, gRPC would come to wait two minutes between tries.
    if (session_.is_remote() && channel_->GetState(false) == GRPC_CHANNEL_TRANSIENT_FAILURE) {
      grpc::experimental::ChannelResetConnectionBackoff(channel_.get());
    }
    std::unique_ptr<grpc::ClientContext> context = session_.NewContext();
    context->AddMetadata("emiscan-interface", "page");
    const std::lock_guard lock(mutex_);
    if (closed_) context->TryCancel();
    open_calls_.insert(context.get());
    return {context.release(), [this](grpc::ClientContext* ended) {
              const std::unique_ptr<grpc::ClientContext> owned(ended);
              const std::lock_guard erase_lock(mutex_);
              open_calls_.erase(ended);
            }};
  }

  template <typename Stub, typename Request, typename Response>
  using Method = grpc::Status (Stub::*)(grpc::ClientContext*, const Request&, Response*);

  template <typename Stub, typename Request, typename Response>
  absl::StatusOr<Response> Ask(Stub& stub, Method<Stub, Request, Response> method,
                               const Request& request) {
    Response response;
    EMISCAN_RETURN_IF_ERROR(
        session_.Explain((stub.*method)(NewContext().get(), request, &response)));
    return response;
  }

  template <typename Stub, typename Request, typename Response>
  Answer Relay(Stub& stub, Method<Stub, Request, Response> method, const std::string& json) {
    EMISCAN_ASSIGN_OR_RETURN(const auto request, ParseRequest<Request>(json));
    return Framed(Ask(stub, method, request));
  }

  Answer Joined(grpc::ClientReader<v1::ResultChunk>& chunks) {
    std::string bytes;
    for (v1::ResultChunk chunk; chunks.Read(&chunk);) bytes += chunk.data();
    EMISCAN_RETURN_IF_ERROR(session_.Explain(chunks.Finish()));
    return bytes;
  }

  // The embedded service opens whatever it is told to, and a radio's arguments can name files and
  // hosts.
  absl::Status CheckSource(const v1::Source& source) {
    if (source.has_path()) {
      return absl::PermissionDeniedError("the page cannot name a path; drop the file on it");
    }
    const std::lock_guard lock(mutex_);
    // Whoever reaches the page can reach the network too, but perhaps not this user's devices.
    // A spelling that the page does not know may stand for a path too.
    const std::string& resource = source.instrument();
    if (source.has_instrument() && !radios_.contains(resource) &&
        (resource.find('/') != std::string::npos || !settings::KindOf(resource).live())) {
      return absl::PermissionDeniedError(
          "the page cannot name a device's path; offer it with `emiscan ui --instrument`");
    }
    if (source.has_radio() && !radios_.contains(source.radio())) {
      return absl::PermissionDeniedError(
          "the page may not open that radio; press Find radios, or name it with `emiscan ui "
          "--radio`");
    }
    return absl::OkStatus();
  }

  Answer Start(const std::string& json) {
    EMISCAN_ASSIGN_OR_RETURN(const auto request, ParseRequest<v1::MeasurementRequest>(json));
    EMISCAN_RETURN_IF_ERROR(CheckSource(request.source()));
    EMISCAN_ASSIGN_OR_RETURN(auto started, Ask(receiver_, &Receiver::StartMeasurement, request));
    if (!request.has_zero_span()) {
      const std::lock_guard lock(mutex_);
      if (started_.size() == kRememberedRequests) started_.pop_front();
      started_.emplace_back(started.id(), request);
    }
    return TakeFrame(started);
  }

  Answer Calibrate(const std::string& json) {
    EMISCAN_ASSIGN_OR_RETURN(const auto request, ParseRequest<v1::CalibrateRequest>(json));
    EMISCAN_RETURN_IF_ERROR(CheckSource(request.source()));
    return Framed(Ask(radio_, &v1::RadioService::Stub::Calibrate, request));
  }

  // The service gives a request back only with its result, and a second tab needs it sooner. Empty
  // for one that was started elsewhere.
  absl::StatusOr<v1::MeasurementRequest> StartedRequest(const std::string& json) {
    EMISCAN_ASSIGN_OR_RETURN(const auto asked, ParseRequest<v1::MeasurementId>(json));
    const std::lock_guard lock(mutex_);
    const auto found = std::ranges::find(started_, asked.id(), &Started::first);
    return found == started_.end() ? v1::MeasurementRequest() : found->second;
  }

  std::string KnownRadios() {
    v1::ListRadiosResponse known;
    const std::lock_guard lock(mutex_);
    for (const auto& [address, radio] : radios_) *known.add_radios() = radio;
    return TakeFrame(known);
  }

  Answer FindRadios() {
    EMISCAN_ASSIGN_OR_RETURN(
        auto found, Ask(radio_, &v1::RadioService::Stub::ListRadios, v1::ListRadiosRequest()));
    const std::lock_guard lock(mutex_);
    for (const v1::Radio& radio : found.radios()) radios_[radio.address()] = radio;
    return TakeFrame(found);
  }

  absl::StatusOr<v1::Result> ReadResult(const std::string& json) {
    EMISCAN_ASSIGN_OR_RETURN(const auto request, ParseRequest<v1::MeasurementId>(json));
    const auto context = NewContext();
    EMISCAN_ASSIGN_OR_RETURN(const std::string bytes,
                             Joined(*receiver_.ReadResult(context.get(), request)));
    if (v1::Result result; result.ParseFromString(bytes)) return result;
    return absl::DataLossError(absl::StrCat("result ", request.id(), " is damaged; measure again"));
  }

  Answer Report(const std::string& json) {
    EMISCAN_ASSIGN_OR_RETURN(const auto request, ParseRequest<v1::RenderReportRequest>(json));
    EMISCAN_ASSIGN_OR_RETURN(const auto report,
                             Ask(compliance_, &Compliance::RenderReport, request));
    return report.content();
  }

  Answer PlanReport(const std::string& json) {
    EMISCAN_ASSIGN_OR_RETURN(const auto plan, ParseRequest<v1::Plan>(json));
    const auto context = NewContext();
    return Joined(*plans_.RenderPlanReport(context.get(), plan));
  }

  Answer Csv(const std::string& json) {
    EMISCAN_ASSIGN_OR_RETURN(const v1::Result result, ReadResult(json));
    std::ostringstream text;
    if (result.has_scan()) cli::PrintScanCsv(result, text);
    if (result.has_clicks()) cli::PrintClicksCsv(result, text);
    return text.str();
  }

  cli::Session& session_;
  std::shared_ptr<grpc::Channel> channel_;
  Receiver receiver_;
  Compliance compliance_;
  Clicks clicks_;
  Plans plans_;
  v1::RadioService::Stub radio_;
  std::mutex mutex_;
  std::map<std::string, v1::Radio> radios_;
  std::deque<Started> started_;
  std::set<grpc::ClientContext*> open_calls_;
  bool closed_ = false;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Gateway>> Gateway::Create(cli::Session& session,
                                                         const std::vector<std::string>& radios) {
  EMISCAN_ASSIGN_OR_RETURN(const auto channel, session.Channel());
  return std::make_unique<GrpcGateway>(session, channel, radios);
}

}  // namespace emiscan::web
