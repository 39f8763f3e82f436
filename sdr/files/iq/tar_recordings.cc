#include "sdr/files/iq/tar_recordings.h"

#include <archive.h>
#include <archive_entry.h>

#include <cstdlib>
#include <set>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text/decode.h"
#include "sdr/files/archives/joined_acquisitions.h"
#include "sdr/files/archives/unpacked_files.h"
#include "sdr/files/bytes/streams.h"
#include "sdr/files/iq/iq_tar.h"
#include "sdr/files/iq/sigmf.h"

namespace emiscan::sdr {
namespace {

constexpr size_t kHeaderBytes = 512;
constexpr size_t kTarPieceBytes = size_t{1} << 18;
constexpr uint64_t kLargestDescriptionBytes = uint64_t{32} << 20;
// An empty first member of this name says that all the recordings count, whatever their formats.
constexpr absl::string_view kAcquisitionsMark = "emiscan-acquisitions";

// As a stream, it is the member that Next() has reached.
class TarReader : public ByteStream {
 public:
  TarReader(std::string name, std::unique_ptr<ByteStream> bytes)
      : name_(std::move(name)), bytes_(std::move(bytes)) {
    archive_read_support_format_tar(archive_.get());
    is_open_ = archive_read_open(archive_.get(), this, nullptr, Supply, nullptr) == ARCHIVE_OK;
  }

  /// The path of the next file; empty at the end.
  absl::StatusOr<std::string> Next() {
    while (true) {
      archive_entry* entry = nullptr;
      const int outcome =
          is_open_ ? archive_read_next_header(archive_.get(), &entry) : ARCHIVE_FATAL;
      if (outcome == ARCHIVE_EOF) return "";
      if (outcome != ARCHIVE_OK && outcome != ARCHIVE_WARN) return Failure();
      const char* path = archive_entry_pathname(entry);
      if (archive_entry_filetype(entry) != AE_IFREG || path == nullptr || *path == '\0') continue;
      member_bytes_ = archive_entry_size(entry);
      // A sparse member could unfold to any size.
      if (member_bytes_ > bytes_->size_bytes().value_or(UINT64_MAX) ||
          archive_entry_sparse_count(entry) > 0)
        return Failure();
      return ToUtf8(path);
    }
  }

  absl::StatusOr<size_t> Read(absl::Span<std::byte> bytes) override {
    size_t filled = 0;
    while (filled < bytes.size()) {
      const la_ssize_t count =
          archive_read_data(archive_.get(), &bytes[filled], bytes.size() - filled);
      if (count < 0) return Failure();
      if (count == 0) break;
      filled += count;
    }
    return filled;
  }
  std::optional<uint64_t> size_bytes() const override { return member_bytes_; }

 private:
  static la_ssize_t Supply(archive* /*unused*/, void* self, const void** piece) {
    TarReader& reader = *static_cast<TarReader*>(self);
    const absl::StatusOr<size_t> count = reader.bytes_->Read(absl::MakeSpan(reader.piece_));
    reader.read_status_ = count.status();
    *piece = reader.piece_.data();
    return count.ok() ? static_cast<la_ssize_t>(*count) : -1;
  }

  absl::Status Failure() const {
    if (!read_status_.ok()) return read_status_;
    return absl::DataLossError(
        absl::StrCat(name_, " is a truncated or damaged archive; copy it again"));
  }

  std::string name_;
  std::unique_ptr<ByteStream> bytes_;
  std::vector<std::byte> piece_ = std::vector<std::byte>(kTarPieceBytes);
  std::unique_ptr<archive, int (*)(archive*)> archive_ = {archive_read_new(), archive_read_free};
  bool is_open_ = false;
  absl::Status read_status_;
  uint64_t member_bytes_ = 0;
};

std::string BareName(const std::string& path) { return path.substr(path.rfind('/') + 1); }

using OpenedSource = absl::StatusOr<std::unique_ptr<Source>>;

struct Members {
  std::string description_path;
  std::string description;
  std::string samples_path;
  /// Null unless it is a SigMF archive or an iq.tar.
  std::unique_ptr<ByteStream> samples;
  /// All the files, unless it is one of those.
  UnpackedFiles files;

  bool is_sigmf() const { return description_path.ends_with(".sigmf-meta"); }

