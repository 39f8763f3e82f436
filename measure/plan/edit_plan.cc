#include "measure/plan/edit_plan.h"

#include <algorithm>
#include <set>
#include <sstream>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "base/status.h"
#include "measure/plan/plan_text.h"

namespace emiscan::measure::plan {
namespace {

using Edit = v1::EditPlanRequest::Edit;

/// The text is read again after each edit.
constexpr size_t kMostBytesRead = size_t{64} << 20;

/// Null for a value.
const toml::table* TableOf(const toml::node& node) {
  const toml::table* table = node.as_table();
  return table != nullptr && !table->is_inline() ? table : nullptr;
}

/// What lies directly under a table, or under a list of tables that have headings.
std::vector<const toml::node*> PartsOf(const toml::node& node) {
  std::vector<const toml::node*> parts;
  if (const toml::table* table = TableOf(node)) {
    for (const auto& [key, part] : *table) parts.push_back(&part);
  } else if (const toml::array* list = node.as_array()) {
    for (const toml::node& item : *list) {
      if (TableOf(item) != nullptr) parts.push_back(&item);
    }
  }
  return parts;
}

bool IsValue(const toml::node& node) { return TableOf(node) == nullptr && PartsOf(node).empty(); }

/// In a key, _ may stand for -.
const toml::node* Under(const toml::node& node, const std::string& key) {
  if (size_t place = 0; node.is_array())
    return absl::SimpleAtoi(key, &place) ? node.as_array()->get(place) : nullptr;
  if (!node.is_table()) return nullptr;
  const toml::node* exact = node.as_table()->get(key);
  return exact != nullptr ? exact : node.as_table()->get(absl::StrReplaceAll(key, {{"-", "_"}}));
}

absl::StatusOr<std::string> KeysOf(absl::Span<const std::string> path) {
  const auto is_bare = [](char letter) {
    return absl::ascii_isalnum(letter) || letter == '-' || letter == '_';
  };
  for (const std::string& key : path) {
    if (key.empty() || !std::ranges::all_of(key, is_bare))
      return absl::InvalidArgumentError("a new key may have only letters, digits, - and _");
  }
  return absl::StrJoin(path, ".");
}

/// Makes one edit. Lines are counted from 1.
class Editor {
 public:
  explicit Editor(const PlanText& plan)
      : whole_(plan.whole),
        lines_(absl::StrSplit(plan.text, '\n')),
        line_end_(absl::StrContains(plan.text, "\r\n") ? "\r" : "") {
    if (lines_.back().empty()) lines_.pop_back();
    CollectLines(whole_, headings_, valued_);
  }

  absl::StatusOr<std::string> Make(const Edit& edit) {
    const Names path(edit.path().begin(), edit.path().end());
    std::vector<const toml::node*> way = {&whole_};
    while (way.size() <= path.size()) {
      const toml::node* next = Under(*way.back(), path[way.size() - 1]);
      if (next == nullptr) break;
      way.push_back(next);
    }
    const bool exists = way.size() > path.size();
    if (edit.append()) {
      const auto is_list = [](const toml::node* one) { return one->is_array(); };
      if (std::any_of(way.begin(), way.end() - (exists ? 1 : 0), is_list) ||
          std::ranges::any_of(way, [](const toml::node* one) { return IsValue(*one); })) {
        return absl::InvalidArgumentError("a table cannot be added to " + path.back() +
                                          " here; add it in the plan's text");
      }
      EMISCAN_ASSIGN_OR_RETURN(const std::string keys, KeysOf(path));
      AddTable("[[" + keys + "]]");
    } else if (exists && edit.has_value() && IsValue(*way.back())) {
      Replace(way.back()->source(), edit.value());
    } else if (std::any_of(way.begin(), way.end() - (exists ? 1 : 0),
                           [](const toml::node* one) { return IsValue(*one); })) {
      return absl::InvalidArgumentError(
          path.back() + " stands between braces or brackets; change it in the plan's text");
    } else if (edit.has_value() && !exists) {
      EMISCAN_RETURN_IF_ERROR(Insert(path, way, edit.value()));
    } else if (!edit.remove()) {
      return absl::InvalidArgumentError("an edit must give a key its value, remove or append");
    } else if (exists) {
      Remove(*way.back());
    }
    return absl::StrJoin(lines_, "\n") + "\n";
  }

 private:
  absl::string_view Stripped(size_t line) const {
    return absl::StripAsciiWhitespace(lines_[line - 1]);
  }
  bool IsComment(size_t line) const {
    return line >= 1 && line <= lines_.size() && !valued_.contains(line) &&
           absl::StartsWith(Stripped(line), "#");
  }

  void CollectLines(const toml::node& node, std::set<size_t>& headings,
                    std::set<size_t>& valued) const {
    const toml::source_region& region = node.source();
    if (IsValue(node)) {
      for (size_t line = region.begin.line; line <= region.end.line; ++line) valued.insert(line);
    } else if (&node != &whole_ && absl::StartsWith(Stripped(region.begin.line), "[")) {
      headings.insert(region.begin.line);
    }
    for (const toml::node* part : PartsOf(node)) CollectLines(*part, headings, valued);
  }

