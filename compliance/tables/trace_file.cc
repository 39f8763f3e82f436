#include "compliance/tables/trace_file.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "base/quantity.h"
#include "base/status.h"
#include "base/text/decode.h"
#include "base/text/sweep_signs.h"
#include "base/text/words.h"
#include "compliance/limits/units.h"
#include "compliance/tables/headings.h"
#include "compliance/tables/trace_layouts.h"
#include "compliance/tables/trace_settings.h"

namespace emiscan::compliance {
namespace {

// Analysers fill a trace that is off with numbers far under this.
constexpr double kLowestLevelDb = -250;
constexpr double kHighestLevelDb = 250;

struct Scale {
  dsp::LevelUnit unit = dsp::LevelUnit::kDbuv;
  double offset_db = 0;
};

bool HasNoReading(const TraceColumn& column) {
  const double first = column.points.empty() ? 0 : column.points.front().level;
  const bool is_filler = column.points.size() > 1 && (first == 0 || first <= -170);
  return std::ranges::all_of(column.points, [&](const TracePoint& point) {
    return !(point.level >= kLowestLevelDb) || (is_filler && point.level == first);
  });
}

absl::StatusOr<Scale> ScaleOf(const TableFile& file, const TraceColumn& column,
                              const TraceDeclaration& declared) {
  const std::string stated = column.settings->LevelUnit();
  std::optional<std::string> unit = FindDecibelUnit(column.level_heading);
  const bool is_relative = unit == "db" || unit == "dbfs";
  if (!unit && !stated.empty()) unit = FindDecibelUnit(stated).value_or(stated);
  if (!unit || unit == "db") unit = FindDecibelUnit(file.units).value_or(unit.value_or(""));
  if ((is_relative && unit == "db") || unit == "dbfs") {
    return declared.full_scale_dbuv ? Scale{dsp::LevelUnit::kDbuv, *declared.full_scale_dbuv}
                                    : Scale{dsp::LevelUnit::kDbfs, 0};
  }
  if (declared.full_scale_dbuv && !unit->empty())
    return file.Error(
        "its levels have a unit, so leave out ‹full-scale›; an offset goes to ‹attenuator› or "
        "‹preamp›");
  if (const std::optional<dsp::LevelUnit> known = ParseLevelUnit(*unit)) return Scale{*known, 0};
  if (unit == "dbv" || unit == "dbmv")
    return Scale{dsp::LevelUnit::kDbuv, unit == "dbv" ? 120.0 : 60.0};
  if (unit == "dbv/m" || unit == "dbmv/m")
    return Scale{dsp::LevelUnit::kDbuvPerMetre, unit == "dbv/m" ? 120.0 : 60.0};
  if (unit == "dbm") {
    const bool is_75_ohms =
        absl::StartsWith(column.settings->Text({"impedance", "inputimpedance", "inputz"}), "75");
    return Scale{dsp::LevelUnit::kDbuv, kDbuvAtZeroDbm + (is_75_ohms ? 10 * std::log10(1.5) : 0)};
  }
  if (unit->empty()) {
    return file.Error(
        "it does not state the unit of its levels; give its units, as in ‹trace-units=Hz,dBm›");
  }
  return file.Error(
      absl::StrCat("'", unit->substr(0, 40),
                   "' is not the unit of an emission; export it in dBm, dBuV, dBuV/m, "
                   "dBuA, dBuA/m or dBpW"));
}

// The unit of the frequencies. Where no heading names it, a stated stop frequency may.
std::string FrequencyUnitOf(const TraceColumn& column) {
  for (const std::string& text : {column.frequency_heading, column.settings->FrequencyUnit()}) {
    if (FindFrequencyUnitHz(text)) return text;
  }
  const TableSetting* const stop = column.settings->Find({"stopfrequency", "stopfreq", "stop"});
  const double stop_hz = stop == nullptr ? 0 : stop->FrequencyHz().value_or(0);
  // A bare number under this could itself be in megahertz.
  constexpr double kSurelyHz = 50e3;
  for (const auto& [name, unit_hz] :
       {std::pair{"Hz", 1.0}, {"kHz", 1e3}, {"MHz", 1e6}, {"GHz", 1e9}}) {
    if (stop_hz > kSurelyHz &&
        std::abs(column.points.back().frequency * unit_hz / stop_hz - 1) < 0.02)
      return name;
  }
  return "";
}

// Ascending, with the highest of the levels at each frequency.
absl::StatusOr<std::vector<TracePoint>> SortedPoints(const TableFile& file,
                                                     const TraceColumn& column) {
  EMISCAN_ASSIGN_OR_RETURN(const double unit_hz,
                           FrequencyUnitHz(file, FrequencyUnitOf(column), "‹trace-units=Hz,dBm›"));
  std::vector<TracePoint> all = column.points;
  for (TracePoint& point : all) {
    point.frequency = std::round(point.frequency * unit_hz * 1e3) / 1e3;
    if (point.level < kLowestLevelDb) point.level = NAN;
    if (point.frequency > 1e12 || point.level > kHighestLevelDb) {
      return file.Error(absl::StrCat(column.name, " has a level of ", point.level, " at ",
                                     FormatFrequency(point.frequency),
                                     ", which is impossible; check the units"));
    }
  }
  std::ranges::sort(all, {}, &TracePoint::frequency);
  std::vector<TracePoint> points;
  for (const TracePoint& point : all) {
    if (!points.empty() && points.back().frequency == point.frequency) {
      points.back().level = std::fmax(points.back().level, point.level);
    } else if (point.frequency > 0) {
      points.push_back(point);
    }
  }
  return points;
}

std::vector<BandwidthRange> DeclaredBandwidths(const TraceDeclaration& declared) {
  if (declared.bandwidth_hz) return {{{0, HUGE_VAL}, *declared.bandwidth_hz}};
  std::vector<BandwidthRange> ranges;
  for (const dsp::Band band : dsp::kAllBands) {
    const dsp::BandParameters& parameters = dsp::ParametersOf(band);
    if (declared.has_cispr_bandwidths)
      ranges.push_back({{parameters.start_hz, parameters.stop_hz}, parameters.bandwidth_hz});
  }
  return ranges;
}

// Volts and watts are never negative, and those of a noise floor are tiny.
bool LooksLinear(const std::vector<TracePoint>& points) {
  constexpr size_t kFewestPoints = 20;
  const auto is_tiny = [](const TracePoint& point) { return point.level > 0 && point.level < 0.1; };
  return points.size() >= kFewestPoints &&
         std::ranges::none_of(points, [](const TracePoint& point) { return point.level < 0; }) &&
         2 * std::ranges::count_if(points, is_tiny) > std::ssize(points);
}

// Noise dips under its mean at single points, but not far under it at several in a row.
std::string DoubtFromLevels(const SweptTrace& trace, dsp::LevelUnit unit) {
  constexpr double kThermalDbmPerHz = -174;
  constexpr size_t kLongestDip = 4;
  if (unit == dsp::LevelUnit::kDbfs) return "";
  // A transducer's factor may be far under 0 dB.
  const double allowance_db = unit == dsp::LevelUnit::kDbuv ? 10 : 60;
  const double lowest_db =
      kThermalDbmPerHz + kDbuvAtZeroDbm + 10 * std::log10(trace.bandwidth_hz) - allowance_db;
  size_t run = 0;
  for (size_t point = 0; point < trace.level_db.size(); ++point) {
    run = trace.level_db[point] < lowest_db ? run + 1 : 0;
    if (run <= kLongestDip && !(trace.level_db[point] < lowest_db - 40)) continue;
    return absl::StrCat("near ", FormatFrequency(trace.frequency_hz[point]),
                        " it is far under thermal noise; let the sweep finish before saving it, "
                        "and check the unit of its levels");
  }
  return "";
}

// An unfinished sweep is padded with one exact value, which noise never holds for long. Gives the
// frequencies that are left without such a run at either end. A computed floor is flat between
// its lines too, and is left whole.
std::optional<dsp::FrequencyRange> RangeInsidePadding(std::vector<TracePoint> points) {
  constexpr ptrdiff_t kShortestPadding = 16;
  constexpr ptrdiff_t kFewestNoisyPoints = 10;
  std::erase_if(points, [](const TracePoint& point) { return std::isnan(point.level); });
  const auto padding = [](auto from, auto to) {
    const ptrdiff_t run =
        std::find_if(from, to,
                     [&](const TracePoint& point) { return point.level != from->level; }) -
        from;
    return run < kShortestPadding ? 0 : run;
  };
  const auto first = points.begin() + padding(points.begin(), points.end());
  const auto end = points.end() - padding(points.rbegin(), points.rend());
  const ptrdiff_t count = end - first;
  if (count < kFewestNoisyPoints || count == std::ssize(points)) return std::nullopt;
  ptrdiff_t repeats = 0;
  ptrdiff_t dips = 0;
  for (auto point = first + 1; point + 1 != end; ++point) {
    if (point->level == point[-1].level) ++repeats;
    if (point->level < std::min(point[-1].level, point[1].level)) ++dips;
  }
  if (2 * repeats >= count || 20 * dips < count) return std::nullopt;
  return dsp::FrequencyRange{first->frequency, end[-1].frequency};
}

// A number means the instrument's own, if it numbers its traces.
absl::StatusOr<size_t> ChooseTrace(const TableFile& file, const std::vector<TraceColumn>& columns) {
  std::vector<std::string> names(columns.size());
  std::ranges::transform(columns, names.begin(), &TraceColumn::name);
  const auto is_numbered = [&](const std::string& name) {
    return name.starts_with("Trace ") && ParseNumber(name.substr(6), false) &&
           std::ranges::count(names, name) == 1;
  };
  if (!ParseNumber(file.column, false) || !std::ranges::all_of(names, is_numbered))
    return ChooseTableColumn(file, names, "‹column›");
  const auto found = std::ranges::find(names, absl::StrCat("Trace ", file.column));
  if (found != names.end()) return static_cast<size_t>(found - names.begin());
  return file.Error(absl::StrCat("it has no column '", file.column, "'; give ‹column› one of ",
                                 absl::StrJoin(absl::MakeConstSpan(names).subspan(0, 16), ", ")));
}

class TraceReader {
 public:
  TraceReader(const TableFile& file, const TraceDeclaration& declared)
      : file_(file), declared_(declared) {}

