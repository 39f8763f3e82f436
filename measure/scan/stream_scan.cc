#include "measure/scan/stream_scan.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/quantity.h"
#include "base/status.h"
#include "measure/input/block_reader.h"
#include "measure/scan/tuning_scan.h"

namespace emiscan::measure {
namespace {

class StreamScan {
 public:
  StreamScan(sdr::Source& source, const ScanSettings& settings, const ScanObserver& observer)
      : source_(source),
        info_(source.info()),
        settings_(settings),
        observer_(observer),
        reader_(source),
        interval_samples_(
            static_cast<uint64_t>(std::ceil(LevelHistory::kIntervalS * info_.sample_rate_hz))) {}

  absl::StatusOr<Readings> Run() {
    EMISCAN_RETURN_IF_ERROR(Tune(info_.tuning));
    bool cancelled = false;
    while (NextBlockSamples(0) > 0 || ExtendDwell()) {
      const absl::StatusOr<const sdr::Block*> block = reader_.Next(NextBlockSamples(0));
      cancelled = observer_.cancelled && observer_.cancelled();
      if (cancelled) break;
      EMISCAN_RETURN_IF_ERROR(block.status());
      if (*block == nullptr) break;
      EMISCAN_RETURN_IF_ERROR(Measure(**block));
    }
    EMISCAN_RETURN_IF_ERROR(FinishTuning(cancelled));
    if (total_.spectrum.size() == 0) return cancelled ? CancelledAtOnce() : NothingMeasured();
    acquisitions_.ApplyTo(total_);
    // A radio's take is rounded up, and no filter weighs a record's last few samples.
    constexpr uint64_t kRoundingSamples = 8;
    const bool has_unread = read_samples_ + kRoundingSamples < info_.total_samples.value_or(0);
    if (has_unread && !cancelled) {
      for (compliance::ObservedRange& watch : total_.evidence.watches)
        watch.unread_s = static_cast<double>(*info_.total_samples) / info_.sample_rate_hz - ReadS();
      total_.caveats.push_back(
          {dsp::CaveatKind::kNote,
           absl::StrCat(
               "only the first ", FormatDuration(ReadS()), " of the recording's ",
               FormatDuration(static_cast<double>(*info_.total_samples) / info_.sample_rate_hz),
               " were scanned; leave out ‹dwell› to scan it all")});
    }
    if (cancelled && (!settings_.repeat || has_unread)) {
      total_.caveats.push_back({dsp::CaveatKind::kInterrupted,
                                absl::StrCat("the scan was cancelled after ",
                                             FormatDuration(ReadS()), "; let it run to its end")});
    }
    for (dsp::Caveat& caveat : source_.caveats()) total_.caveats.push_back(std::move(caveat));
    return std::move(total_);
  }

 private:
  absl::Status Tune(const sdr::Tuning& tuning) {
    EMISCAN_ASSIGN_OR_RETURN(scan_, TuningScan::Create(info_, tuning, settings_, observer_));
    scan_->ShareRecordsWith(acquisitions_);
    return absl::OkStatus();
  }

  double ReadS() const { return static_cast<double>(read_samples_) / info_.sample_rate_hz; }

  bool ExtendDwell() {
    const bool is_default = info_.default_dwell_s && !settings_.dwell_s && !settings_.periodic;
    if (!is_default || !observer_.longer_dwell_s || std::exchange(has_extended_, true))
      return false;
    if (const auto dwell_s = observer_.longer_dwell_s(scan_->SoFar().spectrum))
      scan_->SetDwell(*dwell_s);
    return NextBlockSamples(0) > 0;
  }

  /// Zero when no more is needed, once `unprocessed` samples in hand have been measured.
  size_t NextBlockSamples(uint64_t unprocessed) const {
    uint64_t count =
        std::min<uint64_t>(scan_->preferred_samples(),
                           interval_samples_ - (read_samples_ + unprocessed) % interval_samples_);
    if (const std::optional<uint64_t> missing = scan_->missing_samples()) {
      // The rest of a tuning has to be read to reach the next.
      if (*missing > unprocessed) return std::min(count, *missing - unprocessed);
      if (!info_.retunes) return 0;
    }
    return count;
  }

