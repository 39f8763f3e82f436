// Recordings in tar files: SigMF archives, Rohde & Schwarz iq.tar, and several acquisitions.
#pragma once

#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "sdr/files/recording.h"

namespace emiscan::sdr {

bool IsTar(absl::string_view start);

struct TarFile {
  std::string name;
  std::string bytes;
};

/// The first `most_files` that are not empty, cut off once they have `most_bytes` in all.
absl::StatusOr<std::vector<TarFile>> ReadTarFiles(const std::string& name,
                                                  std::unique_ptr<ByteStream> bytes,
                                                  size_t most_files, size_t most_bytes);

/// Of a SigMF archive it reads the first recording. The files of any other are the acquisitions of
/// one measurement. They wait in a temporary file, as do samples that come before their metadata.
absl::StatusOr<std::unique_ptr<Source>> OpenTarRecording(const std::string& name,
                                                         std::unique_ptr<ByteStream> bytes,
                                                         const RecordingOptions& options);

}  // namespace emiscan::sdr
