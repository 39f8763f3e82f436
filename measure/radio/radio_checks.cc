#include "measure/radio/radio_checks.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "base/median.h"
#include "base/quantity.h"
#include "base/status.h"

namespace emiscan::measure {
namespace {

using dsp::Detector;

constexpr size_t kMostImageChecks = 12;
constexpr double kEmissionOverFloorDb = 10;
constexpr double kMovedDb = 6;

constexpr double kLinearityStepDb = 6;
constexpr double kLeastLinearityStepDb = 3;
constexpr double kLinearityToleranceDb = 0.5;
/// Noise cannot upset the comparison of a signal whose peak is this near its average, of pulses
/// this far above theirs, or of an average this far above the floor.
constexpr double kSteadyCrestDb = 2;
constexpr double kImpulsiveCrestDb = 36;
constexpr double kStrongOverFloorDb = 20;
/// The peak of plain noise stays under this, over its average.
constexpr double kNoiseCrestDb = 15;

struct Suspect {
  const MeasuredSegment* segment = nullptr;
  size_t bin = 0;
  Detector detector = Detector::kPeak;
  /// Then its level is the median over the segment.
  bool is_broadband = false;

  const dsp::Spectrum& spectrum() const { return segment->readings.spectrum; }
  double frequency_hz() const { return spectrum().frequency_hz[bin]; }
  double level_db() const {
    return is_broadband ? Median(spectrum().trace_db(detector))
                        : spectrum().trace_db(detector)[bin];
  }
  /// The same tuning and gain, for its frequencies alone.
  SweepStep Step() const {
    SweepStep step = segment->step;
    if (!is_broadband) step.segment.ranges = {{frequency_hz(), frequency_hz()}};
    return step;
  }
};

/// Nearest to the limit first where there is one, then highest first.
std::pair<double, double> RankOf(const Suspect& suspect, const ScanJudge& judge) {
  dsp::Spectrum bin;
  bin.unit = suspect.spectrum().unit;
  bin.AppendBinOf(suspect.spectrum(), suspect.bin);
  bin.trace_db(Detector::kPeak) = {static_cast<float>(suspect.level_db())};
  return {judge.PeakMarginDb(bin).value_or(INFINITY), -suspect.level_db()};
}

std::vector<Suspect> TopEmissions(const std::vector<MeasuredSegment>& segments,
                                  const ScanJudge& judge) {
  std::vector<std::pair<std::pair<double, double>, Suspect>> ranked;
  for (const MeasuredSegment& segment : segments) {
    const std::vector<float>& peak_db = segment.readings.spectrum.trace_db(Detector::kPeak);
    // In a segment of a few bandwidths the median is no floor.
    const double least_db =
        peak_db.size() < 32 ? -HUGE_VAL : Median(peak_db) + kEmissionOverFloorDb;
    for (size_t bin = 0; bin < peak_db.size(); ++bin) {
      if (peak_db[bin] >= least_db && (bin == 0 || peak_db[bin] > peak_db[bin - 1]) &&
          (bin + 1 == peak_db.size() || peak_db[bin] >= peak_db[bin + 1])) {
        const Suspect suspect = {&segment, bin};
        ranked.emplace_back(RankOf(suspect, judge), suspect);
      }
    }
  }
  std::ranges::sort(ranked, {}, [](const auto& entry) { return entry.first; });
  std::vector<Suspect> top;
  for (const auto& [rank, suspect] : ranked) {
    const double frequency_hz = suspect.frequency_hz();
    const double bandwidth_hz = suspect.segment->step.segment.bandwidth_hz;
    const bool is_new = std::ranges::none_of(top, [&](const Suspect& other) {
      return std::abs(other.frequency_hz() - frequency_hz) < 2 * bandwidth_hz;
    });
    if (is_new && top.size() < kMostImageChecks) top.push_back(suspect);
  }
  return top;
}

/// The tuning furthest from the first that sees the same frequency.
SweepStep SecondTuning(const Suspect& suspect, const sdr::radio::Passband& passband) {
  SweepStep step = suspect.Step();
  const double first_hz = step.segment.center_hz;
  for (const dsp::FrequencyRange& side : passband.Offsets(step.segment.bandwidth_hz)) {
    for (const double share : {0.19, 0.73}) {
      const double center_hz =
          std::round(suspect.frequency_hz() - std::lerp(side.start_hz, side.stop_hz, share));
      if (passband.ClampCenter(center_hz, first_hz) == center_hz &&
          passband.KeepOnPath(center_hz, first_hz) == center_hz &&
          std::abs(center_hz - first_hz) > std::abs(step.segment.center_hz - first_hz)) {
        step.segment.center_hz = center_hz;
      }
    }
  }
  return step;
}

std::optional<Suspect> StrongestSignal(const MeasuredSegment& segment) {
  const std::vector<float>& peak_db = segment.readings.spectrum.trace_db(Detector::kPeak);
  const std::vector<float>& average_db = segment.readings.spectrum.trace_db(Detector::kAverage);
  const auto bin = static_cast<size_t>(std::ranges::max_element(peak_db) - peak_db.begin());
  const double crest_db = peak_db[bin] - average_db[bin];
  if (crest_db >= kImpulsiveCrestDb) return Suspect{&segment, bin, Detector::kPeak};
  if (crest_db <= kSteadyCrestDb || average_db[bin] >= Median(average_db) + kStrongOverFloorDb) {
    return Suspect{&segment, bin, Detector::kAverage};
  }
  if (Median(peak_db) - Median(average_db) > kNoiseCrestDb)
    return Suspect{&segment, bin, Detector::kPeak, true};
  return std::nullopt;
}

/// A check needs no meters, and has no place in a live display.
void Simplify(dsp::DetectorSet detectors, SweepOptions& options) {
  options.settings.detectors = detectors;
  options.settings.spectrogram = false;
  options.range_gain = false;
  options.observer.wants_partial = nullptr;
}

void JudgeLinearity(const Suspect& suspect, const MeasuredSegment& second, double gain_change_db,
                    CheckContext& context) {
  const dsp::FrequencyRange range = sdr::radio::Hull(suspect.segment->step.segment.ranges);
  if (second.report.clipped_values > 0) {
    context.caveats.Add({dsp::CaveatKind::kNote,
                         absl::StrFormat("the linearity of %s was not checked: the gain cannot be "
                                         "lowered, and more clips; check it with a 6 dB attenuator",
                                         sdr::radio::FormatRange(range)),
                         range});
    return;
  }
  const double rise_db =
      Median(second.readings.spectrum.trace_db(suspect.detector)) - suspect.level_db();
  const bool linear = std::abs(rise_db) <= kLinearityToleranceDb;
  v1::LinearityCheck& check = *context.details.add_linearity_checks();
  check.set_frequency_hz(suspect.frequency_hz());
  check.set_gain_change_db(gain_change_db);
  check.set_error_db(gain_change_db < 0 ? rise_db : -rise_db);
  check.set_linear(linear);
  if (linear) return;
  context.caveats.Add(
      {dsp::CaveatKind::kOverload,
       absl::StrFormat(
           "%s failed the linearity check: %+.1f dB of gain moved the signal at %s by %+.1f dB, "
           "so the radio is overloaded, unless the signal is unsteady or that gain is not "
           "calibrated; %s or add an attenuator",
           sdr::radio::FormatRange(range), gain_change_db, FormatFrequency(suspect.frequency_hz()),
           gain_change_db + rise_db, context.radio.AdviceOnLessGain()),
       range});
}

/// The first reading is kept, and may be the wrong one, so a rise to the limit allows no pass.
dsp::Caveat MovedCaveat(double frequency_hz, double rise_db, bool reaches_limit) {
  const dsp::FrequencyRange range = {frequency_hz, frequency_hz};
  if (rise_db > 0) {
    return {reaches_limit ? dsp::CaveatKind::kGap : dsp::CaveatKind::kNote,
            absl::StrFormat(
                "the emission at %s rose by %.0f dB at a second tuning, so unless it is an alias "
                "the scan read it low; measure it again with a longer ‹dwell› or another ‹rate›",
                FormatFrequency(frequency_hz), rise_db),
            range};
  }
  return {
      dsp::CaveatKind::kNote,
      absl::StrFormat("the emission at %s fell by %.0f dB at a second tuning, so it is the radio's "
                      "own image, alias or spur, unless it comes and goes; its reading was kept",
                      FormatFrequency(frequency_hz), -rise_db),
      range};
}

}  // namespace

std::optional<sdr::radio::GainChange> LinearityGain(const sdr::radio::Radio& radio, double gain_db,
                                                    dsp::FrequencyRange range) {
  // A radio that is linear with more gain is linear without it.
  const auto less = radio.GainAway(gain_db, range, -kLinearityStepDb, kLeastLinearityStepDb);
  return less ? less : radio.GainAway(gain_db, range, kLinearityStepDb, kLeastLinearityStepDb);
}

absl::Status CheckImages(const ScanJudge& judge, CheckContext context) {
  const std::vector<Suspect> suspects = TopEmissions(context.segments, judge);
  std::vector<SweepStep> steps;
  steps.reserve(suspects.size());
  for (const Suspect& suspect : suspects)
    steps.push_back(SecondTuning(suspect, context.radio.passband()));
  Simplify({Detector::kPeak}, context.options);
  return Sweep(context.radio, steps, context.options, [&](const MeasuredSegment& second) {
    const Suspect& suspect = suspects[second.index];
    const double frequency_hz = suspect.frequency_hz();
    const double second_db = second.readings.spectrum.trace_db(Detector::kPeak).front();
    const double rise_db = second_db - suspect.level_db();
    v1::ImageCheck& check = *context.details.add_image_checks();
    check.set_frequency_hz(frequency_hz);
    check.set_level_db(suspect.level_db());
    check.set_second_level_db(second_db);
    check.set_moved(std::abs(rise_db) > kMovedDb);
    const bool reaches_limit = judge.PeakMarginDb(second.readings.spectrum).value_or(INFINITY) < 0;
    if (check.moved()) context.caveats.Add(MovedCaveat(frequency_hz, rise_db, reaches_limit));
  });
}

absl::Status CheckLinearity(CheckContext context) {
  std::vector<Suspect> suspects;
  std::vector<SweepStep> steps;
  std::vector<double> changes_db;
  sdr::radio::Ranges unchecked;
  for (const MeasuredSegment& segment : context.segments) {
    const std::optional<Suspect> suspect = StrongestSignal(segment);
    if (!suspect) unchecked.push_back(sdr::radio::Hull(segment.step.segment.ranges));
    if (!suspect || segment.report.clipped_values > 0) continue;
    const dsp::FrequencyRange range = sdr::radio::Hull(segment.step.segment.ranges);
    const auto change = LinearityGain(context.radio, segment.step.gain_db, range);
    if (!change) {
      context.caveats.Add({dsp::CaveatKind::kNote,
                           "the linearity was not checked where the table has no second gain; "
                           "calibrate one, or check with a 6 dB attenuator",
                           range});
      continue;
    }
    suspects.push_back(*suspect);
    changes_db.push_back(change->change_db);
    steps.emplace_back(suspect->Step()).gain_db = change->gain_db;
  }
  if (!unchecked.empty()) {
    const dsp::FrequencyRange range = sdr::radio::Hull(sdr::radio::Union(unchecked));
    context.caveats.Add(
        {dsp::CaveatKind::kNote,
         absl::StrFormat(
             "the linearity of %d of %d segments, within %s, was not checked: nothing there stands "
             "out from noise; if that noise is the product's, check it with a 6 dB attenuator",
             unchecked.size(), context.segments.size(), sdr::radio::FormatRange(range)),
         range});
  }
  Simplify({Detector::kPeak, Detector::kAverage}, context.options);
  return Sweep(context.radio, steps, context.options, [&](const MeasuredSegment& second) {
    JudgeLinearity(suspects[second.index], second, changes_db[second.index], context);
  });
}

}  // namespace emiscan::measure
