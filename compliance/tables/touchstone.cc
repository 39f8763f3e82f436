#include "compliance/tables/touchstone.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text/words.h"
#include "compliance/tables/headings.h"

namespace emiscan::compliance {
namespace {

constexpr size_t kPorts = 2;
constexpr size_t kNoiseNumbers = 5;

// In lower case, without comments.
std::vector<std::string> TouchstoneLines(absl::string_view text) {
  std::vector<std::string> lines = absl::StrSplit(
      absl::StrReplaceAll(absl::AsciiStrToLower(text), {{"\r\n", "\n"}, {"\r", "\n"}}), '\n');
  for (std::string& line : lines) {
    line = std::string(absl::StripAsciiWhitespace(line.substr(0, line.find('!'))));
  }
  return lines;
}

std::vector<std::string> TouchstoneWords(absl::string_view line) {
  return absl::StrSplit(line, absl::ByAnyChar(" \t"), absl::SkipEmpty());
}

class TouchstoneReader {
 public:
  explicit TouchstoneReader(const TableFile& file) : file_(file) {}

  absl::StatusOr<Transmission> Read(absl::string_view text) {
    for (const std::string& line : TouchstoneLines(text)) {
      ++line_;
      if (line == "[noise data]" || line == "[end]") break;
      if (!line.empty()) EMISCAN_RETURN_IF_ERROR(ReadLine(line));
    }
    if (!pending_.empty() ||
        (declared_points_ &&
         *declared_points_ != static_cast<double>(result_.frequency_hz.size()))) {
      return file_.Error("it is cut short, or has the wrong number of values; save it again");
    }
    if (result_.frequency_hz.size() < 2) {
      return file_.Error("it needs two frequencies or more, since nothing is extrapolated");
    }
    return std::move(result_);
  }

 private:
  absl::Status ReadLine(absl::string_view line) {
    if (in_information_) {
      in_information_ = line != "[end information]";
      return absl::OkStatus();
    }
    if (absl::ConsumePrefix(&line, "#")) return has_options_ ? absl::OkStatus() : ReadOptions(line);
    if (line.front() == '[') return ReadKeyword(line);
    if (!has_options_) return Error("the option line, such as '# Hz S DB R 50', must come first");
    EMISCAN_ASSIGN_OR_RETURN(const std::vector<double> numbers, Numbers(line));
    if (!in_reference_) return ReadData(numbers);
    AddReferences(numbers);
    return absl::OkStatus();
  }

  absl::Status ReadOptions(absl::string_view line) {
    has_options_ = true;
    const std::vector<std::string> words = TouchstoneWords(line);
    for (auto word = words.begin(); word != words.end(); ++word) {
      if (const std::optional<double> unit_hz = FindFrequencyUnitHz(*word)) {
        unit_hz_ = *unit_hz;
      } else if (*word == "db" || *word == "ma" || *word == "ri") {
        format_ = *word;
      } else if (*word == "r") {
        // One resistance for all ports, or one for each.
        references_ohm_.clear();
        while (word + 1 != words.end() && !absl::ascii_isalpha(word[1].front())) {
          EMISCAN_ASSIGN_OR_RETURN(const std::vector<double> ohms, Numbers(*++word));
          AddReferences(ohms);
        }
        reference_line_ = line_;
      } else if (*word != "s") {
        return Error(absl::StrCat("the option '", word->substr(0, 20),
                                  "' cannot be used; save S parameters in DB, MA or RI"));
      }
    }
    return absl::OkStatus();
  }

  absl::Status ReadKeyword(absl::string_view line) {
    const std::pair<absl::string_view, absl::string_view> halves =
        absl::StrSplit(line.substr(1), absl::MaxSplits(']', 1));
    const absl::string_view keyword = halves.first;
    const absl::string_view value = absl::StripAsciiWhitespace(halves.second);
    in_reference_ = keyword == "reference";
    in_information_ = keyword == "begin information";
    if (keyword == "two-port data order") is_row_by_row_ = value == "12_21";
    if (keyword == "matrix format") is_triangle_ = value != "full";
    if ((keyword == "number of ports" && value != "2") || keyword == "mixed-mode order" ||
        (keyword == "matrix format" && !IsOneOf(value, {"full", "lower", "upper"}))) {
      return Error("only a single-ended two-port matrix can be used; save it as that");
    }
    if (in_reference_ || keyword == "number of frequencies") {
      EMISCAN_ASSIGN_OR_RETURN(const std::vector<double> numbers, Numbers(value));
      if (in_reference_) {
        // It replaces the option line's, and may go on in the next lines.
        references_ohm_.clear();
        reference_line_ = line_;
        AddReferences(numbers);
      } else if (!numbers.empty()) {
        declared_points_ = numbers.front();
      }
    }
    return absl::OkStatus();
  }

