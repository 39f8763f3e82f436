#include "sdr/files/arrays/npy.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "sdr/files/bytes/number_format.h"
#include "sdr/files/iq/binary_source.h"
#include "sdr/files/waveforms/stored_run.h"
#include "sdr/files/waveforms/waveform.h"

namespace emiscan::sdr {
namespace {

constexpr size_t kLongestNpyHeader = 65536;
constexpr uint64_t kMostNpyChannels = 8;

struct ElementType {
  absl::string_view name;
  Datatype::Kind kind;
  /// Of both parts, if it is complex.
  size_t bytes;

  bool is_complex() const { return name.front() == 'c'; }
};

using enum Datatype::Kind;

constexpr std::array<ElementType, 13> kElements = {{{"i1", kSigned, 1},
                                                    {"u1", kUnsigned, 1},
                                                    {"i2", kSigned, 2},
                                                    {"u2", kUnsigned, 2},
                                                    {"i4", kSigned, 4},
                                                    {"u4", kUnsigned, 4},
                                                    {"i8", kSigned, 8},
                                                    {"u8", kUnsigned, 8},
                                                    {"f2", kFloat, 2},
                                                    {"f4", kFloat, 4},
                                                    {"f8", kFloat, 8},
                                                    {"c8", kFloat, 8},
                                                    {"c16", kFloat, 16}}};

struct Array {
  ElementType element = {};
  bool is_big_endian = false;
  bool by_column = false;
  uint64_t rows = 1;
  uint64_t columns = 0;

