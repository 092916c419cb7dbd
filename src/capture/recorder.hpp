#pragma once

#include <functional>
#include <memory>

#include "capture/round_trip.hpp"
#include "device/playthrough.hpp"
#include "io/files.hpp"

namespace tvm {

inline constexpr float full_scale = 0.999F;  // a converter's highest value is a step below 1
inline constexpr double silent_db = -140;    // below the last bit of 24

/// The take as it grows. `frames` are the latest, interleaved, and already in `file`.
struct TakeInProgress {
    Playthrough& playthrough;
    std::span<const float> frames;
    const Path& file;
};

struct RecordingOptions {
    Path take;
    std::optional<Path> probe;  // where to save what was played
    std::vector<Path> inputs;
    bool force = false;  // replaces a take that cannot be made again
    PlaythroughOptions playthrough;
    std::function<void(const TakeInProgress&)> watch;
};

struct Recording {
    int sample_rate_hz = 0;
    double duration_s = 0;
    RoundTrip round_trip;
    std::vector<double> peak_db;  // of each channel
    Warnings warnings;
};

/// Throws unless the take can be written without loss: no input is replaced, and no recording unless forced.
void check_destination(const RecordingOptions& options);

/// Plays `probe`, which is at the stream's sample rate, and leaves a take as long as it, shifted by the latency.
/// A live take streams straight to its path, so that whatever stops it leaves a readable file, though not shifted.
/// Any other appears whole or not at all, and is tagged as one that may be replaced.
[[nodiscard]] Recording record_take(std::shared_ptr<Stream> stream, const SignalPtr& probe,
                                    const RecordingOptions& options);

/// What the peaks alone tell: clipping and silence. `analyze` finds much more, and says when.
[[nodiscard]] Warnings level_warnings(const Recording& recording);

/// What to check when nothing at all comes back.
inline constexpr std::string_view permissions_advice =
    "Check that the system lets this program use the microphone (its privacy permissions), that the inputs are not "
    "muted, and that the cables are in.";

}  // namespace tvm
