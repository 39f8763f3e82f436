#include "measure/radio/radio_caveats.h"

#include <algorithm>
#include <set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/quantity.h"
#include "dsp/core/receiver_configuration.h"

namespace emiscan::measure {
namespace {

using sdr::radio::FormatRange;
using sdr::radio::Ranges;

/// Past this, neighbouring ranges are joined until the list can be read.
constexpr size_t kMostRangesOfOneKind = 12;

void Include(const Ranges& more, Ranges& ranges) {
  ranges.insert(ranges.end(), more.begin(), more.end());
  ranges = sdr::radio::Union(std::move(ranges));
}

Ranges FewRanges(Ranges ranges) {
  constexpr double kBandEdgeSliverHz = 20e3;
  double slack_hz = kBandEdgeSliverHz;
  do {
    ranges = sdr::radio::Union(std::move(ranges), slack_hz);
    slack_hz *= 2;
  } while (ranges.size() > kMostRangesOfOneKind);
  return ranges;
}

}  // namespace

void RadioCaveats::AddGaps(const Ranges& ranges, const sdr::radio::CaptureReport& report) {
  if (report.gaps == 0) return;
  Include(ranges, gapped_);
  gapped_total_.samples += report.samples;
  gapped_total_.lost_samples += report.lost_samples;
}

void RadioCaveats::AddClipping(const Ranges& ranges, const sdr::radio::CaptureReport& report) {
  if (report.clipped_values == 0) return;
  Include(ranges, clipped_);
  can_range_ |= radio_.GainAway(report.tuned.gain_db, sdr::radio::Hull(ranges), -1, 1).has_value();
}

std::string RadioCaveats::AdviceOnClipping() const {
  if (can_range_)
    return radio_.AdviceOnLessGain() + ", scan with ‹range-gain›, or add an attenuator";
  return "there is no lower gain at which the levels are known, so add an attenuator, or calibrate "
         "one";
}

void RadioCaveats::Add(const dsp::Caveat& caveat) {
  Ranges& ranges = others_[{caveat.kind, caveat.message}];
  if (caveat.range) Include({*caveat.range}, ranges);
}

std::vector<dsp::Caveat> RadioCaveats::List() const {
  std::vector<dsp::Caveat> caveats;
  for (const dsp::FrequencyRange& range : FewRanges(gapped_)) {
    caveats.push_back({dsp::CaveatKind::kGap,
                       absl::StrCat("samples were lost while measuring ", FormatRange(range),
                                    ", so an emission may have been missed: ",
                                    radio_.AdviceOnGaps(gapped_total_)),
                       range});
  }
  for (const dsp::FrequencyRange& range : FewRanges(clipped_)) {
    caveats.push_back(
        {dsp::CaveatKind::kOverload,
         absl::StrCat("the input clipped while measuring ", FormatRange(range),
                      ", so readings may be low and emissions false; ", AdviceOnClipping()),
         range});
  }
  for (const auto& [key, ranges] : others_) {
    dsp::Caveat& caveat = caveats.emplace_back(dsp::Caveat{key.first, key.second});
    if (!ranges.empty()) caveat.range = sdr::radio::Hull(ranges);
  }
  return caveats;
}

std::vector<dsp::Caveat> CalibrationCaveats(const sdr::radio::CalibrationTable& table,
                                            const compliance::TransducerChain& chain,
                                            bool is_of_plan) {
  constexpr double kSlipDb = 6;
  std::vector<dsp::Caveat> caveats;
  for (const double hz : table.DipsHz(kSlipDb)) {
    caveats.push_back({dsp::CaveatKind::kAssumption,
                       absl::StrCat("the calibration is right at ", FormatFrequency(hz),
                                    ", though it is far from the points on both sides")});
  }
  if (table.includes == std::set<std::string>{sdr::radio::kNoAccessory}) return caveats;
  for (const compliance::Transducer& link : chain.transducers()) {
    if (link.output_unit || link.correction_db.empty()) continue;
    // A plan has compared its amplifiers' names with the table's.
    if (std::ranges::min(link.correction_db) < -1 && (!is_of_plan || table.includes.empty())) {
      caveats.push_back({dsp::CaveatKind::kAssumption,
                         absl::StrCat("the radio was not calibrated through '", link.name,
                                      "', whose gain is subtracted too")});
    } else if (std::ranges::min(link.correction_db) > kSlipDb && !table.includes.empty()) {
      caveats.push_back(
          {dsp::CaveatKind::kNote,
           absl::StrCat("the calibration includes ", absl::StrJoin(table.includes, ", "), "; if '",
                        link.name, "' is one of those, its loss is added twice")});
    }
  }
  return caveats;
}

Ranges Uncovered(const sdr::radio::Radio& radio, const Ranges& covered) {
  Ranges wanted;
  for (const dsp::BandSpan& part : dsp::SplitIntoBands(radio.wanted(), radio.filters())) {
    wanted.push_back(part.span);
  }
  return sdr::radio::Difference(wanted, sdr::radio::Union(covered));
}

std::vector<dsp::Caveat> NotCoveredCaveats(const sdr::radio::Radio& radio, const Ranges& covered) {
  const Ranges left = Uncovered(radio, covered);
  const Ranges tunable = {radio.passband().tunable};
  std::vector<dsp::Caveat> caveats;
  for (const Ranges& ranges :
       {sdr::radio::Difference(left, tunable), sdr::radio::Intersection(left, tunable)}) {
    for (const dsp::FrequencyRange& range : FewRanges(ranges)) {
      caveats.push_back({dsp::CaveatKind::kNotCovered, radio.WhyNotCovered(range), range});
    }
  }
  return caveats;
}

}  // namespace emiscan::measure