  absl::Status Measure(const sdr::Block& block) {
    if (block.tuning != scan_->tuning()) {
      EMISCAN_RETURN_IF_ERROR(FinishTuning(false));
      EMISCAN_RETURN_IF_ERROR(Tune(block.tuning));
    }
    const size_t next_samples = NextBlockSamples(block.samples().count);
    EMISCAN_RETURN_IF_ERROR(scan_->Process(block, [&] {
      if (next_samples > 0) reader_.Prefetch(next_samples);
    }));
    read_samples_ += block.samples().count;
    time_s_ = block.time_s + static_cast<double>(block.samples().count) / info_.sample_rate_hz;
    Report();
    return absl::OkStatus();
  }

  void EndInterval() {
    const dsp::Spectrum recent = scan_->EndInterval();
    if (observer_.on_interval && !settings_.periodic) observer_.on_interval(time_s_, recent);
  }

  void Report() {
    if (read_samples_ % interval_samples_ == 0) EndInterval();
    if (observer_.on_progress) observer_.on_progress(Fraction(), ReadS());
    if (observer_.wants_partial && observer_.wants_partial()) {
      Readings so_far = total_;
      MergeReadings(scan_->SoFar(), so_far);
      if (so_far.spectrum.size() > 0) observer_.on_partial(time_s_, so_far);
    }
  }

  std::optional<double> Fraction() const {
    std::optional<uint64_t> total = info_.total_samples;
    if (const std::optional<uint64_t> missing = scan_->missing_samples();
        missing && !info_.retunes) {
      total = std::min(total.value_or(UINT64_MAX), read_samples_ + *missing);
    }
    if (!total) return std::nullopt;
    return std::min(1.0, static_cast<double>(read_samples_) / static_cast<double>(*total));
  }

  absl::Status FinishTuning(bool cut_short) {
    EMISCAN_RETURN_IF_ERROR(scan_->Flush());
    // An excess in the last moments must not hide behind an earlier, isolated one.
    EndInterval();
    Readings part = scan_->Finish(cut_short);
    if (total_.spectrum.size() > 0 && part.spectrum.size() > 0 &&
        part.spectrum.unit != total_.spectrum.unit) {
      return absl::InvalidArgumentError(
          "only some parts of the recording are calibrated; give ‹full-scale› for all of it");
    }
    MergeReadings(std::move(part), total_);
    return absl::OkStatus();
  }

  static absl::Status CancelledAtOnce() {
    return absl::CancelledError("the scan was cancelled before it had a reading");
  }

  absl::Status NothingMeasured() const {
    if (read_samples_ == 0) {
      return absl::InvalidArgumentError("the source is empty: it gave no samples; check the input");
    }
    // The widest filter comes last, and needs least.
    const auto reason =
        std::find_if(total_.caveats.rbegin(), total_.caveats.rend(), [](const dsp::Caveat& caveat) {
          return (caveat.kind == dsp::CaveatKind::kNote ||
                  caveat.kind == dsp::CaveatKind::kNotCovered) &&
                 caveat.range;
        });
    if (reason != total_.caveats.rend()) return absl::InvalidArgumentError(reason->message);
    return absl::OutOfRangeError(
        "the span is outside every capture of the recording; leave out ‹start› and ‹stop› to see "
        "what it covers");
  }

  sdr::Source& source_;
  const sdr::StreamInfo& info_;
  const ScanSettings& settings_;
  const ScanObserver& observer_;
  BlockReader reader_;
  uint64_t interval_samples_;
  uint64_t read_samples_ = 0;
  double time_s_ = 0;
  bool has_extended_ = false;
  Acquisitions acquisitions_;
  std::unique_ptr<TuningScan> scan_;
  Readings total_;
};

}  // namespace

absl::StatusOr<Readings> MeasureStream(sdr::Source& source, const ScanSettings& settings,
                                       const ScanObserver& observer) {
  return StreamScan(source, settings, observer).Run();
}

}  // namespace emiscan::measure
