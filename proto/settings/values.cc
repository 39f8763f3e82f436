#include "proto/settings/values.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/types/span.h"
#include "base/quantity.h"

namespace emiscan::settings {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using Path = std::vector<const FieldDescriptor*>;

// Empty if the request has no such field.
Path PathIn(const Message& request, absl::string_view dotted) {
  const google::protobuf::Descriptor* type = request.GetDescriptor();
  Path path;
  for (const absl::string_view name : absl::StrSplit(dotted, '.')) {
    const google::protobuf::OneofDescriptor* kind = type->FindOneofByName("kind");
    if (name == "kind" && kind == nullptr) continue;
    path.push_back(name == "kind" ? request.GetReflection()->GetOneofFieldDescriptor(request, kind)
                                  : type->FindFieldByName(std::string(name)));
    if (path.back() == nullptr) return {};
    type = path.back()->message_type();
  }
  return path;
}

// The messages that hold the last field. A list on the way gets a new entry, or gives all it has.
std::vector<Message*> Holders(Message& request, const Path& path, bool is_for_each = false) {
  Message* message = &request;
  for (const FieldDescriptor* field : absl::MakeConstSpan(path).first(path.size() - 1)) {
    const google::protobuf::Reflection& access = *message->GetReflection();
    if (field->is_repeated() && is_for_each) {
      std::vector<Message*> entries(access.FieldSize(*message, field));
      for (int i = 0; i < std::ssize(entries); ++i)
        entries[i] = access.MutableRepeatedMessage(message, field, i);
      return entries;
    }
    message = field->is_repeated() ? access.AddMessage(message, field)
                                   : access.MutableMessage(message, field);
  }
  return {message};
}

void SetNumber(Message& message, const FieldDescriptor* field, double number) {
  const google::protobuf::Reflection& access = *message.GetReflection();
  const bool is_list = field->is_repeated();
  if (field->cpp_type() == FieldDescriptor::CPPTYPE_BOOL) {
    access.SetBool(&message, field, number != 0);
  } else if (field->cpp_type() == FieldDescriptor::CPPTYPE_UINT32) {
    access.SetUInt32(&message, field, static_cast<uint32_t>(number));
  } else if (field->cpp_type() == FieldDescriptor::CPPTYPE_ENUM) {
    is_list ? access.AddEnumValue(&message, field, static_cast<int>(number))
            : access.SetEnumValue(&message, field, static_cast<int>(number));
  } else {
    is_list ? access.AddDouble(&message, field, number) : access.SetDouble(&message, field, number);
  }
}

void Imply(const v1::Setting& setting, Message& request) {
  if (setting.implies().empty()) return;
  const Path path = PathIn(request, setting.implies());
  SetNumber(*Holders(request, path).front(), path.back(), 1);
}

int NumberOf(const v1::Setting& setting, const v1::Setting::Choice& choice) {
  v1::MeasurementRequest request;
  request.mutable_scan();
  if (!IsFor(setting, "scan")) request.mutable_clicks();
  const FieldDescriptor* field = PathIn(request, setting.field()).back();
  return field->enum_type()->FindValueByName(choice.value())->number();
}

absl::StatusOr<double> ParseChoice(const v1::Setting& setting, absl::string_view text) {
  const std::string word = absl::StrReplaceAll(absl::StripAsciiWhitespace(text), {{"_", "-"}});
  const auto is_word = [&](const std::string& one) { return absl::EqualsIgnoreCase(one, word); };
  std::vector<std::string> words;
  for (const v1::Setting::Choice& choice : setting.choices()) {
    if (is_word(choice.word()) || std::ranges::any_of(choice.aliases(), is_word))
      return NumberOf(setting, choice);
    words.push_back(choice.word());
  }
  return absl::InvalidArgumentError(
      absl::StrCat("'", text, "' is not known; choose from ", absl::StrJoin(words, ", ")));
}

bool Holds(const Message& message, absl::Span<const FieldDescriptor* const> path) {
  const google::protobuf::Reflection& access = *message.GetReflection();
  const FieldDescriptor* field = path.front();
  const int count =
      field->is_repeated() ? access.FieldSize(message, field) : access.HasField(message, field);
  if (path.size() == 1) return count > 0;
  for (int i = 0; i < count; ++i) {
    if (Holds(field->is_repeated() ? access.GetRepeatedMessage(message, field, i)
                                   : access.GetMessage(message, field),
              path.subspan(1)))
      return true;
  }
  return false;
}

std::string NounsOf(const v1::Setting& setting) {
  std::vector<std::string> nouns;
  for (const v1::SourceKind& kind : Table().source()) {
    if (!IsFor(setting, kind)) continue;
    nouns.push_back(kind.noun());
    if (!IsFile(kind))
      absl::StrAppend(&nouns.back(), " (", absl::StrJoin(kind.prefix(), " or "), ")");
  }
  return absl::StrJoin(nouns, " or ");
}

}  // namespace

