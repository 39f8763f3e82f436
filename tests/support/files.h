// Files for tests.
#pragma once

#include <filesystem>
#include <string>

namespace emiscan::testing {

/// A fresh folder that is removed with all it holds.
class TemporaryFolder {
 public:
  TemporaryFolder();
  ~TemporaryFolder();
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;

  const std::filesystem::path& path() const { return path_; }
  /// Writes a file in the folder and returns its path.
  std::string Write(const std::string& name, const std::string& bytes) const;

 private:
  std::filesystem::path path_;
};

std::string ReadFile(const std::filesystem::path& path);

/// A path inside the checkout.
std::filesystem::path SourcePath(const std::string& relative);

/// A file from other people's instruments, such as "iq/modes1.bin". These are not part of the
/// project; empty if the file is absent, and the test then skips.
std::string SamplePath(const std::string& relative);

}  // namespace emiscan::testing
