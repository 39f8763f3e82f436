// How a message travels to the page, whose frames.ts reads it.
#pragma once

#include <string>

#include "absl/status/status.h"

namespace google::protobuf {
class Message;
}

namespace emiscan::web {

/// Two little-endian 32-bit lengths, then that much JSON and that many bytes of numbers. The JSON
/// is {"message": ..., "arrays": [{"path", "width", "count"}]}. Printing a live spectrum as text
/// would take longer than the time between two, so repeated floats and doubles move out of
/// `message` and follow as they lie in memory.
std::string TakeFrame(google::protobuf::Message& message);

/// A frame whose JSON is {"error": {"code", "message"}}.
std::string ErrorFrame(const absl::Status& status);

}  // namespace emiscan::web
