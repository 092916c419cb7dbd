// A tremolo, or a compressor: one gain for all frequencies.
#include "dsp/correlation.hpp"
#include "effects/scene.hpp"
#include "predict/regression.hpp"

namespace tvm {
namespace {

constexpr double gain_credit = 1;

/// What a free gain for each row would explain: the most that any track could.
double most_gain_explains(const Cells& cells, const Grid<Complex>& still) {
    double total = 0;
    for (int row = 0; row < cells.rows(); ++row) {
        const double own = energy(still[row]) + 1e-30;
        total += square(dot(cells.wet[row], still[row]) - own) / own / cells.rows();
    }
    return total;
}

std::vector<Motion> track_overall_gain(Scene& scene) {
    constexpr double least_share = 0.25;  // a fast tremolo changes while a chirp passes
    if (most_gain_explains(scene.frames.sample, scene.judge.still()) < least_share * scene.judge.least_motion())
        return {};
    auto gain = scene.frames.gain();
    const auto predict = [](const Cells& cells, std::span<const Curve> curves) {
        return predict_by_paths(cells, std::array{cells.amplified(curves[0])});
    };
    return {{.quantity = Quantity::gain_db,
             .strands = {{std::move(gain.points), scene.rhythm}},
             .step_s = gain.step_s,
             .responses = {{Effect::tremolo, gain_credit, predict, Effect::compressor}}}};
}

}  // namespace

std::vector<Tracker> gain_trackers() {
    return {{{Effect::tremolo, Effect::compressor}, gain_credit, track_overall_gain}};
}

}  // namespace tvm
