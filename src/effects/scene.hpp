#pragma once

#include "effects/motion.hpp"
#include "lfo/rate_search.hpp"
#include "lfo/waveform.hpp"
#include "predict/judge.hpp"
#include "track/extremum_tracks.hpp"

namespace tvm {

/// What the user knows beforehand.
struct Hints {
    std::optional<Effect> effect;
    std::optional<Shape> shape;
    RateRange rate_range;
};

/// A steady part of a take, with what several trackers ask of it. Each of those is worked out once, when first needed.
class Scene {
public:
    Scene(const Frames& frames, const Hints& hints);

    const Frames& frames;
    Hints hints;
    Judge judge;
    RateSearch search;             // in the features, which assume no effect
    std::optional<Rhythm> rhythm;  // if they repeat

    /// Whether more moves than the noise could, as a tracker of single frames needs.
    bool moves_clearly() const { return judge.least_motion() > 0; }

    const std::vector<DelayTrack>& echoes();

    /// The spectrogram folded at `rhythm`, which must exist.
    struct Folded {
        std::vector<double> cycles;  // of each frame
        PhaseGroups groups;
        FoldedExtrema notches;
    };
    const Folded& folded();

private:
    std::optional<std::vector<DelayTrack>> echoes_;
    std::optional<Folded> folded_;
};

/// One way to follow one kind of effect.
struct Tracker {
    std::vector<Effect> effects;  // that it can name; none if it only finds rates
    double credit = 1;            // the most that any of its responses has
    std::vector<Motion> (*track)(Scene&) = nullptr;
};

/// Those of every effect, by falling credit.
[[nodiscard]] const std::vector<Tracker>& all_trackers();

}  // namespace tvm
