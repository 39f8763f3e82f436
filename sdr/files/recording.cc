#include "sdr/files/recording.h"

#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "sdr/files/binary_source.h"
#include "sdr/files/sigmf.h"

namespace emiscan::sdr {
namespace {

using OpenedSource = absl::StatusOr<std::unique_ptr<Source>>;

OpenedSource OpenRaw(RecordingInput input, const RecordingOptions& options) {
  BinaryLayout layout;
  layout.format_name = "raw";
  layout.file_name = input.name == "-" ? "standard input" : input.name;
  if (options.datatype.empty()) {
    return absl::InvalidArgumentError(
        absl::StrCat("the format of ", layout.file_name,
                     " is not known; for raw samples give --datatype (such as cu8 or ci16_le), "
                     "--rate and --center"));
  }
  EMISCAN_ASSIGN_OR_RETURN(layout.datatype, Datatype::Parse(options.datatype));
  return OpenBinarySource(std::move(input.bytes), std::move(layout), options);
}

OpenedSource OpenSigmf(RecordingInput input, const RecordingOptions& options) {
  const std::string stem = input.name.substr(0, input.name.rfind('.'));
  const std::string metadata_name = stem + ".sigmf-meta";
  const bool named_data = input.name != metadata_name;
  auto metadata_bytes = named_data ? input.open_companion(metadata_name) : std::move(input.bytes);
  if (absl::IsNotFound(metadata_bytes.status()) && !options.datatype.empty()) {
    return OpenRaw(std::move(input), options);
  }
  EMISCAN_RETURN_IF_ERROR(metadata_bytes.status());
  EMISCAN_ASSIGN_OR_RETURN(SigmfMetadata metadata,
                           ReadSigmfMetadata(metadata_name, **metadata_bytes, options.datatype));
  std::string& data_name = metadata.layout.file_name;
  data_name = named_data || metadata.dataset.empty() ? stem + ".sigmf-data" : metadata.dataset;
  if (!named_data) {
    EMISCAN_ASSIGN_OR_RETURN(input.bytes, input.open_companion(data_name));
  }
  return OpenBinarySource(std::move(input.bytes), std::move(metadata.layout), options);
}

}  // namespace

OpenedSource OpenRecording(RecordingInput input, const RecordingOptions& options) {
  if (absl::EndsWith(input.name, ".sigmf-meta") || absl::EndsWith(input.name, ".sigmf-data")) {
    return OpenSigmf(std::move(input), options);
  }
  return OpenRaw(std::move(input), options);
}

}  // namespace emiscan::sdr
