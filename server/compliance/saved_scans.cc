#include "server/compliance/saved_scans.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/quantity.h"
#include "base/status.h"
#include "server/compliance/messages.h"
#include "server/conversions.h"

namespace emiscan::server {
namespace {

using compliance::Part;

constexpr int kMostParts = 400;
constexpr int64_t kMostBinsInAll = 16'000'000;

// Typing a scan's flags again is natural, and would take a preamplifier's gain off twice.
absl::Status CheckNotCorrectedTwice(const v1::Result& result, const Criteria& criteria) {
  for (const compliance::Transducer& link : criteria.chain.transducers()) {
    for (const v1::AppliedCorrection& earlier : result.scan().judgement().corrections()) {
      if (earlier.name() != link.name && !earlier.name().ends_with(": " + link.name)) continue;
      return absl::InvalidArgumentError(
          absl::StrCat(LabelOf(result), " already has the correction '", link.name,
                       "'; leave it out, since corrections come on top of a scan's own"));
    }
  }
  return absl::OkStatus();
}

// A scan without a limit and without a meter had no reason to say that it was too short.
void NoteShortRecord(const v1::Result& result, Part& part) {
  if (result.request().scan().periodic() || !compliance::IsSettled(part.caveats)) return;
  double needed_s = 0;
  for (const dsp::Band band : part.spectrum.band) {
    needed_s = std::max(needed_s, dsp::ParametersOf(band).settling_s());
  }
  if (result.scan().observed_s() >= needed_s * (1 - 1e-6)) return;
  part.caveats.push_back(
      {dsp::CaveatKind::kTooShort,
       absl::StrFormat("the record of %s is too short for a verdict; measure for over %s",
                       FormatDuration(result.scan().observed_s()), FormatDuration(needed_s))});
}

}  // namespace

std::string LabelOf(const v1::Result& result) {
  const v1::Measurement& measurement = result.measurement();
  return measurement.label().empty() ? measurement.id() : measurement.label();
}

absl::StatusOr<std::shared_ptr<const v1::Result>> FindScan(const ResultFinder& find,
                                                           const std::string& id) {
  EMISCAN_ASSIGN_OR_RETURN(auto result, find(id));
  if (!result->has_scan()) {
    return absl::InvalidArgumentError(absl::StrCat("result ", id, " is not a scan; name a scan"));
  }
  if (result->scan().judgement().assessment().rule() == v1::Assessment::RULE_PROBE_PAIR) {
    return absl::InvalidArgumentError(absl::StrCat(
        "result ", id, " holds a voltage that was lowered for its probe pair; name its two scans"));
  }
  if (result->scan().judgement().assessment().rule() == v1::Assessment::RULE_PRODUCTION) {
    return absl::InvalidArgumentError(absl::StrCat(
        "result ", id, " holds only the maximum of a production run; name its units' scans"));
  }
  return result;
}

absl::StatusOr<Saved> FindParts(const v1::AssessRequest& request, const ResultFinder& find) {
  const int count = request.result_ids_size();
  const bool is_pair = request.rule() == v1::Assessment::RULE_COMPARISON ||
                       request.rule() == v1::Assessment::RULE_PROBE_PAIR;
  if (is_pair ? count != 2 : count == 0 || count > kMostParts) {
    return absl::InvalidArgumentError(absl::StrCat(
        "name ", is_pair ? "two" : absl::StrCat("1 to ", kMostParts), " results, not ", count));
  }
  Saved saved;
  int64_t bins = 0;
  for (const std::string& id : request.result_ids()) {
    EMISCAN_ASSIGN_OR_RETURN(auto result, FindScan(find, id));
    if (request.rule() == v1::Assessment::RULE_PRODUCTION &&
        std::ranges::any_of(saved, [&](const auto& earlier) {
          return earlier->measurement().id() == result->measurement().id();
        })) {
      return absl::InvalidArgumentError(
          absl::StrCat("result ", id, " is named twice; each unit needs its own measurement"));
    }
    bins += result->scan().spectrum().frequency_hz_size();
    if (bins > kMostBinsInAll) {
      return absl::ResourceExhaustedError(absl::StrCat(
          "the results hold over ", kMostBinsInAll, " bins; take maxima of fewer, then of those"));
    }
    saved.push_back(std::move(result));
  }
  return saved;
}

v1::ScanRequest JoinSettings(const v1::AssessRequest& request, const Saved& saved) {
  v1::ScanRequest joined = saved.front()->request().scan();
  double widest_guard_db = 0;
  for (const auto& result : saved) {
    const v1::ScanRequest& scan = result->request().scan();
    widest_guard_db = std::max(widest_guard_db, scan.compliance().guard_band_db());
    if (!scan.has_start_hz()) joined.clear_start_hz();
    if (!scan.has_stop_hz()) joined.clear_stop_hz();
    if (joined.has_start_hz()) joined.set_start_hz(std::min(joined.start_hz(), scan.start_hz()));
    if (joined.has_stop_hz()) joined.set_stop_hz(std::max(joined.stop_hz(), scan.stop_hz()));
    if (!scan.periodic()) joined.set_periodic(false);
  }
  if (request.has_start_hz()) joined.set_start_hz(request.start_hz());
  if (request.has_stop_hz()) joined.set_stop_hz(request.stop_hz());
  joined.set_spectrogram(false);
  v1::ComplianceOptions& options = *joined.mutable_compliance() = request.compliance();
  if (options.guard_band_db() == 0) options.set_guard_band_db(widest_guard_db);
  return joined;
}

absl::StatusOr<std::optional<compliance::Limit>> SavedLimit(const v1::Result& result) {
  if (!result.scan().judgement().has_limit()) return std::nullopt;
  return FromProto(result.scan().judgement().limit());
}

absl::StatusOr<std::optional<compliance::Limit>> CommonLimit(const Saved& saved) {
  const v1::Result* first = nullptr;
  for (const auto& result : saved) {
    if (!result->scan().judgement().has_limit()) continue;
    if (first == nullptr) first = result.get();
    const v1::Limit& wanted = first->scan().judgement().limit();
    const v1::Limit& own = result->scan().judgement().limit();
    if (own.SerializeAsString() == wanted.SerializeAsString()) continue;
    return absl::InvalidArgumentError(absl::StrFormat(
        "%s and %s have different limits or parameters (%s and %s); choose one with --limit, or "
        "judge each alone",
        LabelOf(*first), LabelOf(*result), wanted.id(), own.id()));
  }
  return SavedLimit(first == nullptr ? *saved.front() : *first);
}

absl::StatusOr<Part> ReadPart(const v1::Result& result, const Criteria& criteria) {
  EMISCAN_RETURN_IF_ERROR(CheckNotCorrectedTwice(result, criteria));
  const v1::ScanRequest& scan = result.request().scan();
  Part part = {LabelOf(result), {}, {}, scan.has_start_hz() && scan.has_stop_hz()};
  for (const v1::Caveat& caveat : result.caveats()) part.caveats.push_back(FromProto(caveat));
  EMISCAN_ASSIGN_OR_RETURN(const dsp::Spectrum spectrum, FromProto(result.scan().spectrum()));
  EMISCAN_ASSIGN_OR_RETURN(part.spectrum, criteria.Correct(spectrum, part.caveats));
  if (criteria.limit) NoteShortRecord(result, part);
  return part;
}

}  // namespace emiscan::server
