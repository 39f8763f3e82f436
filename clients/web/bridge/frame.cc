#include "clients/web/bridge/frame.h"

#include <google/protobuf/reflection.h>
#include <google/protobuf/util/json_util.h>

#include <bit>
#include <cstdint>
#include <cstring>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "emiscan/v1/measurement.pb.h"

namespace emiscan::web {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

static_assert(std::endian::native == std::endian::little);

struct Arrays {
  std::vector<std::string> descriptions;
  std::string bytes;
};

template <typename Number>
void TakeArray(Message& message, const FieldDescriptor* field, const std::string& path,
               Arrays& arrays) {
  const auto numbers = message.GetReflection()->GetMutableRepeatedFieldRef<Number>(&message, field);
  const int count = numbers.size();
  arrays.descriptions.push_back(absl::StrCat(R"({"path":")", path, R"(","width":)", sizeof(Number),
                                             R"(,"count":)", count, "}"));
  const size_t start = arrays.bytes.size();
  arrays.bytes.resize(start + count * sizeof(Number));
  for (int index = 0; index < count; ++index) {
    const Number number = numbers.Get(index);
    std::memcpy(&arrays.bytes[start + index * sizeof(Number)], &number, sizeof(Number));
  }
  numbers.Clear();
}

void TakeArrays(Message& message, const std::string& prefix, Arrays& arrays) {
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  std::vector<const FieldDescriptor*> fields;
  reflection.ListFields(message, &fields);
  for (const FieldDescriptor* field : fields) {
    const std::string path = prefix + field->json_name();
    const bool is_message = field->type() == FieldDescriptor::TYPE_MESSAGE;
    if (!field->is_repeated()) {
      if (is_message) TakeArrays(*reflection.MutableMessage(&message, field), path + ".", arrays);
    } else if (field->type() == FieldDescriptor::TYPE_FLOAT) {
      TakeArray<float>(message, field, path, arrays);
    } else if (field->type() == FieldDescriptor::TYPE_DOUBLE) {
      TakeArray<double>(message, field, path, arrays);
    } else if (is_message && !field->is_map()) {
      for (int index = 0; index < reflection.FieldSize(message, field); ++index) {
        TakeArrays(*reflection.MutableRepeatedMessage(&message, field, index),
                   absl::StrCat(path, ".", index, "."), arrays);
      }
    }
  }
}

std::string JsonOf(const Message& message) {
  google::protobuf::util::JsonPrintOptions options;
  options.always_print_primitive_fields = true;
  std::string json;
  static_cast<void>(google::protobuf::util::MessageToJsonString(message, &json, options));
  return json;
}

std::string JoinFrame(const std::string& json, const std::string& numbers) {
  const uint32_t lengths[] = {static_cast<uint32_t>(json.size()),
                              static_cast<uint32_t>(numbers.size())};
  return absl::StrCat(absl::string_view(reinterpret_cast<const char*>(lengths), sizeof(lengths)),
                      json, numbers);
}

}  // namespace

std::string TakeFrame(Message& message) {
  Arrays arrays;
  TakeArrays(message, "", arrays);
  return JoinFrame(absl::StrCat(R"({"message":)", JsonOf(message), R"(,"arrays":[)",
                                absl::StrJoin(arrays.descriptions, ","), "]}"),
                   arrays.bytes);
}

std::string ErrorFrame(const absl::Status& status) {
  v1::Failure failure;
  failure.set_code(status.raw_code());
  failure.set_message(std::string(status.message()));
  return JoinFrame(absl::StrCat(R"({"error":)", JsonOf(failure), "}"), "");
}

}  // namespace emiscan::web
