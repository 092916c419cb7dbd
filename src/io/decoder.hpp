#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>

#include "core/numbers.hpp"
#include "io/files.hpp"

namespace tvm {

enum class Coding { plain, lossless, lossy };

/// One open handle on a sound file, for one thread at a time.
class Decoder {
public:
    struct Format {
        int channels = 0;
        int sample_rate_hz = 0;
        Coding coding = Coding::plain;
        /// The length, where the file gives one and `seek` is exact. Only a claim, unless the coding is plain.
        std::optional<Samples> seekable_length;
    };

    Decoder() = default;
    Decoder(const Decoder&) = delete;
    Decoder& operator=(const Decoder&) = delete;
    virtual ~Decoder() = default;

    const Format& format() const { return format_; }

    /// Reads the next interleaved frames, and returns how many there were: none at the end.
    virtual Samples read(std::span<float> frames) = 0;
    virtual bool seek(Samples /*first*/) { return false; }

    /// What is wrong with the file as far as it was read, as in "it is cut short". Empty if nothing is.
    const std::string& damage() const { return damage_; }

protected:
    void note_damage(std::string_view damage) {
        if (damage_.empty()) damage_ = damage;
    }

    Format format_;

private:
    std::string damage_;
};

/// The decoder that gets all of the audio out of this kind of file.
[[nodiscard]] std::unique_ptr<Decoder> open_decoder(const Path& path);

}  // namespace tvm
