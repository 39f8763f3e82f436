// The engine against the stepped receiver, on random signals.
#include <rapidcheck.h>

#include <cmath>
#include <cstdlib>
#include <map>
#include <random>

#include "dsp/compute/vector_target.h"
#include "dsp/periodic/periodic_receiver.h"
#include "dsp/stepped/stepped_receiver.h"
#include "dsp/stream/block_geometry.h"
#include "dsp/stream/detector_bank.h"
#include "tests/dsp/signals.h"
#include "tests/support/status.h"

namespace emiscan::dsp {
namespace {

double ToleranceDb(Detector detector) {
  return detector == Detector::kMinHold || detector == Detector::kRmsAverage ? 0.5 : 0.25;
}

double Uniform(double low, double high) {
  return std::lerp(low, high, *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(0, 10001)) / 1e4);
}

double LogUniform(double low, double high) {
  return std::exp(Uniform(std::log(low), std::log(high)));
}

Signal RandomSignal(const StreamFormat& format, double middle_hz, double bandwidth_hz,
                    double duration_s, std::vector<double>& sines_hz) {
  const auto near_hz = [&] {
    return sines_hz.emplace_back(middle_hz + Uniform(-0.7, 0.7) * bandwidth_hz);
  };
  Signal signal(format, duration_s);
  signal.AddNoise(LogUniform(1e-4, 0.1), *rc::gen::inRange(1, 100000));
  for (int tone = *rc::gen::element(0, 1, 2); tone > 0; --tone) {
    signal.AddSine(near_hz(), LogUniform(1e-3, 0.3));
  }
  if (*rc::gen::element(true, false)) {
    const double period_s = LogUniform(duration_s / 30, duration_s);
    signal.AddSine(near_hz(), LogUniform(1e-2, 1), period_s * Uniform(0.01, 0.7), period_s,
                   Uniform(0.1, 0.5) * duration_s);
  }
  if (*rc::gen::element(true, false)) {
    signal.AddImpulses(LogUniform(1e-2, 1) / bandwidth_hz, Uniform(0.1, 0.5) * duration_s,
                       LogUniform(2 / bandwidth_hz, duration_s));
  }
  return signal;
}

double ReadingOf(const stepped::Readings& reference, Detector detector) {
  return std::array{reference.peak_db,          reference.quasi_peak_db, reference.average_db,
                    reference.cispr_average_db, reference.rms_db,        reference.rms_average_db,
                    reference.min_hold_db}[static_cast<size_t>(detector)];
}

// The engine's readings of a signal, and the stepped receiver's at any of its bins.
class Comparison {
 public:
  Comparison(Signal signal, Band band, FrequencyRange span)
      : signal_(std::move(signal)), bandwidth_hz_(ParametersOf(band).bandwidth_hz) {
    const StreamFormat& format = signal_.format();
    const auto receiver = Receiver::Create({.format = format,
                                            .spans = {span},
                                            .band = band,
                                            .detectors = DetectorSet::All(),
                                            .threads = 1})
                              .value();
    receiver->Process(signal_.samples());
    receiver->EndRun();
    spectrum_ = receiver->Readings();

    // Both watch the same times, in the same sweeps.
    const BandParameters& parameters = ParametersOf(band);
    const double hop_s = BlockGeometry::Choose(format, parameters)->hop_s();
    const size_t sweep_frames = DetectorBank(parameters, hop_s, {}, {}, 0).plan().step_frames;
    const double from_s = kGuardFrames * hop_s;
    settings_ = {.sample_rate_hz = format.sample_rate_hz,
                 .is_complex = format.is_complex,
                 .band = parameters.letter,
                 .from_s = from_s,
                 .until_s = from_s + receiver->observations()[0].observed_s,
                 .sweep_s = hop_s * static_cast<double>(sweep_frames)};
  }

  double bandwidth_hz() const { return bandwidth_hz_; }
  const Spectrum& spectrum() const { return spectrum_; }

  stepped::Readings Reference(size_t bin) const {
    stepped::Settings settings = settings_;
    settings.offset_hz = spectrum_.frequency_hz[bin];
    return stepped::Measure(signal_.values(), settings);
  }