  absl::Status Add(const TraceColumn& column) {
    EMISCAN_RETURN_IF_ERROR(CheckIsSpectrum(file_, column));
    std::optional<StatedDetector> detector = DetectorOf(column);
    if (!detector && declared_.detector) detector = {*declared_.detector, ""};
    std::vector<BandwidthRange> ranges = BandwidthsOf(*column.settings);
    if (ranges.empty()) ranges = DeclaredBandwidths(declared_);
    const absl::StatusOr<Scale> scale = ScaleOf(file_, column, declared_);
    if (LooksLinear(column.points)) {
      return file_.Error(absl::StrCat(
          column.name, " holds linear values, such as volts or watts; export it in dBm or dBuV"));
    }
    if (!detector && IsPowerLog(*column.settings)) {
      return file_.Error(
          "it is a log of mean power that does not state its detector; give ‹trace=rms›");
    }
    if (!detector || ranges.empty())
      return Undeclared(detector.has_value(), !ranges.empty(), scale.ok());
    EMISCAN_RETURN_IF_ERROR(scale.status());
    if (!result_.traces.empty() && scale->unit != result_.unit)
      return file_.Error("its traces have different units; choose one with ‹column›");
    result_.unit = scale->unit;
    result_.removed_gain_db = RemovedGainDb(*column.settings);
    EMISCAN_ASSIGN_OR_RETURN(const std::vector<TracePoint> points, SortedPoints(file_, column));
    const std::optional<dsp::FrequencyRange> swept = RangeInsidePadding(points);
    if (swept) {
      result_.notes.push_back(PrintableLine(absl::StrCat(
          column.name, " was measured only from ", FormatSpan(swept->start_hz, swept->stop_hz),
          ", and is padded with one exact value beyond; let the sweep finish before saving it")));
    }
    for (const auto& [range, bandwidth_hz] : ranges) {
      SweptTrace trace = {column.name,
                          detector->detector,
                          bandwidth_hz,
                          IsStepped(*column.settings),
                          detector->doubt,
                          {},
                          {}};
      if (trace.doubt.empty())
        trace.doubt = DoubtFromSettings(column, trace.detector, bandwidth_hz);
      for (const TracePoint& point : points) {
        if (!range.Contains(point.frequency)) continue;
        trace.frequency_hz.push_back(point.frequency);
        trace.level_db.push_back(static_cast<float>(point.level + scale->offset_db));
      }
      if (trace.doubt.empty()) trace.doubt = DoubtFromLevels(trace, scale->unit);
      for (size_t point = 0; swept && point < trace.level_db.size(); ++point) {
        if (!swept->Contains(trace.frequency_hz[point])) trace.level_db[point] = NAN;
      }
      // A band's edge alone belongs to its neighbour.
      const bool has_level =
          std::ranges::any_of(trace.level_db, [](float level) { return !std::isnan(level); });
      const bool is_edge =
          trace.frequency_hz.size() == 1 && points.size() > 1 &&
          (trace.frequency_hz[0] == range.start_hz || trace.frequency_hz[0] == range.stop_hz);
      points_ += trace.frequency_hz.size();
      if (points_ > 2 * kMostTracePoints)
        return file_.Error("it has too many points; export fewer");
      if (has_level && !is_edge) result_.traces.push_back(std::move(trace));
    }
    for (std::string& note : NotesOnSettings(*column.settings)) {
      if (std::ranges::count(result_.notes, note) == 0) result_.notes.push_back(std::move(note));
    }
    return absl::OkStatus();
  }

