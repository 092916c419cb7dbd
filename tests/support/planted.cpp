#include "support/planted.hpp"

#include "dsp/vector.hpp"
#include "model/render.hpp"

namespace tvm::test {

double Random::uniform(double low, double high) {
    return std::lerp(low, high, std::ldexp(as_double(engine_() >> 11), -53));
}

double Random::log_uniform(double low, double high) { return low * std::pow(high / low, uniform()); }

double Random::normal() {
    double total = 0;
    for (int draw = 0; draw < 2; ++draw) {
        for (std::uint64_t bits = engine_(), part = 0; part < 4; ++part, bits >>= 16)
            total += as_double(bits & 0xFFFF) / 65535 - 0.5;
    }
    return total * std::sqrt(12.0 / 8);
}

Pedal::operator Model() const {
    Part part = part_for(effect);
    if (effect == Effect::phaser) part = part::AllPasses{stages, feedback};
    if (sweeps_a_delay(effect)) part = part::Delay{feedback, line_loss};
    if (effect == Effect::wah) part = resonance;
    return {.effect = effect, .lfos = lfos, .voices = {{sweep, part}}, .outputs = {output}};
}

Pedal pedal(Effect effect, const Lfo& lfo, double low, double high, Scale scale) {
    Pedal model{.effect = effect, .lfos = {lfo}, .sweep = {.low = low, .high = high, .scale = scale}};
    if (effect == Effect::phaser) model.stages.resize(4);
    const bool mixes = effect == Effect::phaser || effect == Effect::flanger || effect == Effect::chorus;
    model.output.paths = {{Source::wet, mixes ? 0.5 : 1}};
    if (mixes) model.output.paths.push_back({Source::dry, 0.5});
    return model;
}

Pedal plain_phaser(double rate_hz, double phase_deg) {
    return pedal(Effect::phaser, {rate_hz, phase_deg, Shape::triangle}, 300, 2500, Scale::log);
}

Audio chirps(double duration_s, ChirpKind kind) { return make_probe({.kind = kind, .duration_s = duration_s})->all(); }

Audio guitar(double duration_s, std::uint64_t seed, int sample_rate_hz) {
    Random random(seed);
    Audio music(std::lround(duration_s * sample_rate_hz));
    for (int start = 0; start < size_of(music); start += round_to_int(random.uniform(0.12, 0.45) * sample_rate_hz)) {
        // Karplus and Strong's string.
        const int period = round_to_int(sample_rate_hz / (82.4 * std::exp2(std::floor(random.uniform(0, 30)) / 12)));
        Audio string(std::min(sample_rate_hz, size_of(music) - start));
        double pick = 0;
        for (int n = 0; n < size_of(string); ++n) {
            if (n < period) pick += 0.3 * (random.uniform(-1, 1) - pick);
            string[n] = n <= period ? as_float(0.3 * pick) : 0.495F * (string[n - period] + string[n - period - 1]);
            music[start + n] += string[n] * as_float(1 - as_double(n) / sample_rate_hz);
        }
    }
    return music;
}

Audio delayed(Audio samples, int count) {
    samples.insert(samples.begin(), count, 0);
    return samples;
}

Audio with_hum(Audio samples, double mains_hz, double amplitude) {
    for (int n = 0; n < size_of(samples); ++n)
        samples[n] += as_float(amplitude * std::sin(two_pi * mains_hz * n / 48'000));
    return samples;
}

Audio with_noise(Audio samples, double snr_db, std::uint64_t seed) {
    Random random(seed);
    const double level = std::sqrt(energy(samples) / size_of(samples)) / db_to_amplitude(snr_db);
    for (float& sample : samples) sample += as_float(level * random.normal());
    return samples;
}

Sound sound_of(const std::vector<Audio>& channels, int sample_rate_hz) {
    Sound sound{.name = "planted.wav"};
    for (const auto& channel : channels) sound.channels.push_back(make_signal(channel, sample_rate_hz));
    return sound;
}

Measurement measure(const Model& model, const Audio& dry, double snr_db, const AnalysisOptions& options) {
    return analyze(sound_of({with_noise(render(model, dry, 48'000), snr_db)}), sound_of({dry}), options);
}

double phase_error_deg(const MeasuredLfo& lfo, double true_deg) {
    return wrap_centred(lfo.phase_deg.value() - true_deg, 360);
}

}  // namespace tvm::test
