#include "measure/bench/record_oscilloscope.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <nlohmann/json.hpp>
#include <string>
#include <utility>

#include "absl/time/clock.h"
#include "base/status.h"
#include "measure/bench/bench_scan.h"
#include "measure/bench/instrument_source.h"
#include "measure/input/sources.h"
#include "measure/messages/conversions.h"
#include "sdr/block_levels.h"

namespace emiscan::measure {
namespace {

using Json = nlohmann::ordered_json;

/// At most 1 MiB a chunk.
constexpr size_t kChunkSamples = size_t{1} << 18U;
constexpr double kDefaultDwellS = 1;

std::string TextOf(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

/// In whole records.
uint64_t WantedSamples(const sdr::StreamInfo& info, double dwell_s) {
  if (info.total_samples) return *info.total_samples;
  const double record_s = info.default_dwell_s.value_or(dwell_s);
  const double records = std::max(1.0, std::ceil(dwell_s / record_s - 1e-6));
  return std::llround(records * std::round(record_s * info.sample_rate_hz));
}

bool HasMissedSomething(const sdr::Source& source) {
  return std::ranges::any_of(source.caveats(), &dsp::Caveat::spoils_measurement);
}

/// A record's first block tells its peak, and whether any channel clipped. A mode of two channels
/// may then stay far under full scale, so the level is put where the reader finds it all the same.
float ClipLevel(const sdr::Block& first) {
  if (first.clipped_values == 0) return std::max(1.0F, 1.001F * first.peak_value);
  return std::min(1.0F, sdr::MeasureLevels(first.samples(), 1).peak_value);
}

std::string SigmfGlobal(const sdr::Source& source, dsp::Encoding encoding,
                        const std::string& identity) {
  const std::string type = encoding == dsp::Encoding::kInt16 ? "ri16" : "rf32";
  const Json extension = {{"name", "emiscan"}, {"version", "1.0.0"}, {"optional", true}};
  Json global = {
      {"core:version", "1.0.0"},
      {"core:datatype", type + (std::endian::native == std::endian::little ? "_le" : "_be")},
      {"core:sample_rate", source.info().sample_rate_hz},
      {"core:hw", identity},
      {"core:description", source.info().description},
      {"core:recorder", "emiscan"},
      {"core:extensions", Json::array({extension})},
      {"emiscan:assumptions", Json::array()},
  };
  for (const dsp::Caveat& caveat : source.caveats()) {
    if (caveat.kind == dsp::CaveatKind::kAssumption)
      global["emiscan:assumptions"].push_back(caveat.message);
  }
  if (HasMissedSomething(source)) {
    global["emiscan:assumptions"].push_back(
        "what clipped a record before the recording began is under the limit");
  }
  return TextOf(global);
}

std::string SigmfCapture(const sdr::Block& block, uint64_t first_sample, bool follows_gap) {
  Json capture = {
      {"core:sample_start", first_sample},
      {"core:datetime", absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ", absl::Now(), absl::UTCTimeZone())},
      {"emiscan:gap", follows_gap},
      {"emiscan:clip_level", ClipLevel(block)},
  };
  for (const dsp::FrequencyRange& range : block.tuning.usable)
    capture["emiscan:usable_hz"].push_back(Json::array({range.start_hz, range.stop_hz}));
  if (block.tuning.full_scale_db) capture["emiscan:full_scale_dbuv"] = *block.tuning.full_scale_db;
  if (block.tuning.step_value) capture["emiscan:step_value"] = *block.tuning.step_value;
  return TextOf(capture);
}

}  // namespace

absl::Status RecordOscilloscope(const v1::RecordRequest& request, Monitor& monitor,
                                const std::function<bool(const v1::RecordChunk&)>& send) {
  const double dwell_s = EMISCAN_GIVEN(request, dwell_s).value_or(kDefaultDwellS);
  EMISCAN_RETURN_IF_ERROR(ValidateDwell(dwell_s));
  std::optional<dsp::FrequencyRange> span;
  if (request.has_span()) span = RangeOf(request.span());
  if (span && !(span->start_hz >= 0 && span->start_hz <= span->stop_hz))
    return absl::InvalidArgumentError("the span is impossible; give a ‹start› below ‹stop›");
  Request opened;
  *opened.asked.mutable_source() = request.source();
  EMISCAN_ASSIGN_OR_RETURN(auto instrument, OpenInstrument(request.source(), monitor));
  const std::string identity = IdentityLine(DetailsOf(instrument));
  EMISCAN_ASSIGN_OR_RETURN(const auto source,
                           OpenSource(std::move(instrument), opened, span, monitor));

  const uint64_t wanted = WantedSamples(source->info(), dwell_s);
  std::vector<dsp::Caveat> caveats;
  sdr::Block block;
  for (uint64_t sent = 0; sent < wanted;) {
    EMISCAN_RETURN_IF_ERROR(source->Read(kChunkSamples, block));
    const dsp::SampleSpan& samples = block.samples();
    if (samples.count == 0) break;
    v1::RecordChunk chunk;
    if (sent == 0) chunk.set_sigmf_global(SigmfGlobal(*source, samples.encoding, identity));
    if (sent == 0 || block.boundary != sdr::Boundary::kNone)
      chunk.set_sigmf_capture(SigmfCapture(block, sent, HasMissedSomething(*source)));
    if (block.clipped_values > 0 && caveats.empty()) {
      caveats.push_back(
          {dsp::CaveatKind::kOverload, "the input clipped on the coarsest scale; add attenuation"});
    }
    chunk.mutable_data()->assign(static_cast<const char*>(samples.data),
                                 samples.count * samples.bytes_per_sample());
    sent += samples.count;
    chunk.set_fraction(static_cast<double>(sent) / static_cast<double>(wanted));
    if (!send(chunk)) return absl::CancelledError("the recording was cancelled");
  }
  std::ranges::copy(source->caveats(), std::back_inserter(caveats));
  v1::RecordChunk last;
  *last.mutable_caveats() = ToProto(caveats);
  last.set_fraction(1);
  send(last);
  return absl::OkStatus();
}

}  // namespace emiscan::measure
