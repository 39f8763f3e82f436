#include "clients/cli/progress_bar.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <iostream>

#include "absl/strings/str_format.h"
#include "base/quantity.h"
#include "clients/cli/table.h"

namespace emiscan::cli {
namespace {

constexpr int kBarCells = 30;
constexpr const char* kEraseLine = "\r\x1b[K";

size_t TerminalColumns() {
  winsize size = {};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

ProgressBar::ProgressBar() : is_terminal_(isatty(STDERR_FILENO) != 0) {}

void ProgressBar::Show(const v1::Progress& progress) {
  if (!is_terminal_ || progress.activity().empty()) return;
  std::string line;
  if (progress.has_fraction()) {
    const int done = static_cast<int>(std::clamp(progress.fraction(), 0.0, 1.0) * kBarCells);
    line = absl::StrFormat("[%s%s] %3.0f%%  ", std::string(done, '#'),
                           std::string(kBarCells - done, '-'), 100 * progress.fraction());
  }
  line += Printable(progress.activity());
  if (progress.measured_s() > 0) line += ", " + FormatDuration(progress.measured_s());
  // A line that wraps could not be erased.
  std::cerr << kEraseLine + line.substr(0, TerminalColumns() - 1);
  is_shown_ = true;
}

void ProgressBar::Say(const std::string& line) {
  Erase();
  std::cerr << Printable(line) + "\n";
}

void ProgressBar::Erase() {
  if (is_shown_) std::cerr << kEraseLine;
  is_shown_ = false;
}

}  // namespace emiscan::cli
