#include "server/version.h"

namespace emiscan::server {

const char* Version() { return EMISCAN_VERSION; }

}  // namespace emiscan::server
