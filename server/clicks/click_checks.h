// The disturbance analyser's rows of the self-test.
#pragma once

#include "server/selftest/receiver_checks.h"

namespace emiscan::server {

CheckGroup ClickChecks();

}  // namespace emiscan::server
