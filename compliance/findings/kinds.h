// Every kind of finding, with its effect and its words. The codes are part of the API.
//
// In the words, these take the finding's numbers in turn: {n} as it is, {f1} with one decimal, {s}
// a time, {hz} a frequency, {hz3} one with three digits, and {at} that of an emission. {name} takes
// its names in turn. {margin}, {undecided}, {reading}, {where}, {line}, {meter} and {meter-name}
// tell of its margin, and {ranges}, {all-ranges} and {unit} of those.
#pragma once

#include "compliance/findings/finding.h"

namespace emiscan::compliance::found {

using enum Effect;

// Readings against the limit.
inline constexpr FindingKind kOver = {"over", kExcess, "{margin}"};
inline constexpr FindingKind kUnder = {"under", kProof, "at the closest, {margin}"};
inline constexpr FindingKind kInsideGuardBand = {
    "inside-guard-band", kDoubt, "{margin}, which is inside the guard band of {n} dB"};
inline constexpr FindingKind kExcessInDoubt = {"excess-in-doubt", kDoubt,
                                               "{margin}, but that reading is in doubt"};
inline constexpr FindingKind kOnlyAnEstimate = {
    "only-an-estimate", kDoubt,
    "the field is an estimate, which neither passes nor fails; measure it with an antenna"};
inline constexpr FindingKind kNeedsSettledMeter = {
    "needs-settled-meter", kDoubt, "{undecided}; only a settled {meter} meter can decide"};
inline constexpr FindingKind kNeedsOtherTrace = {
    "needs-other-trace", kDoubt,
    "{undecided}; measure there with the {line} detector to settle it, and sweep the peak with it"};
inline constexpr FindingKind kNeedsDetector = {
    "needs-detector", kDoubt, "{undecided}; add {meter-name} to ‹detectors› to settle it"};
inline constexpr FindingKind kNothingCompared = {"nothing-compared", kDoubt,
                                                 "no reading lies where the limit applies"};
inline constexpr FindingKind kFewEmissions = {
    "few-emissions", kNote,
    "few emissions are near the limit: within 10 dB of it there are {name}"};
inline constexpr FindingKind kNoEmission = {"no-emission", kNote,
                                            "no emission is within 10 dB of the limit"};
inline constexpr FindingKind kIsolatedExcessIgnored = {
    "isolated-excess-ignored", kNote,
    "isolated excesses were ignored{name}, though the traces show them; the highest is {name} {f1} "
    "{unit} at {at}, which was over {n} time{name}, first after {f1} s"};
inline constexpr FindingKind kPulsesTakenAsClicks = {"pulses-taken-as-clicks", kCondition,
                                                     "the isolated pulses pass as clicks"};
inline constexpr FindingKind kBesideExemptCarrier = {
    "beside-exempt-carrier", kCondition,
    "no other emission hides beside the exempt carrier, from {hz5} to {hz5}"};
inline constexpr FindingKind kOscillatorUnseen = {"oscillator-unseen", kCondition,
                                                  "the oscillator is at {hz}"};
inline constexpr FindingKind kOscillatorMissing = {
    "oscillator-missing", kDoubt,
    "no oscillator was found at {hz}; correct ‹oscillator› or ‹oscillator-width›, or leave them "
    "out to judge every frequency"};
inline constexpr FindingKind kOscillatorElsewhere = {
    "oscillator-elsewhere", kDoubt,
    "no oscillator was found at {hz}, but there is a carrier at {at}; correct ‹oscillator› or "
    "‹oscillator-width›, or leave them out to judge every frequency"};

// A table's own rules.
inline constexpr FindingKind kLineChosen = {
    "line-chosen", kNote,
    "the standard asks for the {name} or the {name} limit, and this verdict is by {name}"};
inline constexpr FindingKind kDetectorUnknown = {
    "detector-unknown", kDoubt,
    "the standard's detector is not known, and the average does not prove the excess; look the "
    "detector up, and give a ‹limit› of your own"};
inline constexpr FindingKind kBetweenCandidates = {
    "between-candidates", kDoubt,
    "the sources disagree on the {name} limit, and the reading is under the highest that they "
    "give; "
    "look the level up, and give a ‹limit› of your own"};
inline constexpr FindingKind kExcessAssumes = {"excess-assumes", kPremise, "this holds if {name}"};
inline constexpr FindingKind kShortOfWatch = {
    "short-of-watch", kCondition, "nothing worse comes in the {s} that the standard watches for"};

inline constexpr FindingKind kClicksUncounted = {
    "clicks-uncounted", kCondition, "the appliance makes no clicks, or they pass a click test"};
inline constexpr FindingKind kMayBeClicks = {
    "may-be-clicks", kNote,
    "the emission at {at} comes and goes; if it is made of clicks, they have a higher limit, which "
    "a click test applies"};
inline constexpr FindingKind kWiderUnmeasured = {
    "wider-unmeasured", kCondition,
    "{ranges} also passes with the bandwidth of {hz} that other bands ask for there"};
inline constexpr FindingKind kSoundCarrierOver = {
    "sound-carrier-over", kExcess,
    "the sound carrier must be {n} dB under the video carrier at {at}, and its {margin}"};
inline constexpr FindingKind kSoundCarrierUnder = {
    "sound-carrier-under", kNote,
    "the sound carrier is {f1} dB under the video carrier at {at}, and must be {n} dB under"};
inline constexpr FindingKind kSoundCarrierUnseen = {
    "sound-carrier-unseen", kCondition,
    "the sound carrier is at least {n} dB under the video carrier"};

// The scope.
inline constexpr FindingKind kPartOfLimit = {
    "part-of-limit", kNote, "the verdict covers only {ranges}; the limit runs from {hz} to {hz}"};
inline constexpr FindingKind kRestOfLimit = {"rest-of-limit", kCondition,
                                             "the limit is also met outside {ranges}"};
inline constexpr FindingKind kNotMeasured = {
    "not-measured", kDoubt,
    "the limit applies to {ranges}, which was not measured; measure it, or narrow the verdict with "
    "‹start› and ‹stop›"};
inline constexpr FindingKind kOtherBandwidth = {
    "other-bandwidth", kDoubt,
    "{ranges} was not measured with the limit's bandwidth of {hz}; measure it with {name}"};

// What a source, a limit or the user has said in its own words.
inline constexpr FindingKind kUncalibrated = {"uncalibrated", kDoubt, "{name}"};
inline constexpr FindingKind kTooShort = {"too-short", kDoubt, "{name}"};
inline constexpr FindingKind kGap = {"gap", kDoubt, "{name}"};
inline constexpr FindingKind kNotCovered = {"not-covered", kDoubt, "{name}"};
inline constexpr FindingKind kInterrupted = {"interrupted", kDoubt, "{name}"};
inline constexpr FindingKind kOverload = {"overload", kDoubt, "{name}"};
inline constexpr FindingKind kAmbientTooHigh = {"ambient-too-high", kDoubt, "{name}"};
inline constexpr FindingKind kAssumption = {"assumption", kCondition, "{name}"};
inline constexpr FindingKind kRemark = {"remark", kNote, "{name}"};

// The input.
inline constexpr FindingKind kInputUnrecorded = {
    "input-unrecorded", kCondition,
    "the input was alive, unclipped and steady, of which there is no record"};
inline constexpr FindingKind kInputSilent = {
    "input-silent", kDoubt,
    "the samples of {ranges} hold nothing, not even noise; check the connection, ‹column› and "
    "‹datatype›"};
inline constexpr FindingKind kInputStuck = {"input-stuck", kDoubt,
                                            "the samples of {ranges} hold nothing but one value; "
                                            "check the connection, ‹column› and ‹datatype›"};
inline constexpr FindingKind kInputPaused = {
    "input-paused", kCondition,
    "the record's flat stretch of {s} is the product's own silence, and no dead input"};
inline constexpr FindingKind kInputDied = {
    "input-died", kDoubt,
    "the input was dead for {s} from {s} on, with not even noise in the samples of {ranges}; check "
    "the connection and the gain, and measure again"};
inline constexpr FindingKind kFlatTops = {
    "flat-tops", kCondition, "the record's flat tops are the signal's own, and not clipping"};
inline constexpr FindingKind kComputedSteps = {
    "computed-steps", kCondition,
    "the record was computed, and its steps are not those of a coarse ADC"};
inline constexpr FindingKind kCoarseSteps = {
    "coarse-steps", kDoubt,
    "the samples of {ranges} are too coarsely quantised: a signal of {f0} {unit} can hide between "
    "two steps; record again on a finer scale or with more gain"};

// Time.
inline constexpr FindingKind kShortPrescan = {"short-prescan", kCondition,
                                              "no emission is too rare for a pre-scan of {s}"};
inline constexpr FindingKind kRecordRepeats = {"record-repeats", kCondition,
                                               "the record of {s} repeats"};
inline constexpr FindingKind kShortOfMainsCycle = {
    "short-of-mains-cycle", kCondition,
    "the record of {s} repeats, though it is shorter than a mains cycle"};
inline constexpr FindingKind kRepetitionAssumed = {
    "repetition-assumed", kDoubt,
    "{ranges} was not measured as it ran, since its record lasts only {s}; record for longer, or "
    "add ‹periodic› if the signal repeats"};
inline constexpr FindingKind kShortDwell = {
    "short-dwell", kDoubt,
    "{ranges} was watched for only {s} without a break, which is too short for a verdict; measure "
    "for {s} or more"};
inline constexpr FindingKind kBelowRecord = {
    "below-record", kDoubt,
    "a record of {s} proves nothing below {hz3}; record for longer, or raise ‹start›"};
inline constexpr FindingKind kBrokenPeriod = {
    "broken-period", kDoubt,
    "the record is not a whole number of periods, so it may read low{name}; cut it to whole "
    "periods, or record for longer"};
inline constexpr FindingKind kMeterRising = {
    "meter-rising", kDoubt,
    "{reading} was rising past the limit when the samples ended; measure for longer"};
inline constexpr FindingKind kDrifting = {
    "drifting", kDoubt,
    "{reading} drifts towards the limit, by {f1} dB in 15 s; measure until it is steady"};
inline constexpr FindingKind kFluctuating = {
    "fluctuating", kDoubt,
    "{reading} fluctuates near the limit, and was watched for only {s}; the standard asks for {s}"};
inline constexpr FindingKind kNoEvidence = {
    "no-evidence", kDoubt, "nothing tells how {ranges} was watched; measure it again"};

inline constexpr FindingKind kRestUnread = {
    "rest-unread", kCondition,
    "the last {s} of the recording, which the dwell left out, hold nothing worse"};

// An oscilloscope's records.
inline constexpr FindingKind kRecordMissedNoBurst = {
    "record-missed-no-burst", kCondition,
    "the record of {s} repeats{name}, and missed no burst that comes less often"};
inline constexpr FindingKind kRecordsAreFair = {
    "records-are-fair", kCondition,
    "the {n} records of {s} were taken at random times{name}, and missed no burst"};
inline constexpr FindingKind kLoneBurstIsTypical = {
    "lone-burst-is-typical", kCondition,
    "bursts come no more often, and last no longer, than the record's single one suggests"};
inline constexpr FindingKind kExcessOfRecord = {"excess-of-record", kPremise,
                                                "this holds if the record of {s} repeats{name}"};
inline constexpr FindingKind kExcessOfRecords = {
    "excess-of-records", kPremise,
    "this holds if the {n} records of {s} were taken at random times{name}, and not by a trigger "
    "on the emission"};
inline constexpr FindingKind kRecordsScatter = {
    "records-scatter", kDoubt,
    "the {n} records scatter so much that {reading} may lie on either side of the limit; about {n} "
    "more would decide, or one record of {s}"};
inline constexpr FindingKind kExcessOfLoneBurst = {
    "excess-of-lone-burst", kDoubt,
    "{reading} rests on a single burst, and is lower if bursts come less often than every {s}; "
    "record for long enough to hold several"};
inline constexpr FindingKind kExcessOfWidenedFilter = {
    "excess-of-widened-filter", kDoubt,
    "{reading} was taken with a widened filter, which proves no excess; record for longer"};
inline constexpr FindingKind kExcessOfConverter = {
    "excess-of-converter", kDoubt,
    "{reading} may be the oscilloscope's own {name}; record on a finer scale behind a high-pass "
    "filter, or judge it with an ambient on the same scale that shows none"};
inline constexpr FindingKind kBandwidthLimited = {
    "bandwidth-limited", kDoubt,
    "the oscilloscope's bandwidth limit of {hz} was on, and without it {reading} may be over the "
    "limit; switch it off, and record again"};
inline constexpr FindingKind kBandwidthLimitIsGentle = {
    "bandwidth-limit-is-gentle", kCondition,
    "the oscilloscope's bandwidth limit of {hz} falls no faster than a filter of the fourth order"};

// Swept traces.
inline constexpr FindingKind kSweepComplete = {"sweep-complete", kCondition,
                                               "the sweep missed nothing intermittent"};
inline constexpr FindingKind kAnalyserLinear = {"analyser-linear", kCondition,
                                                "the analyser was not overloaded"};
inline constexpr FindingKind kTraceReadsLow = {"trace-reads-low", kDoubt,
                                               "the {name} trace proves no pass: {name}"};
inline constexpr FindingKind kTraceTooCoarse = {
    "trace-too-coarse", kDoubt,
    "the {name} trace has points {hz3} apart, further than its bandwidth of {hz3}, so an emission "
    "between them would be missed; measure it in steps of {hz} or less"};
inline constexpr FindingKind kTraceTooNarrow = {
    "trace-too-narrow", kDoubt,
    "the trace's bandwidth of {hz3} is not the {hz} that the limits ask for at {ranges}, so it "
    "reads broadband emissions low, and can prove a failure but no pass; sweep again with that "
    "bandwidth"};
inline constexpr FindingKind kTraceWidthAssumed = {
    "trace-width-assumed", kNote,
    "the trace's filter was taken to be {hz} wide at 6 dB; an ordinary filter of that name is "
    "{hz3} wide, and reads a broadband emission about 3 dB higher"};
inline constexpr FindingKind kTraceTooWide = {
    "trace-too-wide", kNote,
    "the trace's filter is {hz3} wide at 6 dB, and the limits ask for {hz} at {ranges}, so it "
    "reads broadband emissions high there; confirm any excess there with an instrument that has "
    "the limits' bandwidth"};
inline constexpr FindingKind kTopEstimated = {
    "top-estimated", kNote,
    "the level at {at} is an estimate of the top between two points of the trace, whose highest "
    "there is {f1} {unit}"};
inline constexpr FindingKind kBetweenPoints = {
    "between-points", kDoubt,
    "near {where} the {line} limit may be passed between the trace's points, or with the limit's "
    "own bandwidth; measure there with that bandwidth, in steps of half of it"};

// The ambient.
inline constexpr FindingKind kMaskedByAmbient = {
    "masked-by-ambient", kDoubt,
    "the ambient is less than {n} dB under the limit at {all-ranges}; screen or filter it, and "
    "measure there again"};
// A doubt, so that it stands among the reasons, and is never taken for the proof of a pass.
inline constexpr FindingKind kRestPasses = {
    "rest-passes", kDoubt,
    "all that the ambient does not mask passes{name}; at the closest, {margin}"};
inline constexpr FindingKind kFloorNearLimit = {
    "floor-near-limit", kNote,
    "most readings are over the limit or within {n} dB of it; if they stay so with the product "
    "off, that is the receiver's own noise, and it needs more gain or less attenuation"};
inline constexpr FindingKind kExcessAtCentre = {
    "excess-at-centre", kNote,
    "the excess at {hz} is at the very centre of the recording, so it is likely the radio's own DC "
    "offset; record again with another centre, and see whether it moves too"};
inline constexpr FindingKind kAmbientUnsound = {"ambient-unsound", kNote,
                                                "in the ambient run, {name}"};
inline constexpr FindingKind kAmbientCorrectedOtherwise = {
    "ambient-corrected-otherwise", kNote,
    "the ambient has other corrections than the scan ({name}), so it may have masked less or more "
    "than it seems; give both the same"};

// Finals.
inline constexpr FindingKind kFinalsMissed = {
    "finals-missed", kNote,
    "the finals did not find the emission at {at}{name}, so the pre-scan's reading stands; check "
    "the span, the set-up and the product's mode"};
inline constexpr FindingKind kFinalsAlike = {"finals-alike", kCondition,
                                             "the product ran alike in each sweep of the finals"};
inline constexpr FindingKind kFinalsFlat = {
    "finals-flat", kCondition,
    "the emission at {at} was there during the {name} sweep, which does not show it"};
inline constexpr FindingKind kFinalsLower = {"finals-lower", kNote,
                                             "the finals read up to {f1} dB under the pre-scan, at "
                                             "{at}, and that was added to their readings"};
inline constexpr FindingKind kFinalsMuchLower = {
    "finals-much-lower", kCondition,
    "the finals saw the emission of the pre-scan, though {f1} dB lower at {at}"};
inline constexpr FindingKind kFinalsWithoutPeak = {
    "finals-without-peak", kCondition,
    "the product ran in the finals as in the pre-scan, which they have no peak to show"};
inline constexpr FindingKind kFinalsTooNarrow = {
    "finals-too-narrow", kCondition,
    "the pre-scan's peak at {at} hides no other emission than the one in the finals"};
inline constexpr FindingKind kFinalsFellShort = {
    "finals-fell-short", kDoubt,
    "the finals read lower than the pre-scan, and with that shortfall {margin}; measure both again "
    "when the product is steady"};

// Several observations.
inline constexpr FindingKind kProbePair = {
    "probe-pair", kNote,
    "the voltage shown is lowered by the current's margin, by 6 dB at most (CISPR 32 C.4.1.6.4)"};
inline constexpr FindingKind kCurrentOver = {"current-over", kExcess, "{name}"};
inline constexpr FindingKind kCurrentUnder = {"current-under", kProof, "{name}"};
inline constexpr FindingKind kCurrentUndecided = {"current-undecided", kDoubt, "{name}"};
inline constexpr FindingKind kFewUnits = {
    "few-units", kNote, "CISPR 13 allows fewer than five units only if five cannot be had"};
inline constexpr FindingKind kMarginOfUnit = {"margin-of-unit", kNote, "{margin}"};
inline constexpr FindingKind kUnitOver = {"unit-over", kNote, "{name} alone is over the limit"};
inline constexpr FindingKind kUnitLacksDetector = {
    "unit-lacks-detector", kDoubt,
    "the rule needs {name} readings throughout; scan it again without ‹detectors› and ‹two-stage›"};
inline constexpr FindingKind kUnitsNotKept = {
    "units-not-kept", kDoubt, "the units' own readings were not kept; judge their scans again"};
inline constexpr FindingKind kProductionOver = {
    "production-over", kExcess,
    "over {n} units, mean + {f2} s is {f2} dB over the {name} limit {name} (mean margin {f2} dB, s "
    "= {f2} dB)"};
inline constexpr FindingKind kProductionUnder = {
    "production-under", kProof,
    "over {n} units, mean + {f2} s is {f2} dB under the {name} limit {name} (mean margin {f2} dB, "
    "s = {f2} dB)"};
inline constexpr FindingKind kProductionInsideGuardBand = {
    "production-inside-guard-band", kDoubt,
    "over {n} units, mean + {f2} s is {f2} dB under the {name} limit {name} (mean margin {f2} dB, "
    "s = {f2} dB), which is inside the guard band"};
inline constexpr FindingKind kVerdictBefore = {"verdict-before", kNote,
                                               "before, the verdict was {name}: {margin}"};
inline constexpr FindingKind kTableFails = {"table-fails", kNote, "the table fails: {margin}"};
inline constexpr FindingKind kBeforeUnsound = {"before-unsound", kNote, "before: {name}"};

inline constexpr FindingKind kJudgedOnImport = {
    "judged-on-import", kNote, "the verdict was worked out again on import; the file said {name}"};

// Clicks. A frequency's own working gives the words of the first three.
inline constexpr FindingKind kClicksOver = {"clicks-over", kExcess, "{name}"};
inline constexpr FindingKind kClicksUnder = {"clicks-under", kProof, "{name}"};
inline constexpr FindingKind kClicksUndecided = {"clicks-undecided", kDoubt, "{name}"};
inline constexpr FindingKind kClicksInsideGuardBand = {
    "clicks-inside-guard-band", kDoubt,
    "at {hz} the margin is {f1} dB, which is inside the guard band of {n} dB"};
inline constexpr FindingKind kContinuousGuardBand = {
    "continuous-guard-band", kCondition, "continuous disturbance is also {n} dB under the limit"};
inline constexpr FindingKind kHighestPeakDeclared = {"highest-peak-declared", kCondition,
                                                     "the highest peak is at {hz}"};
inline constexpr FindingKind kHighestPeakUnmeasured = {
    "highest-peak-unmeasured", kDoubt,
    "the highest peak is said to be at {hz}, which was not measured; measure it too"};
inline constexpr FindingKind kHighestPeakUnknown = {
    "highest-peak-unknown", kDoubt,
    "DENAN asks for the frequency with the highest peak from {ranges}, which was not found and not "
    "tested; measure all of that range, or say where the peak is with ‹highest-at›"};
inline constexpr FindingKind kClicksReadEarly = {
    "clicks-read-early", kDoubt,
    "the clicks are close to Lq, and were read for 250 ms, not up to the meter's maximum; measure "
    "again with ‹rules=denan›"};
inline constexpr FindingKind kNoDenanClicks = {
    "no-denan-clicks", kDoubt,
    "DENAN allows clicks only over the terminal limits of its chapter 5, and {name} is not one; "
    "give one such as denan-ch5-mains, or judge with `emiscan scan`"};
inline constexpr FindingKind kLimitAllowsNoClicks = {
    "limit-allows-no-clicks", kCondition,
    "the product comes under {name}, since the standard of {name} allows no clicks"};
inline constexpr FindingKind kSwitchingsDeclared = {
    "switchings-declared", kCondition, "there were {n} switching operations in the time observed"};
inline constexpr FindingKind kApplianceDeclared = {
    "appliance-declared", kCondition, "the appliance is of the kind whose exceptions were applied"};

// Plans.
inline constexpr FindingKind kStepMissing = {"step-missing", kDoubt, "it has not been measured"};
inline constexpr FindingKind kStepStale = {"step-stale", kDoubt, "{name}"};
inline constexpr FindingKind kStepUnreadable = {"step-unreadable", kDoubt, "{name}"};
inline constexpr FindingKind kCurrentPending = {"current-pending", kDoubt,
                                                "the voltage is over its limit by no more than the "
                                                "current can excuse; measure the port {name}"};
inline constexpr FindingKind kAmbientAcross = {
    "ambient-across", kPremise,
    "this holds if it is no transmitter, which the ambient may have missed in the other "
    "polarisation; give the port an ambient in both"};
inline constexpr FindingKind kLineOfOtherStep = {
    "line-of-other-step", kPremise,
    "another step passes only by the {name} limit, so this one is held to that too"};
inline constexpr FindingKind kFinalsToSweep = {
    "finals-to-sweep", kDoubt,
    "{name} Then run `emiscan plan run PLAN {name} --source \"NEW-FILES*.csv\"`"};
inline constexpr FindingKind kFinalsPending = {"finals-pending", kDoubt,
                                               "they follow from the port's scans"};

}  // namespace emiscan::compliance::found
