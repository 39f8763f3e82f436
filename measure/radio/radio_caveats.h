// Gathers the troubles of many segments into a few caveats that name their frequencies.
#pragma once

#include <map>
#include <string>
#include <utility>
#include <vector>

#include "compliance/readings/transducer.h"
#include "dsp/core/caveat.h"
#include "sdr/radio/radio.h"

namespace emiscan::measure {

class RadioCaveats {
 public:
  explicit RadioCaveats(const sdr::radio::Radio& radio) : radio_(radio) {}

  void AddGaps(const sdr::radio::Ranges& ranges, const sdr::radio::CaptureReport& report);
  void AddClipping(const sdr::radio::Ranges& ranges, const sdr::radio::CaptureReport& report);
  /// Caveats that differ only in their range are joined.
  void Add(const dsp::Caveat& caveat);

  std::vector<dsp::Caveat> List() const;

 private:
  std::string AdviceOnClipping() const;

  const sdr::radio::Radio& radio_;
  sdr::radio::Ranges gapped_;
  sdr::radio::CaptureReport gapped_total_;
  sdr::radio::Ranges clipped_;
  bool can_range_ = false;
  /// No ranges stand for everywhere.
  std::map<std::pair<dsp::CaveatKind, std::string>, sdr::radio::Ranges> others_;
};

/// One for each part of what was wanted of the radio that is not `covered`, with the reason.
std::vector<dsp::Caveat> NotCoveredCaveats(const sdr::radio::Radio& radio,
                                           const sdr::radio::Ranges& covered);

/// Of points that look like slips, and of links of the chain that the table may hold already.
std::vector<dsp::Caveat> CalibrationCaveats(const sdr::radio::CalibrationTable& table,
                                            const compliance::TransducerChain& chain,
                                            bool is_of_plan);

/// What is left to do, but for the sliver that the receiver leaves below a band's edge.
sdr::radio::Ranges Uncovered(const sdr::radio::Radio& radio, const sdr::radio::Ranges& covered);

}  // namespace emiscan::measure