  absl::StatusOr<TraceFile> Finish(size_t blank_traces) && {
    if (result_.traces.empty())
      return file_.Error(
          "its trace is blank; export one that was swept, or choose it with ‹column›");
    std::vector<std::string> parts;
    bool is_as_declared = false;
    for (const SweptTrace& trace : result_.traces) {
      is_as_declared |= trace.detector == declared_.detector.value_or(trace.detector) &&
                        trace.bandwidth_hz == declared_.bandwidth_hz.value_or(trace.bandwidth_hz);
      constexpr size_t kMostDescribed = 6;
      if (parts.size() == kMostDescribed) parts.emplace_back("more");
      if (parts.size() > kMostDescribed) continue;
      parts.push_back(absl::StrCat(
          trace.name, " (", dsp::LongName(trace.detector), ", ",
          FormatFrequency(trace.bandwidth_hz, 3), " wide, ", trace.frequency_hz.size(),
          " points from ", FormatSpan(trace.frequency_hz.front(), trace.frequency_hz.back()), ")"));
    }
    if (!is_as_declared)
      result_.notes.emplace_back(
          "the file states another detector or bandwidth than ‹trace›, and is believed");
    result_.description = PrintableLine(
        absl::StrCat(file_.name, ": swept trace in ", dsp::UnitName(result_.unit), ", ",
                     absl::StrJoin(parts, ", "),
                     blank_traces > 0 ? absl::StrCat(", and ", blank_traces, " blank") : ""));
    return std::move(result_);
  }

