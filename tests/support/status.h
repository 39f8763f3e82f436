// Assertions on absl::Status and absl::StatusOr.
#pragma once

#include <string>

#include "base/status.h"
#include "gtest/gtest.h"

namespace emiscan::testing {

inline const absl::Status& StatusOf(const absl::Status& status) { return status; }
template <typename Value>
const absl::Status& StatusOf(const absl::StatusOr<Value>& result) {
  return result.status();
}

/// For EXPECT_TRUE: the result is an error with this code, and its message holds `words`.
template <typename Result>
::testing::AssertionResult IsError(const Result& result, absl::StatusCode code,
                                   const std::string& words) {
  const absl::Status& status = StatusOf(result);
  if (status.code() == code && std::string(status.message()).find(words) != std::string::npos) {
    return ::testing::AssertionSuccess();
  }
  return ::testing::AssertionFailure() << "got " << status;
}

}  // namespace emiscan::testing

#define ASSERT_OK(expression) ASSERT_EQ(::emiscan::testing::StatusOf(expression), absl::OkStatus())

// NOLINTBEGIN(bugprone-macro-parentheses): `target` may be a declaration.
#define ASSERT_OK_AND_ASSIGN_INNER(result, target, expression) \
  auto result = (expression);                                  \
  ASSERT_TRUE(result.ok()) << result.status();                 \
  target = *std::move(result)
// NOLINTEND(bugprone-macro-parentheses)

#define ASSERT_OK_AND_ASSIGN(target, expression) \
  ASSERT_OK_AND_ASSIGN_INNER(EMISCAN_JOIN(asserted_, __LINE__), target, expression)
