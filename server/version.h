#pragma once

namespace emiscan::server {

/// Such as "0.1.0".
const char* Version();

}  // namespace emiscan::server
