// From a click request to the frequencies to watch, with their limits.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "compliance/transducer.h"
#include "emiscan/v1/clicks.pb.h"
#include "server/clicks/click_turn.h"

namespace emiscan::server {

using Plans = std::vector<ChannelPlan>;

struct ClickSetup {
  v1::ClickRules rules;
  std::string limit_name;
  dsp::LevelUnit limit_unit = dsp::LevelUnit::kDbuv;
  compliance::TransducerChain chain;
  /// Ascending.
  Plans plans;
  /// Those that the user named; the others are the standard's.
  std::set<double> named_hz;
  std::vector<dsp::Caveat> caveats;
};

absl::StatusOr<ClickSetup> SetUpClicks(const v1::ClickRequest& request);

/// Their frequencies, for a message.
std::string ListOf(const Plans& plans);

}  // namespace emiscan::server
