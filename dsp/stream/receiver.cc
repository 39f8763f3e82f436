#include "dsp/stream/receiver.h"

#include <algorithm>

#include "base/status.h"
#include "dsp/compute/worker_pool.h"
#include "dsp/stream/filter_bank.h"

namespace emiscan::dsp {

absl::StatusOr<std::unique_ptr<Receiver>> Receiver::Create(
    const ReceiverConfiguration& configuration) {
  EMISCAN_ASSIGN_OR_RETURN(const std::vector<FilterGroup> groups, PlanFilterGroups(configuration));
  std::unique_ptr<Receiver> receiver(new Receiver(configuration));
  for (const FilterGroup& group : groups) {
    EMISCAN_ASSIGN_OR_RETURN(auto bank, FilterBank::Create(configuration, group, *receiver->pool_));
    receiver->banks_.push_back(std::move(bank));
    receiver->bandwidths_hz_.push_back(group.parameters.bandwidth_hz);
  }
  return receiver;
}

Receiver::Receiver(const ReceiverConfiguration& configuration)
    : configuration_(configuration), pool_(std::make_unique<WorkerPool>(configuration.threads)) {}

Receiver::~Receiver() = default;

void Receiver::Process(const SampleSpan& samples, const std::function<void()>& meanwhile) {
  pool_->Overlap(
      [&] {
        for (const auto& bank : banks_) bank->Process(samples, false);
      },
      meanwhile);
}

void Receiver::EndRun(double next_run_s) {
  for (const auto& bank : banks_) {
    bank->Process({.is_complex = configuration_.format.is_complex}, true);
    bank->set_run_start_s(next_run_s);
  }
}

Spectrum Receiver::Bins() const {
  Spectrum spectrum;
  for (const auto& bank : banks_) {
    spectrum.frequency_hz.insert(spectrum.frequency_hz.end(), bank->frequency_hz().begin(),
                                 bank->frequency_hz().end());
    spectrum.band.insert(spectrum.band.end(), bank->band().begin(), bank->band().end());
    if (configuration_.bandwidths.empty()) continue;
    spectrum.bandwidth_hz.resize(spectrum.size(), bandwidths_hz_[&bank - banks_.data()]);
  }
  return spectrum;
}

Spectrum Receiver::Readings() const {
  Spectrum spectrum = Bins();
  for (const Detector detector : kAllDetectors) {
    if (!configuration_.detectors.Has(detector)) continue;
    for (const auto& bank : banks_) {
      bank->detectors().AppendTrace(detector, spectrum.trace_db(detector));
    }
  }
  return spectrum;
}

Spectrum Receiver::TakeRecentReadings() {
  Spectrum spectrum = Bins();
  for (const Detector detector : kAllDetectors) {
    const bool is_whole_run = detector == Detector::kRms || detector == Detector::kMinHold;
    if (is_whole_run || !configuration_.detectors.Has(detector)) continue;
    for (const auto& bank : banks_) {
      bank->detectors().AppendRecentTrace(detector, spectrum.trace_db(detector));
    }
  }
  return spectrum;
}

Spectrum Receiver::RunOutReadings() const {
  Spectrum spectrum = Bins();
  for (const Detector detector : {Detector::kQuasiPeak, Detector::kCisprAverage}) {
    if (!configuration_.detectors.Has(detector)) continue;
    for (const auto& bank : banks_)
      bank->detectors().AppendRunOutTrace(detector, spectrum.trace_db(detector));
  }
  return spectrum;
}

std::vector<Observation> Receiver::observations() const {
  std::vector<Observation> observations;
  observations.reserve(banks_.size());
  for (const auto& bank : banks_) {
    observations.push_back({bank->band().front(),
                            {bank->frequency_hz().front(), bank->frequency_hz().back()},
                            bank->observed_s(),
                            bandwidths_hz_[observations.size()]});
  }
  return observations;
}

std::vector<Spectrogram> Receiver::spectrograms() const {
  std::vector<Spectrogram> spectrograms;
  for (const auto& bank : banks_) {
    if (bank->spectrogram()) spectrograms.push_back(*bank->spectrogram());
  }
  return spectrograms;
}

size_t Receiver::preferred_samples() const {
  // One thread is quickest with samples that stay in its cache. Several wait for each other at the
  // end of every call, so they want many blocks in it, as far as their shared cache allows.
  if (pool_->size() == 1) return size_t{1} << 17;
  constexpr double kBlocksPerThread = 24;
  const FilterBank& busiest =
      **std::max_element(banks_.begin(), banks_.end(), [](const auto& a, const auto& b) {
        return static_cast<double>(a->frequency_hz().size()) / a->block_s() <
               static_cast<double>(b->frequency_hz().size()) / b->block_s();
      });
  const double samples = kBlocksPerThread * static_cast<double>(pool_->size()) * busiest.block_s() *
                         configuration_.format.sample_rate_hz;
  return static_cast<size_t>(std::clamp<double>(samples, 1 << 18, 1 << 22));
}

}  // namespace emiscan::dsp
