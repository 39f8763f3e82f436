#include "measure/report/plan_report.h"

#include <algorithm>
#include <map>
#include <set>
#include <tuple>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/time/time.h"
#include "base/quantity.h"
#include "base/status.h"
#include "compliance/findings/kinds.h"
#include "compliance/limits/catalogue.h"
#include "measure/bench/instrument_source.h"
#include "measure/report/pages/html.h"
#include "measure/report/pages/report_texts.h"
#include "measure/report/port_report.h"
#include "measure/report/receiver_settings.h"

namespace emiscan::measure::plan {
namespace {

using compliance::EscapeMarkup;
using compliance::HtmlFields;
using compliance::HtmlParagraph;
using compliance::HtmlSection;
using compliance::HtmlTable;
using Rows = std::vector<std::vector<compliance::HtmlCell>>;

std::string Time(const char* format, int64_t time_s) {
  return absl::FormatTime(format, absl::FromUnixSeconds(time_s), absl::UTCTimeZone());
}

std::string Margin(std::optional<double> margin_db) {
  return margin_db ? compliance::Decibels(*margin_db) : "";
}

const Step& AnyStep(const PortStatus& port) { return port.planned->steps.back(); }

std::vector<const StepStatus*> AllSteps(const PlanStatus& standing) {
  std::vector<const StepStatus*> steps;
  for (const PortStatus& port : standing.ports) {
    for (const StepStatus& one : port.steps) steps.push_back(&one);
  }
  return steps;
}

std::string Dates(const PlanStatus& standing) {
  std::set<std::string> days;
  for (const StepStatus* one : AllSteps(standing)) {
    if (one->is_current()) days.insert(Time("%Y-%m-%d", one->attempts.front().time_s));
  }
  if (days.empty()) return "nothing has been measured";
  return *days.begin() + (days.size() > 1 ? " to " + *days.rbegin() : "");
}

void AddNew(const std::string& text, Names& texts) {
  if (!text.empty() && std::ranges::count(texts, text) == 0) texts.push_back(text);
}

// The worst step's reason, and whether the failures rest on a record that was taken to repeat.
Names FailureLines(const PlanStatus& standing, const Records& records) {
  constexpr size_t kMostLines = 4;
  std::vector<const StepStatus*> failed = AllSteps(standing);
  std::erase_if(failed,
                [](const StepStatus* one) { return one->state != StepStatus::State::kFailed; });
  if (failed.empty()) return {};
  const StepStatus* worst = std::ranges::min(
      failed, {}, [](const StepStatus* one) { return one->margin_db.value_or(HUGE_VAL); });
  Names lines;
  if (const Names reasons = worst->reasons(); !reasons.empty())
    lines.push_back(absl::StrCat(worst->step.name, ": ", reasons.front()));
  if (HasKind(worst->findings, compliance::found::kAmbientAcross))
    lines.push_back(compliance::Words({&compliance::found::kAmbientAcross}));
  for (const StepStatus* one : failed) {
    const auto result = records.find_result(one->attempts.front().id);
    if (result == nullptr) continue;
    for (const v1::Caveat& message : result->caveats()) {
      const dsp::Caveat caveat = measure::FromProto(message);
      if (caveat.kind == dsp::CaveatKind::kPeriodic && !caveat.range && lines.size() < kMostLines)
        AddNew(caveat.message, lines);
    }
  }
  return lines;
}

std::string Verdict(const PlanStatus& standing, const Records& records) {
  const Tally& tally = standing.tally;
  Names lines;
  for (const std::string& condition : tally.conditions)
    lines.push_back("provided that " + condition);
  size_t failed = 0, absent = 0, unsound = 0;
  for (const StepStatus* one : AllSteps(standing)) {
    failed += one->state == StepStatus::State::kFailed ? 1 : 0;
    absent += one->is_current() ? 0 : 1;
    unsound += one->is_current() && one->outcome() == Outcome::kInconclusive ? 1 : 0;
  }
  const auto count = [&](size_t steps, const char* what) {
    if (steps > 0)
      lines.push_back(absl::StrCat(steps, steps == 1 ? " step is " : " steps are ", what));
  };
  count(failed, "over the limit");
  std::ranges::copy(FailureLines(standing, records), std::back_inserter(lines));
  count(absent, "missing or stale");
  count(unsound, "inconclusive");
  if (unsound > 0 && std::ranges::all_of(AllSteps(standing), [](const StepStatus* one) {
        return one->outcome() == Outcome::kPass || one->outcome() == Outcome::kMeasured ||
               HasKind(one->findings, compliance::found::kRestPasses);
      }))
    lines.emplace_back("all that the ambient does not mask passes");
  Names subject;
  if (tally.margin_db)
    subject.push_back(absl::StrFormat("Worst margin %.1f dB.", *tally.margin_db));
  if (tally.simulated) subject.emplace_back("This report holds simulated measurements.");
  return compliance::HtmlVerdict(OutcomeName(tally.outcome), absl::StrJoin(subject, " "),
                                 compliance::AsSentences(lines));
}

std::string PortTable(const PlanStatus& standing) {
  Rows rows;
  for (const PortStatus& port : standing.ports) {
    const compliance::Limit& limit = *AnyStep(port).limit;
    const Tally& tally = port.tally;
    rows.push_back({{port.planned->port->name},
                    {limit.source.empty() ? limit.id : limit.source},
                    {limit.title},
                    {std::string(OutcomeName(tally.outcome)) +
                         (tally.conditions.empty() ? "" : ",\u00a0with\u00a0conditions") +
                         (tally.simulated ? "\n(simulated)" : ""),
                     tally.outcome == Outcome::kFail},
                    {Margin(tally.margin_db), tally.margin_db < 0.0 && tally.margin_db}});
  }
  return HtmlTable({{"Port"}, {"Standard"}, {"Limit"}, {"Verdict"}, {"Margin,\ndB", true}}, rows) +
         HtmlParagraph(
             "Level is reading plus correction. Margin is limit less level: negative is over the "
             "limit. The verdict is about these ports alone.");
}

// Of the port that fares worst, among those that have scans.
std::string WorstEmissions(const PlanStatus& standing, const Records& records) {
  std::vector<const PortStatus*> ports;
  ports.reserve(standing.ports.size());
  for (const PortStatus& port : standing.ports) ports.push_back(&port);
  std::ranges::stable_sort(ports, {}, [](const PortStatus* port) {
    return std::tuple(port->tally.outcome != Outcome::kFail, port->tally.outcome == Outcome::kPass,
                      port->tally.margin_db.value_or(HUGE_VAL));
  });
  for (const PortStatus* port : ports) {
    if (std::string html = OverviewHtml(*port, records); !html.empty()) return html;
  }
  return "";
}

std::string FirstPage(const Plan& plan, const PlanStatus& standing, const Records& records) {
  const Product& product = plan.product;
  compliance::Fields test = {
      {"Date", Dates(standing)},
      {"Operator", plan.operator_name.empty() ? "not stated" : plan.operator_name},
      {"Laboratory", plan.laboratory},
      {"Plan", plan.file_name}};
  for (const Port& port : plan.ports)
    test.emplace_back("Conditions, " + port.name, absl::StrJoin(port.conditions, "; "));
  return absl::StrCat(
      Verdict(standing, records), HtmlSection("Worst emissions", WorstEmissions(standing, records)),
      HtmlSection("Ports", PortTable(standing)),
      HtmlSection("Product",
                  HtmlFields({{"Name", product.name},
                              {"Model", product.model},
                              {"Serial number", product.serial},
                              {"Manufacturer", product.manufacturer},
                              {"Description", product.description},
                              {"Cycle", product.cycle_s ? FormatDuration(*product.cycle_s) : ""},
                              {"Modes", absl::StrJoin(product.modes, ", ")}})),
      HtmlSection("Test", HtmlFields(test) + HtmlParagraph(plan.notes)),
      "<div class=\"signature\"><span>Name</span><span>Date</span><span>Signature</span></div>\n");
}

absl::StatusOr<std::string> Photographs(const Names& names, const Files& files,
                                        std::set<std::string>& shown) {
  std::string html;
  for (const std::string& name : names) {
    if (!shown.insert(name).second) {
      html += HtmlParagraph(
          absl::StrCat("See also the photograph ", name.substr(name.rfind('/') + 1), "."));
      continue;
    }
    if (!files.contains(name))
      return absl::NotFoundError(absl::StrCat("the photograph ", name, " is missing; send it too"));
    const absl::string_view bytes = files.at(name);
    const bool is_png = bytes.substr(0, 4) == "\x89PNG";
    if (!is_png && bytes.substr(0, 3) != "\xFF\xD8\xFF")
      return absl::InvalidArgumentError(name + " is neither PNG nor JPEG; save it as one of them");
    absl::StrAppend(&html, "<figure><img alt=\"\" src=\"data:image/", is_png ? "png" : "jpeg",
                    ";base64,", absl::Base64Escape(bytes), "\"><figcaption>",
                    EscapeMarkup(name.substr(name.rfind('/') + 1)), "</figcaption></figure>\n");
  }
  return html;
}

// The catalogue gives it as a limit's first keyword.
std::string EuropeanNumber(const compliance::Limit& limit) {
  const auto table = compliance::FindLimitTable(limit.id);
  if (!table.ok() || (*table)->heading.source != limit.source) return "";
  const std::string& keywords = (*table)->keywords;
  return keywords.starts_with("EN ") ? keywords.substr(0, keywords.find(',')) : "";
}

// Each setting with the values that it had in the port's scans and finals.
compliance::Fields PortSettings(const PortStatus& port, const Records& records) {
  constexpr size_t kMostValues = 6;
  std::map<std::string, Names> values;
  for (const StepStatus& one : port.steps) {
    const bool is_final = one.step.kind == Step::Kind::kFinal;
    if (!one.is_current() || (one.step.kind != Step::Kind::kScan && !is_final)) continue;
    const auto result = records.find_result(one.attempts.front().id);
    if (result == nullptr) continue;
    const absl::StatusOr<dsp::Spectrum> spectrum = FromProto(result->scan().spectrum());
    if (!spectrum.ok()) continue;
    for (const auto& [name, value] : ReceiverSettings(*result, *spectrum)) {
      if (!value.empty()) AddNew((is_final ? "finals: " : "") + value, values[name]);
    }
  }
  compliance::Fields fields;
  for (auto& [name, texts] : values) {
    if (texts.size() > kMostValues) {
      texts.resize(kMostValues);
      texts.back() = "and others";
    }
    fields.emplace_back(name, absl::StrJoin(texts, "; "));
  }
  return fields;
}

std::string PortFacts(const PortStatus& standing, const Records& records) {
  const Port& port = *standing.planned->port;
  const Settings& settings = port.method.settings;
  const compliance::Limit& limit = *AnyStep(standing).limit;
  const dsp::FrequencyRange asked = {settings.Number("start").value_or(0),
                                     settings.Number("stop").value_or(HUGE_VAL)};
  const std::optional<double> internal_hz = settings.Number("highest-internal");
  const std::optional<double> impedance_ohm =
      limit.impedance_ohm ? limit.impedance_ohm : settings.Number("impedance");
  const std::optional<double> guard_band_db = settings.Number("guard-band");
  Names channels;
  for (const Channel& channel : port.channels) {
    for (const double oscillator_hz : channel.settings.Numbers("oscillator"))
      channels.push_back(absl::StrCat(channel.name, ": ", FormatFrequency(oscillator_hz)));
  }
  compliance::Fields fields = {
      {"Limit", limit.id + (limit.source.empty() ? "" : ", " + limit.source)},
      {"European counterpart", EuropeanNumber(limit)},
      {"Basis of the limit", limit.basis},
      {"Notes on the limit", channels.empty() ? absl::StrJoin(limit.notes, " ") : ""},
      {"Range", compliance::FormatRanges(compliance::Intersect(limit.Coverage(), asked))},
      {"Distance", limit.distance_m ? absl::StrCat(*limit.distance_m, " m") : ""},
      {"Impedance", impedance_ohm ? absl::StrCat(*impedance_ohm, " Ω") : ""},
      {"Current of the probe pair", port.current_port},
      {"Continues the port", port.continued_port},
      {"Highest internal frequency", internal_hz ? FormatFrequency(*internal_hz) : ""},
      {"Oscillators", absl::StrJoin(channels, "\n")},
      {"Instrument", port.instrument},
      {"Accessories", port.chain.empty() ? "none" : absl::StrJoin(port.chain, ", ")},
      {"Conditions", absl::StrJoin(port.conditions, "; ")},
      {"Guard band", guard_band_db ? absl::StrCat(*guard_band_db, " dB") : ""},
      {"Uncertainty", port.uncertainty_db
                          ? absl::StrCat(*port.uncertainty_db, " dB, which is not added")
                          : "not stated"},
      {"Provided that", absl::StrJoin(standing.tally.conditions, "; and that ")}};
  std::ranges::copy(PortSettings(standing, records), std::back_inserter(fields));
  return HtmlFields(fields);
}

std::string SourceLine(const StepStatus& one, const Records& records) {
  const auto result = records.find_result(one.attempts.front().id);
  if (result == nullptr || !result->scan().has_instrument())
    return one.attempts.front().source_description;
  const v1::InstrumentDetails& instrument = result->scan().instrument();
  return absl::StrCat(one.step.name, ": ", IdentityLine(instrument), ". ",
                      SettingsText(instrument, "; "));
}

std::string Equipment(const Plan& plan, const PlanStatus& standing, const Records& records) {
  Rows rows;
  for (const Accessory& accessory : plan.accessories) {
    const compliance::Transducer* link = nullptr;
    for (const PortStatus& port : standing.ports) {
      for (const compliance::Transducer& one : port.planned->chain.transducers()) {
        if (one.name == accessory.name) link = &one;
      }
    }
    if (link == nullptr) continue;
    const auto [least_db, most_db] = std::ranges::minmax(link->correction_db);
    rows.push_back({{accessory.name},
                    {link->kind + (accessory.file.empty() ? "" : "\n" + accessory.file)},
                    {accessory.model},
                    {accessory.serial},
                    {accessory.calibrated},
                    {least_db == most_db ? absl::StrFormat("%+.1f", most_db)
                                         : absl::StrFormat("%+.1f to %+.1f", least_db, most_db)}});
  }
  constexpr size_t kMostReceivers = 12;
  Names receivers;
  for (const StepStatus* one : AllSteps(standing)) {
    if (!one->is_current()) continue;
    const std::string source = SourceLine(*one, records);
    if (std::ranges::count(receivers, source) == 0) receivers.push_back(source);
  }
  if (receivers.size() > kMostReceivers) {
    receivers[kMostReceivers - 1] =
        absl::StrCat("and ", receivers.size() - kMostReceivers + 1, " more");
    receivers.resize(kMostReceivers);
  }
  return HtmlTable({{"Accessory"},
                    {"Kind"},
                    {"Model"},
                    {"Serial"},
                    {"Calibrated"},
                    {"Correction, dB", true}},
                   rows) +
         HtmlFields({{"Sources of the samples", absl::StrJoin(receivers, "\n")}});
}

// In tables that fit a page, since none may be split.
std::string StepTables(const PlanStatus& standing) {
  constexpr size_t kRowsOnPage = 34;
  const std::vector<const StepStatus*> steps = AllSteps(standing);
  std::string html;
  Rows rows;
  for (const StepStatus* one : steps) {
    const bool is_there = !one->attempts.empty();
    rows.push_back({{one->step.name},
                    {one->is_current() ? OutcomeName(one->outcome())
                     : is_there        ? "stale"
                                       : "missing",
                     one->state == StepStatus::State::kFailed},
                    {Margin(one->margin_db)},
                    {is_there ? Time("%Y-%m-%d %H:%M", one->attempts.front().time_s) : ""},
                    {is_there ? one->attempts.front().id : ""},
                    {absl::StrCat(one->attempts.size())}});
    if (rows.size() < kRowsOnPage && one != steps.back()) continue;
    html += HtmlTable({{"Step"},
                       {"Outcome"},
                       {"Margin, dB", true},
                       {"Time, UTC"},
                       {"Result"},
                       {"Attempts", true}},
                      std::exchange(rows, {}));
  }
  return html;
}

}  // namespace

absl::StatusOr<std::string> PlanReportHtml(const Plan& plan, const Files& files,
                                           const PlanStatus& standing, const Records& records,
                                           const std::string& software) {
  std::set<std::string> shown;
  EMISCAN_ASSIGN_OR_RETURN(std::string photographs,
                           Photographs(plan.product.photographs, files, shown));
  std::string html = FirstPage(plan, standing, records) + "<div class=\"details\">\n";
  for (const PortStatus& port : standing.ports) {
    const Port& planned = *port.planned->port;
    EMISCAN_ASSIGN_OR_RETURN(const std::string own, Photographs(planned.photographs, files, shown));
    html += HtmlSection(absl::StrCat("Port ", planned.name, ": ", OutcomeName(port.tally.outcome)),
                        absl::StrCat(PortFacts(port, records), ReadingsHtml(port, records), own));
  }
  absl::StrAppend(&html, HtmlSection("Equipment", Equipment(plan, standing, records)),
                  HtmlSection("Photographs", photographs),
                  HtmlSection("Steps", StepTables(standing)), "</div>\n");
  return compliance::HtmlPage("Emission pre-test of " + plan.product.name, html, software);
}

}  // namespace emiscan::measure::plan
