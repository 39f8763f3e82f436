#include "clients/cli/recording/recording_flags.h"

namespace emiscan::cli {

void AddRecordingFlags(Command& command, v1::Source& source) {
  command.BeginGroup("Recordings");
  command.TextOption("--datatype", "TYPE", "SigMF datatype of raw samples, such as ci16_le or cu8",
                     [&source](const std::string& text) {
                       source.mutable_recording_options()->set_datatype(text);
                     });
  command.TextOption(
      "--column", "N|NAME", "Value column or channel, counted from 1 without time",
      [&source](const std::string& text) { source.mutable_recording_options()->set_column(text); });
}

}  // namespace emiscan::cli