 private:
  absl::Status Undeclared(bool has_detector, bool has_bandwidth, bool has_unit) const {
    return file_.Error(absl::StrCat("it is a swept trace that does not state its ",
                                    has_detector    ? "bandwidth"
                                    : has_bandwidth ? "detector"
                                                    : "detector and bandwidth",
                                    "; give what it was measured with, as in ‹trace=pk,9kHz›",
                                    has_unit ? "" : ", and its units, as in ‹trace-units=Hz,dBm›"));
  }

  const TableFile& file_;
  const TraceDeclaration& declared_;
  TraceFile result_;
  size_t points_ = 0;
};

}  // namespace

absl::StatusOr<TraceDeclaration> TraceDeclaration::Parse(absl::string_view text) {
  TraceDeclaration declared;
  for (absl::string_view word : absl::StrSplit(text, ',', absl::SkipWhitespace())) {
    word = absl::StripAsciiWhitespace(word);
    const absl::StatusOr<double> hz = ParseFrequencyHz(word);
    const std::optional<StatedDetector> named = DetectorNamed(word);
    const bool has_bandwidth = declared.bandwidth_hz || declared.has_cispr_bandwidths;
    if (!has_bandwidth && hz.ok() && *hz >= 1 && *hz <= 1e8) {
      declared.bandwidth_hz = *hz;
    } else if (!has_bandwidth && absl::EqualsIgnoreCase(word, "cispr")) {
      declared.has_cispr_bandwidths = true;
    } else if (named && named->doubt.empty() && !declared.detector) {
      declared.detector = named->detector;
    } else {
      return absl::InvalidArgumentError(absl::StrCat(
          "'", PrintableLine(std::string(text.substr(0, 60))),
          "' does not say how a trace was measured; give ‹trace› one of pk, qp, av, cav, rms or "
          "rmsav, and a bandwidth or 'cispr', as in pk,9kHz"));
    }
  }
  return declared;
}

bool IsTraceFile(absl::string_view start) {
  // The cut may fall inside a character.
  std::string bytes(start.substr(0, kSweepSignsBytes));
  if (bytes.size() == kSweepSignsBytes) bytes.resize((bytes.rfind('\n') + 1) / 4 * 4);
  const absl::StatusOr<std::string> text = DecodeText(std::move(bytes));
  return text.ok() && (text->starts_with("<ANRITSU>") || LooksLikeSweep(AsPlainTable(*text)));
}

absl::StatusOr<TraceFile> ReadTraceFile(const TableFile& file, const TraceDeclaration& declared) {
  if (file.bytes.size() > kLargestTraceBytes)
    return file.Error("it is over 64 MiB; export fewer sweeps");
  absl::StatusOr<std::string> text = DecodeText(std::string(file.bytes));
  if (!text.ok()) return file.Error(text.status().message());
  EMISCAN_ASSIGN_OR_RETURN(std::vector<TraceColumn> columns,
                           FindTraceColumns(file, AsPlainTable(*std::move(text))));
  if (!file.column.empty()) {
    EMISCAN_ASSIGN_OR_RETURN(const size_t chosen, ChooseTrace(file, columns));
    columns = {std::move(columns[chosen])};
  }
  const size_t blank_traces = std::erase_if(columns, HasNoReading);
  TraceReader reader(file, declared);
  for (const TraceColumn& column : columns) EMISCAN_RETURN_IF_ERROR(reader.Add(column));
  return std::move(reader).Finish(blank_traces);
}

}  // namespace emiscan::compliance
