#include "synth/fit_note.hpp"

#include <algorithm>

#include "core/statistics.hpp"
#include "dsp/descent.hpp"
#include "synth/line.hpp"
#include "synth/played_note.hpp"
#include "synth/spectral_loss.hpp"

namespace tvm::synth {
namespace {

constexpr double sweep_point_ms = 16;
constexpr double envelope_point_ms = 8;
constexpr int most_points = 32;

/// The loss has many valleys, so several starts run, and fewer of them in each round.
struct Round {
    int starts;
    int evaluations;
};
constexpr std::array rounds{Round{4, 15}, Round{2, 30}, Round{1, 150}};

/// Calls `visit(index, control, value)` for every number in `voice`.
void for_each_number(Voice& voice, const auto& visit) {
    int index = 0;
    for (const auto& knob : knobs) visit(index++, knob, voice.*knob.member);
    for (const auto& curve : curves) {
        for (double& point : voice.*curve.member) visit(index++, curve, point);
    }
}

/// The mean square around each of `points`.
std::vector<double> power_at_points(std::span<const float> samples, int points) {
    std::vector<double> squares(samples.size());
    std::ranges::transform(samples, squares.begin(), [](double sample) { return sample * sample; });
    return stretch_backward(squares, points);
}

/// One recorded note, and the ways to bring a voice closer to it.
class Target {
public:
    Target(std::span<const float> samples, int gate, int sample_rate_hz)
        : samples_(samples), gate_(gate), sample_rate_hz_(sample_rate_hz), loss_(samples) {}

    int points(double apart_ms) const {
        return std::clamp(round_to_int(1000.0 * gate_ / sample_rate_hz_ / apart_ms) + 1, 2, most_points);
    }

    NoteFit scored(const Voice& voice) { return {voice, loss_(play(voice).samples())}; }

    /// The envelope that gives the recording's power, cycle by cycle.
    Voice with_envelope(Voice voice) const {
        const int coarse = points(std::max(envelope_point_ms, 1000 / voice.pitch_hz));
        const auto played = power_at_points(play(voice).samples(), coarse);
        auto levels_db = power_at_points(samples_.first(gate_), coarse);
        for (int i = 0; i < coarse; ++i) levels_db[i] = power_to_db(levels_db[i] / played[i]);
        const double top_db = std::ranges::max(levels_db);
        for (double& level_db : levels_db) level_db = std::max(level_db - top_db, -60.0);
        voice.level_db += top_db;
        voice.envelope_db = stretch(levels_db, points(envelope_point_ms));
        return voice;
    }

    NoteFit improved(Voice voice, int evaluations) {
        std::vector<Bounded> unknowns;
        for_each_number(voice,
                        [&](int, const auto& control, double value) { unknowns.emplace_back(control.range, value); });
        const auto set = [&](std::span<const double> at) {
            for_each_number(voice, [&](int i, const auto&, double& value) { value = unknowns[i].value(at[i]); });
        };
        std::vector<float> by_samples(samples_.size());
        const auto loss = [&](std::span<const double> at, std::span<double> gradient) {
            set(at);
            const auto note = play(voice);
            const double distance = loss_(note.samples(), by_samples);
            auto by_controls = note.backward(by_samples);
            for_each_number(by_controls,
                            [&](int i, const auto&, double by) { gradient[i] = by * unknowns[i].slope(at[i]); });
            return distance;
        };
        const auto best = descend(loss, std::vector<double>(unknowns.size()), evaluations);
        set(best.unknowns);
        return {voice, best.loss};
    }

private:
    PlayedNote play(const Voice& voice) const { return {voice, sample_rate_hz_, gate_}; }

    std::span<const float> samples_;
    int gate_;
    int sample_rate_hz_;
    SpectralLoss loss_;
};

/// Both waves, with the filter at several heights, still or closing.
std::vector<NoteFit> first_guesses(Target& target, const Pitch& pitch) {
    std::vector<NoteFit> guesses;
    for (const double squareness : {0.02, 0.9}) {
        for (const double cutoff_hz : {300, 700, 1600, 3600, 8000}) {
            for (const double fall_octaves : {0.0, 2.5}) {
                Voice voice{.pitch_hz = pitch.hz,
                            .slide_semitones = pitch.slide_semitones,
                            .first_edge_ms = pitch.first_edge_ms,
                            .squareness = squareness,
                            .cutoff_hz = cutoff_hz,
                            .resonance_q = 2,
                            .tone_hz = 12'000,
                            .high_pass_hz = 60,
                            .drive = 0.3,
                            .hiss_db = -90};
                voice.sweep_octaves = stretch(std::array{0.6 * fall_octaves, -0.1 * fall_octaves, -0.4 * fall_octaves},
                                              target.points(sweep_point_ms));
                guesses.push_back(target.scored(target.with_envelope(voice)));
            }
        }
    }
    return guesses;
}

/// The same sound, with the sweep centred on the cutoff and the envelope's top at the level.
Voice tidied(Voice voice) {
    const double centre = mean(voice.sweep_octaves);
    for (double& point : voice.sweep_octaves) point -= centre;
    voice.cutoff_hz *= std::exp2(centre);
    const double top_db = std::ranges::max(voice.envelope_db);
    for (double& point : voice.envelope_db) point -= top_db;
    voice.level_db += top_db;
    for_each_number(voice, [](int, const auto& control, double& value) {
        value = std::clamp(value, control.range.low, control.range.high);
    });
    return voice;
}

}  // namespace

NoteFit fit_note(std::span<const float> samples, int gate, int sample_rate_hz, const Pitch& pitch) {
    Target target(samples, gate, sample_rate_hz);
    auto fits = first_guesses(target, pitch);
    for (const auto& round : rounds) {
        std::ranges::stable_sort(fits, {}, &NoteFit::mrstft);
        fits.resize(round.starts);
        for (auto& fit : fits) fit = target.improved(fit.voice, round.evaluations);
    }
    return target.scored(tidied(fits.front().voice));
}

}  // namespace tvm::synth
