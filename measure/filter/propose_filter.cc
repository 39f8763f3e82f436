#include "measure/filter/propose_filter.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "base/part_value.h"
#include "base/quantity.h"
#include "base/status.h"
#include "compliance/filter/filter_design.h"
#include "compliance/filter/parts.h"
#include "compliance/readings/margins.h"
#include "compliance/readings/peak_interpolation.h"
#include "compliance/readings/regrid.h"
#include "measure/judging/criteria.h"
#include "measure/messages/conversions.h"
#include "measure/messages/judgement_messages.h"
#include "measure/messages/mode_messages.h"
#include "measure/report/pages/scan_report.h"

namespace emiscan::measure {
namespace {

namespace filter = compliance::filter;

constexpr int kMostTypedParts = 20;
constexpr double kAmperesPerMilliampere = 1e-3;

absl::StatusOr<std::vector<filter::PartValue>> ParseParts(
    const google::protobuf::RepeatedPtrField<std::string>& typed, filter::Supply supply) {
  if (typed.size() > kMostTypedParts)
    return absl::InvalidArgumentError(absl::StrCat("give at most ", kMostTypedParts, " parts"));
  const std::vector<filter::Part> places = filter::PlacesOf(supply);
  std::vector<filter::PartValue> values;
  for (const std::string& one : typed) {
    const std::pair<std::string, std::string> words = absl::StrSplit(one, absl::MaxSplits('=', 1));
    const std::string name = absl::AsciiStrToUpper(absl::StripAsciiWhitespace(words.first));
    const auto place = std::ranges::find(places, name, &filter::Part::name);
    if (place == places.end() || words.second.empty()) {
      const auto add_name = [](std::string* text, const filter::Part& part) { *text += part.name; };
      return absl::InvalidArgumentError(
          absl::StrCat("'", one, "' is no part with its value; write NAME=VALUE, with one of ",
                       absl::StrJoin(places, ", ", add_name)));
    }
    if (std::ranges::count(values, name, &filter::PartValue::name) > 0)
      return absl::InvalidArgumentError(name + " is given twice; keep one value");
    EMISCAN_ASSIGN_OR_RETURN(const double value,
                             ParsePartValue(words.second, filter::UnitOf(place->kind)));
    values.push_back({name, value});
  }
  return values;
}

filter::Readings ReadingsOf(const JudgedSpectrum& judged) {
  // As the verdict has them, with the top of a sine between two bins.
  using compliance::WithPeaksInterpolated;
  if (!judged.modes || !judged.modes->has_both()) return {WithPeaksInterpolated(judged.spectrum)};
  return {WithPeaksInterpolated(judged.spectrum), WithPeaksInterpolated(judged.modes->common),
          WithPeaksInterpolated(judged.modes->differential)};
}

absl::StatusOr<filter::Options> OptionsOf(const v1::FilterOptions& asked,
                                          const compliance::Limit& limit) {
  filter::Options options;
  const bool is_mains = asked.mains() || limit.rules.is_for_mains;
  const compliance::Network network = limit.rules.network;
  if (network == compliance::Network::kNone) {
    return absl::InvalidArgumentError(
        absl::StrCat("the limit ", limit.id,
                     " is not for a supply on a LISN, so no filter can be proposed; "
                     "name a scan of a mains port or of a DC supply"));
  }
  if (!is_mains && network == compliance::Network::kUnstated &&
      limit.unit == dsp::LevelUnit::kDbuv) {
    return absl::InvalidArgumentError(
        absl::StrCat("the limit ", limit.id,
                     " does not name its network; give ‹mains› for a mains port, or "
                     "for a DC supply use a limit file with the line 'network 5uH'"));
  }
  options.supply = is_mains ? filter::Supply::kMains : filter::Supply::kDc;
  options.has_earth = !asked.no_earth();
  if (asked.has_margin_db()) options.margin_db = asked.margin_db();
  if (asked.has_leakage_ma()) options.most_leakage_a = asked.leakage_ma() * kAmperesPerMilliampere;
  if (asked.has_supply_v()) options.supply_v = asked.supply_v();
  if (asked.has_mains_hz()) options.mains_hz = asked.mains_hz();
  if (asked.has_power_w()) options.power_w = asked.power_w();
  EMISCAN_ASSIGN_OR_RETURN(options.changes, ParseParts(asked.parts(), options.supply));
  return options;
}

// To the nearest line at each bin; NaN where there is none.
std::vector<float> LeastMarginsDb(const dsp::Spectrum& spectrum, const compliance::Limit& limit) {
  std::vector<float> least_db(spectrum.size(), NAN);
  for (const dsp::Detector line : limit.Lines()) {
    const std::vector<compliance::Margin> margins = MarginsAlong(spectrum, limit, line, true);
    for (size_t bin = 0; bin < margins.size(); ++bin) {
      if (margins[bin].standing != compliance::Standing::kNotJudged)
        least_db[bin] = std::fmin(least_db[bin], margins[bin].margin_db());
    }
  }
  return least_db;
}

std::string PlotSvg(const JudgedSpectrum& judged, const filter::Design& design) {
  compliance::ScanReport plot;
  plot.outcome = "Prediction with the filter";
  plot.spectrum = design.predicted;
  plot.limit = judged.limit;
  plot.caveats = judged.caveats;
  plot.reference = {"measured", judged.spectrum, {}};
  return ScanPlotSvg(plot);
}

std::string Summary(const filter::Design& design, const filter::Options& options) {
  if (design.meets_goal && design.filter.parts.empty()) {
    return absl::StrFormat("No filter is needed: the least margin measured is %.1f dB.",
                           design.measured_margin_db);
  }
  const char* kind = options.supply == filter::Supply::kMains ? "mains" : "DC";
  std::string claim = absl::StrFormat("This %s filter should give", kind);
  if (!design.meets_goal) {
    claim = options.changes.empty() ? absl::StrFormat("No practical %s filter gives", kind)
                                    : absl::StrFormat("This %s filter does not safely give", kind);
  }
  return absl::StrFormat("%s a margin of %g dB: measured %.1f dB, predicted %.1f dB at %s.", claim,
                         options.margin_db, design.measured_margin_db, design.predicted_margin_db,
                         FormatFrequency(design.worst_frequency_hz, 3));
}

void AddDoubts(const JudgedSpectrum& judged, const compliance::Limit& limit,
               const filter::Options& options, v1::FilterProposal& proposal) {
  if (options.supply == filter::Supply::kDc) {
    proposal.add_notes("This is for a DC supply on the 5 µH networks of CISPR 25.");
  }
  if (judged.judgement.partial) {
    proposal.add_notes(
        absl::StrCat("The scan covers only a part of ", limit.id, ", and so does the prediction."));
  }
  // An oscilloscope stops as soon as a failure is certain.
  const auto is_short = [](const dsp::Caveat& one) {
    return one.kind == dsp::CaveatKind::kTooShort;
  };
  if (std::ranges::any_of(judged.caveats, is_short))
    proposal.add_notes("The scan was short, so the filter does not allow for rare emissions.");
  if (std::ranges::any_of(judged.caveats, [&](const dsp::Caveat& one) {
        return one.spoils_measurement() && !is_short(one);
      })) {
    proposal.add_notes(
        "The scan has a warning that puts its readings in doubt, and so the filter too. Mend that "
        "first.");
  }
}

void Blank(const std::vector<bool>& is_masked, dsp::Spectrum& spectrum) {
  for (std::vector<float>& trace_db : spectrum.traces_db) {
    if (trace_db.size() != is_masked.size()) continue;
    for (size_t bin = 0; bin < trace_db.size(); ++bin) {
      if (is_masked[bin]) trace_db[bin] = NAN;
    }
  }
}

/// Takes out the readings that a high ambient explains, since no filter lowers them. Gives the
/// frequency of the worst.
std::optional<double> DropStations(JudgedSpectrum& judged, const compliance::Limit& limit) {
  dsp::Spectrum heard;
  for (const compliance::Observation* one : judged.set.WithRole(compliance::Role::kAmbient))
    heard = dsp::MergeByMaximum(heard, one->spectrum);
  if (heard.size() == 0 || heard.unit != judged.spectrum.unit) return std::nullopt;
  const dsp::Spectrum ambient = compliance::Regrid(heard, judged.spectrum);
  const std::vector<float> ambient_margins_db = LeastMarginsDb(ambient, limit);
  const std::vector<float> margins_db = LeastMarginsDb(judged.spectrum, limit);
  const std::vector<double>& hz = judged.spectrum.frequency_hz;
  const auto is_ambient = [&](size_t bin) {
    return ambient_margins_db[bin] - margins_db[bin] < compliance::kAmbientWithinDb;
  };
  std::optional<size_t> worst;
  std::vector<bool> is_masked(hz.size());
  for (size_t bin = 0; bin < hz.size(); ++bin) {
    if (!is_ambient(bin) || !(ambient_margins_db[bin] < limit.rules.ambient_margin_db)) continue;
    if (!worst || margins_db[bin] < margins_db[*worst]) worst = bin;
    // With the station's skirts, which would set the margin otherwise.
    const double skirt_hz = judged.spectrum.BandwidthHz(bin);
    const auto [first, end] = compliance::BinsIn(hz, {hz[bin] - skirt_hz, hz[bin] + skirt_hz});
    for (size_t near = first; near < end; ++near) is_masked[near] = is_ambient(near);
  }
  Blank(is_masked, judged.spectrum);
  if (judged.modes) {
    Blank(is_masked, judged.modes->common);
    Blank(is_masked, judged.modes->differential);
  }
  return worst ? std::optional(hz[*worst]) : std::nullopt;
}

absl::StatusOr<v1::FilterProposal> Propose(JudgedSpectrum judged, const v1::FilterOptions& asked,
                                           const std::optional<JudgedSpectrum>& trial) {
  if (!judged.limit) {
    return absl::InvalidArgumentError(
        "a filter is designed for a limit, and this scan has none; judge it with a ‹limit› first");
  }
  const compliance::Limit& limit = *judged.limit;
  EMISCAN_ASSIGN_OR_RETURN(filter::Options options, OptionsOf(asked, limit));
  const std::optional<double> station_hz = DropStations(judged, limit);
  if (trial) {
    EMISCAN_ASSIGN_OR_RETURN(const auto values, ParseParts(asked.trial_parts(), options.supply));
    EMISCAN_ASSIGN_OR_RETURN(filter::Filter fitted, filter::FilterOf(options.supply, values));
    options.trial = filter::Trial{std::move(fitted), ReadingsOf(*trial)};
  }
  EMISCAN_ASSIGN_OR_RETURN(const filter::Design design,
                           filter::DesignFilter(ReadingsOf(judged), limit, options));

  v1::FilterProposal proposal;
  proposal.set_gives_margin(design.meets_goal);
  proposal.set_summary(Summary(design, options));
  for (const filter::Part& part : design.filter.parts) {
    v1::FilterPart& message = *proposal.add_parts();
    message.set_name(part.name);
    message.set_value(part.value);
    message.set_value_text(FormatValue(part));
    message.set_description(DescribePart(part, options.supply));
  }
  AddDoubts(judged, limit, options, proposal);
  if (station_hz) {
    proposal.add_notes(absl::StrCat("The filter is not sized for what the ambient masks, as at ",
                                    FormatFrequency(*station_hz, 3), "."));
  }
  for (const filter::Note& note : design.notes) proposal.add_notes(note.text);
  proposal.set_measured_margin_db(design.measured_margin_db);
  proposal.set_predicted_margin_db(design.predicted_margin_db);
  proposal.set_leakage_ma(design.leakage_a / kAmperesPerMilliampere);
  proposal.set_spice(SpiceSubcircuit(design.filter));
  if (!design.filter.parts.empty()) proposal.set_schematic_svg(SchematicSvg(design.filter));
  proposal.set_plot_svg(PlotSvg(judged, design));
  const std::vector<float> measured_db = LeastMarginsDb(judged.spectrum, limit);
  const std::vector<float> predicted_db = LeastMarginsDb(design.predicted, limit);
  for (size_t bin = 0; bin < measured_db.size(); ++bin) {
    if (!std::isfinite(measured_db[bin])) continue;
    proposal.add_frequency_hz(judged.spectrum.frequency_hz[bin]);
    proposal.add_margins_db(measured_db[bin]);
    proposal.add_predicted_margins_db(predicted_db[bin]);
  }
  return proposal;
}

absl::StatusOr<JudgedSpectrum> FindReadings(const std::string& id, const ResultFinder& find) {
  EMISCAN_ASSIGN_OR_RETURN(const auto result, find(id));
  return ReadingsToFilter(*result);
}

}  // namespace

absl::StatusOr<JudgedSpectrum> ReadingsToFilter(const v1::Result& result) {
  if (!result.has_scan()) {
    return absl::InvalidArgumentError(
        absl::StrCat("result ", result.measurement().id(), " is not a scan; name a scan"));
  }
  const v1::ScanResult& scan = result.scan();
  EMISCAN_ASSIGN_OR_RETURN(JudgedSpectrum judged,
                           JudgedSpectrumOf(scan.spectrum(), scan.judgement()));
  EMISCAN_ASSIGN_OR_RETURN(judged.modes, ModesOf(scan.modes()));
  judged.caveats = FromProto(result.caveats());
  for (const v1::Observation& one : scan.observations()) {
    if (one.role() != v1::Observation::ROLE_AMBIENT) continue;
    compliance::Observation& ambient = judged.set.observations.emplace_back();
    ambient.role = compliance::Role::kAmbient;
    EMISCAN_ASSIGN_OR_RETURN(ambient.spectrum, FromProto(one.spectrum()));
  }
  return judged;
}

absl::StatusOr<v1::FilterProposal> ProposeFilter(const JudgedSpectrum& judged,
                                                 const v1::FilterOptions& options) {
  return Propose(judged, options, std::nullopt);
}

absl::StatusOr<v1::FilterProposal> ProposeFilter(const v1::ProposeFilterRequest& request,
                                                 const ResultFinder& find) {
  const v1::FilterOptions& asked = request.filter();
  if (asked.trial_id().empty() != asked.trial_parts().empty())
    return absl::InvalidArgumentError("give both ‹trial› and ‹trial-part›, or neither");
  EMISCAN_ASSIGN_OR_RETURN(JudgedSpectrum judged, FindReadings(request.result_id(), find));
  std::optional<JudgedSpectrum> trial;
  if (!asked.trial_id().empty()) {
    EMISCAN_ASSIGN_OR_RETURN(trial, FindReadings(asked.trial_id(), find));
  }
  return Propose(std::move(judged), asked, trial);
}

}  // namespace emiscan::measure
