#include "support/random_pedal.hpp"

#include <fmt/format.h>

#include "model/render.hpp"

namespace tvm::test {
namespace {

Pedal random_model(Random& random) {
    using enum Effect;
    using enum Shape;
    const Effect effect = random.pick({phaser, phaser, flanger, chorus, vibrato, tremolo, wah});
    // A delay that jumps is a click, which no pedal makes on purpose.
    const Shape shape = random.chance(sweeps_a_delay(effect) ? 1 : 0.75)
                            ? random.pick({sine, triangle, rectified_sine, inverted_rectified_sine})
                            : random.pick({saw, falling_saw, square});
    const Lfo lfo{random.log_uniform(0.05, 12), random.uniform(0, 360), shape};
    // A vibrato may have nothing to count its delay from, and then only a linear scale has a meaning.
    const Scale any_scale = random.pick({Scale::linear, Scale::log, Scale::reciprocal});
    const Scale scale = effect == vibrato ? Scale::linear : any_scale;
    const double feedback = random.chance(0.6) ? random.uniform(-0.8, 0.8) : 0;
    double low = 0;
    double high = 0;
    if (effect == phaser || effect == wah) {
        low = random.log_uniform(250, 900);
        high = low * random.log_uniform(1.8, 7);
    } else if (effect == tremolo) {
        low = random.uniform(0.1, 0.85);
        high = 1;
    } else {
        // The swing keeps the change of pitch within a semitone or so.
        low = effect == flanger  ? random.uniform(0.5, 3)
              : effect == chorus ? random.uniform(5, 15)
                                 : random.uniform(1, 5);
        high = low + std::min({random.uniform(1, 7), 15 / lfo.rate_hz, scale == Scale::linear ? 7 : 2 * low});
    }
    auto model = pedal(effect, lfo, low, high, scale);
    if (effect == phaser) model.stages.resize(random.pick({2, 4, 6, 8, 10, 12}));
    if (effect == phaser || effect == flanger) model.feedback.gain = feedback;
    model.resonance.q = random.uniform(2, 8);
    return model;
}

}  // namespace

Trial random_trial(std::uint64_t seed) {
    using enum ChirpKind;
    using enum Trial::Files;
    Random random(seed);
    Trial trial{.seed = seed, .model = random_model(random)};
    trial.probe = {.kind = random.pick({allpass, allpass, allpass, logsine, linear, triangle}),
                   .sample_rate_hz = random.pick({44'100, 48'000, 48'000, 96'000}),
                   .duration_s = std::clamp(random.log_uniform(0.7, 25) / trial.lfo().rate_hz, 3.0, 70.0),
                   .period_ms = random.pick({30.0, 30.0, 25.0, 35.0})};
    trial.plays_music = random.chance(0.12);
    trial.files = trial.plays_music ? wet_and_dry
                                    : random.pick({two_channels, two_channels, wet_and_dry, wet_and_dry, wet_alone});
    trial.latency_samples = round_to_int(random.uniform(0, 15'000));
    trial.snr_db = random.pick({0.0, 10.0, 20.0, 20.0, 20.0, 40.0, 60.0});
    return trial;
}

Trial too_fast_trial(std::uint64_t seed) {
    auto trial = random_trial(seed);
    Random random(~seed);
    trial.plays_music = false;
    trial.probe.duration_s = random.uniform(3, 8);
    const double rate_hz = trial.model.lfos[0].rate_hz = random.log_uniform(15, 80);
    auto& sweep = trial.model.sweep;
    if (sweeps_a_delay(trial.model.effect))
        sweep.high = std::min(sweep.high, sweep.low + random.uniform(5, 30) / rate_hz);
    return trial;
}

std::string Trial::description() const {
    constexpr std::array file_names{"two channels", "wet and dry", "wet alone"};
    return fmt::format(
        "#{} {} {:.4g} Hz {} {} {:.3g}-{:.3g}, {} stages, feedback {:.2f}; {} {:g} ms {} Hz, {:.1f} cycles, {}, {:g} "
        "dB",
        seed, name_of(model.effect), lfo().rate_hz, name_of(lfo().shape), name_of(model.sweep.scale), model.sweep.low,
        model.sweep.high, model.stages.size(), model.feedback.gain, plays_music ? "music" : name_of(probe.kind),
        probe.period_ms, probe.sample_rate_hz, cycles(), file_names[static_cast<int>(files)], snr_db);
}

Measurement Trial::run() const {
    const int rate_hz = probe.sample_rate_hz;
    const auto dry = plays_music ? guitar(probe.duration_s, seed, rate_hz) : make_probe(probe)->all();
    const auto wet = with_noise(delayed(render(model, dry, rate_hz), latency_samples), snr_db, seed);
    if (files == Files::two_channels)
        return analyze(sound_of({wet, with_noise(delayed(dry, latency_samples), 70)}, rate_hz), std::nullopt);
    return analyze(sound_of({wet}, rate_hz),
                   files == Files::wet_alone ? std::nullopt : std::optional(sound_of({dry}, rate_hz)));
}

}  // namespace tvm::test
