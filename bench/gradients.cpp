// One step of gradient descent through the compressor of Yu and others (2024), as in their table 7: 30 s at 44.1 kHz,
// on one thread. It prints the CPU time of the forward pass and of both, and checks the gradient.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <ctime>
#include <random>

#include "core/numbers.hpp"
#include "dsp/smoother.hpp"

namespace {

using namespace tvm;
using Wave = std::vector<double>;

constexpr int sample_rate_hz = 44'100;

/// The slope is 1 / ratio - 1, and the threshold is the logarithm of a mean square.
enum Parameter { slope, threshold, attack, release, average, make_up, parameter_count };
using Parameters = std::array<double, parameter_count>;

/// The paper's equations 19 to 22, and its mean absolute error.
class Pass {
public:
    double forward(const Parameters& p, const Wave& x, const Wave& target) {
        power_.resize(x.size());
        std::ranges::transform(x, power_.begin(), [](double sample) { return sample * sample; });
        level_ = power_;
        level_ = smooth({p[average], p[average]}, 0, std::move(level_));
        excess_.resize(x.size());
        wanted_.resize(x.size());
        const double least = std::exp(p[threshold]);
        for (int n = 0; n < size_of(x); ++n) {
            excess_[n] = level_[n] > least ? std::log(level_[n]) - p[threshold] : 0;
            wanted_[n] = level_[n] > least ? std::exp(p[slope] * excess_[n] / 2) : 1;
        }
        gain_ = wanted_;
        gain_ = smooth({p[attack], p[release]}, 1, std::move(gain_));
        double loss = 0;
        for (int n = 0; n < size_of(x); ++n) loss += std::abs(x[n] * gain_[n] * p[make_up] - target[n]);
        return loss / size_of(x);
    }

    /// Follows a forward pass with the same arguments.
    Parameters backward(const Parameters& p, const Wave& x, const Wave& target) {
        Parameters by{};
        by_wave_.resize(x.size());
        for (int n = 0; n < size_of(x); ++n) {
            const double by_product = std::copysign(1.0 / size_of(x), x[n] * gain_[n] * p[make_up] - target[n]) * x[n];
            by[make_up] += by_product * gain_[n];
            by_wave_[n] = by_product * p[make_up];
        }
        auto ballistics = smooth_backward({p[attack], p[release]}, 1, wanted_, gain_, std::move(by_wave_));
        by[attack] = ballistics.by_coefficient.falling;
        by[release] = ballistics.by_coefficient.rising;
        for (int n = 0; n < size_of(x); ++n) {
            const double by_exponent = excess_[n] > 0 ? ballistics.by_x[n] * wanted_[n] / 2 : 0;
            by[slope] += by_exponent * excess_[n];
            by[threshold] -= by_exponent * p[slope];
            ballistics.by_x[n] = by_exponent * p[slope] / level_[n];
        }
        auto detector = smooth_backward({p[average], p[average]}, 0, power_, level_, std::move(ballistics.by_x));
        by[average] = detector.by_coefficient.falling + detector.by_coefficient.rising;
        by_wave_ = std::move(detector.by_x);
        return by;
    }

private:
    Wave power_, level_, excess_, wanted_, gain_, by_wave_;  // kept, so that a step allocates nothing
};

double least_cpu_ms(const auto& work) {
    double least = 1e9;
    for (int run = 0; run < 10; ++run) {
        const auto start = std::clock();
        work();
        least = std::min(least, 1000 * as_double(std::clock() - start) / CLOCKS_PER_SEC);
    }
    return least;
}

}  // namespace

int main() try {
    std::mt19937 random(1);
    std::normal_distribution<double> noise;
    Wave x(30 * sample_rate_hz);  // plucks of noise, above the threshold for most of the time
    for (int n = 0; n < size_of(x); ++n) x[n] = 0.5 * std::exp(-2 * wrap(2.0 * n / sample_rate_hz)) * noise(random);
    Wave target = x;
    for (double& sample : target) sample = std::tanh(2 * sample) / 4;
    const Parameters p{1 / 3.0 - 1,
                       std::log(0.01),
                       smoothing_coefficient(1, sample_rate_hz),
                       smoothing_coefficient(100, sample_rate_hz),
                       0.03,
                       1};

    Pass pass;
    double loss = 0;
    Parameters by{};
    const double forward_ms = least_cpu_ms([&] { loss = pass.forward(p, x, target); });
    const double both_ms = least_cpu_ms([&] {
        loss = pass.forward(p, x, target);
        by = pass.backward(p, x, target);
    });
    double worst = 0;
    for (int i = 0; i < parameter_count; ++i) {
        Parameters above = p;
        Parameters below = p;
        above[i] *= 1 + 1e-6;
        below[i] *= 1 - 1e-6;
        const double difference = (pass.forward(above, x, target) - pass.forward(below, x, target)) / (2e-6 * p[i]);
        worst = std::max(worst, std::abs(difference / by[i] - 1));
    }
    fmt::print("forward {:.1f} ms; forward and backward {:.1f} ms, {:.2f} times as long\n", forward_ms, both_ms,
               both_ms / forward_ms);
    fmt::print("at a loss of {:.4f}, finite differences agree to {:.0e}\n", loss, worst);
    return 0;
} catch (const std::exception& error) {
    std::fputs(error.what(), stderr);
    return 2;
}
