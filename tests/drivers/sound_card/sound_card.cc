// Makes RtAudio find one sound card with a line input.
#include <rtaudio/RtAudio.h>

namespace {

class Card : public RtApi {
 public:
  RtAudio::Api getCurrentApi() override { return RtAudio::LINUX_ALSA; }
  unsigned getDeviceCount() override { return 1; }
  RtAudio::DeviceInfo getDeviceInfo(unsigned /*device*/) override {
    RtAudio::DeviceInfo info;
    info.probed = true;
    info.name = "Line in";
    info.inputChannels = 2;
    info.sampleRates = {48'000, 192'000};
    return info;
  }
  void startStream() override {}
  void stopStream() override {}
  void abortStream() override {}
};

}  // namespace

RtAudio::RtAudio(Api /*api*/) : rtapi_(new Card) {}
