#pragma once

#include <memory>
#include <span>

#include "io/files.hpp"
#include "io/origin.hpp"
#include "io/sound.hpp"

namespace tvm {

struct SoundStyle {
    Origin origin = Origin::unmarked;  // a recording updates its header with every block, so that it survives a kill
    bool sixteen_bits = false;
};

struct SoundFormat {
    int sample_rate_hz = 0;
    int channels = 1;
    Samples expected_length = 0;  // a WAV that would pass 4 GiB becomes RF64
    SoundStyle style;
};

/// Writes a sound file in blocks: float WAV, W64, AIFF or CAF, or 24-bit FLAC, as the extension of `target` says.
class SoundWriter {
public:
    /// The bytes go to `path`, which is `target` or its staged stand-in. An unmarked file never replaces a recording.
    SoundWriter(const Path& path, const Path& target, const SoundFormat& format);
    SoundWriter(SoundWriter&& other) noexcept;
    SoundWriter& operator=(SoundWriter&& other) noexcept;
    ~SoundWriter();

    void write(std::span<const float> interleaved);

    /// Unlike the destructor, this reports a failure.
    void close();

    /// Of all that was written.
    double peak() const;

    /// `clipping`, if that passed full scale. Such samples are kept or limited, and never wrap around.
    Warnings warnings() const;

private:
    struct State;
    std::unique_ptr<State> state_;
};

/// Streams `channels` into a staged file, and gives the writer's warnings.
Warnings write_sound(StagedFiles& files, const Path& target, const std::vector<SignalPtr>& channels,
                     SoundStyle style = {});

}  // namespace tvm
