#include "server/server_configuration.h"

#include <cstdlib>
#include <limits>

#include "absl/strings/str_cat.h"

namespace emiscan::server {

std::string DefaultDataFolder() {
  // The XDG specification has a relative path ignored.
  const char* data_home = std::getenv("XDG_DATA_HOME");
  if (data_home != nullptr && data_home[0] == '/') return absl::StrCat(data_home, "/emiscan");
  const char* home = std::getenv("HOME");
  return home != nullptr && home[0] != '\0' ? absl::StrCat(home, "/.local/share/emiscan") : "";
}

ServerConfiguration EmbeddedConfiguration() {
  constexpr double kYearS = 365.0 * 24 * 3600;
  ServerConfiguration configuration;
  configuration.access.unrestricted = true;
  configuration.storage.keep_empty_measurements = false;
  configuration.capacity.max_upload_bytes = std::numeric_limits<uint64_t>::max();
  configuration.capacity.max_upload_pause_s = kYearS;
  return configuration;
}

}  // namespace emiscan::server
