// Progress on standard error, if that is a terminal.
#pragma once

#include <string>

#include "emiscan/v1/measurement.pb.h"

namespace emiscan::cli {

class ProgressBar {
 public:
  ProgressBar();
  ~ProgressBar() { Erase(); }
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;

  void Show(const v1::Progress& progress);
  /// Prints a line that stays, terminal or not.
  void Say(const std::string& line);

 private:
  void Erase();

  bool is_terminal_;
  bool is_shown_ = false;
};

}  // namespace emiscan::cli