  bool IsTable() const { return rows > kMostNpyChannels && columns <= kMostNpyChannels; }
  NumberFormat format() const { return {element.kind, element.bytes, is_big_endian}; }
  uint64_t DataBytes() const { return rows * columns * element.bytes; }
};

// What follows the key in the header, which is a Python dictionary.
absl::string_view After(absl::string_view header, absl::string_view key) {
  const size_t colon = header.find(':', header.find(key));
  return colon == absl::string_view::npos
             ? ""
             : absl::StripLeadingAsciiWhitespace(header.substr(colon + 1));
}

absl::StatusOr<Array> ReadNpyHeader(const std::string& name, PeekableStream& bytes) {
  const auto refuse = [&](absl::string_view why) {
    return absl::InvalidArgumentError(absl::StrCat(name, " ", why));
  };
  EMISCAN_ASSIGN_OR_RETURN(const absl::string_view start, bytes.Peek(12));
  const bool is_first_version = LoadAt<uint8_t>(start, 6) == 1;
  const size_t length = is_first_version ? 10 + size_t{LoadAt<uint16_t>(start, 8)}
                                         : 12 + size_t{LoadAt<uint32_t>(start, 8)};
  if (length > kLongestNpyHeader)
    return refuse("has a damaged header; save it again with numpy.save");
  EMISCAN_ASSIGN_OR_RETURN(const std::string header, ReadUpTo(bytes, length));

  Array array;
  absl::string_view type = After(header, "descr");
  type = type.size() < 2 ? "" : type.substr(1, type.find(type.front(), 1) - 1);
  array.is_big_endian = absl::StartsWith(type, ">");
  const auto* const element = std::ranges::find(
      kElements, type.substr(std::min<size_t>(1, type.size())), &ElementType::name);
  if (element == kElements.end()) {
    return refuse(
        "does not hold plain integers, floats or complex numbers; save it with astype('float32')");
  }
  array.element = *element;
  array.by_column = absl::StartsWith(After(header, "fortran_order"), "True");
  const absl::string_view shape = After(header, "shape");
  std::vector<uint64_t> sizes;
  for (const absl::string_view word : absl::StrSplit(shape.substr(0, shape.find(')')),
                                                     absl::ByAnyChar("(, L"), absl::SkipEmpty())) {
    if (!absl::SimpleAtoi(word, &sizes.emplace_back()))
      return refuse("has a damaged shape; save it again with numpy.save");
    if (sizes.back() == 1) sizes.pop_back();
  }
  if (sizes.empty() || sizes.size() > 2 || std::ranges::min(sizes) == 0) {
    return refuse(
        "must have one or two dimensions, and samples in them; save one channel's acquisitions as "
        "rows");
  }
  array.columns = sizes.back();
  if (sizes.size() == 2) array.rows = sizes.front();
  const double claimed = static_cast<double>(array.rows) * static_cast<double>(array.columns) *
                         static_cast<double>(element->bytes);
  if (claimed > static_cast<double>(bytes.remaining_bytes().value_or(uint64_t{1} << 52))) {
    return absl::DataLossError(absl::StrCat(
        name, " is truncated: its header tells of more samples than it has; save it again"));
  }
  if (!array.IsTable() && array.rows > kMostWaveformRuns) {
    return absl::ResourceExhaustedError(absl::StrCat(
        name, " is over the limit of ", kMostWaveformRuns, " rows; is it transposed?"));
  }
  return array;
}

absl::StatusOr<std::string> ReadWhole(const std::string& name, const Array& array,
                                      ByteStream& bytes) {
  if (array.rows * array.columns > kMostWaveformSamples) {
    return absl::ResourceExhaustedError(
        absl::StrCat(name, " is over the limit of ", kMostWaveformSamples,
                     " samples; save a part, or save it with tofile and give ‹datatype›"));
  }
  EMISCAN_ASSIGN_OR_RETURN(std::string data, ReadUpTo(bytes, array.DataBytes()));
  if (data.size() < array.DataBytes())
    return absl::DataLossError(absl::StrCat(name, " is truncated; save it again"));
  return data;
}

std::string RowByRow(const Array& array, const std::string& by_column) {
  std::string by_row;
  by_row.reserve(by_column.size());
  for (uint64_t row = 0; row < array.rows; ++row) {
    for (uint64_t column = 0; column < array.columns; ++column)
      by_row.append(by_column, (column * array.rows + row) * array.element.bytes,
                    array.element.bytes);
  }
  return by_row;
}

// Complex samples are a radio's, and stream like any other.
absl::StatusOr<std::unique_ptr<Source>> OpenComplex(const std::string& name, const Array& array,
                                                    std::unique_ptr<ByteStream> bytes,
                                                    const RecordingOptions& options) {
  if (array.rows > 1 && array.by_column) {
    EMISCAN_ASSIGN_OR_RETURN(const std::string data, ReadWhole(name, array, *bytes));
    bytes = MemoryStream(RowByRow(array, data));
  }
  BinaryLayout layout;
  layout.format_name = "NumPy";
  layout.file_name = name;
  layout.datatype = {true, Datatype::Kind::kFloat, array.element.bytes / 2, array.is_big_endian};
  layout.channels = array.IsTable() ? array.columns : 1;
  layout.least_samples = array.rows * array.columns / layout.channels;
  for (uint64_t row = 1; row < array.rows && !array.IsTable(); ++row) {
    CaptureLayout& capture = layout.captures.emplace_back();
    capture.first_sample = row * array.columns;
    capture.boundary = Boundary::kNewAcquisition;
  }
  return OpenBinarySource(NextBytes(std::move(bytes), array.DataBytes()), std::move(layout),
                          options);
}

// A row, or a column of a table.
StoredRun SeriesOf(const Array& array, const HeldFile& data, uint64_t series) {
  const size_t width = array.element.bytes;
  const uint64_t length = array.IsTable() ? array.rows : array.columns;
  if (array.IsTable() == array.by_column)
    return RunInFile(data, data.bytes.substr(series * length * width, length * width),
                     array.format(), width);
  return RunInFile(data, data.bytes.substr(series * width), array.format(),
                   array.DataBytes() / length);
}

absl::StatusOr<Waveform> ReadReal(const std::string& name, const Array& array, const HeldFile& data,
                                  const std::string& column) {
  Waveform waveform;
  waveform.file_name = name;
  waveform.format_name = absl::StrCat("NumPy ", array.element.name);
  const bool is_integer = array.format().is_integer();
  const uint64_t series = array.IsTable() ? array.columns : array.rows;
  const bool has_time = !is_integer && series > 1 && series <= kMostNpyChannels &&
                        RunsLikeTime(SeriesOf(array, data, 0));
  if (has_time || array.IsTable() || !column.empty()) {
    const std::vector<std::vector<std::string>> names(series - (has_time ? 1 : 0));
    EMISCAN_ASSIGN_OR_RETURN(const size_t chosen, ChooseColumn(name, column, names));
    NameColumn(chosen, names, waveform);
    waveform.stored_runs = {SeriesOf(array, data, chosen + (has_time ? 1 : 0))};
  } else {
    for (uint64_t row = 0; row < series; ++row)
      waveform.stored_runs.push_back(SeriesOf(array, data, row));
  }
  if (has_time) {
    waveform.unit = WaveformUnit::kPresumedVolts;
    if (const absl::Status set = SetTimes(SeriesOf(array, data, 0), waveform); !set.ok())
      return WithFileName(name, set);
  }
  if (!is_integer) return waveform;
  const double lowest = array.format().lowest_code();
  const double highest = array.format().highest_code();
  waveform.scale = lowest < 0 ? 1 / highest : 2 / highest;
  for (const StoredRun& run : waveform.stored_runs)
    waveform.clipped_values += CountClipped(run, lowest, highest);
  return waveform;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Source>> OpenNpy(const std::string& name,
                                                std::unique_ptr<PeekableStream> bytes,
                                                const RecordingOptions& options) {
  EMISCAN_ASSIGN_OR_RETURN(const Array array, ReadNpyHeader(name, *bytes));
  if (array.element.is_complex()) return OpenComplex(name, array, std::move(bytes), options);
  const uint64_t samples = array.rows * (array.IsTable() ? 1 : array.columns);
  if (const absl::Status fits = CheckStoredSize(samples, 1); !fits.ok())
    return WithFileName(name, fits);
  EMISCAN_ASSIGN_OR_RETURN(const HeldFile data,
                           HoldFile(*NextBytes(std::move(bytes), array.DataBytes()), name));
  if (data.bytes.size() < array.DataBytes())
    return absl::DataLossError(absl::StrCat(name, " is truncated; save it again"));
  return OpenWaveformColumns(
      [&](const RecordingOptions& own) { return ReadReal(name, array, data, own.column); },
      options);
}

}  // namespace emiscan::sdr
