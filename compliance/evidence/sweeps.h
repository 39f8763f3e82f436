// What the trace of a swept analyser or receiver can prove.
#pragma once

#include <string>
#include <vector>

#include "compliance/evidence/evidence.h"
#include "compliance/evidence/observation.h"
#include "compliance/findings/finding.h"
#include "compliance/readings/margins.h"

namespace emiscan::compliance {

/// Whether the trace's filter was so much wider than that of its bins that it may read high.
bool MayReadHigh(const ObservedRange& watch);

/// What a trace's bandwidth means for a verdict, where it is not that of its bins.
Findings NotesOnBandwidths(const Evidence& evidence);

/// What an excess rests on, where a trace's filter has the round width of an ordinary one.
Findings NotesOnOrdinaryFilters(const Evidence& evidence);

/// The bins of a trace only stand for the limit's filters, so another limit can give them its own.
bool NeedsFiltersOf(const Limit& limit, const Observation& observation);
absl::Status GiveFiltersOf(const Limit& limit, Observation& observation);

/// The highest that the readings may truly be, where sweeps gave them; NaN where they set no bound.
dsp::Spectrum WithSweepsAllowedFor(const Evidence& evidence, const Ranges& scope,
                                   dsp::Spectrum judged);

/// Why the sweeps leave room for a margin that WithSweepsAllowedFor() brought to light.
Findings ExplainSweeps(const Evidence& evidence, const Margin& reached);

/// How far from its true frequency a sweep may show an emission; zero if none passes here.
double SweepReachHz(const Evidence& evidence, double frequency_hz);

/// Whether a coarse point here may show an emission that lies outside `covered`.
bool MayLieOutside(const Evidence& evidence, const Ranges& covered, double frequency_hz);

/// The frequencies of lists, such as a laboratory's, whose every row is an emission.
std::vector<double> ListedFrequenciesHz(const Evidence& evidence);

}  // namespace emiscan::compliance
