// A base for what changes a little of another device.
#pragma once

#include <memory>
#include <utility>

#include "sdr/radio/device.h"

namespace emiscan::sdr::radio {

class ForwardingDevice : public Device {
 public:
  explicit ForwardingDevice(std::unique_ptr<Device> inner) : inner_(std::move(inner)) {}

  const Capabilities& capabilities() const override { return inner_->capabilities(); }
  absl::StatusOr<Stream> OpenStream(double rate_hz) override { return inner_->OpenStream(rate_hz); }
  absl::StatusOr<Tuned> Tune(double center_hz, double offset_hz, double gain_db) override {
    return inner_->Tune(center_hz, offset_hz, gain_db);
  }
  absl::StatusOr<bool> IsLocked() override { return inner_->IsLocked(); }
  absl::StatusOr<std::optional<int64_t>> Start() override { return inner_->Start(); }
  absl::StatusOr<Packet> Receive(void* samples, double timeout_s) override {
    return inner_->Receive(samples, timeout_s);
  }
  absl::Status Stop() override { return inner_->Stop(); }

 private:
  std::unique_ptr<Device> inner_;
};

}  // namespace emiscan::sdr::radio
