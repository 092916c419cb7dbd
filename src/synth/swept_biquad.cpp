#include "synth/swept_biquad.hpp"

#include "dsp/all_pole.hpp"
#include "synth/line.hpp"

namespace tvm::synth {
namespace {

constexpr double highest_frequency = 0.49;

/// The poles' coefficients, from the angle w: a1 = -2 cos(w) / (1 + alpha), a2 = (1 - alpha) / (1 + alpha).
struct Poles {
    Poles(double frequency, double q)
        : angle(two_pi * std::min(frequency, highest_frequency)),
          sine(std::sin(angle)),
          cosine(std::cos(angle)),
          alpha(sine / (2 * q)),
          scale(1 / (1 + alpha)) {}

    double a1() const { return -2 * cosine * scale; }
    double a2() const { return 2 * scale - 1; }

    double angle;
    double sine;
    double cosine;
    double alpha;
    double scale;
};

}  // namespace

SweptBiquad::SweptBiquad(Pass pass, std::vector<double> frequencies, double q, std::span<const double> input)
    : sign_(pass == Pass::low ? 1 : -1),
      frequencies_(std::move(frequencies)),
      q_(q),
      a_(size_of(input), 2),
      after_zeros_(input.size()) {
    std::vector<Poles> poles;
    poles.reserve(frequencies_.size());
    for (const double frequency : frequencies_) poles.emplace_back(frequency, q);
    std::vector<double> scaled(input.size());
    between_points(size_of(poles), size_of(input), [&](int n, int left, int right, double share) {
        a_[n][0] = poles[left].a1() + share * (poles[right].a1() - poles[left].a1());
        a_[n][1] = poles[left].a2() + share * (poles[right].a2() - poles[left].a2());
        after_zeros_[n] = input[n] + (n > 0 ? 2 * sign_ * input[n - 1] : 0) + (n > 1 ? input[n - 2] : 0);
        scaled[n] = gain(n) * after_zeros_[n];
    });
    output_ = all_pole(a_, std::move(scaled));
}

SweptBiquad::Gradient SweptBiquad::backward(std::vector<double> by_output) const {
    const int count = size_of(output_);
    const int points = size_of(frequencies_);
    auto [by_a, by_x] = all_pole_backward(a_, output_, std::move(by_output));
    std::vector<double> by_a1(count);
    std::vector<double> by_a2(count);
    for (int n = 0; n < count; ++n) {
        const double by_gain = by_x[n] * after_zeros_[n];
        by_a1[n] = by_a[n][0] + sign_ * by_gain / 4;
        by_a2[n] = by_a[n][1] + by_gain / 4;
        by_x[n] *= gain(n);
    }
    for (int n = 0; n < count; ++n) {
        by_x[n] += (n + 1 < count ? 2 * sign_ * by_x[n + 1] : 0) + (n + 2 < count ? by_x[n + 2] : 0);
    }
    by_a1 = stretch_backward(by_a1, points);
    by_a2 = stretch_backward(by_a2, points);

    Gradient gradient{std::move(by_x), std::vector<double>(points)};
    for (int i = 0; i < points; ++i) {
        const Poles poles(frequencies_[i], q_);
        const double by_alpha = 2 * square(poles.scale) * (by_a1[i] * poles.cosine - by_a2[i]);
        const double by_angle = 2 * by_a1[i] * poles.sine * poles.scale + by_alpha * poles.cosine / (2 * q_);
        gradient.by_log_frequencies[i] = frequencies_[i] < highest_frequency ? by_angle * poles.angle : 0;
        gradient.by_q -= by_alpha * poles.alpha / q_;
    }
    return gradient;
}

}  // namespace tvm::synth
