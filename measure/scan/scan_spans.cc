#include "measure/scan/scan_spans.h"

#include <algorithm>
#include <limits>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/quantity.h"
#include "base/status.h"
#include "compliance/evidence/sweeps.h"
#include "dsp/core/receiver_configuration.h"

namespace emiscan::measure {
namespace {

using dsp::FrequencyRange;

constexpr double kEverywhereHz = std::numeric_limits<double>::infinity();

std::string Format(FrequencyRange range) { return FormatSpan(range.start_hz, range.stop_hz); }

FrequencyRange Overlap(FrequencyRange a, FrequencyRange b) {
  return {std::max(a.start_hz, b.start_hz), std::min(a.stop_hz, b.stop_hz)};
}

dsp::BandParameters FilterAt(double frequency_hz, const ScanSettings& settings) {
  return settings.filters().At(frequency_hz);
}

FrequencyRange DefaultUsable(const dsp::StreamFormat& format, const ScanSettings& settings) {
  if (format.is_complex) {
    const double reach_hz = sdr::kDefaultUsableFraction * format.sample_rate_hz / 2;
    return {format.center_hz - reach_hz, format.center_hz + reach_hz};
  }
  // Nearer to either end, a real signal beats with its own mirror image.
  const FrequencyRange all = format.Nyquist();
  return {all.start_hz + FilterAt(all.start_hz, settings).bandwidth_hz,
          all.stop_hz - FilterAt(all.stop_hz * (1 - 1e-9), settings).bandwidth_hz};
}

FrequencyRange Wanted(const dsp::StreamFormat& format, const ScanSettings& settings) {
  // Below band A there is nothing to measure, unless the user picks a filter for offsets from 0 Hz
  // or for audio.
  const double band_a_hz = dsp::ParametersOf(dsp::Band::kA).start_hz;
  const bool from_band_a = settings.stop_hz.value_or(kEverywhereHz) > band_a_hz &&
                           format.Nyquist().stop_hz > 2 * band_a_hz &&
                           !(settings.band && format.is_complex);
  if (const auto span = settings.span()) return *span;
  const FrequencyRange ends = {from_band_a ? band_a_hz : -kEverywhereHz, kEverywhereHz};
  return {settings.start_hz.value_or(ends.start_hz), settings.stop_hz.value_or(ends.stop_hz)};
}

// The user's own ends may lie outside the default flat part, but not outside the samples.
absl::Status WidenToUsersEnds(const dsp::StreamFormat& format, const ScanSettings& settings,
                              FrequencyRange& usable, std::vector<dsp::Caveat>& caveats) {
  const FrequencyRange flat = usable;
  const FrequencyRange ends = {settings.start_hz.value_or(settings.stop_hz.value_or(0)),
                               settings.stop_hz.value_or(settings.start_hz.value_or(0))};
  if (!settings.start_hz && !settings.stop_hz) return absl::OkStatus();
  const std::vector<dsp::BandSpan> parts = dsp::SplitIntoBands({ends}, settings.filters());
  const FrequencyRange all = format.Nyquist();
  if (!all.Contains(ends.start_hz) || !all.Contains(ends.stop_hz)) {
    // A rate that is too low is the deeper cause, if it is one.
    if (all.Contains(ends.start_hz) || all.Contains(ends.stop_hz) || ends.Contains(all.start_hz)) {
      EMISCAN_RETURN_IF_ERROR(format.CheckRateFor(FilterAt(format.center_hz, settings)));
    }
    return absl::OutOfRangeError(
        absl::StrCat("the span that was asked for (",
                     ends.start_hz == ends.stop_hz ? FormatFrequency(ends.start_hz) : Format(ends),
                     ") is outside the recording, which covers ", Format(flat),
                     "; give a ‹start› and ‹stop› inside it, or check ‹center› and ‹rate›"));
  }
  for (const dsp::BandSpan& part : parts) {
    EMISCAN_RETURN_IF_ERROR(format.CheckCovers(part.span, part.parameters()));
  }
  usable = {std::min(flat.start_hz, ends.start_hz), std::max(flat.stop_hz, ends.stop_hz)};
  const double slack_hz = 1e-6 * format.sample_rate_hz;
  for (const FrequencyRange& beyond : compliance::Subtract(usable, {flat})) {
    if (beyond.stop_hz - beyond.start_hz <= slack_hz) continue;
    if (!format.is_complex) {
      caveats.push_back(
          {dsp::CaveatKind::kNote,
           absl::StrCat("the span reaches beyond ", Format(flat),
                        ", where the recorder's own filter may read low or let aliases "
                        "in; keep inside that unless you know it to be flat")});
      break;
    }
    caveats.push_back({dsp::CaveatKind::kAssumption,
                       absl::StrCat("the recorder's own filter is flat from ", Format(beyond)),
                       beyond});
  }
  return absl::OkStatus();
}

// Leaves out what no filter fits into. If that is everything, says why.
absl::Status AddMeasurable(const dsp::StreamFormat& format, FrequencyRange span,
                           const ScanSettings& settings, ChosenSpans& chosen) {
  absl::Status refusal;
  FrequencyRange kept = {kEverywhereHz, -kEverywhereHz};
  for (const dsp::BandSpan& part : dsp::SplitIntoBands({span}, settings.filters())) {
    const dsp::BandParameters band = part.parameters();
    const FrequencyRange fits = Overlap(part.span, format.Measurable(band));
    if (absl::Status rate = format.CheckRateFor(band); !rate.ok()) {
      chosen.caveats.push_back({dsp::CaveatKind::kNote,
                                absl::StrCat(Format(part.span), " was left out: ", rate.message()),
                                part.span});
      refusal.Update(rate);
    } else if (fits.start_hz <= fits.stop_hz) {
      kept = {std::min(kept.start_hz, fits.start_hz), fits.stop_hz};
      if (settings.detectors.Has(dsp::Detector::kQuasiPeak) && !band.has_quasi_peak() &&
          dsp::ParametersOf(part.band).has_quasi_peak()) {
        chosen.caveats.push_back(
            {dsp::CaveatKind::kNote,
             absl::StrFormat("%s has no quasi-peak reading, since %s is not that of band %c",
                             Format(fits), band.filter_name(), band.letter)});
      }
    } else if (part.bandwidth_hz > 0 && span.stop_hz < format.Measurable(band).start_hz &&
               !format.is_complex) {
      refusal.Update(absl::OutOfRangeError(
          absl::StrCat(band.filter_name(), " reaches below 0 Hz from anywhere in ", Format(span),
                       "; narrow ‹bandwidth›, or raise the span")));
    }
  }
  if (kept.start_hz <= kept.stop_hz) chosen.spans.push_back(kept);
  return refusal;
}

std::vector<dsp::Caveat> UncoveredWindows(const Readings& readings, const ScanSettings& settings) {
  const compliance::Ranges covered = readings.spectrum.Coverage();
  const std::vector<double> listed_hz = compliance::ListedFrequenciesHz(readings.evidence);
  std::vector<dsp::Caveat> caveats;
  for (const FrequencyRange& window : settings.windows) {
    // A table of finals has one row for an emission.
    if (std::ranges::any_of(listed_hz, [&](double hz) { return window.Contains(hz); })) continue;
    for (const FrequencyRange& hole : compliance::Subtract(window, covered)) {
      if (hole.stop_hz - hole.start_hz <= FilterAt(hole.start_hz, settings).bandwidth_hz / 8)
        continue;
      caveats.push_back({dsp::CaveatKind::kNotCovered,
                         Format(hole) + " was not measured; record that part too", hole});
    }
  }
  return caveats;
}

}  // namespace

absl::StatusOr<ChosenSpans> ChooseSpans(const sdr::StreamInfo& info, const sdr::Tuning& tuning,
                                        const ScanSettings& settings) {
  const dsp::StreamFormat format = info.FormatAt(tuning);
  EMISCAN_RETURN_IF_ERROR(format.Validate());
  if (format.is_complex && format.center_hz == 0 && !settings.band &&
      settings.start_hz.value_or(-1) < 0) {
    return absl::InvalidArgumentError(
        "the centre frequency is not known, so neither is the CISPR band; give ‹center›, or give "
        "‹band› to measure offsets from the centre");
  }
  if (settings.band) EMISCAN_RETURN_IF_ERROR(format.CheckRateFor(FilterAt(0, settings)));
  ChosenSpans chosen;
  std::vector<FrequencyRange> usable = tuning.usable;
  if (usable.empty()) {
    usable = {DefaultUsable(format, settings)};
    if (!info.retunes) {
      EMISCAN_RETURN_IF_ERROR(WidenToUsersEnds(format, settings, usable[0], chosen.caveats));
    }
  }
  const FrequencyRange wanted = Wanted(format, settings);
  absl::Status refusal;
  for (const FrequencyRange& range : usable) {
    for (const FrequencyRange& part :
         settings.windows.empty() ? std::vector{wanted} : settings.windows) {
      const FrequencyRange span = Overlap(range, part);
      if (span.start_hz <= span.stop_hz)
        refusal.Update(AddMeasurable(format, span, settings, chosen));
    }
  }
  if (!chosen.spans.empty()) return chosen;
  EMISCAN_RETURN_IF_ERROR(refusal);
  if (info.retunes) return chosen;
  return absl::OutOfRangeError(
      absl::StrCat(settings.span() ? absl::StrCat("the span of ", Format(wanted)) : "the span",
                   " is outside the recording, which covers ",
                   Format({usable.front().start_hz, usable.back().stop_hz}),
                   "; choose a span or a limit inside it, or check ‹center› and ‹rate›"));
}

std::vector<dsp::Caveat> UncoveredCaveats(const Readings& readings, const ScanSettings& settings) {
  const dsp::Spectrum& spectrum = readings.spectrum;
  if (spectrum.size() > 0 && !settings.windows.empty()) return UncoveredWindows(readings, settings);
  if (spectrum.size() == 0 || (!settings.start_hz && !settings.stop_hz)) return {};
  std::vector<dsp::Caveat> caveats;
  double reached_hz = settings.start_hz.value_or(spectrum.frequency_hz.front());
  const auto skip_to = [&](double frequency_hz) {
    if (frequency_hz - reached_hz <= FilterAt(reached_hz, settings).bandwidth_hz / 8) return;
    const FrequencyRange hole = {reached_hz, frequency_hz};
    for (const dsp::Caveat& known : readings.caveats) {
      if (known.kind == dsp::CaveatKind::kNotCovered && known.range &&
          known.range->start_hz < hole.stop_hz && known.range->stop_hz > hole.start_hz) {
        return;
      }
    }
    caveats.push_back(
        {dsp::CaveatKind::kNotCovered,
         absl::StrCat(Format(hole),
                      " of the span was not measured; record that part too, or narrow "
                      "the span"),
         hole});
  };
  for (const FrequencyRange& range : spectrum.Coverage()) {
    skip_to(range.start_hz);
    reached_hz = range.stop_hz;
  }
  skip_to(settings.stop_hz.value_or(reached_hz));
  return caveats;
}

}  // namespace emiscan::measure
