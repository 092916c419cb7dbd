#pragma once

#include <cstdint>
#include <optional>
#include <random>
#include <vector>

#include "analysis/analyze.hpp"
#include "model/model.hpp"
#include "probe/probe.hpp"

/// Takes with a known truth.
namespace tvm::test {

using Audio = std::vector<float>;

/// Draws that are the same with every standard library.
class Random {
public:
    explicit Random(std::uint64_t seed) : engine_(seed) {}

    double uniform(double low = 0, double high = 1);
    double log_uniform(double low, double high);
    double normal();
    bool chance(double probability) { return uniform() < probability; }

    template <typename Value>
    Value pick(std::initializer_list<Value> values) {
        return values.begin()[engine_() % values.size()];
    }

private:
    std::mt19937_64 engine_;
};

/// A model of one voice and one output, with its fields side by side. Those that its effect lacks are ignored.
struct Pedal {
    Effect effect = Effect::phaser;
    std::vector<Lfo> lfos;
    ModelSweep sweep;
    std::vector<Stage> stages;
    Feedback feedback;
    LineLoss line_loss;
    part::Resonator resonance;
    Output output;

    operator Model() const;
};

/// A pedal of plain design that sweeps from `low` to `high`: Hz, ms or amplitude.
[[nodiscard]] Pedal pedal(Effect effect, const Lfo& lfo, double low, double high, Scale scale = Scale::linear);

/// Four stages, a triangle in log frequency from 300 to 2500 Hz.
[[nodiscard]] Pedal plain_phaser(double rate_hz, double phase_deg = 0);

/// The default probe at 48 kHz.
[[nodiscard]] Audio chirps(double duration_s, ChirpKind kind = ChirpKind::allpass);

/// Plucked strings, a few notes a second.
[[nodiscard]] Audio guitar(double duration_s, std::uint64_t seed, int sample_rate_hz = 48'000);

[[nodiscard]] Audio delayed(Audio samples, int count);

/// White noise `snr_db` below the signal's mean power.
[[nodiscard]] Audio with_noise(Audio samples, double snr_db, std::uint64_t seed = 1);

/// Mains hum at 48 kHz.
[[nodiscard]] Audio with_hum(Audio samples, double mains_hz, double amplitude);

[[nodiscard]] Sound sound_of(const std::vector<Audio>& channels, int sample_rate_hz = 48'000);

/// `dry` through `model`, analysed beside its dry file.
[[nodiscard]] Measurement measure(const Model& model, const Audio& dry, double snr_db = 60,
                                  const AnalysisOptions& options = {});

[[nodiscard]] double phase_error_deg(const MeasuredLfo& lfo, double true_deg);

}  // namespace tvm::test