 private:
  Signal signal_;
  double bandwidth_hz_;
  Spectrum spectrum_;
  stepped::Settings settings_;
};

// The limit that docs/reference/receiver.md states: beside a much stronger sine the envelope
// beats faster than the frames come, and a single crest may be missed.
DetectorSet WithoutFastBeats(DetectorSet detectors, double bandwidths_off) {
  if (bandwidths_off > 0.5) detectors.Remove(Detector::kMinHold);
  if (bandwidths_off > 0.9) detectors.Remove(Detector::kPeak);
  return detectors;
}

void ExpectAgreementOnEveryBin(const Comparison& comparison, DetectorSet detectors,
                               const std::vector<double>& lines_hz = {}) {
  const Spectrum& spectrum = comparison.spectrum();
  for (size_t bin = 0; bin < spectrum.size(); ++bin) {
    const stepped::Readings reference = comparison.Reference(bin);
    double nearest = INFINITY;
    for (const double line_hz : lines_hz) {
      nearest = std::min(
          nearest, std::abs(line_hz - spectrum.frequency_hz[bin]) / comparison.bandwidth_hz());
    }
    // Two bandwidths off, the filter has removed the line.
    const DetectorSet compared = nearest < 2 ? WithoutFastBeats(detectors, nearest) : detectors;
    for (const Detector detector : kAllDetectors) {
      if (!compared.Has(detector)) continue;
      EXPECT_NEAR(spectrum.trace_db(detector)[bin], ReadingOf(reference, detector), 0.25)
          << LongName(detector) << " at " << spectrum.frequency_hz[bin] << " Hz";
    }
  }
}

struct TypicalSpectrum {
  Signal signal;
  std::vector<double> lines_hz;
};

// A narrow slice of what products and the air have in band C.
std::map<std::string, TypicalSpectrum> TypicalSpectra() {
  constexpr double kDurationS = 0.03;
  Signal noise({1.92e6, true, 0}, kDurationS);
  noise.AddNoise(2.5e-4, 1);
  Signal clock = noise;
  // Each harmonic falls at another place between two bins.
  const std::vector harmonics_hz = {-487e3, 0.0, 487e3};
  for (const double line_hz : harmonics_hz) clock.AddSine(line_hz, 3e-3);
  Signal supply = noise;
  for (int cycle = 0; cycle < 65e3 * kDurationS; ++cycle) {
    const double time_s = (cycle + 2.5 * (1 - std::cos(cycle / 41.0))) / 65e3;
    supply.AddImpulses(std::fmod(time_s, 0.01) < 0.0025 ? 1.5e-8 : 5e-9, time_s);
  }
  Signal motor = noise;
  std::minstd_rand random(1);
  std::uniform_real_distribution<double> share;
  for (int spark = 0; spark < 2000 * kDurationS; ++spark) {
    const double area = 1.2e-8 * share(random);
    motor.AddImpulses(area, kDurationS * share(random));
  }
  Signal broadcast = noise;
  broadcast.AddFm(-400e3, 0.03, 2900, 20)
      .AddFm(-200e3, 0.004, 1100, 20)
      .AddFm(400e3, 0.02, 1900, 20);
  return {{"noise", {noise, {}}},
          {"clock", {clock, harmonics_hz}},
          {"supply", {supply, {}}},
          {"motor", {motor, {}}},
          {"broadcast", {broadcast, {-400e3, -200e3, 400e3}}}};
}

void AssertAgreement(const Spectrum& spectrum, size_t bin, const stepped::Readings& reference,
                     DetectorSet compared) {
  for (const Detector detector : kAllDetectors) {
    const double stepped_db = ReadingOf(reference, detector);
    const double engine_db = spectrum.trace_db(detector)[bin];
    RC_LOG() << LongName(detector) << ": " << engine_db << " against " << stepped_db << "\n";
    if (!compared.Has(detector)) continue;
    if (std::isnan(stepped_db)) {
      RC_ASSERT(std::isnan(engine_db));
    } else {
      RC_ASSERT(std::abs(engine_db - stepped_db) <= ToleranceDb(detector));
    }
  }
}

void StreamedAgreesWithStepped() {
  const Band band = *rc::gen::elementOf(kAllBands);
  const BandParameters& parameters = ParametersOf(band);
  const double bandwidth_hz = parameters.bandwidth_hz;
  const StreamFormat format = {LogUniform(8, band == Band::kA ? 400 : 40) * bandwidth_hz,
                               *rc::gen::element(true, false), 0};
  const double middle_hz = Uniform(format.is_complex ? -0.3 : 0.2, 0.3) * format.sample_rate_hz;
  // Long enough for several steps of the RMS-average window, at a bounded cost.
  const double duration_s =
      std::clamp(2e5 / format.sample_rate_hz, 2.5 / parameters.rms_average_corner_hz, 2.0);
  std::vector<double> sines_hz;
  const Comparison comparison(RandomSignal(format, middle_hz, bandwidth_hz, duration_s, sines_hz),
                              band, {middle_hz - bandwidth_hz / 2, middle_hz + bandwidth_hz / 2});
  const Spectrum& spectrum = comparison.spectrum();
  const size_t bin =
      *rc::gen::resize(rc::kNominalSize, rc::gen::inRange<size_t>(0, spectrum.size()));

  RC_LOG() << "band " << parameters.letter << " at " << format.sample_rate_hz << " S/s\n";

  DetectorSet compared = DetectorSet::All();
  for (const double sine_hz : sines_hz) {
    const double bandwidths_off = std::abs(sine_hz - spectrum.frequency_hz[bin]) / bandwidth_hz;
    compared = WithoutFastBeats(compared, bandwidths_off);
  }

  AssertAgreement(spectrum, bin, comparison.Reference(bin), compared);
}

void PeriodicAgreesWithSteppedOnManyRepeats() {
  const Band band = *rc::gen::element(Band::kA, Band::kB);
  const BandParameters& parameters = ParametersOf(band);
  const double bandwidth_hz = parameters.bandwidth_hz;
  const StreamFormat format = {std::round(LogUniform(8, 12) * bandwidth_hz), true, 0};
  const double period_s =
      std::round(LogUniform(3 / bandwidth_hz, 0.7) * format.sample_rate_hz) / format.sample_rate_hz;
  // A whole number of cycles, and impulses anywhere, the very ends included.
  const double tone_hz = std::round(Uniform(-1, 1) * bandwidth_hz * period_s) / period_s;
  const double amplitude = LogUniform(1e-3, 0.3);
  const double area = LogUniform(1e-2, 1) / bandwidth_hz;
  const double first_s = *rc::gen::element(0.0, Uniform(0, 0.9) * period_s);
  const auto signal_of = [&](double duration_s) {
    Signal signal(format, duration_s);
    signal.AddSine(tone_hz, amplitude)
        .AddImpulses(area, std::round(first_s * format.sample_rate_hz) / format.sample_rate_hz,
                     period_s);
    return signal;
  };
  const Spectrum spectrum = MeasurePeriodic({.format = format,
                                             .spans = {{0, 0}},
                                             .band = band,
                                             .detectors = DetectorSet::All(),
                                             .threads = 1},
                                            signal_of(period_s).samples())
                                ->spectrum;
  DetectorSet compared = DetectorSet::All();
  // Its sweeps fall differently in each repeat.
  compared.Remove(Detector::kMinHold);
  const double watched_s = std::ceil(3 / period_s) * period_s;
  AssertAgreement(
      spectrum, 0,
      stepped::Measure(signal_of(watched_s + 0.1).values(),
                       {format.sample_rate_hz, true, 0, parameters.letter, 0.05, 0.05 + watched_s}),
      compared);
}

class OnEveryTarget : public ::testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    // Seeded, unless the environment asks for another search.
    setenv("RC_PARAMS", "seed=16 max_success=40 noshrink=1", 0);
    ASSERT_OK(UseVectorTarget(GetParam()));
  }
  void TearDown() override { ASSERT_OK(UseVectorTarget(VectorTargets().front())); }
};

