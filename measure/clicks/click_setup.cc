#include "measure/clicks/click_setup.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/quantity.h"
#include "base/status.h"
#include "compliance/limits/catalogue.h"
#include "dsp/channel/channel_receiver.h"
#include "measure/input/sources.h"
#include "measure/judging/criteria.h"
#include "measure/messages/click_messages.h"

namespace emiscan::measure {
namespace {

absl::StatusOr<compliance::Limit> ClickLimit(const v1::ClickRequest& request) {
  if (request.has_level_dbuv()) {
    if (request.compliance().has_limit())
      return absl::InvalidArgumentError("‹level› and ‹limit› both set L; give one of them");
    if (!(std::abs(request.level_dbuv()) <= 300))
      return absl::InvalidArgumentError("give a ‹level› within 300 dB of 1 µV");
    return FlatLimit(request.level_dbuv());
  }
  if (request.compliance().has_limit()) {
    EMISCAN_ASSIGN_OR_RETURN(ChosenLimit chosen, LoadLimit(request.compliance().limit()));
    // Whoever brings a table of their own to a click test says that it is for clicks.
    chosen.limit.rules.allows_clicks |= request.compliance().limit().has_file();
    return std::move(chosen.limit);
  }
  if (request.rules().standard() == v1::ClickRules::STANDARD_DENAN)
    return compliance::FindLimit("denan-ch5-mains");
  // No line of CISPR 14-1 on the mains is lower than these.
  EMISCAN_ASSIGN_OR_RETURN(compliance::Limit limit, compliance::FindLimit("cispr32-b-mains"));
  limit.rules.allows_clicks = true;
  return limit;
}

absl::Status CheckFrequency(double frequency_hz) {
  if (std::abs(frequency_hz) <= 1e12) return absl::OkStatus();
  return absl::InvalidArgumentError("that frequency is impossible; keep it to 1 THz");
}

absl::Status PlanChannels(const v1::ClickRequest& request, ClickSetup& setup) {
  if (request.has_start_hz() || request.has_stop_hz()) {
    return absl::InvalidArgumentError(
        "‹start› and ‹stop› bound ‹all-frequencies›; add that, or name each ‹frequency›");
  }
  std::vector<double> named_hz(request.frequency_hz().begin(), request.frequency_hz().end());
  named_hz.insert(named_hz.end(), request.extra_frequency_hz().begin(),
                  request.extra_frequency_hz().end());
  if (setup.rules.highest_hz) named_hz.push_back(*setup.rules.highest_hz);
  for (const double frequency_hz : named_hz) {
    EMISCAN_RETURN_IF_ERROR(CheckFrequency(frequency_hz));
    setup.named_hz.insert(frequency_hz);
  }
  std::set<double> all_hz = setup.named_hz;
  const std::vector<double> standard_hz = TestFrequenciesHz(setup.rules.standard);
  if (request.frequency_hz().empty()) all_hz.insert(standard_hz.begin(), standard_hz.end());
  if (all_hz.size() > dsp::kMaxChannels) {
    return absl::InvalidArgumentError(
        absl::StrCat("give at most ", dsp::kMaxChannels, " frequencies, or ‹all-frequencies›"));
  }
  for (const double frequency_hz : all_hz) {
    EMISCAN_ASSIGN_OR_RETURN(setup.plans.emplace_back(), setup.limits.PlanAt(frequency_hz));
  }
  if (!std::ranges::includes(all_hz, standard_hz)) {
    setup.caveats.push_back(
        {dsp::CaveatKind::kNote,
         absl::StrCat("the verdict covers only ", ListOf(setup.plans),
                      ", not all the test frequencies of ", StandardName(setup.rules.standard))});
    setup.caveats.push_back({dsp::CaveatKind::kAssumption, "the other test frequencies pass too"});
  }
  if (setup.rules.standard == compliance::ClickStandard::kDenan && request.frequency_hz().empty() &&
      !setup.rules.highest_hz) {
    setup.spans = compliance::Intersect(setup.limits.Coverage(), kDenanRange);
  }
  return absl::OkStatus();
}

absl::Status PlanAllFrequencies(const v1::ClickRequest& request, ClickSetup& setup) {
  if (!request.frequency_hz().empty() || !request.extra_frequency_hz().empty()) {
    return absl::InvalidArgumentError(
        "‹all-frequencies› needs no ‹frequency›; bound it with ‹start› and ‹stop›");
  }
  const dsp::BandParameters& band = dsp::ParametersOf(dsp::Band::kB);
  const dsp::FrequencyRange whole =
      setup.rules.standard == compliance::ClickStandard::kDenan && request.has_level_dbuv()
          ? kDenanRange
          : dsp::FrequencyRange{band.start_hz, band.stop_hz};
  const dsp::FrequencyRange span = {EMISCAN_GIVEN(request, start_hz).value_or(whole.start_hz),
                                    EMISCAN_GIVEN(request, stop_hz).value_or(whole.stop_hz)};
  EMISCAN_RETURN_IF_ERROR(CheckFrequency(span.start_hz));
  EMISCAN_RETURN_IF_ERROR(CheckFrequency(span.stop_hz));
  if (span.start_hz >= span.stop_hz) {
    return absl::InvalidArgumentError(absl::StrCat("the span would run from ",
                                                   FormatSpan(span.start_hz, span.stop_hz),
                                                   "; give a ‹start› below ‹stop›"));
  }
  setup.spans = compliance::Intersect(setup.limits.Coverage(), span);
  if (setup.spans.empty()) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the limit has no quasi-peak line for the 9 kHz filter from ",
        FormatSpan(span.start_hz, span.stop_hz), "; give another span or ‹limit›, or a ‹level›"));
  }
  if (setup.spans != compliance::Intersect(setup.limits.Coverage(), whole)) {
    setup.caveats.push_back({dsp::CaveatKind::kNote,
                             "the verdict covers only " + compliance::FormatRanges(setup.spans)});
  }
  return absl::OkStatus();
}

}  // namespace

