#include "device/open_failure.hpp"

#include <fmt/format.h>
#include <portaudio.h>

#include <cerrno>

namespace tvm {

std::string advice_for(int portaudio_error, long host_error, const StreamPlan& plan) {
    const long system_error = portaudio_error == paUnanticipatedHostError ? -host_error : 0;  // as ALSA gives it
    if (portaudio_error == paDeviceUnavailable || system_error == EBUSY) {
        return "It is busy, or was unplugged. Close the program or sound server that holds it.";
    }
    if (system_error == EACCES || system_error == EPERM) {
        return "This user may not open it. Join the group that owns it, which is usually `audio`.";
    }
    switch (portaudio_error) {
        case paBadIODeviceCombination:
            return "Its input and output cannot run in one stream. Choose both from one interface and one host API.";
        case paInvalidChannelCount:
            return fmt::format(
                "It refuses {} inputs with {} outputs. Use other sockets (--send, --return and the "
                "loopback's), or change its number of channels in the system's sound settings.",
                plan.inputs, plan.outputs);
        case paInvalidSampleRate:
            return fmt::format(
                "It refuses {} Hz. Give its input and output the same sample rate in the system's sound "
                "settings.",
                plan.sample_rate_hz);
        case paBufferTooBig:
        case paInsufficientMemory:
            return "Its buffer would be too large. Lower --buffer-ms.";
        case paBufferTooSmall:
            return "Its buffer would be too small. Raise --buffer-ms.";
        default:
            return "--verbose shows what its driver says. Another --buffer-ms or --host-api may help.";
    }
}

}  // namespace tvm
