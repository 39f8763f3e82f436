// Early returns for absl::Status and absl::StatusOr.
#pragma once

#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

#define EMISCAN_RETURN_IF_ERROR(expression)                             \
  do {                                                                  \
    if (absl::Status macro_status = (expression); !macro_status.ok()) { \
      return macro_status;                                              \
    }                                                                   \
  } while (false)

#define EMISCAN_JOIN_INNER(left, right) left##right
#define EMISCAN_JOIN(left, right) EMISCAN_JOIN_INNER(left, right)

// NOLINTBEGIN(bugprone-macro-parentheses): `target` may be a declaration.
#define EMISCAN_ASSIGN_OR_RETURN_INNER(result, target, expression) \
  auto result = (expression);                                      \
  if (!result.ok()) return result.status();                        \
  target = *std::move(result)
// NOLINTEND(bugprone-macro-parentheses)

#define EMISCAN_ASSIGN_OR_RETURN(target, expression) \
  EMISCAN_ASSIGN_OR_RETURN_INNER(EMISCAN_JOIN(macro_result_, __LINE__), target, expression)
