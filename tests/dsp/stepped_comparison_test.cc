// The engine against the stepped receiver, on random signals.
#include <rapidcheck.h>

#include <cmath>
#include <cstdlib>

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

void AssertAgreement(const Spectrum& spectrum, size_t bin, const stepped::Readings& reference,
                     DetectorSet compared) {
  const std::array expected_db = {
      reference.peak_db, reference.quasi_peak_db,  reference.average_db, reference.cispr_average_db,
      reference.rms_db,  reference.rms_average_db, reference.min_hold_db};
  for (const Detector detector : kAllDetectors) {
    const double stepped_db = expected_db[static_cast<size_t>(detector)];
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
  Signal signal = RandomSignal(format, middle_hz, bandwidth_hz, duration_s, sines_hz);
  const ReceiverConfiguration configuration = {
      .format = format,
      .spans = {{middle_hz - bandwidth_hz / 2, middle_hz + bandwidth_hz / 2}},
      .band = band,
      .detectors = DetectorSet::All(),
      .threads = 1};
  const auto receiver = Receiver::Create(configuration).value();
  receiver->Process(signal.samples());
  receiver->EndRun();
  const Spectrum spectrum = receiver->Readings();
  const size_t bin =
      *rc::gen::resize(rc::kNominalSize, rc::gen::inRange<size_t>(0, spectrum.size()));

  RC_LOG() << "band " << parameters.letter << " at " << format.sample_rate_hz << " S/s\n";

  // The limit that docs/how-it-works/receiver.md states: beside a much stronger sine the
  // envelope beats faster than the frames come, and a single crest may be missed.
  DetectorSet compared = DetectorSet::All();
  for (const double sine_hz : sines_hz) {
    const double bandwidths_off = std::abs(sine_hz - spectrum.frequency_hz[bin]) / bandwidth_hz;
    if (bandwidths_off > 0.5) compared.Remove(Detector::kMinHold);
    if (bandwidths_off > 0.9) compared.Remove(Detector::kPeak);
  }

  // Both watch the same times, in the same sweeps.
  const double hop_s = BlockGeometry::Choose(format, parameters)->hop_s();
  const size_t sweep_frames = DetectorBank(parameters, hop_s, {}, {}, 0).plan().step_frames;
  const double from_s = kGuardFrames * hop_s;
  const double until_s = from_s + receiver->observations()[0].observed_s;
  AssertAgreement(
      spectrum, bin,
      stepped::Measure(signal.values(), {format.sample_rate_hz, format.is_complex,
                                         spectrum.frequency_hz[bin], parameters.letter, from_s,
                                         until_s, hop_s * static_cast<double>(sweep_frames)}),
      compared);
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
