#include "compliance/emissions/emissions.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "absl/strings/str_format.h"
#include "base/median.h"
#include "compliance/emissions/families.h"
#include "compliance/emissions/hills.h"
#include "compliance/readings/peak_interpolation.h"
#include "compliance/readings/regrid.h"

namespace emiscan::compliance {
namespace {

using enum dsp::Detector;

// The median within ten bandwidths or so; NaN if too little was measured there.
float FloorNearDb(const dsp::Spectrum& spectrum, dsp::Detector detector, size_t bin) {
  constexpr size_t kReachBins = 40;
  std::vector<float> levels_db;
  const size_t end = std::min(bin + kReachBins, spectrum.size());
  for (size_t near = bin - std::min(bin, kReachBins); near < end; ++near) {
    if (const float db = ReadingDb(spectrum, detector, near); !std::isnan(db))
      levels_db.push_back(db);
  }
  return levels_db.size() < kReachBins ? NAN : Median(levels_db);
}

// A line stands out of the noise on average, and swings no more than the noise explains.
bool IsLineInNoise(const dsp::Spectrum& spectrum, dsp::Detector mean, size_t bin) {
  constexpr float kOverNoiseDb = 6;
  constexpr float kNoiseCrestDb = 15;
  // On a line, all of the noise that is in phase with it counts, so it swings somewhat more.
  constexpr float kSwingOnLine = 1.35;
  const float noise_db = FloorNearDb(spectrum, mean, bin);
  const float mean_db = ReadingDb(spectrum, mean, bin);
  const auto swing = [](float high_db, float low_db) {
    return std::pow(10.0F, high_db / 20) - std::pow(10.0F, low_db / 20);
  };
  const auto swings_more = [&](dsp::Detector high) {
    return swing(ReadingDb(spectrum, high, bin), mean_db) >
           kSwingOnLine * swing(FloorNearDb(spectrum, high, bin), noise_db);
  };
  return FloorNearDb(spectrum, kPeak, bin) - noise_db < kNoiseCrestDb &&
         mean_db - noise_db > kOverNoiseDb && !swings_more(kPeak) && !swings_more(kQuasiPeak);
}

Emission EmissionAt(const dsp::Spectrum& spectrum, size_t bin, double frequency_hz) {
  constexpr float kSteadyWithinDb = 2;
  constexpr float kLineWithinDb = 1;
  constexpr float kNeverOffWithinDb = 15;
  Emission emission;
  emission.frequency_hz = frequency_hz;
  for (const dsp::Detector detector : dsp::kAllDetectors) {
    emission.levels_db[static_cast<size_t>(detector)] = ReadingDb(spectrum, detector, bin);
  }
  const float swing_db = emission.level_db(kPeak) - emission.level_db(kMinHold);
  if (!std::isnan(swing_db)) {
    // Bursts that ride on a line move its peak, but not what the meters make of it.
    const dsp::Detector mean = std::isnan(emission.level_db(kAverage)) ? kCisprAverage : kAverage;
    const float mean_db = emission.level_db(mean);
    const float weighted_db = std::fmin(emission.level_db(kQuasiPeak), emission.level_db(kPeak));
    // Noise spreads a weak line's readings, but never takes it away.
    const bool is_never_off = emission.level_db(kMinHold) > mean_db - kNeverOffWithinDb;
    const bool is_line = weighted_db - mean_db <= (is_never_off ? kSteadyWithinDb : kLineWithinDb);
    const bool is_steady =
        swing_db <= kSteadyWithinDb || is_line || IsLineInNoise(spectrum, mean, bin);
    emission.timing = is_steady ? Timing::kSteady : Timing::kIntermittent;
  }
  return emission;
}

std::optional<dsp::Detector> FirstMeasured(const dsp::Spectrum& spectrum,
                                           std::initializer_list<dsp::Detector> detectors) {
  for (const dsp::Detector detector : detectors) {
    if (spectrum.Has(detector)) return detector;
  }
  return std::nullopt;
}

// The tops of the hills that stand out, highest first.
std::vector<size_t> Tops(const dsp::Spectrum& spectrum, dsp::Detector detector, float excursion_db,
                         size_t count) {
  const std::vector<float>& trace_db = spectrum.trace_db(detector);
  std::vector<size_t> tops;
  for (const Hill& hill : FindHills(spectrum, trace_db, excursion_db)) {
    if (hill.stands_out) tops.push_back(hill.top);
  }
  std::ranges::stable_sort(tops, std::greater(), [&](size_t bin) { return trace_db[bin]; });
  tops.resize(std::min(tops.size(), count));
  return tops;
}

void MarkHarmonics(const dsp::Spectrum& spectrum, const Evidence& evidence, EmissionList& list) {
  list.series = FindFamilies(spectrum, evidence);
  for (Emission& emission : list.emissions) {
    for (const HarmonicSeries& series : list.series) {
      emission.harmonic = series.OrderOf(LineAt(spectrum, evidence, emission.frequency_hz));
      if (emission.harmonic == 0) continue;
      emission.fundamental_hz = series.fundamental_hz;
      break;
    }
  }
}

// The worst bin of each hill of one line's readings, worst first.
std::vector<size_t> WorstBins(const dsp::Spectrum& stepped, const std::vector<Margin>& margins,
                              size_t count, const dsp::Spectrum& ambient) {
  std::vector<float> trace_db;
  trace_db.reserve(margins.size());
  float excursion_db = 0;
  // Where the peak stands in on an emission's flanks, a meter at its top would look like a valley.
  const bool has_peak_flanks = std::ranges::any_of(margins, [](const Margin& margin) {
    return margin.standing == Standing::kUnsettled && margin.detector == kPeak;
  });
  for (const Margin& margin : margins) {
    const float peak_db = ReadingDb(stepped, kPeak, trace_db.size());
    const bool takes_peak = has_peak_flanks && margin.standing >= Standing::kInDoubt;
    trace_db.push_back(takes_peak ? std::fmax(margin.level_db, peak_db) : margin.level_db);
    if (std::isnan(margin.level_db)) continue;
    excursion_db = std::max(excursion_db, ExcursionDb(margin.detector));
  }
  const auto worse = [&](size_t left, size_t right) {
    return margins[left].IsWorseThan(margins[right]);
  };
  std::vector<size_t> bins;
  for (const Hill& hill : FindHills(stepped, trace_db, excursion_db)) {
    size_t worst = hill.top;
    for (size_t bin = hill.bins.first; bin < hill.bins.end; ++bin) {
      // A final's one reading stands for the whole hill.
      const bool is_higher = ReadingDb(stepped, kPeak, bin) > ReadingDb(stepped, kPeak, worst);
      if (worse(bin, worst) || (is_higher && !worse(worst, bin))) worst = bin;
    }
    if (hill.stands_out || margins[worst].margin_db() < kReportedWithinDb) bins.push_back(worst);
  }
  std::ranges::stable_sort(bins, worse);
  // Broadcast stations must not crowd the product out of the list.
  std::array<size_t, 2> taken = {};
  std::erase_if(bins, [&](size_t bin) {
    const dsp::Detector detector =
        ambient.Has(margins[bin].detector) ? margins[bin].detector : kPeak;
    const bool is_ambient =
        ReadingDb(stepped, detector, bin) - ReadingDb(ambient, detector, bin) < kAmbientWithinDb;
    return ++taken[is_ambient ? 1 : 0] > count;
  });
  return bins;
}

// Two lines may find the top of one emission a bin apart.
void AddOrJoin(Emission emission, double bandwidth_hz, std::vector<Emission>& emissions) {
  const auto same = std::ranges::find_if(emissions, [&](const Emission& listed) {
    return std::abs(listed.frequency_hz - emission.frequency_hz) < bandwidth_hz / 2;
  });
  if (same == emissions.end()) {
    emissions.push_back(std::move(emission));
    return;
  }
  for (const Margin& margin : emission.margins) {
    const auto held = std::ranges::find(same->margins, margin.line, &Margin::line);
    if (held != same->margins.end() && !margin.IsWorseThan(*held)) continue;
    same->levels_db[static_cast<size_t>(margin.detector)] = margin.level_db;
    (held == same->margins.end() ? same->margins.emplace_back() : *held) = margin;
  }
}

}  // namespace

const Margin* Emission::WorstMargin() const {
  if (margins.empty()) return nullptr;
  return &*std::ranges::min_element(margins, &Margin::IsWorseThan);
}

bool Emission::IsStation() const {
  return ambient && !margins.empty() && WorstMargin()->standing == Standing::kInDoubt;
}

dsp::Detector Emission::DecidingDetector() const {
  if (const Margin* worst = WorstMargin()) return worst->detector;
  return *std::ranges::find_if(dsp::kAllDetectors, [&](dsp::Detector detector) {
    return detector == kMinHold || !std::isnan(level_db(detector));
  });
}

EmissionList ListEmissions(const dsp::Spectrum& spectrum, size_t count, const Evidence& evidence) {
  EmissionList list;
  const auto detector = FirstMeasured(
      spectrum, {kPeak, kQuasiPeak, kRmsAverage, kRms, kCisprAverage, kAverage, kMinHold});
  if (!detector) return list;
  const dsp::Spectrum lifted = WithPeaksInterpolated(spectrum);
  for (const size_t bin : Tops(lifted, *detector, ExcursionDb(*detector), count)) {
    list.emissions.push_back(
        EmissionAt(lifted, bin, TopFrequencyHz(spectrum, *detector, spectrum.frequency_hz[bin])));
  }
  MarkHarmonics(spectrum, evidence, list);
  return list;
}

EmissionList ListEmissions(const dsp::Spectrum& spectrum, const dsp::Spectrum& stepped,
                           const std::vector<std::vector<Margin>>& lines, size_t count,
                           const dsp::Spectrum* ambient, const Evidence& evidence) {
  const dsp::Spectrum aligned = ambient != nullptr ? Regrid(*ambient, stepped) : dsp::Spectrum();
  EmissionList list;
  for (const std::vector<Margin>& margins : lines) {
    for (const size_t bin : WorstBins(stepped, margins, count, aligned)) {
      Emission emission = EmissionAt(
          stepped, bin, TopFrequencyHz(spectrum, margins[bin].detector, stepped.frequency_hz[bin]));
      for (const std::vector<Margin>& line : lines) {
        if (!std::isnan(line[bin].level_db)) emission.margins.push_back(line[bin]);
      }
      AddOrJoin(std::move(emission), stepped.BandwidthHz(bin), list.emissions);
    }
  }
  std::ranges::stable_sort(list.emissions, [](const Emission& left, const Emission& right) {
    return left.WorstMargin()->IsWorseThan(*right.WorstMargin());
  });
  MarkHarmonics(spectrum, evidence, list);
  return list;
}

absl::Status MarkAmbient(const dsp::Spectrum& spectrum, const dsp::Spectrum& ambient,
                         EmissionList& list) {
  if (ambient.unit != spectrum.unit) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the ambient run is in %s but the readings are in %s; measure both with the same "
        "calibration and transducers",
        dsp::UnitName(ambient.unit), dsp::UnitName(spectrum.unit)));
  }
  const dsp::Spectrum aligned = Regrid(ambient, spectrum);
  for (Emission& emission : list.emissions) {
    const dsp::Detector detector =
        ambient.Has(emission.DecidingDetector()) ? emission.DecidingDetector() : kPeak;
    const float ambient_db =
        ReadingDb(aligned, detector, spectrum.NearestBin(emission.frequency_hz));
    emission.ambient = emission.level_db(detector) - ambient_db < kAmbientWithinDb;
  }
  return absl::OkStatus();
}

}  // namespace emiscan::compliance