  absl::Status ReadData(const std::vector<double>& numbers) {
    const double frequency_hz = numbers.front() * unit_hz_;
    // In version 1, noise parameters follow without a keyword, where the frequency falls back.
    const bool falls = pending_.empty() && !result_.frequency_hz.empty() &&
                       frequency_hz <= result_.frequency_hz.back();
    in_noise_ |= falls && numbers.size() == kNoiseNumbers;
    if (in_noise_) {
      return numbers.size() == kNoiseNumbers
                 ? absl::OkStatus()
                 : Error("a row before this one is cut short; save the file again");
    }
    // A row may wrap, but only between pairs. The first of its lines also holds the frequency.
    const bool fits = numbers.size() % 2 == (pending_.empty() ? 1 : 0);
    pending_.insert(pending_.end(), numbers.begin(), numbers.end());
    const size_t row_numbers = is_triangle_ ? 7 : 9;
    if (!fits || pending_.size() > row_numbers) {
      return Error(absl::StrCat("a two-port row has a frequency and ",
                                is_triangle_ ? "six" : "eight", " numbers; save the file as .s2p"));
    }
    if (pending_.size() < row_numbers) return absl::OkStatus();
    return AddPoint(std::exchange(pending_, {}));
  }

  absl::Status AddPoint(const std::vector<double>& row) {
    EMISCAN_RETURN_IF_ERROR(CheckReferences());
    // A triangle is that of a symmetric matrix.
    const size_t s21_at = is_row_by_row_ && !is_triangle_ ? 5 : 3;
    const double first = row[s21_at];
    const double gain_db =
        format_ == "db"
            ? first
            : 20 * std::log10(format_ == "ma" ? first : std::hypot(first, row[s21_at + 1]));
    const SheetRow point = {
        line_, {"", absl::StrCat("S21 = ", gain_db, " dB")}, {row.front(), gain_db}};
    EMISCAN_ASSIGN_OR_RETURN(const double frequency_hz, FrequencyHzAt(file_, point, 0, unit_hz_));
    EMISCAN_RETURN_IF_ERROR(DecibelsAt(file_, point, 1).status());
    if (!result_.frequency_hz.empty() && frequency_hz < result_.frequency_hz.back()) {
      return Error("the frequency is lower than the one before; sort the rows");
    }
    result_.frequency_hz.push_back(frequency_hz);
    result_.gain_db.push_back(gain_db);
    return absl::OkStatus();
  }

  // Touchstone has no separator but space, so a comma can only be a decimal one.
  absl::StatusOr<std::vector<double>> Numbers(absl::string_view text) const {
    std::vector<double> numbers;
    for (const std::string& word : TouchstoneWords(text)) {
      if (!absl::SimpleAtod(absl::StrReplaceAll(word, {{",", "."}}), &numbers.emplace_back()) ||
          std::isnan(numbers.back())) {
        return Error(absl::StrCat("'", word.substr(0, 40), "' is not a number; mend the row"));
      }
    }
    return numbers;
  }

  void AddReferences(const std::vector<double>& ohms) {
    references_ohm_.insert(references_ohm_.end(), ohms.begin(), ohms.end());
    in_reference_ &= references_ohm_.size() < kPorts;
  }

  absl::Status CheckReferences() const {
    if (std::ranges::count(references_ohm_, 50) == std::ssize(references_ohm_))
      return absl::OkStatus();
    return file_.Error(
        reference_line_,
        "S21 is a correction only if both ports are referred to 50 ohms; renormalise the file");
  }

  absl::Status Error(absl::string_view message) const { return file_.Error(line_, message); }

  const TableFile& file_;
  size_t line_ = 0;
  bool has_options_ = false;
  bool in_reference_ = false;
  bool in_information_ = false;
  bool in_noise_ = false;
  // The format's own defaults.
  double unit_hz_ = 1e9;
  std::string format_ = "ma";
  std::vector<double> references_ohm_ = {50};
  bool is_row_by_row_ = false;
  bool is_triangle_ = false;
  size_t reference_line_ = 0;
  std::optional<double> declared_points_;
  std::vector<double> pending_;
  Transmission result_;
};

}  // namespace

bool IsTouchstone(const TableFile& file, absl::string_view text) {
  const std::string ending = absl::AsciiStrToLower(file.name.substr(file.name.rfind('.') + 1));
  if (IsOneOf(ending, {"s2p", "ts"})) return true;
  for (const std::string& line : TouchstoneLines(text)) {
    if (line.empty()) continue;
    const std::vector<std::string> words = TouchstoneWords(line.substr(1));
    const auto has = [&](const char* word) { return std::ranges::count(words, word) > 0; };
    return line.starts_with("[version]") ||
           (line.front() == '#' && has("s") && (has("r") || has("db") || has("ma") || has("ri")));
  }
  return false;
}

absl::StatusOr<Transmission> ReadTouchstone(const TableFile& file, absl::string_view text) {
  return TouchstoneReader(file).Read(text);
}

}  // namespace emiscan::compliance
