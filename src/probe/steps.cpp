#include "probe/steps.hpp"

#include <algorithm>
#include <cstdint>

namespace tvm {
namespace {

struct Step {
    double length_s;
    double level_db;  // below the probe's level
};

// The stairs show the curve, and the bursts the attack. The quiet noise between them shows the release.
constexpr auto programme = std::to_array<Step>({
    {0.31, -48}, {0.23, -42}, {0.37, -36}, {0.26, -30}, {0.33, -24}, {0.21, -18}, {0.39, -12}, {0.28, -6},
    {0.47, 0},   {0.83, -36}, {0.01, 0},   {0.29, -36}, {0.05, 0},   {0.53, -30}, {0.17, -9},  {0.41, -42},
    {0.12, 0},   {0.67, -21}, {0.97, 0},   {0.35, -9},  {0.43, -15}, {0.31, -27}, {0.59, -39},
});
constexpr double stretch_per_round = 1.13;  // so that no rhythm passes for an LFO

/// From -1 to 1, by the SplitMix64 hash.
double random_at(std::uint64_t index) {
    index *= 0x9E3779B97F4A7C15U;
    index = (index ^ (index >> 30U)) * 0xBF58476D1CE4E5B9U;
    index = (index ^ (index >> 27U)) * 0x94D049BB133111EBU;
    return as_double((index ^ (index >> 31U)) >> 11U) * 0x1p-52 - 1;
}

/// Six octaves from about 100 Hz to 4 kHz, each a line through differences of random numbers. Rounding the peaks
/// raises the RMS level to 6 dB below them.
double noise_at(double time_s) {
    constexpr int octaves = 6;
    constexpr double fastest_hz = 11'311;
    double sum = 0;
    double place = time_s * fastest_hz;
    for (int octave = 0; octave < octaves; ++octave, place /= 2) {
        const auto index = static_cast<std::uint64_t>(place);
        const auto random = [&](int ahead) { return random_at((index + ahead) * octaves + octave); };
        const double middle = random(1);
        sum += std::lerp(middle - random(0), random(2) - middle, place - as_double(index));
    }
    return std::tanh(0.45 * sum);
}

class Steps final : public Signal {
public:
    Steps(const ProbeOptions& options, Samples lead_in, Samples total)
        : Signal(options.sample_rate_hz, total), starts_{0, lead_in}, gains_{0} {
        double time_s = 0;
        for (int i = 0; time_s < options.duration_s; ++i) {
            const Step& step = programme[i % programme.size()];
            time_s += step.length_s * std::pow(stretch_per_round, i / size_of(programme) % 5);
            gains_.push_back(db_to_amplitude(options.level_db + step.level_db));
            starts_.push_back(lead_in + std::llround(std::min(time_s, options.duration_s) * options.sample_rate_hz));
        }
        gains_.push_back(0);
    }

private:
    void read_inside(Samples first, std::span<float> out) const override {
        auto next = std::ranges::upper_bound(starts_, first);
        for (Samples n = first; float& sample : out) {
            while (next != starts_.end() && *next <= n) ++next;
            const double gain = gains_[next - starts_.begin() - 1];
            sample = gain == 0 ? 0 : as_float(gain * noise_at(as_double(n) / sample_rate_hz()));
            ++n;
        }
    }

    std::vector<Samples> starts_;
    std::vector<double> gains_;  // from each start on
};

}  // namespace

SignalPtr make_steps(const ProbeOptions& options, Samples lead_in, Samples total) {
    return std::make_shared<Steps>(options, lead_in, total);
}

}  // namespace tvm
