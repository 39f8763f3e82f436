#include "sdr/files/text/spice_raw.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text/decode.h"
#include "base/text/rows.h"
#include "sdr/files/bytes/streams.h"

namespace emiscan::sdr {
namespace {

using namespace std::string_literals;

constexpr size_t kMostVariables = 100'000;

struct Plot {
  bool is_binary = false;
  bool is_ltspice = false;
  std::string flags;
  size_t variable_count = 0;
  size_t points = 0;
  /// Of every variable, time included, as {name, type}.
  std::vector<std::pair<std::string, std::string>> variables;

  bool HasFlag(const char* flag) const { return absl::StrContains(flags, flag); }
  bool IsTransient() const { return variables.front().second == "time" && !HasFlag("complex"); }
  /// LTspice keeps only time in double precision, unless told otherwise.
  size_t ValueBytes() const {
    return HasFlag("complex") ? 16 : is_ltspice && !HasFlag("double") ? 4 : 8;
  }
  size_t PointBytes() const {
    return std::max<size_t>(8, ValueBytes()) + (variable_count - 1) * ValueBytes();
  }
};

bool IsWide(absl::string_view bytes) {
  return absl::StartsWith(bytes, "T\0"s) || absl::StartsWith(bytes, "\xff\xfe");
}

class SpiceReader {
 public:
  SpiceReader(const std::string& name, std::string bytes, const std::string& column)
      : bytes_(std::move(bytes)), rest_(bytes_), column_(column), is_wide_(IsWide(bytes_)) {
    waveform_.file_name = name;
    waveform_.format_name = "SPICE raw";
    waveform_.skip = Boundary::kNone;
    waveform_.is_simulated = true;
  }

  absl::StatusOr<Waveform> Read() {
    do {
      EMISCAN_ASSIGN_OR_RETURN(const Plot plot, ReadHeader());
      std::optional<size_t> variable;
      if (plot.IsTransient()) {
        EMISCAN_ASSIGN_OR_RETURN(variable, ChooseVariable(plot));
        waveform_.runs.emplace_back();
      }
      EMISCAN_RETURN_IF_ERROR(plot.is_binary ? ReadBinary(plot, variable)
                                             : ReadAscii(plot, variable));
      rest_ = absl::StripLeadingAsciiWhitespace(rest_);
    } while (!rest_.empty());
    if (waveform_.runs.empty()) return Fault("has no transient analysis; simulate with .tran");
    return std::move(waveform_);
  }

 private:
  absl::Status Fault(absl::string_view what) const {
    return absl::InvalidArgumentError(absl::StrCat(waveform_.file_name, " ", what));
  }
  absl::Status Truncated() const {
    return absl::DataLossError(absl::StrCat(
        waveform_.file_name,
        " is truncated: it has fewer points than its header tells of; let the simulation finish"));
  }

  // The header's words are ASCII, so of wide characters the low bytes will do.
  std::string TakeLine() {
    std::string line;
    const size_t step = is_wide_ ? 2 : 1;
    while (!rest_.empty()) {
      const char letter = is_wide_ && rest_.size() > 1 && rest_[1] != '\0' ? '?' : rest_.front();
      rest_.remove_prefix(std::min(step, rest_.size()));
      if (letter == '\n') break;
      line += letter;
    }
    return std::string(absl::StripAsciiWhitespace(line));
  }

  absl::StatusOr<Plot> ReadHeader() {
    Plot plot;
    plot.is_ltspice = is_wide_;
    for (bool in_variables = false;;) {
      if (rest_.empty())
        return Fault(
            "has a damaged header, or more points than it tells of; let the simulation finish");
      const std::string line = TakeLine();
      const std::string lower = absl::AsciiStrToLower(line);
      absl::string_view value = lower;
      plot.is_binary = lower == "binary:";
      if (plot.is_binary || lower == "values:") break;
      if (in_variables) {
        const std::vector<std::string> words =
            absl::StrSplit(line, absl::ByAnyChar(" \t"), absl::SkipEmpty());
        if (words.size() < 3 || plot.variables.size() == kMostVariables)
          return Fault("has a damaged list of variables; simulate again");
        plot.variables.emplace_back(ToUtf8(words[1]), absl::AsciiStrToLower(words[2]));
      } else if (absl::ConsumePrefix(&value, "flags:")) {
        plot.flags = std::string(value);
      } else if (absl::ConsumePrefix(&value, "no. variables:")) {
        if (!absl::SimpleAtoi(value, &plot.variable_count)) plot.variable_count = 0;
      } else if (absl::ConsumePrefix(&value, "no. points:")) {
        if (!absl::SimpleAtoi(value, &plot.points)) plot.points = 0;
      } else if (lower.starts_with("command:")) {
        plot.is_ltspice |= absl::StrContains(lower, "ltspice");
      }
      in_variables |= lower == "variables:";
    }
    if (plot.variables.empty() || plot.variables.size() != plot.variable_count)
      return Fault("has a damaged list of variables; simulate again");
    if (plot.points > rest_.size() / (plot.is_binary ? plot.PointBytes() : plot.variable_count))
      return Truncated();
    return plot;
  }

