#include "device/portaudio.hpp"

#include <portaudio.h>

#include <chrono>
#include <future>
#include <thread>

#include "core/error.hpp"
#include "core/text.hpp"
#include "device/alsa_rate.hpp"
#include "device/duplex_buffer.hpp"
#include "device/host_api.hpp"
#include "device/open_failure.hpp"
#include "device/route.hpp"

namespace tvm {
namespace {

using namespace std::chrono_literals;

constexpr double default_buffer_ms = 100;  // latency is measured and costs nothing, so buy safety with it
constexpr double most_latency_s = 10;      // for JACK, PortAudio may report a small negative one as a day
constexpr auto closing_deadline = 3s;      // after a JACK server has died, closing may hang for ever

std::string reason_for(PaError failure) {
    const auto* const host = Pa_GetLastHostErrorInfo();
    const bool host_knows = failure == paUnanticipatedHostError && host != nullptr && host->errorText != nullptr;
    return host_knows ? host->errorText : Pa_GetErrorText(failure);
}

/// Keeps PortAudio initialised.
class Library {
public:
    Library() {
        if (const PaError failure = Pa_Initialize()) {
            throw Error("the audio system does not start ({}). --verbose shows what it says.", reason_for(failure));
        }
    }
    Library(const Library&) = delete;
    Library& operator=(const Library&) = delete;
    ~Library() { Pa_Terminate(); }

    std::vector<Device> devices() const {
        std::vector<Device> all;
        for (int i = 0; i < Pa_GetDeviceCount(); ++i) {
            const auto& info = *Pa_GetDeviceInfo(i);
            all.push_back({info.name, Pa_GetHostApiInfo(info.hostApi)->name, info.maxInputChannels,
                           info.maxOutputChannels, round_to_int(info.defaultSampleRate)});
        }
        return with_distinct_names(std::move(all));
    }
};

/// The rate at which one direction of a device would run if it were asked for `wanted_hz`.
std::optional<int> rate_offered_hz(const Device& device, int index, Direction direction, int wanted_hz) {
    if (host_api_named(device.host_api).rate_source == RateSource::alsa) {
        return unconverted_alsa_rate_hz(device, direction, wanted_hz);
    }
    const bool is_input = direction == Direction::input;
    const PaStreamParameters asked{index, std::min(is_input ? device.inputs : device.outputs, 2), paFloat32,
                                   default_buffer_ms / 1000, nullptr};
    const PaError answer = Pa_IsFormatSupported(is_input ? &asked : nullptr, is_input ? nullptr : &asked, wanted_hz);
    return answer == paInvalidSampleRate ? device.sample_rate_hz : wanted_hz;
}

struct CloseStream {
    void operator()(PaStream* stream) const { Pa_CloseStream(stream); }
};

/// In the order in which they are needed, so that the callback has ended before its buffer goes.
struct Connection {
    Library library;
    std::optional<DuplexBuffer> buffer;
    std::unique_ptr<PaStream, CloseStream> stream;
};

/// The driver's flags are ignored: they are raised on perfect takes, and missing on broken ones. The loopback judges.
int on_audio(const void* input, void* output, unsigned long frames, const PaStreamCallbackTimeInfo* /*time*/,
             PaStreamCallbackFlags /*flags*/, void* connection) {
    static_cast<Connection*>(connection)
        ->buffer->process(static_cast<const float*>(input), static_cast<float*>(output), static_cast<int>(frames));
    return paContinue;
}

/// Lets silence fill the driver's buffers, since some devices repeat the last one when they are stopped.
void fall_silent(DuplexBuffer& buffer) {
    buffer.stop();
    const auto& format = buffer.format();
    const Samples end = buffer.frames_processed() + round_to_int(format.reported_latency_s * format.sample_rate_hz);
    for (auto left = 1000ms; left > 0ms && buffer.frames_processed() <= end; left -= 5ms) {
        std::this_thread::sleep_for(5ms);
    }
}

void close_or_abandon(Connection* connection) {
    fall_silent(*connection->buffer);  // NOLINT(bugprone-unchecked-optional-access)
    std::packaged_task<void()> close([connection] { delete connection; });
    const auto closed = close.get_future();
    std::thread closer(std::move(close));
    closed.wait_for(closing_deadline) == std::future_status::ready ? closer.join() : closer.detach();
}

}  // namespace

std::vector<Device> list_devices() { return Library().devices(); }

std::shared_ptr<Stream> open_device(const DeviceOptions& options, int sample_rate_hz) {
    auto connection = std::make_unique<Connection>();
    const auto devices = connection->library.devices();
    const Route route = pick_route(devices, options);
    const Device& device = devices[route.output];
    check_sockets(options.wiring, device, devices[route.input]);
    const StreamPlan plan = plan_stream(
        device, devices[route.input], options.wiring, sample_rate_hz, [&](Direction direction, int wanted_hz) {
            const int index = direction == Direction::input ? route.input : route.output;
            return rate_offered_hz(devices[index], index, direction, wanted_hz);
        });

    const double buffer_s = options.buffer_ms.value_or(default_buffer_ms) / 1000;
    const PaStreamParameters input{route.input, plan.inputs, paFloat32, buffer_s, nullptr};
    const PaStreamParameters output{route.output, plan.outputs, paFloat32, buffer_s, nullptr};
    const auto check = [&](PaError failure) {
        if (failure == paNoError) return;
        throw Error("--device \"{}\" cannot be opened ({}). {}", printable(device.name), reason_for(failure),
                    advice_for(failure, Pa_GetLastHostErrorInfo()->errorCode, plan));
    };
    PaStream* stream = nullptr;
    check(Pa_OpenStream(&stream, &input, &output, plan.sample_rate_hz, paFramesPerBufferUnspecified, paDitherOff,
                        on_audio, connection.get()));
    connection->stream.reset(stream);

    const auto& opened = *Pa_GetStreamInfo(stream);  // ALSA may have chosen a nearby rate
    const auto plausible = [&](double latency_s) { return latency_s < most_latency_s ? latency_s : buffer_s; };
    auto& buffer = connection->buffer.emplace(
        StreamFormat{.name = printable(device.name),
                     .sample_rate_hz = round_to_int(opened.sampleRate),
                     .channels = options.wiring.take_channels(),
                     .reported_latency_s = plausible(opened.inputLatency) + plausible(opened.outputLatency),
                     .warnings = plan.warnings},
        DuplexBuffer::Layout{options.wiring, plan.inputs, plan.outputs});
    check(Pa_StartStream(stream));
    return {std::shared_ptr<Connection>(connection.release(), close_or_abandon), &buffer};
}

std::string device_library_version() {
    const int version = Pa_GetVersion();
    return fmt::format("PortAudio {}.{}.{}", version >> 16, version >> 8 & 0xFF, version & 0xFF);
}

}  // namespace tvm
