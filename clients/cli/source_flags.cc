#include "base/text/decode.h"
#include "clients/cli/measuring.h"
#include "clients/cli/radio/radio_commands.h"
#include "clients/cli/recording/recording_flags.h"

namespace emiscan::cli {

void AddSourceFlags(Command& command, MeasureArguments& arguments) {
  v1::MeasurementRequest& request = arguments.request;
  v1::Source& source = *request.mutable_source();
  command.Argument("SOURCE",
                   "A file, - for standard input, sim:NAME, uhd:ARGS, soapy:ARGS or server:FILE",
                   Command::Count::kRequired, [&arguments](const std::string& text) {
                     arguments.source = text;
                     return absl::OkStatus();
                   });
  command.BeginGroup("Source");
  command.FrequencyOption("--rate", "Sample rate, such as 2.4e6 or 61.44MS/s",
                          [&source](double rate_hz) { source.set_sample_rate_hz(rate_hz); });
  command.FrequencyOption("--center", "Centre frequency of the samples",
                          [&source](double center_hz) { source.set_center_hz(center_hz); });
  command.LevelOption("--full-scale", "What a full-scale sine reads, such as -10dBm or 97dBuV",
                      [&source](double level_dbuv) { source.set_full_scale_dbuv(level_dbuv); });
  command.NumberOption("--usable", "", "Share of a recording's rate that is flat (0.8)",
                       [&source](double share) { source.set_usable_fraction(share); });
  AddRecordingFlags(command, source);
  AddRadioFlags(command, source);
  command.BeginGroup("Running");
  command.TextOption("--label", "TEXT", "Your name for this measurement",
                     [&request](const std::string& text) { request.set_label(ToUtf8(text)); });
  command.CountOption("--threads", "Threads for the signal processing (one for each core)", 1, 256,
                      [&request](uint32_t threads) { request.set_threads(threads); });
  command.Flag("--detach", "Print the id, and leave it running on the --server",
               [&arguments] { arguments.detach = true; });
}

}  // namespace emiscan::cli
