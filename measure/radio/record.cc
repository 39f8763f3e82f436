#include "measure/radio/record.h"

#include <utility>

#include "absl/time/clock.h"
#include "base/status.h"
#include "measure/input/sources.h"
#include "measure/messages/conversions.h"
#include "measure/radio/radio_caveats.h"
#include "measure/radio/radio_configuration.h"
#include "measure/radio/sweep.h"
#include "sdr/radio/sigmf_metadata.h"

namespace emiscan::measure {
namespace {

using sdr::radio::Ranges;

/// At most 1 MiB a chunk.
constexpr size_t kChunkSamples = size_t{1} << 17U;

class Recorder {
 public:
  Recorder(sdr::radio::Radio& radio, const std::function<bool(const v1::RecordChunk&)>& send)
      : radio_(radio), send_(send), caveats_(radio) {
    chunk_.set_sigmf_global(sdr::radio::SigmfGlobal(radio));
  }

  absl::Status Record(const std::vector<sdr::radio::Segment>& segments, double dwell_s) {
    const auto queue = [&](size_t i) -> std::unique_ptr<sdr::radio::TunedCapture> {
      if (i == segments.size()) return nullptr;
      return radio_.Queue(
          {segments[i], radio_.gain_db(), TakeDurationS(segments[i], radio_.band(), dwell_s)});
    };
    std::unique_ptr<sdr::radio::TunedCapture> next = queue(0);
    for (size_t i = 0; i < segments.size(); ++i) {
      const std::unique_ptr<sdr::radio::TunedCapture> take = std::exchange(next, queue(i + 1));
      const absl::Status begun = take->Begin();
      if (absl::IsOutOfRange(begun)) continue;
      EMISCAN_RETURN_IF_ERROR(begun);
      EMISCAN_RETURN_IF_ERROR(Send(*take, i, segments.size()));
      const Ranges& ranges = take->info().tuning.usable;
      covered_.insert(covered_.end(), ranges.begin(), ranges.end());
      caveats_.AddGaps(ranges, take->report());
      caveats_.AddClipping(ranges, take->report());
      for (const dsp::Caveat& caveat : take->Assumptions()) caveats_.Add(caveat);
    }
    if (covered_.empty())
      return absl::OutOfRangeError(radio_.WhyNotCovered(sdr::radio::Hull(radio_.wanted())));
    return absl::OkStatus();
  }

  void SendCaveats(bool had_span) {
    if (radio_.level_source() == sdr::radio::LevelSource::kNone) {
      caveats_.Add(
          {dsp::CaveatKind::kUncalibrated,
           "the recording is uncalibrated; give ‹full-scale› or ‹calibration› to get dBµV"});
    }
    if (had_span) {
      for (const dsp::Caveat& caveat : NotCoveredCaveats(radio_, covered_)) caveats_.Add(caveat);
    }
    *chunk_.mutable_caveats() = ToProto(caveats_.List());
    chunk_.set_fraction(1);
    send_(chunk_);
  }

 private:
  absl::Status Send(sdr::radio::TunedCapture& take, size_t done, size_t takes) {
    const absl::Time start = absl::Now();
    while (true) {
      const bool is_first = take.report().samples == 0;
      EMISCAN_RETURN_IF_ERROR(take.Read(kChunkSamples, block_));
      const dsp::SampleSpan& samples = block_.samples();
      if (samples.count == 0) return absl::OkStatus();
      if (is_first || block_.boundary != sdr::Boundary::kNone) {
        chunk_.set_sigmf_capture(sdr::radio::SigmfCapture(block_, sent_samples_,
                                                          take.report().tuned.gain_db,
                                                          start + absl::Seconds(block_.time_s)));
      }
      chunk_.mutable_data()->assign(static_cast<const char*>(samples.data),
                                    samples.count * samples.bytes_per_sample());
      const double share = static_cast<double>(take.report().samples) /
                           static_cast<double>(take.info().total_samples.value_or(1));
      chunk_.set_fraction((static_cast<double>(done) + share) / static_cast<double>(takes));
      if (!send_(chunk_)) return absl::CancelledError("the recording was cancelled");
      chunk_.Clear();
      sent_samples_ += samples.count;
    }
  }

  sdr::radio::Radio& radio_;
  const std::function<bool(const v1::RecordChunk&)>& send_;
  RadioCaveats caveats_;
  Ranges covered_;
  sdr::Block block_;
  v1::RecordChunk chunk_;
  uint64_t sent_samples_ = 0;
};

}  // namespace

absl::Status RecordRadio(const v1::RecordRequest& request,
                         const std::function<bool(const v1::RecordChunk&)>& send) {
  const v1::Source& source = request.source();
  const double dwell_s = EMISCAN_GIVEN(request, dwell_s).value_or(kDefaultRadioDwellS);
  EMISCAN_RETURN_IF_ERROR(ValidateDwell(dwell_s));
  EMISCAN_ASSIGN_OR_RETURN(const std::optional<dsp::Band> band, FromProto(request.band()));
  Ranges wanted;
  if (request.has_span()) wanted = {RangeOf(request.span())};
  EMISCAN_ASSIGN_OR_RETURN(const auto configuration, RadioConfigurationOf(source, wanted, band));
  EMISCAN_ASSIGN_OR_RETURN(const auto radio, sdr::radio::Radio::Open(configuration));

  const double bandwidth_hz = sdr::radio::WidestBandwidthHz(radio->wanted(), band);
  Recorder recorder(*radio, send);
  EMISCAN_RETURN_IF_ERROR(recorder.Record(
      request.has_span()
          ? radio->Plan(wanted)
          : std::vector{SegmentAt(radio->passband(), source.center_hz(), bandwidth_hz)},
      dwell_s));
  recorder.SendCaveats(request.has_span());
  return absl::OkStatus();
}

}  // namespace emiscan::measure