  bool IsSamples(const std::string& path) const {
    return path.ends_with(".sigmf-data") || absl::StrContains(path, ".complex.") ||
           absl::StrContains(path, ".real.") || absl::StrContains(path, ".polar.") ||
           absl::StrContains(description, ">" + BareName(path) + "<");
  }
};

absl::StatusOr<Members> FindMembers(std::unique_ptr<TarReader> tar) {
  Members members;
  bool takes_all = false;
  while (members.description_path.empty() || members.samples_path.empty()) {
    EMISCAN_ASSIGN_OR_RETURN(const std::string path, tar->Next());
    if (path.empty()) return members;
    takes_all |= path == kAcquisitionsMark;
    // macOS adds a hidden twin of each file.
    if (path == kAcquisitionsMark || (!takes_all && BareName(path).starts_with("._"))) continue;
    if (!takes_all && members.description_path.empty() &&
        (path.ends_with(".sigmf-meta") || absl::EndsWithIgnoreCase(path, ".xml"))) {
      members.description_path = path;
      EMISCAN_ASSIGN_OR_RETURN(members.description, ReadAll(*tar, path, kLargestDescriptionBytes));
      EMISCAN_RETURN_IF_ERROR(members.files.Add(path, *MemoryStream(members.description)));
      continue;
    }
    if (!takes_all && members.samples_path.empty() && members.IsSamples(path)) {
      members.samples_path = path;
      if (!members.description_path.empty()) {
        members.samples = std::move(tar);
        return members;
      }
    }
    EMISCAN_RETURN_IF_ERROR(members.files.Add(path, *tar));
  }
  EMISCAN_ASSIGN_OR_RETURN(members.samples, members.files.Open(members.samples_path));
  return members;
}

OpenedSource OpenDescribed(const std::string& name, Members members,
                           const RecordingOptions& options) {
  if (!members.samples) {
    return absl::InvalidArgumentError(absl::StrCat(
        name,
        " holds neither a SigMF recording nor an iq.tar one; unpack it, and name a file in it"));
  }
  if (!members.is_sigmf()) {
    EMISCAN_ASSIGN_OR_RETURN(BinaryLayout layout, ReadIqTarXml(name, members.description));
    return OpenBinarySource(std::move(members.samples), std::move(layout), options);
  }
  const std::string& path = members.description_path;
  if (members.samples_path != path.substr(0, path.rfind('.')) + ".sigmf-data") {
    return absl::InvalidArgumentError(
        absl::StrCat(name, " holds several recordings; unpack it with tar, and name one"));
  }
  EMISCAN_ASSIGN_OR_RETURN(
      SigmfMetadata metadata,
      ReadSigmfMetadata(path, *MemoryStream(std::move(members.description)), options.datatype));
  metadata.layout.file_name = absl::StrCat(BareName(members.samples_path), " in ", name);
  return OpenSigmfData(std::move(members.samples), std::move(metadata), options);
}

struct Archive {
  UnpackedFiles files;
  /// Those that a reader has asked for, as the other half of its recording.
  std::set<std::string> companions = {};
};

OpenedSource OpenMember(const std::shared_ptr<Archive>& archive, const std::string& path,
                        const RecordingOptions& options) {
  const std::string name = BareName(path);
  EMISCAN_ASSIGN_OR_RETURN(auto member, archive->files.Open(path));
  EMISCAN_ASSIGN_OR_RETURN(const std::string start, ReadUpTo(*member, kHeaderBytes));
  EMISCAN_ASSIGN_OR_RETURN(member, archive->files.Open(path));
  // Archives of acquisitions do not nest.
  if (IsTar(start)) {
    EMISCAN_ASSIGN_OR_RETURN(Members members,
                             FindMembers(std::make_unique<TarReader>(name, std::move(member))));
    return OpenDescribed(name, std::move(members), options);
  }
  const std::string folder = path.substr(0, path.size() - name.size());
  const auto open_companion = [archive, folder](const std::string& other) {
    archive->companions.insert(folder + other);
    return archive->files.Open(folder + other);
  };
  return OpenRecording({name, std::move(member), open_companion}, options);
}

OpenedSource OpenAcquisitions(UnpackedFiles files, const RecordingOptions& options) {
  const auto archive = std::make_shared<Archive>(Archive{std::move(files)});
  auto joined = std::make_unique<JoinedAcquisitions>();
  for (const std::string& path : archive->files.paths()) {
    if (archive->companions.contains(path)) continue;
    EMISCAN_RETURN_IF_ERROR(
        joined->Add(BareName(path), [=] { return OpenMember(archive, path, options); }));
  }
  return joined;
}

}  // namespace

// The oldest kind, which instruments still write, has no magic word but only a checksum in octal.
bool IsTar(absl::string_view start) {
  constexpr size_t kChecksumAt = 148;
  constexpr size_t kChecksumBytes = 8;
  if (start.size() < kHeaderBytes) return false;
  std::string header(start.substr(0, kHeaderBytes));
  const uint64_t written =
      std::strtoul(header.substr(kChecksumAt, kChecksumBytes).c_str(), nullptr, 8);
  header.replace(kChecksumAt, kChecksumBytes, kChecksumBytes, ' ');
  uint64_t sum = 0;
  for (const char byte : header) sum += static_cast<unsigned char>(byte);
  return sum == written;
}

absl::StatusOr<std::unique_ptr<Source>> OpenTarRecording(const std::string& name,
                                                         std::unique_ptr<ByteStream> bytes,
                                                         const RecordingOptions& options) {
  EMISCAN_ASSIGN_OR_RETURN(Members members,
                           FindMembers(std::make_unique<TarReader>(name, std::move(bytes))));
  if (members.samples || members.files.paths().empty())
    return OpenDescribed(name, std::move(members), options);
  return OpenAcquisitions(std::move(members.files), options);
}

absl::StatusOr<std::vector<TarFile>> ReadTarFiles(const std::string& name,
                                                  std::unique_ptr<ByteStream> bytes,
                                                  size_t most_files, size_t most_bytes) {
  TarReader tar(name, std::move(bytes));
  std::vector<TarFile> files;
  while (files.size() < most_files && most_bytes > 0) {
    EMISCAN_ASSIGN_OR_RETURN(const std::string path, tar.Next());
    if (path.empty()) break;
    EMISCAN_ASSIGN_OR_RETURN(std::string content, ReadUpTo(tar, most_bytes));
    most_bytes -= content.size();
    if (!content.empty()) files.push_back({BareName(path), std::move(content)});
  }
  return files;
}

}  // namespace emiscan::sdr