  absl::StatusOr<size_t> ChooseVariable(const Plot& plot) {
    std::vector<std::vector<std::string>> names;
    for (const auto& [name, type] : absl::MakeSpan(plot.variables).subspan(1)) {
      names.push_back({name});
      if (absl::StartsWithIgnoreCase(name, "v("))
        names.back().push_back(name.substr(2, name.size() - 3));
      if (type == "voltage") names.back().push_back("v(" + name + ")");
    }
    // Later plots may list the same variable in another place.
    EMISCAN_ASSIGN_OR_RETURN(const size_t index, ChooseColumn(waveform_.file_name, column_, names));
    const auto& [name, type] = plot.variables[index + 1];
    column_ = name;
    if (type != "voltage" && !absl::StrContains(type, "current")) {
      return Fault(absl::StrCat(
          "holds ", name, ", which is neither a voltage nor a current; choose another ‹column›"));
    }
    waveform_.unit = type == "voltage" ? WaveformUnit::kVolts : WaveformUnit::kAmperes;
    NameColumn(index, names, waveform_);
    return index + 1;
  }

  absl::Status Add(const Plot& plot, double time_s, double value) {
    if (++points_ > kMostWaveformSamples) {
      return absl::ResourceExhaustedError(
          absl::StrCat(waveform_.file_name, " is over the limit of ", kMostWaveformSamples,
                       " points; save a shorter part"));
    }
    // LTspice marks some points with the sign of their time.
    if (std::isfinite(time_s) &&
        waveform_.Append(plot.is_ltspice ? std::abs(time_s) : time_s, value))
      return absl::OkStatus();
    return Fault(absl::StrCat("goes back in time at point ", points_, "; simulate again"));
  }

  absl::Status ReadBinary(const Plot& plot, std::optional<size_t> variable) {
    const size_t value_bytes = plot.ValueBytes();
    const size_t point_bytes = plot.PointBytes();
    const bool by_column = plot.HasFlag("fastaccess");
    for (size_t point = 0; variable && point < plot.points; ++point) {
      const size_t before = 8 + (*variable - 1) * value_bytes;
      const size_t at =
          by_column ? before * plot.points + point * value_bytes : point * point_bytes + before;
      EMISCAN_RETURN_IF_ERROR(
          Add(plot, LoadAt<double>(rest_, point * (by_column ? 8 : point_bytes)),
              value_bytes == 4 ? LoadAt<float>(rest_, at) : LoadAt<double>(rest_, at)));
    }
    rest_.remove_prefix(plot.points * point_bytes);
    return absl::OkStatus();
  }

  absl::string_view TakeWord() {
    rest_ = absl::StripLeadingAsciiWhitespace(rest_);
    const absl::string_view word =
        rest_.substr(0, std::ranges::find_if(rest_, absl::ascii_isspace) - rest_.begin());
    rest_.remove_prefix(word.size());
    return word;
  }

  // Each point is its index and then a word for each variable.
  absl::Status ReadAscii(const Plot& plot, std::optional<size_t> variable) {
    if (std::exchange(is_wide_, false)) {
      absl::StatusOr<std::string> text = DecodeText(std::string(rest_));
      if (!text.ok()) return Truncated();
      rest_ = bytes_ = *std::move(text);
    }
    for (size_t point = 0; point < plot.points; ++point) {
      const std::optional<double> index = ParseNumber(TakeWord(), false);
      std::optional<double> time_s;
      std::optional<double> value;
      for (size_t at = 0; at < plot.variable_count; ++at) {
        const absl::string_view word = TakeWord();
        if (word.empty()) return Truncated();
        if (at == 0) time_s = ParseNumber(word, false);
        if (at == variable) value = ParseNumber(word, false);
      }
      if (!variable) continue;
      if (!index || *index != std::round(*index) || !time_s || !value)
        return Fault(absl::StrCat("is damaged at point ", point, "; simulate again"));
      EMISCAN_RETURN_IF_ERROR(Add(plot, *time_s, *value));
    }
    return absl::OkStatus();
  }

  std::string bytes_;
  absl::string_view rest_;
  std::string column_;
  bool is_wide_;
  size_t points_ = 0;
  Waveform waveform_;
};

}  // namespace

bool IsSpiceRaw(absl::string_view start) {
  std::string narrow(start);
  std::erase(narrow, '\0');
  const size_t title = narrow.find("Title:");
  return title <= 3 && absl::StrContains(narrow, "Plotname:");
}

absl::StatusOr<Waveform> ReadSpiceRaw(const std::string& name, std::string bytes,
                                      const RecordingOptions& options) {
  return SpiceReader(name, std::move(bytes), options.column).Read();
}

}  // namespace emiscan::sdr
