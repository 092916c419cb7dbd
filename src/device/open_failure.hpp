#pragma once

#include <string>

#include "device/stream_plan.hpp"

namespace tvm {

/// The cause and the remedy, in sentences, for the code with which PortAudio refused a stream. `host_error` is the
/// host API's own code, which counts if PortAudio has none for the case.
[[nodiscard]] std::string advice_for(int portaudio_error, long host_error, const StreamPlan& plan);

}  // namespace tvm