std::string ListOf(const Plans& plans) {
  if (plans.size() > 8) return FormatSpan(plans.front().frequency_hz, plans.back().frequency_hz);
  return absl::StrJoin(plans, ", ", [](std::string* text, const ChannelPlan& plan) {
    text->append(FormatFrequency(plan.frequency_hz));
  });
}

absl::StatusOr<ClickSetup> SetUpClicks(const v1::ClickRequest& request) {
  if (request.has_dwell_s()) EMISCAN_RETURN_IF_ERROR(ValidateDwell(request.dwell_s()));
  ClickSetup setup;
  ClickLimits& limits = setup.limits;
  EMISCAN_ASSIGN_OR_RETURN(limits.limit, ClickLimit(request));
  EMISCAN_ASSIGN_OR_RETURN(limits.chain, LoadCorrections(request.compliance()));
  EMISCAN_ASSIGN_OR_RETURN(setup.rules, RulesOf(request.rules()));
  if (request.rules().standard() == v1::ClickRules::STANDARD_UNSPECIFIED &&
      limits.limit.rules.click_rules == "denan") {
    setup.rules.standard = compliance::ClickStandard::kDenan;
  }
  EMISCAN_ASSIGN_OR_RETURN(setup.rules, ResolveRules(setup.rules));
  if (!request.has_level_dbuv()) {
    for (const compliance::Finding& finding :
         WeighClickLimit(limits.limit.id, limits.limit.rules, setup.rules.standard)) {
      if (finding.effect() == compliance::Effect::kDoubt)
        return absl::InvalidArgumentError(Words(finding));
    }
  }
  EMISCAN_RETURN_IF_ERROR(request.all_frequencies() ? PlanAllFrequencies(request, setup)
                                                    : PlanChannels(request, setup));
  for (const compliance::Transducer& link : limits.chain.transducers()) {
    if (!link.warning.empty()) setup.caveats.push_back({dsp::CaveatKind::kNote, link.warning});
  }
  return setup;
}

}  // namespace emiscan::measure
