#include "analysis/contest.hpp"

#include <algorithm>

namespace tvm {
namespace {

class Contest {
public:
    explicit Contest(Scene& scene) : scene_(scene) {}

    std::optional<Explanation> best;

    bool could_win(double credit) const {
        const auto& judge = scene_.judge;
        return judge.most_motion() > least_change * judge.energy() && (!best || credit * judge.most_motion() > worth_);
    }

    void enter(const std::shared_ptr<const Motion>& motion) {
        std::vector<Modulation> lfos;
        for (const auto& kind : modulator_kinds) {
            if (!could_win(motion->responses.front().credit * kind.credit)) return;
            for (auto& modulations : casts(*motion, kind)) {
                if (modulations[0].modulator == Modulator::lfo) lfos.push_back(modulations[0]);
                // Where the two plainest responses win nothing, the track is not worth the rest.
                for (int tried = 0, in_vain = 0; tried < size_of(motion->responses) && in_vain < 2; ++tried)
                    in_vain += enter({motion, motion->responses[tried], modulations}, lfos) ? 0 : 1;
            }
        }
    }

    Misfit misfit_of(const Explanation& rival, const std::function<Curve(int strand)>& curve_of) const {
        std::vector<Curve> curves(rival.modulations.size());
        for (int i = 0; i < size_of(curves); ++i) curves[i] = curve_of(i);
        return scene_.judge.misfit_of(rival.response.predict(scene_.frames.sample, curves));
    }

private:
    /// The ways to give each strand a modulation. Of several strands, each takes its first.
    std::vector<std::vector<Modulation>> casts(const Motion& motion, const ModulatorKind& kind) const {
        std::vector<std::vector<Modulation>> casts;
        for (auto& modulation : kind.fit(motion.strands[0], motion, scene_)) casts.push_back({std::move(modulation)});
        for (int i = 1; i < size_of(motion.strands) && !casts.empty(); ++i) {
            const auto modulations = kind.fit(motion.strands[i], motion, scene_);
            casts.resize(modulations.empty() ? 0 : 1);
            if (!casts.empty()) casts[0].push_back(modulations[0]);
        }
        return casts;
    }

    /// Returns whether it did better than a fixed filter.
    bool enter(Explanation rival, const std::vector<Modulation>& lfos) {
        if (!could_win(rival.credit())) return false;
        rival.misfit = misfit_of(rival, [&](int i) { return rival.modulations[i].unseen; });
        // A wide sweep turns the treble many times over, so the least unsteadiness spoils an LFO's own prediction. It
        // is also judged in two steps: the free track by the audio, and the LFO by the track's points that it left out.
        for (const auto& lfo : lfos) {
            if (rival.modulation().modulator != Modulator::irregular) break;
            consider({rival.motion,
                      rival.response,
                      {lfo},
                      scene_.judge.weakened(rival.misfit, std::pow(lfo.share_of_track, 4))});
        }
        const bool gains = scene_.judge.gain(rival.misfit) > 0;
        consider(std::move(rival));
        return gains;
    }

    void consider(Explanation rival) {
        const double worth = rival.credit() * scene_.judge.gain(rival.misfit);
        if (!(worth > worth_)) return;
        worth_ = worth;
        best = std::move(rival);
    }

    Scene& scene_;
    double worth_ = 0;
};

/// A jump within a chirp looks like a filter, and a filter can bend to any gain. But if a gain alone explains most
/// chirps wholly, it is a gain.
std::optional<Effect> effect_beyond_doubt(const Scene& scene) {
    const bool can_tell = !scene.hints.effect && scene.frames.probe == ProbeKind::chirps && !scene.frames.is_narrow;
    return can_tell && scene.judge.is_mostly_a_gain() ? Effect::tremolo : scene.hints.effect;
}

bool can_name(const Tracker& tracker, std::optional<Effect> effect) {
    return !effect || tracker.effects.empty() || std::ranges::count(tracker.effects, *effect) > 0;
}

}  // namespace

Rhythm Explanation::rhythm(double span_s) const {
    auto first = modulation().rhythm.value();
    for (const auto& other : modulations) {
        const double apart_hz = std::abs(other.rhythm.value().rate_hz - first.rate_hz);
        if (apart_hz * span_s < same_lfo_cycles)
            first.rate_std_error_hz = std::max(first.rate_std_error_hz, apart_hz / 2);
    }
    return first;
}

std::optional<Explanation> hold_contest(Scene& scene) {
    Contest contest(scene);
    const auto effect = effect_beyond_doubt(scene);
    for (const auto& tracker : all_trackers()) {
        if (!can_name(tracker, effect) || !contest.could_win(tracker.credit)) continue;
        for (auto& motion : tracker.track(scene)) contest.enter(std::make_shared<const Motion>(std::move(motion)));
    }
    // A long echo or a sharp filter is more than one frame of music can hold, so the winner must also beat itself at
    // rest.
    if (const auto& best = contest.best;
        best && scene.frames.probe == ProbeKind::music && !best->motion->strands[0].track.empty()) {
        scene.judge.consider_at_rest(contest.misfit_of(*best, [&](int i) {
            return [value = quantile_of(best->motion->strands[i].track, 0.5)](double) { return value; };
        }));
    }
    return contest.best;
}

}  // namespace tvm
