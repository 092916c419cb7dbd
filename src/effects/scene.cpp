#include "effects/scene.hpp"

namespace tvm {

Scene::Scene(const Frames& steady, const Hints& known)
    : frames(steady), hints(known), judge(steady), search(search_rate(steady.features, known.rate_range)) {
    if (search.kind == Repeat::periodic) rhythm = follow_rhythm(frames.features, search.rate_hz);
}

const std::vector<DelayTrack>& Scene::echoes() {
    if (!echoes_) echoes_ = frames.echoes();
    return *echoes_;
}

const Scene::Folded& Scene::folded() {
    if (!folded_) {
        auto cycles = rhythm.value().cycles_at(frames.features.time_s);
        auto groups = group_by_phase(frames.spectrogram, cycles);
        auto notches = find_folded_extrema(frames.spectrogram, groups, cycles, rhythm->rate_hz, Feature::notch);
        folded_ = {std::move(cycles), std::move(groups), std::move(notches)};
    }
    return *folded_;
}

}  // namespace tvm
