// Anything that repeats. It gives a rate where no named effect does.
#include "effects/scene.hpp"
#include "predict/regression.hpp"

namespace tvm {
namespace {

constexpr double unknown_credit = 0.65;

std::vector<Motion> track_any_rhythm(Scene& scene) {
    // This would explain a metronome or a buzz as well, but they are also there when the probe is not, or there
    // only now and then.
    if (!scene.moves_clearly() || scene.judge.stirs_only_at_times()) return {};
    const auto predict = [](const Cells& cells, std::span<const Curve> curves) {
        return predict_by_phase(cells, curves[0]);
    };
    std::vector<Motion> motions;
    const auto offer = [&](const Rhythm& rhythm, double credit) {
        motions.push_back({.strands = {{.rhythm = rhythm}}, .responses = {{Effect::unknown, credit, predict}}});
    };
    if (scene.rhythm) {
        offer(*scene.rhythm, unknown_credit);
        // Magnitudes can be the same on the way up and down where phases are not.
        auto half = *scene.rhythm;
        for (double* const value : {&half.rate_hz, &half.rate_std_error_hz}) *value /= 2;
        for (double& cycles : half.wander_cycles) cycles /= 2;
        if (scene.hints.rate_range.contains(half.rate_hz)) offer(half, 0.8 * unknown_credit);
    }
    // All-passes without a dry path move only the phase.
    const auto phases = scene.frames.phases();
    if (const auto found = search_rate(phases, scene.hints.rate_range); found.kind == Repeat::periodic)
        offer(follow_rhythm(phases, found.rate_hz), 0.95 * unknown_credit);
    return motions;
}

}  // namespace

std::vector<Tracker> unknown_trackers() { return {{{}, unknown_credit, track_any_rhythm}}; }

}  // namespace tvm
