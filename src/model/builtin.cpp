#include "model/builtin.hpp"

#include "core/error.hpp"

namespace tvm {
namespace {

Output mix(double dry, double wet) {
    return {.paths = {{.source = Source::dry, .gain = dry}, {.source = Source::wet, .gain = wet}}};
}

/// Kiiski, Esqueda and Välimäki 2016, with the coefficients at 44.1 kHz restated in Hz.
Model kiiski_phaser(bool triangle) {
    constexpr Stage fixed{.fixed_hz = 816, .ratio = 0};
    constexpr Stage swept;
    constexpr double dc_blocker_hz = 28;
    Model model{.effect = Effect::phaser,
                .lfos = {{.rate_hz = 0.5, .shape = Shape::rectified_sine}},
                .sweep = triangle ? ModelSweep{.low = 1217, .high = 5805} : ModelSweep{.low = 4629, .high = 20'235},
                .stages = {fixed, fixed, swept, swept, swept, swept, swept, swept, fixed, fixed},
                .output = mix(0.5, 0.5)};
    model.output.low_pass_hz = {dc_blocker_hz};
    for (auto& path : model.output.paths) path.low_pass_gains = {-path.gain};
    return model;
}

Model pedal(Effect effect, std::optional<Shape> shape) {
    switch (effect) {
        case Effect::phaser:
            return kiiski_phaser(shape == Shape::triangle);
        case Effect::flanger:
            return {.effect = effect,
                    .lfos = {{.rate_hz = 0.4, .shape = Shape::triangle}},
                    .sweep = {.low = 1, .high = 4},
                    .feedback = {.gain = 0.4},
                    .output = mix(0.5, 0.5)};
        case Effect::chorus:
            return {
                .effect = effect, .lfos = {{.rate_hz = 0.8}}, .sweep = {.low = 7, .high = 11}, .output = mix(0.5, 0.5)};
        case Effect::vibrato:
            return {.effect = effect, .lfos = {{.rate_hz = 4}}, .sweep = {.low = 2, .high = 3}, .output = mix(0, 1)};
        case Effect::tremolo:
            return {.effect = effect, .lfos = {{.rate_hz = 4}}, .sweep = {.low = 0.3, .high = 1}, .output = mix(0, 1)};
        case Effect::wah:
            return {.effect = effect,
                    .lfos = {{.rate_hz = 1.5}},
                    .sweep = {.low = 400, .high = 2200, .scale = Scale::log},
                    .output = mix(0, 1)};
        case Effect::unknown:
            break;
    }
    throw Error("there is no built-in pedal \"unknown\". Choose phaser, flanger, chorus, vibrato, tremolo or wah.");
}

}  // namespace

Model builtin_pedal(Effect effect, std::optional<Shape> shape) {
    auto model = pedal(effect, shape);
    if (shape) model.lfos[0].shape = *shape;
    return model;
}

}  // namespace tvm
