// A scan that goes over its source several times, and is judged as one.
#pragma once

#include <string>
#include <utility>

#include "measure/input/request.h"
#include "measure/judging/judged_spectrum.h"
#include "measure/monitor.h"
#include "measure/scan/run_scan.h"

namespace emiscan::measure {

class Passes : public Monitor {
 public:
  /// `done` of the `count` passes were made without it.
  Passes(Monitor& whole, int count, std::string preface, int done = 0)
      : whole_(whole), count_(count), preface_(std::move(preface)), done_(done) {}

  absl::StatusOr<ScanResult> Scan(const Request& request);

  bool cancelled() const override { return whole_.cancelled(); }
  void DescribeSource(const std::string& description) override {
    if (done_ == 0) whole_.DescribeSource(preface_ + description);
  }
  void Notify(const std::string& notice) override { whole_.Notify(notice); }
  void MarkSimulated() override { whole_.MarkSimulated(); }
  void ReportProgress(std::optional<double> fraction, double measured_s,
                      const std::string& activity) override {
    whole_.ReportProgress((done_ + fraction.value_or(0)) / count_, measured_s, activity);
  }

 private:
  Monitor& whole_;
  int count_;
  std::string preface_;
  int done_;
};

/// The observations must have had their corrections.
absl::StatusOr<JudgedSpectrum> JudgeAsAsked(const v1::ScanRequest& scan,
                                            compliance::ObservationSet set);

}  // namespace emiscan::measure