  /// Not if it is only named in the heading of a table under it, or in a dotted key.
  bool HasHeading(const toml::node& node) const {
    const size_t line = node.source().begin.line;
    return TableOf(node) != nullptr && headings_.contains(line) &&
           std::ranges::none_of(PartsOf(node), [&](const toml::node* part) {
             return part->source().begin.line == line;
           });
  }

  /// That of the last key under a heading, or else the heading's own. Zero stands for the top.
  size_t LastLineUnder(size_t heading) const {
    const auto next = headings_.upper_bound(heading);
    const auto after = next == headings_.end() ? valued_.end() : valued_.lower_bound(*next);
    return after == valued_.begin() ? heading : std::max(heading, *std::prev(after));
  }

  /// The parser counts columns in code points.
  size_t ByteOf(toml::source_position position) const {
    const std::string& line = lines_[position.line - 1];
    size_t column = 0;
    for (size_t at = 0; at < line.size(); ++at) {
      if ((static_cast<unsigned char>(line[at]) & 0xc0U) != 0x80 && ++column == position.column)
        return at;
    }
    return line.size();
  }

  auto At(size_t line) { return lines_.begin() + static_cast<ptrdiff_t>(line); }

  void Replace(const toml::source_region& region, const std::string& value) {
    std::string& first = lines_[region.begin.line - 1];
    first = absl::StrCat(first.substr(0, ByteOf(region.begin)), value,
                         lines_[region.end.line - 1].substr(ByteOf(region.end)));
    lines_.erase(At(region.begin.line), At(region.end.line));
  }

  void AddTable(const std::string& heading) {
    while (!lines_.empty() && Stripped(lines_.size()).empty()) lines_.pop_back();
    lines_.insert(lines_.end(), {line_end_, heading + line_end_});
  }

  /// Under the nearest heading on its way, with dots for the rest of it.
  absl::Status Insert(const Names& path, std::vector<const toml::node*> way,
                      const std::string& value) {
    while (way.size() > 1 && !HasHeading(*way.back())) way.pop_back();
    absl::Span<const std::string> rest = absl::MakeConstSpan(path).subspan(way.size() - 1);
    size_t after = LastLineUnder(way.size() == 1 ? 0 : way.back()->source().begin.line);
    EMISCAN_RETURN_IF_ERROR(KeysOf(rest).status());
    if (rest.size() > 1 && Under(whole_, path.front()) == nullptr) {
      AddTable("[" + rest.front() + "]");
      rest.remove_prefix(1);
      after = lines_.size();
    }
    lines_.insert(At(after), absl::StrCat(absl::StrJoin(rest, "."), " = ", value, line_end_));
    return absl::OkStatus();
  }

  /// A table goes with the comments that touch it.
  void Remove(const toml::node& node) {
    std::set<size_t> headings, gone;
    CollectLines(node, headings, gone);
    for (const size_t heading : headings) {
      size_t first = heading;
      size_t last = LastLineUnder(heading);
      while (IsComment(first - 1)) --first;
      if (first > 1 && Stripped(first - 1).empty()) --first;
      size_t end = last;
      while (IsComment(end + 1)) ++end;
      if (!headings_.contains(end + 1)) last = end;
      for (size_t line = first; line <= last; ++line) gone.insert(line);
    }
    size_t line = 0;
    std::erase_if(lines_, [&](const std::string& /*text*/) { return gone.contains(++line); });
  }

  const toml::table& whole_;
  std::vector<std::string> lines_;
  const std::string line_end_;
  std::set<size_t> headings_;
  /// The lines that hold a key or a part of its value.
  std::set<size_t> valued_;
};

absl::Status CheckEdit(const Plan& named, const Edit& edit) {
  if (edit.path().empty()) return absl::InvalidArgumentError("an edit has no path; name its key");
  if (!edit.has_value()) return absl::OkStatus();
  if (edit.value().find_first_of("\r\n") == std::string::npos &&
      ParsePlanText(named, "key = " + edit.value()).ok())
    return absl::OkStatus();
  return absl::InvalidArgumentError(
      "an edit's value is not TOML on one line; put a text in quotes");
}

}  // namespace

absl::StatusOr<v1::EditPlanResponse> EditPlan(const v1::EditPlanRequest& request) {
  Plan named;
  named.file_name = request.name().empty() ? "the plan" : request.name();
  EMISCAN_ASSIGN_OR_RETURN(PlanText plan, ParsePlanText(named, request.text()));
  size_t bytes_read = 0;
  for (const Edit& edit : request.edits()) {
    bytes_read += plan.text.size();
    if (bytes_read > kMostBytesRead)
      return absl::ResourceExhaustedError(
          "that is too many edits for a plan of this size; make fewer at a time");
    EMISCAN_RETURN_IF_ERROR(CheckEdit(named, edit));
    EMISCAN_ASSIGN_OR_RETURN(const std::string text, Editor(plan).Make(edit));
    EMISCAN_ASSIGN_OR_RETURN(plan, ParsePlanText(named, text));
  }
  v1::EditPlanResponse response;
  response.set_text(plan.text);
  std::ostringstream json;
  json << toml::json_formatter(plan.whole);
  response.set_json(json.str());
  return response;
}

}  // namespace emiscan::measure::plan
