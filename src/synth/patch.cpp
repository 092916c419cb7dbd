#include "synth/patch.hpp"

#include <algorithm>

#include "synth/played_note.hpp"

namespace tvm::synth {
namespace {

Samples samples_in(double time_s, const Patch& patch) { return std::llround(time_s * patch.sample_rate_hz); }

Samples length_of(const Patch& patch) {
    Samples length = samples_in(patch.duration_s, patch);
    for (const auto& note : patch.notes) {
        length = std::max(length, samples_in(note.start_s, patch) + samples_in(note.length_s, patch));
    }
    return length;
}

class PlayedPatch final : public Signal {
public:
    explicit PlayedPatch(Patch patch) : Signal(patch.sample_rate_hz, length_of(patch)), patch_(std::move(patch)) {}

private:
    void read_inside(Samples first, std::span<float> out) const override {
        std::ranges::fill(out, 0);
        for (const auto& note : patch_.notes) {
            const Samples start = samples_in(note.start_s, patch_) - first;
            const Samples count = samples_in(note.length_s, patch_);
            const Samples begin = std::max<Samples>(start, 0);
            const Samples end = std::min<Samples>(start + count, std::ssize(out));
            if (begin >= end) continue;
            const PlayedNote played(note.voice, sample_rate_hz(), static_cast<int>(count));
            for (Samples n = begin; n < end; ++n) out[n] += played.samples()[n - start];
        }
    }

    Patch patch_;
};

}  // namespace

SignalPtr play(Patch patch) { return std::make_shared<PlayedPatch>(std::move(patch)); }

}  // namespace tvm::synth
