#include "tests/drivers/stand_ins/usb.h"

#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <condition_variable>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <mutex>

namespace emiscan::bench {
namespace {

using Clock = std::chrono::steady_clock;

constexpr int64_t kUnhurriedTransfers = 4;
const bool kIsRealTime = std::getenv("BENCH_REAL_TIME") != nullptr;
const Clock::time_point kLoaded = Clock::now();

/// When each transfer of one stream is sampled, and when it reaches the computer.
struct Timetable {
  double began_s = 0;
  double transfer_s = 0;
  int64_t in_flight = 0;
  int64_t stalled_transfer = INT32_MAX;
  double stall_s = 0;

  double StartS(int64_t transfer) const {
    const double lost_s = std::max(0.0, stall_s - static_cast<double>(in_flight) * transfer_s);
    return began_s + static_cast<double>(transfer) * transfer_s +
           (transfer >= stalled_transfer + in_flight ? lost_s : 0);
  }
  double ArrivalS(int64_t transfer) const {
    const double due_s = transfer < stalled_transfer
                             ? StartS(transfer)
                             : std::max(StartS(transfer), StartS(stalled_transfer) + stall_s);
    return due_s + transfer_s;
  }
};

thread_local bool is_reader = false;
std::mutex mutex;
std::condition_variable was_read;
Timetable timetable;
int64_t readings = 0;
int64_t answered_readings = 0;
std::atomic<double> stepped_now_s = 0;

double NowS() {
  return kIsRealTime ? std::chrono::duration<double>(Clock::now() - kLoaded).count()
                     : stepped_now_s.load();
}

double StepClock() {
  const std::lock_guard lock(mutex);
  stepped_now_s = timetable.ArrivalS(readings++);
  was_read.notify_one();
  return stepped_now_s;
}

/// A driver may flush transfers unread, at its start above all, so the wait has an end.
void AwaitReading(const std::atomic<bool>& running) {
  std::unique_lock lock(mutex);
  for (int waited_ms = 0; running && waited_ms < (readings == 0 ? 20 : 1000); ++waited_ms) {
    if (was_read.wait_for(lock, std::chrono::milliseconds(1),
                          [] { return answered_readings < readings; })) {
      ++answered_readings;
      return;
    }
  }
}

/// The program first reads until the queue is empty, and a real one soon is. If it began late, the
/// link is then no longer ahead of it.
void LetQueueRunEmpty() {
  std::this_thread::sleep_for(std::chrono::milliseconds(2));
  const std::lock_guard lock(mutex);
  answered_readings = readings;
}

/// A computer that is really late loses samples too.
void AwaitRealTime(int64_t transfer, Timetable& times, const std::atomic<bool>& running) {
  while (running && NowS() < times.ArrivalS(transfer))
    Wait(std::min(2e-3, times.ArrivalS(transfer) - NowS()));
  const double late_s = NowS() - times.ArrivalS(transfer);
  if (late_s <= static_cast<double>(times.in_flight) * times.transfer_s) return;
  Log({{"lost_s", late_s}});
  times.began_s += late_s;
}

}  // namespace

void NoteReader() { is_reader = true; }

void Stream(const Receiver& receiver, const std::atomic<bool>& running, const Deliver& deliver) {
  static int streams = 0;
  const Scene scene = Scene::Read();
  std::vector<float> iq(2 * receiver.transfer_samples);
  Synthesize({}, receiver, 0, iq);
  Timetable times = {NowS(), static_cast<double>(receiver.transfer_samples) / receiver.rate_hz,
                     static_cast<int64_t>(receiver.transfers)};
  if (++streams == scene.stall_stream || scene.stall_stream == 0) {
    times.stalled_transfer = std::llround(scene.stall_after_s / times.transfer_s);
    times.stall_s = scene.stall_length_s;
  }
  {
    const std::lock_guard lock(mutex);
    timetable = times;
    readings = answered_readings = 0;
  }
  for (int64_t transfer = 0; running && times.StartS(transfer) < scene.unplug_s; ++transfer) {
    Synthesize(scene, receiver, times.StartS(transfer), iq);
    if (kIsRealTime) AwaitRealTime(transfer, times, running);
    deliver(iq);
    const int64_t hurried = transfer - kUnhurriedTransfers;
    if (kIsRealTime || (hurried >= 0 && hurried < scene.transfers_ahead)) continue;
    AwaitReading(running);
    if (transfer < kUnhurriedTransfers) LetQueueRunEmpty();
  }
}

void UsbThread::Start(const Receiver& receiver, const Deliver& deliver) {
  Stop();
  NoteReader();
  running_ = true;
  thread_ = std::thread([this, receiver, deliver] {
    Stream(receiver, running_, deliver);
    running_ = false;
  });
}

void UsbThread::Stop() {
  running_ = false;
  if (thread_.joinable()) thread_.join();
}

void Wait(double duration_s) {
  if (kIsRealTime) std::this_thread::sleep_for(std::chrono::duration<double>(duration_s));
}

bool IsUnplugged() { return NowS() >= Scene::Read().unplug_s; }

void Log(const std::vector<std::pair<std::string, double>>& facts) {
  const char* path = std::getenv("BENCH_LOG");
  if (path == nullptr) return;
  std::string line = "{\"time_s\": " + std::to_string(NowS());
  for (const auto& [key, value] : facts) line += ", \"" + key + "\": " + std::to_string(value);
  std::ofstream(path, std::ios::app) << line + "}\n";
}

}  // namespace emiscan::bench

extern "C" int clock_gettime(clockid_t clock, timespec* now) noexcept {
  namespace bench = emiscan::bench;
  if (clock != CLOCK_MONOTONIC_RAW || !bench::is_reader || bench::kIsRealTime) {
    return static_cast<int>(syscall(SYS_clock_gettime, clock, now));
  }
  const int64_t now_ns = std::llround(1e9 * bench::StepClock());
  *now = {now_ns / 1'000'000'000, now_ns % 1'000'000'000};
  return 0;
}