absl::StatusOr<double> ParseNumber(absl::string_view text, absl::string_view unit) {
  absl::string_view digits = text;
  if (absl::EndsWithIgnoreCase(digits, unit)) digits.remove_suffix(unit.size());
  double value = 0;
  if (absl::SimpleAtod(digits, &value) && std::isfinite(value)) return value;
  return absl::InvalidArgumentError(absl::StrCat(
      "'", text, "' is not a number", unit.empty() ? "" : " of ", unit, "; write it like 2.5"));
}

absl::StatusOr<double> Parse(const v1::Setting& setting, absl::string_view text) {
  if (setting.type() == v1::Setting::FREQUENCY) return ParseFrequencyHz(text);
  if (setting.type() == v1::Setting::DURATION) return ParseDurationS(text);
  if (setting.type() == v1::Setting::LEVEL) return ParseLevelDbuv(text);
  if (setting.type() == v1::Setting::CHOICE) return ParseChoice(setting, text);
  if (setting.type() != v1::Setting::COUNT) return ParseNumber(text, setting.unit());
  uint32_t count = 0;
  if (absl::SimpleAtoi(text, &count)) return count;
  return absl::InvalidArgumentError(absl::StrCat("'", text, "' is not a whole number; give one"));
}

bool HasField(const v1::Setting& setting, const Message& request) {
  return !PathIn(request, setting.field()).empty();
}

void Set(const v1::Setting& setting, const Value& value, Message& request) {
  const Path path = PathIn(request, setting.field());
  const FieldDescriptor* field = path.back();
  for (const double number : value.numbers) {
    for (Message* holder : Holders(request, path, setting.is_for_each()))
      SetNumber(*holder, field, setting.is_negated() ? -number : number);
  }
  for (const std::string& text : value.texts) {
    Message* holder = Holders(request, path).front();
    field->is_repeated() ? holder->GetReflection()->AddString(holder, field, text)
                         : holder->GetReflection()->SetString(holder, field, text);
  }
  Imply(setting, request);
}

Message& Mutable(const v1::Setting& setting, Message& request) {
  const Path path = PathIn(request, setting.field());
  Message* holder = Holders(request, path).front();
  return *holder->GetReflection()->MutableMessage(holder, path.back());
}

bool IsGiven(const v1::Setting& setting, const Message& request) {
  const Path path = PathIn(request, setting.field());
  return !path.empty() && Holds(request, path);
}

void AddImplied(v1::MeasurementRequest& request) {
  for (const v1::Setting* setting : All()) {
    if (IsGiven(*setting, request)) Imply(*setting, request);
  }
}

const char* CommandOf(const v1::MeasurementRequest& request) {
  if (request.has_zero_span()) return "zero-span";
  return request.has_clicks() ? "clicks" : "scan";
}

absl::StatusOr<std::vector<std::string>> CheckUsable(const v1::MeasurementRequest& request,
                                                     absl::string_view command) {
  const v1::SourceKind* kind = KindOf(request.source());
  std::vector<std::string> notes;
  // From the last, so that a setting is named before one that it implies.
  for (size_t place = All().size(); place-- > 0;) {
    const v1::Setting& setting = *All()[place];
    const bool suits_source = kind == nullptr || IsFor(setting, *kind);
    if (!IsGiven(setting, request) || (suits_source && IsFor(setting, command))) continue;
    const std::string misfit = absl::StrCat(
        "‹", setting.name(), "› is ",
        suits_source ? absl::StrCat("not for ", command, ", but for ",
                                    absl::StrJoin(setting.commands(), ", "))
                     : absl::StrCat("for ", NounsOf(setting), ", and not for ", kind->noun()));
    const std::string user = suits_source ? std::string(command) : kind->name();
    if (std::ranges::count(setting.passed_over_by(), user) == 0)
      return absl::InvalidArgumentError(misfit + "; leave it out");
    notes.push_back(misfit + ", so it had no effect");
  }
  return notes;
}

}  // namespace emiscan::settings
