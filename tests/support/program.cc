#include "tests/support/program.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <csignal>
#include <stdexcept>
#include <thread>

#include "absl/strings/str_split.h"

namespace emiscan::testing {
namespace {

std::vector<std::string> Joined(std::vector<std::string> first,
                                const std::vector<std::string>& rest) {
  first.insert(first.end(), rest.begin(), rest.end());
  return first;
}

// Keeps tests out of the user's own stored results.
void UseScratchDataHome() {
  static const TemporaryFolder folder;
  [[maybe_unused]] static const int once = setenv("XDG_DATA_HOME", folder.path().c_str(), 1);
}

}  // namespace

Process::Process(const std::vector<std::string>& command, const std::string& input_path) {
  UseScratchDataHome();
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_addopen(&files, STDIN_FILENO, input_path.c_str(), O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, folder_.Write("out", "").c_str(),
                                   O_WRONLY, 0);
  posix_spawn_file_actions_addopen(&files, STDERR_FILENO, folder_.Write("err", "").c_str(),
                                   O_WRONLY, 0);
  std::vector<char*> words(command.size() + 1);
  std::transform(command.begin(), command.end(), words.begin(),
                 [](const std::string& word) { return const_cast<char*>(word.c_str()); });
  const int error = posix_spawnp(&id_, words[0], &files, nullptr, words.data(), environ);
  posix_spawn_file_actions_destroy(&files);
  if (error != 0) throw std::runtime_error("cannot start " + command[0]);
}

Process::~Process() {
  Signal(SIGKILL);
  Reap(0);
}

bool Process::Reap(int options) {
  int status = 0;
  if (exit_status_ < 0 && waitpid(id_, &status, options) == id_) {
    exit_status_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  }
  return exit_status_ >= 0;
}

std::string Process::AwaitError(const std::string& words) {
  while (true) {
    const bool ended = Reap(WNOHANG);
    const std::string text = ReadFile(folder_.path() / "err");
    const size_t found = text.find(words);
    if (const size_t end = text.find('\n', found); end != std::string::npos) {
      return text.substr(found + words.size(), end - found - words.size());
    }
    if (ended) throw std::runtime_error("the process ended, saying: " + text);
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
}

void Process::Signal(int signal) const {
  if (exit_status_ < 0) kill(id_, signal);
}

ProgramRun Process::Wait() {
  Reap(0);
  return {exit_status_, ReadFile(folder_.path() / "out"), ReadFile(folder_.path() / "err")};
}

std::string ProgramPath() {
  return std::filesystem::read_symlink("/proc/self/exe").parent_path().parent_path() /
         "bin/emiscan";
}

ProgramRun RunEmiscan(std::vector<std::string> arguments, const std::string& input_path) {
  arguments.insert(arguments.begin(), ProgramPath());
  return Process(arguments, input_path).Wait();
}

ServerProcess::ServerProcess(const std::vector<std::string>& flags)
    : Process(Joined({ProgramPath(), "serve", "--listen", "127.0.0.1:0"}, flags)),
      address_(AwaitError("listening on ")) {}

Csv::Csv(const std::string& text) {
  for (const absl::string_view line : absl::StrSplit(text, '\n', absl::SkipEmpty())) {
    const std::vector<std::string> cells = absl::StrSplit(line, ',');
    if (names_.empty()) {
      names_ = cells;
      for (const std::string& name : names_) columns_[name];
      continue;
    }
    for (size_t i = 0; i < names_.size(); ++i) columns_[names_[i]].push_back(cells.at(i));
    ++rows_;
  }
}

std::vector<double> Csv::Numbers(const std::string& name) const {
  std::vector<double> numbers;
  for (const std::string& text : Texts(name))
    numbers.push_back(text.empty() ? NAN : std::stod(text));
  return numbers;
}

double Csv::At(double frequency_hz, const std::string& name) const {
  const std::vector<double> frequencies_hz = Numbers("frequency_hz");
  const auto nearest = std::min_element(
      frequencies_hz.begin(), frequencies_hz.end(),
      [&](double a, double b) { return std::abs(a - frequency_hz) < std::abs(b - frequency_hz); });
  return Numbers(name).at(nearest - frequencies_hz.begin());
}

}  // namespace emiscan::testing
