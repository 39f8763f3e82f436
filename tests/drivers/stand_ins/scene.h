// What is at the connector of a stand-in radio, and the samples that it makes of that.
//
// The file that $BENCH names is read at each start of a stream. Levels are dBuV, and times are
// seconds on the bench's clock.
//
//   tone HZ DBUV                        a carrier
//   burst HZ DBUV FIRST LENGTH PERIOD   a carrier that is keyed on
//   stall STREAM AFTER LENGTH           USB is held up in that stream, from 1, or with 0 in all
//   ahead N                             the link keeps N transfers ahead of a reader who is late
//   ppm N                               the crystal's error
//   unplug TIME
//   v4 DB                               the RTL-SDR is a V4, and loses this much up to 250 MHz
#pragma once

#include <cstddef>
#include <functional>
#include <vector>

namespace emiscan::bench {

struct Tone {
  double frequency_hz = 0;
  double level_dbuv = 0;
  double first_s = 0;
  double length_s = 0;
  double period_s = 0;
};

struct Scene {
  std::vector<Tone> tones;
  int stall_stream = -1;
  double stall_after_s = 0;
  double stall_length_s = 0;
  int transfers_ahead = 0;
  double ppm = 0;
  double unplug_s = 1e9;
  double v4_loss_db = 0;

  static Scene Read();
};

/// The radio as it is set when a stream starts.
struct Receiver {
  double center_hz = 0;
  double rate_hz = 0;
  /// The sine at the connector that just fills the converter.
  double full_scale_dbuv = 0;
  /// As shares of full scale.
  float noise = 0;
  float dc = 0;
  /// The voltage gain at a distance from the centre. What passes beyond half the rate aliases.
  std::function<double(double offset_hz)> response;
  /// Samples in one USB transfer, a multiple of 256, and the transfers that are kept in flight.
  size_t transfer_samples = 0;
  size_t transfers = 0;
};

/// Interleaved I and Q, with a full scale of 1.
void Synthesize(const Scene& scene, const Receiver& receiver, double start_s,
                std::vector<float>& iq);

}  // namespace emiscan::bench
