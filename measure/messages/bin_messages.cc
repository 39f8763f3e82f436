#include "measure/messages/bin_messages.h"

#include <algorithm>

#include "measure/messages/conversions.h"

namespace emiscan::measure {
namespace {

using compliance::ClickMark;

/// Some 300 clicks on every bin of band B.
constexpr size_t kMostPackedBytes = size_t{32} << 20;

template <typename Field>
auto VectorOf(const Field& field) {
  return std::vector(field.begin(), field.end());
}

template <typename Values, typename Field>
void Fill(const Values& values, Field* field) {
  field->Add(values.begin(), values.end());
}

v1::ContinuousSpectra SpectraMessage(const compliance::ContinuousSpectra& spectra) {
  v1::ContinuousSpectra message;
  Fill(spectra.quasi_peak_db, message.mutable_quasi_peak_db());
  Fill(spectra.average_db, message.mutable_average_db());
  Fill(spectra.average_limit_db, message.mutable_average_limit_db());
  message.set_outcome(ToProto(OutcomeOf(spectra.verdict)));
  for (const std::string& reason : spectra.reasons) message.add_reasons(ValidUtf8(reason));
  return message;
}

absl::Status BinsDamaged() {
  return absl::InvalidArgumentError("the bins of that click test are damaged; measure it again");
}

absl::Status ReadWorking(const v1::ClickBins& message, compliance::BinsWorking& working) {
  for (const int size :
       {message.clicks_size(), message.outcome_size(), message.click_limit_db_size(),
        message.upper_quartile_db_size(), message.continuous_db_size()}) {
    if (size != message.frequency_hz_size()) return BinsDamaged();
  }
  for (int i = 0; i < message.frequency_hz_size(); ++i) {
    working.bins.push_back({VerdictOf(message.outcome(i)), static_cast<int>(message.clicks(i)),
                            message.click_limit_db(i), message.upper_quartile_db(i),
                            message.continuous_db(i)});
  }
  for (const v1::ClickMark& mark : message.marks()) {
    if (mark.kind() < v1::ClickMark::KIND_CLICK || mark.kind() > v1::ClickMark::Kind_MAX)
      return BinsDamaged();
    working.marks.push_back(
        {mark.time_s(), RangeOf(mark.range()), static_cast<ClickMark::Kind>(mark.kind() - 1)});
  }
  return absl::OkStatus();
}

}  // namespace

compliance::Verdict VerdictOf(v1::Outcome outcome) {
  if (outcome == v1::OUTCOME_PASS) return compliance::Verdict::kPass;
  return outcome == v1::OUTCOME_FAIL ? compliance::Verdict::kFail
                                     : compliance::Verdict::kInconclusive;
}

v1::ClickBins BinsMessage(const compliance::ClickBins& bins, const ClickResult& clicks) {
  v1::ClickBins message;
  Fill(bins.frequency_hz, message.mutable_frequency_hz());
  Fill(bins.limit_db, message.mutable_limit_db());
  for (const compliance::BinWorking& bin : clicks.bins_working.bins) {
    message.add_clicks(bin.clicks);
    message.add_outcome(ToProto(OutcomeOf(bin.verdict)));
    message.add_click_limit_db(bin.click_limit_db);
    message.add_upper_quartile_db(bin.upper_quartile_db);
    message.add_continuous_db(bin.continuous_db);
  }
  for (const ClickMark& mark : clicks.bins_working.marks) {
    v1::ClickMark& added = *message.add_marks();
    added.set_time_s(mark.time_s);
    *added.mutable_range() = ToProto(mark.range);
    added.set_kind(static_cast<v1::ClickMark::Kind>(static_cast<int>(mark.kind) + 1));
  }
  message.set_observed_s(bins.times.observed_s);
  if (bins.times.second_start_s) message.set_second_start_s(*bins.times.second_start_s);
  message.set_second_observed_s(bins.times.second_observed_s);
  size_t bytes = 0;
  for (const dsp::DisturbanceLog& log : bins.logs) bytes += log.bytes().size();
  for (size_t bin = 0; bytes <= kMostPackedBytes && bin < bins.logs.size(); ++bin)
    message.add_packed_disturbances(std::string(bins.logs[bin].bytes()));
  if (clicks.continuous) *message.mutable_continuous() = SpectraMessage(*clicks.continuous);
  return message;
}

absl::Status ReadBins(const v1::ClickBins& message, ClickResult& clicks) {
  compliance::ClickBins& bins = clicks.bins.emplace();
  bins.frequency_hz = VectorOf(message.frequency_hz());
  bins.limit_db = VectorOf(message.limit_db());
  bins.times.observed_s = message.observed_s();
  if (message.has_second_start_s()) bins.times.second_start_s = message.second_start_s();
  bins.times.second_observed_s = message.second_observed_s();
  size_t bytes = 0;
  for (const std::string& packed : message.packed_disturbances()) {
    std::optional<dsp::DisturbanceLog> log = dsp::DisturbanceLog::FromBytes(packed);
    bytes += packed.size();
    if (!log || bytes > kMostPackedBytes) return BinsDamaged();
    bins.logs.push_back(*std::move(log));
  }
  if (message.has_continuous()) {
    const v1::ContinuousSpectra& spectra = message.continuous();
    clicks.continuous = {VectorOf(spectra.quasi_peak_db()), VectorOf(spectra.average_db()),
                         VectorOf(spectra.average_limit_db()), VerdictOf(spectra.outcome()),
                         VectorOf(spectra.reasons())};
  }
  return ReadWorking(message, clicks.bins_working);
}

}  // namespace emiscan::measure
