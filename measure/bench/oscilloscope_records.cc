#include "measure/bench/oscilloscope_records.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/quantity.h"
#include "base/status.h"
#include "measure/bench/bench_scan.h"
#include "sdr/block_levels.h"

namespace emiscan::measure {
namespace {

using sdr::bench::Oscilloscope;

/// Five cycles of 50 Hz, and six of 60 Hz.
constexpr double kRecordS = 0.1;
constexpr double kMainsCycleS = 0.02;
/// However low the span lies, since a converter's edges reach to 50 MHz and would fold into it.
constexpr double kLeastRateHz = 80e6;
constexpr double kUsableShareOfRate = 0.4;
/// A front end loses about half a decibel there.
constexpr double kUsableShareOfBandwidth = 0.6;
/// Inputs of 50 Ω bear 5 V r.m.s.
constexpr double kCoarsestOn50Ohms = 1;

/// The next of 1, 2 and 5 that is no less.
double StepUp(double volts) {
  const double decade = std::pow(10, std::floor(std::log10(volts)));
  for (const double digit : {1, 2, 5}) {
    if (digit * decade >= volts * 0.999) return digit * decade;
  }
  return 10 * decade;
}

std::string FormatVolts(double volts) {
  return volts < 1 ? absl::StrCat(volts * 1e3, " mV") : absl::StrCat(volts, " V");
}

class Stopwatch {
 public:
  explicit Stopwatch(double& total_s) : total_s_(total_s) {}
  ~Stopwatch() { total_s_ += std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  double& total_s_;
  Clock::time_point start_ = Clock::now();
};

}  // namespace

void OscilloscopeRecord::CopyTo(RecordView view, size_t first, size_t count,
                                sdr::Block& block) const {
  auto* values = static_cast<float*>(block.Prepare(count, dsp::Encoding::kFloat32, false));
  const float* one = traces.front().values.data() + first;
  const float* other = traces.back().values.data() + first;
  if (view == RecordView::kFirst || view == RecordView::kSecond) {
    std::copy_n(view == RecordView::kFirst ? one : other, count, values);
  } else {
    const float sign = view == RecordView::kCommon ? 1 : -1;
    for (size_t i = 0; i < count; ++i) values[i] = (one[i] + sign * other[i]) / 2;
  }
  block.tuning = tuning;
  block.lost_samples = 0;
  block.peak_value = peak_value;
  block.clipped_values = first == 0 ? clipped_values : 0;
}

OscilloscopeRecords::OscilloscopeRecords(sdr::bench::Instrument& instrument,
                                         const v1::Source& source)
    : instrument_(instrument), oscilloscope_(*instrument.oscilloscope), source_(source) {}

absl::StatusOr<std::vector<int>> OscilloscopeRecords::ChannelsOf(const v1::Source& source) {
  const std::string column = absl::AsciiStrToUpper(source.recording_options().column());
  if (column.empty()) return std::vector{1};
  std::vector<int> channels;
  for (absl::string_view name : absl::StrSplit(column, ',')) {
    name = absl::StripAsciiWhitespace(name);
    for (const absl::string_view prefix : {"CHANNEL", "CHAN", "CH", "C"})
      name = absl::StripPrefix(name, prefix);
    int channel = 0;
    if (!absl::SimpleAtoi(name, &channel) || channel < 1 || channels.size() == 2 ||
        std::ranges::count(channels, channel) > 0) {
      return absl::InvalidArgumentError(
          "an oscilloscope's ‹column› is one channel or two different ones; write it as in "
          "‹column=2› or ‹column=1,2›");
    }
    channels.push_back(channel);
  }
  return channels;
}

absl::StatusOr<std::vector<RecordView>> OscilloscopeRecords::ViewsOf(const v1::Source& source) {
  using enum RecordView;
  EMISCAN_ASSIGN_OR_RETURN(const std::vector<int> channels, ChannelsOf(source));
  const v1::LineMode mode = source.recording_options().mode();
  if (mode == v1::LINE_MODE_UNSPECIFIED) {
    return channels.size() == 1 ? std::vector{kFirst}
                                : std::vector{kFirst, kSecond, kCommon, kDifferential};
  }
  if (channels.size() == 1) {
    return absl::InvalidArgumentError(
        "‹mode› needs the channels of both lines; name them as in ‹column=1,2›");
  }
  return std::vector{mode == v1::LINE_MODE_COMMON ? kCommon : kDifferential};
}

absl::Status OscilloscopeRecords::CheckOptions(dsp::FrequencyRange span) const {
  const Oscilloscope::Model& model = oscilloscope_.model();
  const std::string& name = instrument_.identity.model;
  if (std::ranges::max(channels_) > model.channels) {
    return absl::InvalidArgumentError(
        absl::StrCat("the ", name, " has ", model.channels, " channels; give one as ‹column›"));
  }
  if (source_.recording_options().has_scale()) {
    return absl::InvalidArgumentError(
        "an oscilloscope gives volts; leave out ‹scale›, and name a probe or an "
        "attenuator as a correction");
  }
  if (const double top_hz = kUsableShareOfBandwidth * model.bandwidth_hz; span.start_hz >= top_hz) {
    return absl::OutOfRangeError(absl::StrCat("the ", name, " reads right only up to ",
                                              FormatFrequency(top_hz),
                                              "; choose a lower span, or use an analyser"));
  }
  return absl::OkStatus();
}

double OscilloscopeRecords::full_scale_v() const {
  return Oscilloscope::kFullScaleDivisions * volts_per_division_;
}

sdr::Tuning OscilloscopeRecords::TuningNow() const {
  sdr::Tuning tuning;
  tuning.usable = {{0, std::min(kUsableShareOfRate * info_.sample_rate_hz,
                                kUsableShareOfBandwidth * oscilloscope_.model().bandwidth_hz)}};
  tuning.full_scale_db = kDbuvOfOneVoltPeak + 20 * std::log10(full_scale_v());
  tuning.step_value = step_value_;
  return tuning;
}

absl::Status OscilloscopeRecords::SetScale(double volts_per_division) {
  const Stopwatch stopwatch(instrument_s_);
  volts_per_division_ = std::min(
      StepUp(std::max(volts_per_division, oscilloscope_.model().finest_volts_per_division)),
      Oscilloscope::kCoarsestVoltsPerDivision);
  return oscilloscope_.SetScale(volts_per_division_);
}

absl::Status OscilloscopeRecords::SetTiming(double least_rate_hz, double wanted_s) {
  const Stopwatch stopwatch(instrument_s_);
  EMISCAN_ASSIGN_OR_RETURN(const Oscilloscope::Timing timing,
                           oscilloscope_.SetTiming(least_rate_hz, wanted_s));
  double length_s = std::min(wanted_s, static_cast<double>(timing.points) / timing.sample_rate_hz);
  if (const double cycles = std::floor(length_s / kMainsCycleS + 1e-3); cycles > 0)
    length_s = cycles * kMainsCycleS;
  info_.sample_rate_hz = timing.sample_rate_hz;
  points_ = std::min<size_t>(timing.points, std::llround(length_s * timing.sample_rate_hz));
  return absl::OkStatus();
}

absl::StatusOr<OscilloscopeRecord> OscilloscopeRecords::Capture() {
  OscilloscopeRecord record;
  {
    const Stopwatch stopwatch(instrument_s_);
    EMISCAN_ASSIGN_OR_RETURN(record.traces, oscilloscope_.Capture(points_));
  }
  for (const Oscilloscope::Trace& trace : record.traces) {
    const sdr::BlockLevels levels = sdr::MeasureLevels(dsp::SampleSpan::Real(trace.values), 1);
    record.peak_value = std::max(record.peak_value, levels.peak_value);
    record.clipped_values += levels.clipped_values;
  }
  step_value_ = std::max(record.traces.front().step_value, record.traces.back().step_value);
  record.tuning = TuningNow();
  return record;
}

// A coarse scale shows little but its own noise, so it takes a few steps down.
absl::Status OscilloscopeRecords::Range() {
  constexpr double kHeadroom = 1.5;
  while (true) {
    EMISCAN_ASSIGN_OR_RETURN(const OscilloscopeRecord record, Next());
    const double fitting =
        std::max(StepUp(kHeadroom * (record.peak_value + step_value_) * volts_per_division_),
                 oscilloscope_.model().finest_volts_per_division);
    if (record.follows_clipping || fitting > 0.99 * volts_per_division_) return absl::OkStatus();
    EMISCAN_RETURN_IF_ERROR(SetScale(fitting));
  }
}

absl::Status OscilloscopeRecords::ChooseScale() {
  // Few points over whole mains cycles show the height of most signals, and come quickly.
  constexpr double kRangingRateHz = 1e6;
  EMISCAN_RETURN_IF_ERROR(SetTiming(kRangingRateHz, kRecordS));
  EMISCAN_RETURN_IF_ERROR(Range());
  const v1::InstrumentOptions& options = source_.instrument_options();
  if (oscilloscope_.model().has_50_ohms && !options.terminator() &&
      volts_per_division_ <= kCoarsestOn50Ohms / 2) {
    EMISCAN_RETURN_IF_ERROR(oscilloscope_.Select50Ohms());
    has_50_ohms_ = true;
    // The load lowers whatever was seen without it.
    if (unmatched_v_) *unmatched_v_ /= 2;
    EMISCAN_RETURN_IF_ERROR(Range());
  }
  // A scale that was asked for is where it starts; it still gives way to a record that clips.
  if (!options.has_volts_per_division()) return absl::OkStatus();
  return SetScale(
      std::min(options.volts_per_division(), has_50_ohms_ ? kCoarsestOn50Ohms : HUGE_VAL));
}

absl::Status OscilloscopeRecords::ChooseRate(dsp::FrequencyRange span,
                                             const AliasMatters& matters) {
  constexpr double kSurveyRateHz = 500e6;
  constexpr double kSurveyS = 200e-6;
  span.stop_hz =
      std::min(span.stop_hz, kUsableShareOfBandwidth * oscilloscope_.model().bandwidth_hz);
  double rate_hz = std::max(span.stop_hz / kUsableShareOfRate,
                            EMISCAN_GIVEN(source_, sample_rate_hz).value_or(kLeastRateHz));
  std::vector<SpectralLine> lines;
  if (rate_hz < 0.8 * kSurveyRateHz) {
    EMISCAN_RETURN_IF_ERROR(SetTiming(kSurveyRateHz, kSurveyS));
    EMISCAN_ASSIGN_OR_RETURN(const OscilloscopeRecord survey, Next());
    for (const Oscilloscope::Trace& trace : survey.traces) {
      EMISCAN_ASSIGN_OR_RETURN(
          const std::vector<SpectralLine> own,
          LinesAbove(std::max(rate_hz / 2, 1e6), dsp::SampleSpan::Real(trace.values),
                     info_.sample_rate_hz, survey.tuning.full_scale_db.value_or(0)));
      lines.insert(lines.end(), own.begin(), own.end());
    }
  }
  do {
    EMISCAN_RETURN_IF_ERROR(SetTiming(rate_hz, kRecordS));
    rate_hz = std::min(1.2 * info_.sample_rate_hz, kSurveyRateHz);
  } while (info_.sample_rate_hz < 0.99 * kSurveyRateHz &&
           FoldsInto(span, lines, info_.sample_rate_hz, matters));
  return absl::OkStatus();
}

absl::Status OscilloscopeRecords::SetUp(dsp::FrequencyRange span, const AliasMatters& matters,
                                        Monitor& monitor) {
  EMISCAN_ASSIGN_OR_RETURN(channels_, ChannelsOf(source_));
  EMISCAN_RETURN_IF_ERROR(CheckOptions(span));
  monitor.ReportProgress(std::nullopt, 0, "setting up the oscilloscope");
  {
    const Stopwatch stopwatch(instrument_s_);
    EMISCAN_RETURN_IF_ERROR(oscilloscope_.Prepare(channels_));
  }
  EMISCAN_RETURN_IF_ERROR(ChooseScale());
  EMISCAN_RETURN_IF_ERROR(ChooseRate(span, matters));
  info_.is_complex = false;
  info_.rails_are_known = true;
  info_.tuning = TuningNow();
  info_.description =
      absl::StrCat(instrument_.identity.model, channels_.size() == 1 ? ", channel " : ", channels ",
                   absl::StrJoin(channels_, " and "), ", records of ", FormatDuration(record_s()),
                   " at ", FormatRate(info_.sample_rate_hz));
  return absl::OkStatus();
}

absl::StatusOr<OscilloscopeRecord> OscilloscopeRecords::Next() {
  // What clipped may be any higher, and each further try costs a transfer.
  constexpr double kStepAfterClipping = 4;
  // The same event does not reach quite the same height each time.
  constexpr double kLikeHeight = 0.9;
  const double coarsest =
      has_50_ohms_ ? kCoarsestOn50Ohms : Oscilloscope::kCoarsestVoltsPerDivision;
  for (bool has_clipped = false;; has_clipped = true) {
    EMISCAN_ASSIGN_OR_RETURN(OscilloscopeRecord record, Capture());
    if (record.clipped_values > 0 && volts_per_division_ < 0.99 * coarsest) {
      ++dropped_;
      unmatched_v_ = std::max(unmatched_v_.value_or(0), full_scale_v());
      EMISCAN_RETURN_IF_ERROR(
          SetScale(std::min(kStepAfterClipping * volts_per_division_, coarsest)));
      continue;
    }
    if (record.clipped_values > 0 && has_50_ohms_) {
      return absl::OutOfRangeError(
          "the signal rose past 4 V, which endangers the oscilloscope's 50 Ω input; add an "
          "attenuator or a limiter");
    }
    if (unmatched_v_ && record.peak_value * full_scale_v() >= kLikeHeight * *unmatched_v_)
      unmatched_v_.reset();
    record.follows_clipping = has_clipped;
    record.lacks_what_clipped = unmatched_v_.has_value();
    return record;
  }
}

std::vector<dsp::Caveat> OscilloscopeRecords::caveats() const {
  std::vector<dsp::Caveat> caveats = {
      {dsp::CaveatKind::kAssumption,
       has_50_ohms_ ? "no terminator was fitted beside the oscilloscope's own 50 Ω"
                    : "a 50 Ω terminator was fitted at the oscilloscope's 1 MΩ input"}};
  if (oscilloscope_.model().has_50_ohms && !has_50_ohms_ &&
      !source_.instrument_options().terminator()) {
    caveats.push_back({dsp::CaveatKind::kNote,
                       "the signal is too large for the oscilloscope's own 50 Ω; fit a terminator "
                       "and give ‹terminator›, or a smaller signal will get both and read low"});
  }
  if (unmatched_v_) {
    caveats.push_back(
        {dsp::CaveatKind::kGap,
         absl::StrCat("something over ", FormatVolts(*unmatched_v_),
                      " clipped a record and did not come again, so it was not measured; measure "
                      "for longer with ‹dwell›")});
  } else if (dropped_ > 0) {
    caveats.push_back(
        {dsp::CaveatKind::kNote, absl::StrCat(dropped_, dropped_ == 1 ? " record" : " records",
                                              " clipped, so the scale was raised to ",
                                              FormatVolts(volts_per_division_), " a division")});
  }
  return caveats;
}

v1::InstrumentDetails OscilloscopeRecords::details() const {
  v1::InstrumentDetails details = DetailsOf(instrument_);
  const auto add = [&](const std::string& name, const std::string& value) {
    v1::InstrumentDetails::Setting& setting = *details.add_settings();
    setting.set_name(name);
    setting.set_value(value);
  };
  add("Channels", absl::StrJoin(channels_, " and "));
  add("Input", has_50_ohms_ ? "50 Ω, DC, full bandwidth" : "1 MΩ, DC, full bandwidth");
  add("Scale", FormatVolts(volts_per_division_) + " a division");
  add("Sample rate", FormatRate(info_.sample_rate_hz));
  add("Record", absl::StrCat(FormatDuration(record_s()), ", ", points_, " points"));
  details.set_volts_per_division(volts_per_division_);
  details.set_instrument_s(instrument_s_);
  return details;
}

}  // namespace emiscan::measure
