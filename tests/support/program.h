// Runs the real emiscan program, as a user would.
#pragma once

#include <sys/types.h>

#include <map>
#include <string>
#include <vector>

#include "tests/support/files.h"

namespace emiscan::testing {

struct ProgramRun {
  /// 128 plus the signal, if one ended it.
  int exit_status = -1;
  std::string out;
  std::string err;
};

/// A child process whose XDG_DATA_HOME is a folder of this test program. Killed if left running.
class Process {
 public:
  /// `command` starts with the program, which is looked for on the PATH.
  explicit Process(const std::vector<std::string>& command,
                   const std::string& input_path = "/dev/null");
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  /// Waits until standard error has a line with `words`, and returns the rest of that line. Throws
  /// if the process ends first.
  std::string AwaitError(const std::string& words);
  void Signal(int signal) const;
  ProgramRun Wait();

 private:
  bool Reap(int options);

  TemporaryFolder folder_;
  pid_t id_ = -1;
  int exit_status_ = -1;
};

std::string ProgramPath();

ProgramRun RunEmiscan(std::vector<std::string> arguments,
                      const std::string& input_path = "/dev/null");

/// `emiscan serve` on a free loopback port.
class ServerProcess : public Process {
 public:
  explicit ServerProcess(const std::vector<std::string>& flags = {});
  const std::string& address() const { return address_; }

 private:
  std::string address_;
};

/// CSV without quotes, by column.
class Csv {
 public:
  explicit Csv(const std::string& text);

  const std::vector<std::string>& names() const { return names_; }
  size_t rows() const { return rows_; }
  const std::vector<std::string>& Texts(const std::string& name) const { return columns_.at(name); }
  /// NaN for an empty cell.
  std::vector<double> Numbers(const std::string& name) const;
  /// In the row whose frequency_hz is nearest.
  double At(double frequency_hz, const std::string& name) const;

 private:
  std::vector<std::string> names_;
  std::map<std::string, std::vector<std::string>> columns_;
  size_t rows_ = 0;
};

}  // namespace emiscan::testing
