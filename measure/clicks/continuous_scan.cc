#include "measure/clicks/continuous_scan.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include "base/status.h"
#include "measure/judging/scan_judge.h"

namespace emiscan::measure {
namespace {

/// Cut on either side of a click, for what of it stays under L.
constexpr double kMarginS = 2e-3;
/// As in a scan, whose evidence of drift comes from these.
constexpr double kIntervalS = 0.1;
constexpr size_t kMostHeldBytes = size_t{2} << 30;

size_t BytesOf(const sdr::Block& block) {
  return block.samples().count * block.samples().bytes_per_sample();
}

std::vector<float> TraceAt(const dsp::Spectrum& spectrum, dsp::Detector detector,
                           const std::vector<double>& frequencies_hz) {
  std::vector<float> trace_db(frequencies_hz.size(), NAN);
  if (spectrum.size() == 0 || !spectrum.Has(detector)) return trace_db;
  for (size_t i = 0; i < trace_db.size(); ++i)
    trace_db[i] = spectrum.trace_db(detector)[spectrum.NearestBin(frequencies_hz[i])];
  return trace_db;
}

}  // namespace

absl::StatusOr<std::unique_ptr<ContinuousScan>> ContinuousScan::Create(const sdr::StreamInfo& info,
                                                                       dsp::FrequencyRange span,
                                                                       int threads) {
  std::unique_ptr<ContinuousScan> scan(new ContinuousScan(info.sample_rate_hz));
  scan->settings_ = {.start_hz = span.start_hz,
                     .stop_hz = span.stop_hz,
                     .band = dsp::Band::kB,
                     .detectors = {dsp::Detector::kQuasiPeak, dsp::Detector::kCisprAverage},
                     .repeat = true,
                     .threads = threads};
  // What is left between the clicks is no record that might repeat.
  sdr::StreamInfo endless = info;
  endless.total_samples.reset();
  EMISCAN_ASSIGN_OR_RETURN(
      scan->scan_, TuningScan::Create(endless, info.tuning, scan->settings_, scan->observer_));
  return scan;
}

absl::Status ContinuousScan::Hold(sdr::Block& block, double time_s) {
  held_bytes_ += BytesOf(block);
  if (held_bytes_ > kMostHeldBytes) {
    return absl::ResourceExhaustedError(
        "up to a second of samples must be held to cut the clicks out, which takes over 2 GB at "
        "this rate; record at 500 MS/s or less");
  }
  if (spares_.empty()) spares_.emplace_back();
  held_.push_back({std::exchange(block, std::move(spares_.back())), time_s});
  spares_.pop_back();
  return absl::OkStatus();
}

void ContinuousScan::Cut(dsp::TimeSpan click) {
  dsp::TimeSpan cut = {click.from_s - kMarginS, click.to_s + kMarginS};
  const auto first = std::ranges::lower_bound(cuts_, cut.from_s, {}, &dsp::TimeSpan::to_s);
  auto end = first;
  for (; end != cuts_.end() && end->from_s <= cut.to_s; ++end)
    cut = {std::min(cut.from_s, end->from_s), std::max(cut.to_s, end->to_s)};
  cuts_.insert(cuts_.erase(first, end), cut);
}

absl::Status ContinuousScan::ScanUntil(double time_s) {
  while (!held_.empty()) {
    HeldBlock& oldest = held_.front();
    const size_t count = oldest.block.samples().count;
    if ((time_s - kMarginS - oldest.time_s) * sample_rate_hz_ < static_cast<double>(count)) break;
    EMISCAN_RETURN_IF_ERROR(ScanOldest(count));
    held_bytes_ -= BytesOf(oldest.block);
    spares_.push_back(std::move(oldest.block));
    held_.pop_front();
  }
  return absl::OkStatus();
}

absl::Status ContinuousScan::ScanOldest(size_t end) {
  const HeldBlock& oldest = held_.front();
  const auto sample_at = [&](double time_s) {
    return static_cast<size_t>(
        std::clamp((time_s - oldest.time_s) * sample_rate_hz_, 0.0, static_cast<double>(end)));
  };
  std::erase_if(cuts_, [&](const dsp::TimeSpan& cut) { return cut.to_s <= oldest.time_s; });
  size_t first = 0;
  for (const dsp::TimeSpan& cut : cuts_) {
    if (sample_at(cut.from_s) == end) break;
    EMISCAN_RETURN_IF_ERROR(Scan(oldest.block, first, sample_at(cut.from_s)));
    // No window joins the two sides, and the detectors keep their state.
    EMISCAN_RETURN_IF_ERROR(scan_->Flush());
    first = sample_at(cut.to_s);
  }
  return Scan(oldest.block, first, end);
}

absl::Status ContinuousScan::Scan(const sdr::Block& block, size_t first, size_t end) {
  if (first >= end) return absl::OkStatus();
  const dsp::SampleSpan samples = block.samples().Subspan(first, end - first);
  if (samples.count == block.samples().count) {
    EMISCAN_RETURN_IF_ERROR(scan_->Process(block, nullptr));
  } else {
    std::memcpy(part_.Prepare(samples.count, samples.encoding, samples.is_complex), samples.data,
                samples.count * samples.bytes_per_sample());
    part_.tuning = block.tuning;
    part_.time_s = block.time_s;
    part_.boundary = first == 0 ? block.boundary : sdr::Boundary::kNone;
    EMISCAN_RETURN_IF_ERROR(scan_->Process(part_, nullptr));
  }
  interval_s_ += static_cast<double>(samples.count) / sample_rate_hz_;
  if (interval_s_ >= kIntervalS * (1 - 1e-3)) {
    scan_->EndInterval();
    interval_s_ = 0;
  }
  return absl::OkStatus();
}

absl::StatusOr<compliance::ContinuousSpectra> ContinuousScan::Finish(
    double end_s, const ClickLimits& limits, const compliance::ClickBins& bins,
    std::vector<dsp::Caveat>& caveats) {
  EMISCAN_RETURN_IF_ERROR(ScanUntil(end_s));
  if (!held_.empty() && end_s - kMarginS > held_.front().time_s) {
    const double last = (end_s - kMarginS - held_.front().time_s) * sample_rate_hz_;
    EMISCAN_RETURN_IF_ERROR(ScanOldest(static_cast<size_t>(last)));
  }
  EMISCAN_RETURN_IF_ERROR(scan_->Flush());
  scan_->EndInterval();
  const Readings readings = scan_->Finish(false);
  JudgedSpectrum judged;
  if (readings.spectrum.size() > 0) {
    Criteria criteria;
    criteria.limit = limits.limit;
    // They are counted beside this scan, so its pass need not assume them.
    criteria.limit->rules.allows_clicks = false;
    if (limits.limit.id.empty()) {
      // A plain level has no range of its own.
      criteria.limit->segments.front().range = {bins.frequency_hz.front(),
                                                bins.frequency_hz.back()};
    }
    criteria.chain = limits.chain;
    criteria.options = {settings_.start_hz, settings_.stop_hz};
    EMISCAN_ASSIGN_OR_RETURN(judged, ScanJudge(std::move(criteria)).Judge(readings));
  } else {
    judged.judgement.reasons = {"no samples were left to measure"};
  }
  for (const std::string& condition : judged.conditions())
    caveats.push_back({dsp::CaveatKind::kAssumption, condition});
  return compliance::ContinuousSpectra{
      TraceAt(judged.spectrum, dsp::Detector::kQuasiPeak, bins.frequency_hz),
      TraceAt(judged.spectrum, dsp::Detector::kCisprAverage, bins.frequency_hz),
      limits.limit.LevelsAt(dsp::Detector::kAverage, bins.frequency_hz), judged.judgement.verdict,
      std::move(judged.judgement.reasons)};
}

}  // namespace emiscan::measure
