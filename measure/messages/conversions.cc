#include "measure/messages/conversions.h"

#include <google/protobuf/stubs/common.h>
#include <google/protobuf/stubs/stringpiece.h>

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "base/status.h"

namespace emiscan::measure {
namespace {

// The API's enumerations are the engine's, after their UNSPECIFIED.
template <typename Message, typename Value>
constexpr Message OneUp(Value value) {
  return static_cast<Message>(static_cast<int>(value) + 1);
}
static_assert(OneUp<v1::Outcome>(Outcome::kInconclusive) == v1::Outcome_MAX);
static_assert(OneUp<v1::Finding::Effect>(compliance::Effect::kPremise) == v1::Finding::Effect_MAX);
static_assert(OneUp<v1::Band>(dsp::Band::kE) == v1::Band_MAX);
static_assert(OneUp<v1::Detector>(dsp::Detector::kMinHold) == v1::Detector_MAX);
static_assert(OneUp<v1::LevelUnit>(dsp::LevelUnit::kDbpw) == v1::LevelUnit_MAX);
static_assert(OneUp<v1::Caveat::Kind>(dsp::CaveatKind::kAssumption) == v1::Caveat::Kind_MAX);

template <typename Value>
absl::StatusOr<Value> OneDown(int number, int highest, const char* what) {
  if (number >= 1 && number <= highest) return static_cast<Value>(number - 1);
  return absl::InvalidArgumentError(
      absl::StrCat(number, " is not a known ", what, "; use a value from 1 to ", highest));
}

absl::Status DamagedSpectrum(const char* fault) {
  return absl::InvalidArgumentError(
      absl::StrCat("the spectrum is damaged: ", fault, "; export or measure it again"));
}

}  // namespace

std::string ValidUtf8(absl::string_view text) {
  std::string valid(text);
  for (size_t at = 0; at < valid.size(); ++at) {
    at += google::protobuf::internal::UTF8SpnStructurallyValid({&valid[at], valid.size() - at});
    if (at < valid.size()) valid[at] = '?';
  }
  return valid;
}

v1::Outcome ToProto(Outcome outcome) { return OneUp<v1::Outcome>(outcome); }
v1::Band ToProto(dsp::Band band) { return OneUp<v1::Band>(band); }
v1::Detector ToProto(dsp::Detector detector) { return OneUp<v1::Detector>(detector); }
v1::LevelUnit ToProto(dsp::LevelUnit unit) { return OneUp<v1::LevelUnit>(unit); }

v1::FrequencyRange ToProto(dsp::FrequencyRange range) {
  v1::FrequencyRange message;
  message.set_start_hz(range.start_hz);
  message.set_stop_hz(range.stop_hz);
  return message;
}

v1::Caveat ToProto(const dsp::Caveat& caveat) {
  v1::Caveat message;
  message.set_kind(OneUp<v1::Caveat::Kind>(caveat.kind));
  message.set_message(ValidUtf8(caveat.message));
  if (caveat.range) *message.mutable_range() = ToProto(*caveat.range);
  message.set_spoils_measurement(caveat.spoils_measurement());
  return message;
}

google::protobuf::RepeatedPtrField<v1::Caveat> ToProto(const std::vector<dsp::Caveat>& caveats) {
  google::protobuf::RepeatedPtrField<v1::Caveat> messages;
  for (const dsp::Caveat& caveat : caveats) messages.Add(ToProto(caveat));
  return messages;
}

google::protobuf::RepeatedPtrField<v1::FrequencyRange> ToProto(const compliance::Ranges& ranges) {
  google::protobuf::RepeatedPtrField<v1::FrequencyRange> messages;
  for (const dsp::FrequencyRange& range : ranges) messages.Add(ToProto(range));
  return messages;
}

google::protobuf::RepeatedPtrField<v1::Finding> ToProto(const compliance::Findings& findings) {
  google::protobuf::RepeatedPtrField<v1::Finding> messages;
  for (const compliance::Finding& finding : findings) {
    v1::Finding& message = *messages.Add();
    message.set_code(finding.kind->code);
    message.set_effect(OneUp<v1::Finding::Effect>(finding.effect()));
    *message.mutable_ranges() = ToProto(finding.ranges);
    if (const std::optional<compliance::Margin>& margin = finding.margin) {
      *message.add_ranges() =
          ToProto(dsp::FrequencyRange{margin->frequency_hz, margin->frequency_hz});
      for (const float db : {margin->level_db, margin->limit_db}) message.add_numbers(db);
    }
    message.mutable_numbers()->Add(finding.numbers.begin(), finding.numbers.end());
    message.set_origin(ValidUtf8(finding.origin));
    message.set_message(ValidUtf8(Words(finding)));
  }
  return messages;
}

compliance::Ranges FromProto(
    const google::protobuf::RepeatedPtrField<v1::FrequencyRange>& messages) {
  compliance::Ranges ranges;
  for (const v1::FrequencyRange& range : messages) ranges.push_back(RangeOf(range));
  return ranges;
}

std::vector<dsp::Caveat> FromProto(const google::protobuf::RepeatedPtrField<v1::Caveat>& messages) {
  std::vector<dsp::Caveat> caveats;
  for (const v1::Caveat& caveat : messages) caveats.push_back(FromProto(caveat));
  return caveats;
}

v1::Spectrum ToProto(const dsp::Spectrum& spectrum) {
  v1::Spectrum message;
  message.set_unit(ToProto(spectrum.unit));
  message.mutable_frequency_hz()->Add(spectrum.frequency_hz.begin(), spectrum.frequency_hz.end());
  for (const dsp::Detector detector : dsp::kAllDetectors) {
    if (!spectrum.Has(detector)) continue;
    v1::Trace& trace = *message.add_traces();
    trace.set_detector(ToProto(detector));
    trace.mutable_level_db()->Add(spectrum.trace_db(detector).begin(),
                                  spectrum.trace_db(detector).end());
  }
  for (size_t first = 0, end = 0; first < spectrum.size(); first = end) {
    while (end < spectrum.size() && spectrum.band[end] == spectrum.band[first] &&
           spectrum.BandwidthHz(end) == spectrum.BandwidthHz(first)) {
      ++end;
    }
    v1::BandRun& run = *message.add_bands();
    run.set_band(ToProto(spectrum.band[first]));
    if (spectrum.BandwidthHz(first) != dsp::ParametersOf(spectrum.band[first]).bandwidth_hz) {
      run.set_bandwidth_hz(spectrum.BandwidthHz(first));
    }
    run.set_bins(static_cast<uint32_t>(end - first));
  }
  return message;
}

absl::StatusOr<std::optional<dsp::Band>> FromProto(v1::Band band) {
  if (band == v1::BAND_UNSPECIFIED) return std::optional<dsp::Band>();
  EMISCAN_ASSIGN_OR_RETURN(const dsp::Band known, OneDown<dsp::Band>(band, v1::Band_MAX, "band"));
  return std::optional(known);
}

absl::StatusOr<dsp::Detector> FromProto(v1::Detector detector) {
  return OneDown<dsp::Detector>(detector, v1::Detector_MAX, "detector");
}

absl::StatusOr<dsp::LevelUnit> FromProto(v1::LevelUnit unit) {
  return OneDown<dsp::LevelUnit>(unit, v1::LevelUnit_MAX, "unit");
}

dsp::Caveat FromProto(const v1::Caveat& caveat) {
  dsp::Caveat value = {OneDown<dsp::CaveatKind>(caveat.kind(), v1::Caveat::Kind_MAX, "caveat")
                           .value_or(dsp::CaveatKind::kInterrupted),
                       caveat.message()};
  if (caveat.has_range()) value.range = RangeOf(caveat.range());
  return value;
}

absl::StatusOr<dsp::Spectrum> FromProto(const v1::Spectrum& message) {
  dsp::Spectrum spectrum;
  EMISCAN_ASSIGN_OR_RETURN(spectrum.unit, FromProto(message.unit()));
  for (const double frequency_hz : message.frequency_hz()) {
    if (!std::isfinite(frequency_hz) ||
        (spectrum.size() > 0 && frequency_hz <= spectrum.frequency_hz.back())) {
      return DamagedSpectrum("its frequencies do not ascend");
    }
    spectrum.frequency_hz.push_back(frequency_hz);
  }
  const bool has_other_widths = std::ranges::any_of(
      message.bands(), [](const v1::BandRun& run) { return run.bandwidth_hz() != 0; });
  for (const v1::BandRun& run : message.bands()) {
    EMISCAN_ASSIGN_OR_RETURN(const auto band, OneDown<dsp::Band>(run.band(), v1::Band_MAX, "band"));
    spectrum.band.resize(std::min(spectrum.band.size() + run.bins(), spectrum.size() + 1), band);
    if (!has_other_widths) continue;
    if (!(run.bandwidth_hz() >= 0 && std::isfinite(run.bandwidth_hz()))) {
      return DamagedSpectrum("a bandwidth is impossible");
    }
    spectrum.bandwidth_hz.resize(
        spectrum.band.size(),
        dsp::ParametersOf(band).WithBandwidth(run.bandwidth_hz()).bandwidth_hz);
  }
  if (spectrum.band.size() != spectrum.size()) return DamagedSpectrum("its bands miss its bins");
  for (const v1::Trace& trace : message.traces()) {
    EMISCAN_ASSIGN_OR_RETURN(const dsp::Detector detector, FromProto(trace.detector()));
    if (trace.level_db_size() != message.frequency_hz_size()) {
      return DamagedSpectrum("a trace has the wrong length");
    }
    spectrum.trace_db(detector).assign(trace.level_db().begin(), trace.level_db().end());
  }
  return spectrum;
}

}  // namespace emiscan::measure
