#pragma once

#include <filesystem>
#include <fstream>
#include <optional>
#include <span>
#include <string>

#include "core/numbers.hpp"
#include "io/sndfile.hpp"
#include "io/wav_repair.hpp"

namespace tvm {

/// One open handle on a sound file, for one thread at a time. It reads past a damaged WAV header.
class Decoder {
public:
    explicit Decoder(const std::filesystem::path& path);
    Decoder(const Decoder&) = delete;
    Decoder& operator=(const Decoder&) = delete;
    ~Decoder() = default;

    int channels() const { return info_.channels; }
    int sample_rate_hz() const { return info_.samplerate; }

    /// Only a claim, if the file is compressed.
    Samples declared_length() const { return info_.frames; }
    bool is_compressed() const;
    bool is_lossy() const;

    /// What is wrong with the header, if anything.
    std::optional<std::string> damage() const;

    /// Reads interleaved frames, and returns how many there were.
    Samples read(Samples first, std::span<float> frames);

private:
    void open_bare_samples();

    std::ifstream bytes_;
    std::optional<WavRepair> repair_;
    SF_INFO info_{};
    Sndfile file_;
    Samples position_ = 0;
};

}  // namespace tvm