TEST_P(OnEveryTarget, TheEngineAgreesWithTheSteppedReceiver) {
  ASSERT_EQ(ActiveVectorTarget(), GetParam());
  EXPECT_TRUE(rc::check(StreamedAgreesWithStepped));
}

TEST_P(OnEveryTarget, TypicalSpectraAgreeOnEveryBin) {
  for (const auto& [kind, typical] : TypicalSpectra()) {
    SCOPED_TRACE(kind);
    ExpectAgreementOnEveryBin({typical.signal, Band::kC, {-500e3, 500e3}}, DetectorSet::All(),
                              typical.lines_hz);
  }
}

// The lowest of band A's short sweeps is a deep fade, often just beside a pulse.
TEST_P(OnEveryTarget, MinHoldFindsTheFadesOfBandA) {
  for (uint32_t seed = 1; seed <= 20; ++seed) {
    SCOPED_TRACE(seed);
    Signal signal({2000.0 + 50 * seed, true, 0}, 2);
    signal.AddNoise(2e-3, seed).AddImpulses(2e-3, 0.1, seed % 2 == 0 ? 0.0613 : 10);
    ExpectAgreementOnEveryBin({signal, Band::kA, {-200, 200}}, {Detector::kMinHold});
  }
}

TEST_P(OnEveryTarget, ALonePulseOfBandAAgreesWhereverItFallsInAStep) {
  for (int place = 0; place < 16; ++place) {
    Signal signal({4040, true, 0}, 1);
    signal.AddNoise(4e-4, 1).AddImpulses(2e-3, 0.2 + place * 0.5e-3);
    const Comparison comparison(signal, Band::kA, {0, 0});
    EXPECT_NEAR(comparison.spectrum().trace_db(Detector::kQuasiPeak)[0],
                comparison.Reference(0).quasi_peak_db, 0.15)
        << place;
  }
}

