#pragma once

#include <span>

#include "model/filters.hpp"
#include "model/model.hpp"
#include "model/taps.hpp"

namespace tvm {

/// What one voice made of a block.
struct VoiceSignals {
    std::vector<float> loop;
    std::vector<float> wet;
};

/// The signals that an `Output` can mix.
struct Sources {
    std::span<const float> dry;
    std::span<const VoiceSignals> voices;

    std::span<const float> of(const OutputPath& path) const {
        if (path.source == Source::dry) return dry;
        return path.source == Source::loop ? voices[path.voice].loop : voices[path.voice].wet;
    }
};

/// An `Output` at work at one sample rate, under the same rules as a `Processor`.
class Mixer {
public:
    Mixer(const Output& output, std::span<const ModelVoice> voices, int sample_rate_hz);

    /// The filters and the voices may look ahead, so what `process` gives is this many samples late.
    int lookahead() const { return lookahead_; }

    /// Mixes the first `out.size()` samples of each source.
    void process(const Sources& sources, std::span<float> out);

    /// Reads the gains and the filters again, but not the delays.
    void retune();

private:
    static constexpr int block = 512;

    struct Branch {
        int centre = 0;             // the age at which the gain and the low-passes read
        std::vector<float> taps;    // by age, from `centre + shortest_delay_`
        std::vector<float> signal;  // as much of the past as the taps reach, then room for a block
    };

    void mix_block(const Sources& sources, int first, std::span<float> out);

    const Output& output_;
    TapGrid grid_;
    int shortest_delay_ = 0;
    int lookahead_ = 0;
    std::vector<Branch> branches_;
    std::vector<OnePole> low_passes_;
    std::vector<float> into_low_passes_;
};

}  // namespace tvm
