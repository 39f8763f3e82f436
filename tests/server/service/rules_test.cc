// The rules that need no running server; test_*.py has those that do.
#include <algorithm>
#include <map>
#include <random>
#include <vector>

#include "base/address.h"
#include "server/listening.h"
#include "server/run_queue.h"
#include "tests/support/status.h"

namespace emiscan::server {
namespace {

using testing::IsError;

constexpr absl::StatusCode kInvalid = absl::StatusCode::kInvalidArgument;
constexpr const char* kToken = "0123456789abcdef";

TEST(Listening, LoopbackNeedsNothing) {
  for (const char* address : {"127.0.0.1:50051", "127.8.9.10:0", "localhost:1", "[::1]:65535"}) {
    ASSERT_OK(ValidateNetworkOptions({address, "", "", ""}));
  }
}

TEST(Listening, AnyOtherAddressNeedsTlsAndATokenOrInsecure) {
  for (const char* address :
       {"0.0.0.0:1", "[::]:1", "192.0.2.1:1", "127.0.0.1.invalid:1", "localhost.invalid:1"}) {
    SCOPED_TRACE(address);
    EXPECT_TRUE(IsError(ValidateNetworkOptions({address, "", "", ""}), kInvalid, "--insecure"));
    EXPECT_TRUE(IsError(ValidateNetworkOptions({address, "c", "k", ""}), kInvalid, "--token-file"));
    EXPECT_TRUE(IsError(ValidateNetworkOptions({address, "", "", kToken}), kInvalid, "--tls-cert"));
    ASSERT_OK(ValidateNetworkOptions({address, "c", "k", kToken}));
    ASSERT_OK(ValidateNetworkOptions({address, "", "", "", true}));
  }
}

TEST(Listening, RefusesHalfOfTlsAndAShortToken) {
  EXPECT_TRUE(IsError(ValidateNetworkOptions({"localhost:1", "c", "", ""}), kInvalid, "both"));
  EXPECT_TRUE(IsError(ValidateNetworkOptions({"localhost:1", "", "", "pw"}), kInvalid, "guessed"));
}

TEST(Address, MustBeHostAndPort) {
  for (const char* text : {"", "50051", ":1", "host", "host:", "host:65536", "host:-1", "::1:1"}) {
    EXPECT_TRUE(IsError(ParseHostAndPort(text), kInvalid, "HOST:PORT")) << text;
  }
}

TEST(RunQueue, NeverOverbooksAndNeverIdles) {
  constexpr Capacity kCapacity = {.max_running = 3, .max_queued = 4};
  RunQueue queue(kCapacity);
  std::mt19937 random(1);
  std::vector<RunQueue::Ticket> tickets;
  size_t waiting = 0;
  for (int step = 0; step < 2000; ++step) {
    if (tickets.empty() || random() % 5 < 3) {
      const auto ticket = queue.Join(std::vector<std::string>{"", "a", "b"}[random() % 3]);
      if (ticket.ok()) {
        tickets.push_back(*ticket);
      } else {
        ASSERT_EQ(waiting, kCapacity.max_queued);
      }
    } else {
      const auto leaver = tickets.begin() + static_cast<int>(random() % tickets.size());
      queue.Leave(*leaver);
      tickets.erase(leaver);
    }
    std::map<std::string, int> earlier;
    size_t running = 0;
    size_t able = 0;
    for (const RunQueue::Ticket& ticket : tickets) {
      const bool is_able = ticket->radio.empty() || earlier[ticket->radio]++ == 0;
      ASSERT_TRUE(is_able || !ticket->running);
      able += is_able ? 1 : 0;
      running += ticket->running ? 1 : 0;
    }
    waiting = tickets.size() - running;
    ASSERT_EQ(running, std::min<size_t>(able, kCapacity.max_running));
    ASSERT_LE(waiting, kCapacity.max_queued);
  }
}

}  // namespace
}  // namespace emiscan::server