// On its flank, the peak depends on the very instant at which the watch ends.
TEST_P(OnEveryTarget, APulseAtTheEndOfTheWatchHasTheSamePeak) {
  for (int place = 0; place < 30; ++place) {
    Signal signal({300e3, true, 0}, 0.01);
    signal.AddNoise(1e-3, 1).AddImpulses(1e-5, 0.01 - 150e-6 - place * 7e-6);
    ExpectAgreementOnEveryBin({signal, Band::kB, {0, 0}}, {Detector::kPeak});
  }
}

// The diode's longest holds are at their worst when it conducts all the time, until a pulse comes.
TEST_P(OnEveryTarget, APulseOnASineChargesTheCapacitorInFull) {
  const StreamFormat format = {1e6, true, 0};
  for (const double area : {2e-8, 3e-7, 4e-6}) {
    Signal signal(format, 0.3);
    signal.AddSine(0, 0.005).AddImpulses(area, 0.0201, 0.1003);
    const Spectrum spectrum = Scan(signal, {.spans = {{0, 0}}, .band = Band::kC, .threads = 1});
    EXPECT_NEAR(
        spectrum.trace_db(Detector::kQuasiPeak)[0],
        stepped::Measure(signal.values(), {format.sample_rate_hz, true, 0, 'C'}).quasi_peak_db, 0.1)
        << area;
  }
}

TEST_P(OnEveryTarget, APeriodicScanAgreesWithManyRepeats) {
  EXPECT_TRUE(rc::check(PeriodicAgreesWithSteppedOnManyRepeats));
}

INSTANTIATE_TEST_SUITE_P(Highway, OnEveryTarget, ::testing::ValuesIn(VectorTargets()));

TEST(SteppedReceiver, MeetsTheCalibrationOfBandB) {
  Signal signal({90e3, true, 0}, 2);
  signal.AddImpulses(0.158e-6, 0.005, 0.01);
  const stepped::Readings readings = stepped::Measure(signal.values(), {.sample_rate_hz = 90e3});
  EXPECT_NEAR(readings.quasi_peak_db + 116.99, 60, 1.5);
  EXPECT_NEAR(readings.peak_db, ImpulsePeakDb(0.158e-6, 9e3), 0.1);
  EXPECT_NEAR(readings.average_db, 20 * std::log10(2 * 0.158e-6 * 100), 0.1);
}

}  // namespace
}  // namespace emiscan::dsp
