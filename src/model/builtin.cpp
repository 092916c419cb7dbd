#include "model/builtin.hpp"

#include "core/error.hpp"
#include "model/builtin_dynamics.hpp"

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
    auto output = mix(0.5, 0.5);
    output.low_pass_hz = {dc_blocker_hz};
    for (auto& path : output.paths) path.low_pass_gains = {-path.gain};
    return {.effect = Effect::phaser,
            .lfos = {{.rate_hz = 0.5, .shape = Shape::rectified_sine}},
            .voices = {{triangle ? ModelSweep{.low = 1217, .high = 5805} : ModelSweep{.low = 4629, .high = 20'235},
                        part::AllPasses{{fixed, fixed, swept, swept, swept, swept, swept, swept, fixed, fixed}}}},
            .outputs = {output}};
}

Model pedal(Effect effect, std::optional<Shape> shape) {
    const auto plain = [&](const Lfo& lfo, const ModelSweep& sweep, const Part& part, double dry) {
        return Model{.effect = effect, .lfos = {lfo}, .voices = {{sweep, part}}, .outputs = {mix(dry, 1 - dry)}};
    };
    switch (effect) {
        case Effect::phaser:
            return kiiski_phaser(shape == Shape::triangle);
        case Effect::flanger:
            return plain({0.4, 0, Shape::triangle}, {1, 4}, part::Delay{.feedback = {.gain = 0.4}}, 0.5);
        case Effect::chorus:
            return plain({0.8}, {7, 11}, part::Delay(), 0.5);
        case Effect::vibrato:
            return plain({4}, {2, 3}, part::Delay(), 0);
        case Effect::tremolo:
            return plain({4}, {0.3, 1}, part::Gain(), 0);
        case Effect::wah:
            return plain({1.5}, {400, 2200, Scale::log}, part::Resonator(), 0);
        case Effect::compressor:
            return builtin_compressor();
        default:
            throw Error(
                "there is no built-in pedal \"{}\". Choose phaser, flanger, chorus, vibrato, tremolo, wah or "
                "compressor.",
                name_of(effect));
    }
}

}  // namespace

Model builtin_pedal(Effect effect, std::optional<Shape> shape) {
    auto model = pedal(effect, shape);
    if (shape && !model.lfos.empty()) model.lfos[0].shape = *shape;
    return model;
}

}  // namespace tvm
