#include "compliance/judge/ambient_mask.h"

#include <utility>

namespace emiscan::compliance {
namespace {

using enum Standing;

// A reading further above the ambient is mostly the product's.
bool IsAmbients(const Margin& margin, const Margin& ambient) {
  constexpr float kAboveAmbientDb = 6;
  return margin.level_db < ambient.level_db + kAboveAmbientDb;
}

void AddRuns(const std::vector<bool>& is_chosen, const std::vector<Margin>& margins, Ranges& runs) {
  for (size_t bin = 0; bin < margins.size(); ++bin) {
    if (!is_chosen[bin]) continue;
    if (bin == 0 || !is_chosen[bin - 1]) runs.push_back({margins[bin].frequency_hz, 0});
    runs.back().stop_hz = margins[bin].frequency_hz;
  }
}

}  // namespace

void AmbientMask::AddLine(std::vector<Margin> ambient, double clearance_db,
                          std::vector<Margin>& margins) {
  std::vector<bool> is_masked(margins.size());
  for (size_t bin = 0; bin < margins.size(); ++bin) {
    Margin& margin = margins[bin];
    if (margin.standing == kOver && ambient[bin].margin_db() < clearance_db) {
      margin.standing = kInDoubt;
      is_masked[bin] = true;
    } else if (margin.standing == kUnsettled) {
      // A station in a pre-scan, which gets no finals.
      is_masked[bin] = margin.margin_db() < 0 && ambient[bin].margin_db() < 0 &&
                       IsAmbients(margin, ambient[bin]);
    }
  }
  // The top of an emission whose flank is a proved excess is one too.
  const auto spread = [&](size_t from, size_t to) {
    if (margins[from].standing != kOver || !is_masked[to] || margins[to].standing != kInDoubt ||
        IsAmbients(margins[to], ambient[to]))
      return;
    margins[to].standing = kOver;
    is_masked[to] = false;
  };
  for (size_t bin = 1; bin < margins.size(); ++bin) spread(bin - 1, bin);
  for (size_t bin = margins.size(); bin-- > 1;) spread(bin, bin - 1);
  AddRuns(is_masked, margins, masked_);
  lines_.push_back({std::move(ambient), std::move(is_masked)});
}

// A skirt reaches as far as the ambient keeps falling.
std::vector<bool> AmbientMask::WithSkirts() const {
  const size_t size = lines_.front().ambient.size();
  std::vector<bool> all(size);
  for (const Line& line : lines_) {
    std::vector<bool> own = line.is_masked;
    const auto spread = [&](size_t from, size_t to) {
      if (own[from] && line.ambient[to].level_db < line.ambient[from].level_db) own[to] = true;
    };
    for (size_t bin = 1; bin < size; ++bin) spread(bin - 1, bin);
    for (size_t bin = size - 1; bin > 0; --bin) spread(bin, bin - 1);
    for (size_t bin = 0; bin < size; ++bin) all[bin] = all[bin] || own[bin];
  }
  return all;
}

std::vector<std::vector<Margin>> AmbientMask::OfProduct(
    const std::vector<std::vector<Margin>>& lines, Ranges& left_out) const {
  if (masked_.empty()) return lines;
  const std::vector<bool> is_near = WithSkirts();
  std::vector<bool> is_left_out = is_near;
  std::vector<std::vector<Margin>> rest = lines;
  bool has_rest = false;
  for (size_t line = 0; line < rest.size(); ++line) {
    for (size_t bin = 0; bin < rest[line].size(); ++bin) {
      Margin& margin = rest[line][bin];
      if (margin.standing == kNotJudged) continue;
      if ((lines_[line].is_masked[bin] || (is_near[bin] && margin.standing == kUnder)) &&
          IsAmbients(margin, lines_[line].ambient[bin])) {
        margin.standing = kNotJudged;
      } else {
        is_left_out[bin] = false;
        has_rest |= !is_near[bin] || margin.standing != kUnder;
      }
    }
  }
  if (!has_rest) return lines;
  AddRuns(is_left_out, lines.front(), left_out);
  return rest;
}

}  // namespace emiscan::compliance
