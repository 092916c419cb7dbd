#include "model/core.hpp"

#include "model/filters.hpp"
#include "model/sweep.hpp"

namespace tvm {
namespace {

/// A loop that is stable at rest can still be pumped by a fast sweep. Its signal is held within this many times the
/// input's peak so far: what the strongest feedback makes of a sine.
constexpr double loop_headroom = 1000;

/// The gain and the filters on the way back, and the sum with the input.
class FeedbackPath {
public:
    FeedbackPath(const Feedback& feedback, int sample_rate_hz) : gain_(feedback.gain), slope_(gain_) {
        for (const double frequency_hz : feedback.high_pass_hz) {
            slope_ *= 1 - high_passes_.emplace_back(frequency_hz, sample_rate_hz).slope();
        }
        for (const double frequency_hz : feedback.low_pass_hz) {
            slope_ *= low_passes_.emplace_back(frequency_hz, sample_rate_hz).slope();
        }
    }

    bool is_open() const { return gain_ == 0; }

    /// What comes back is `slope() * returned + offset()`.
    double slope() const { return slope_; }
    double offset() const {
        double signal = 0;
        for (const auto& filter : high_passes_) signal = (1 - filter.slope()) * signal - filter.offset();
        for (const auto& filter : low_passes_) signal = filter.slope() * signal + filter.offset();
        return gain_ * signal;
    }

    double add(double input, double returned) {
        for (auto& filter : high_passes_) returned = filter.high_pass(returned);
        for (auto& filter : low_passes_) returned = filter.low_pass(returned);
        limit_ = std::max(limit_, loop_headroom * std::abs(input));
        return std::clamp(input + gain_ * returned, -limit_, limit_);
    }

private:
    double gain_;
    double slope_;
    std::vector<OnePole> high_passes_;
    std::vector<OnePole> low_passes_;
    double limit_ = 0;
};

class AllPassCore : public Core {
public:
    AllPassCore(const Model& model, int sample_rate_hz)
        : feedback_(model.feedback, sample_rate_hz),
          delay_samples_(std::max(model.feedback.delay_ms, 0.0) * sample_rate_hz / 1000),
          past_(delay_samples_) {
        for (const auto& stage : model.stages) {
            sections_.push_back({prewarp(stage.fixed_hz, sample_rate_hz), stage.ratio});
        }
    }

private:
    struct Section {
        double fixed_g;
        double ratio;
        OnePole filter;
    };

    void run(std::span<const float> input, std::span<const double> control, std::span<float> loop,
             std::span<float> wet) override {
        for (int n = 0; n < size_of(input); ++n) {
            for (auto& section : sections_) section.filter.tune(section.fixed_g + section.ratio * control[n]);
            double signal = feedback_.is_open() ? input[n] : feedback_.add(input[n], returned(input[n]));
            loop[n] = flushed(signal);
            for (auto& section : sections_) signal = section.filter.all_pass(signal);
            past_.push(signal);
            wet[n] = flushed(signal);
        }
    }

    /// The chain's output, delayed by linear interpolation. Under one sample that includes the output to come.
    double returned(double input) const {
        const int whole = static_cast<int>(delay_samples_);
        const double fraction = delay_samples_ - whole;
        const double older = fraction * past_.at(whole);
        if (whole > 0) return (1 - fraction) * past_.at(whole - 1) + older;

        double slope = 1;  // the chain gives slope * loop + offset
        double offset = 0;
        for (const auto& section : sections_) {
            const double through = 2 * section.filter.slope() - 1;
            slope *= through;
            offset = through * offset + 2 * section.filter.offset();
        }
        slope *= 1 - fraction;
        offset = (1 - fraction) * offset + older;
        return (slope * (input + feedback_.offset()) + offset) * (1 / (1 - slope * feedback_.slope()));
    }

    std::vector<Section> sections_;
    FeedbackPath feedback_;
    double delay_samples_;
    DelayLine past_;
};

class DelayCore : public Core {
public:
    DelayCore(const Model& model, int sample_rate_hz)
        : feedback_(model.feedback, sample_rate_hz),
          extra_samples_(model.feedback.delay_ms * sample_rate_hz / 1000),
          linear_loss_(model.line_loss.linear_ms * sample_rate_hz / 1000),
          quadratic_loss_(model.line_loss.quadratic_ms * sample_rate_hz / 1000),
          line_(sweep_bounds(model.effect).high * sample_rate_hz / 1000 + std::abs(extra_samples_)) {}

private:
    void run(std::span<const float> input, std::span<const double> control, std::span<float> loop,
             std::span<float> wet) override {
        for (int n = 0; n < size_of(input); ++n) {
            const double delay = std::max(control[n], 1e-9);
            const double gain = square(delay) / (delay * (delay + linear_loss_) + square(quadratic_loss_));
            // Before the push, age 0 is one sample ago: the shortest way round.
            const double age = std::max(delay + extra_samples_ - 1, 0.0);
            const double signal = feedback_.is_open() ? input[n] : feedback_.add(input[n], gain * line_.between(age));
            line_.push(signal);
            loop[n] = flushed(signal);
            wet[n] = flushed(gain * line_.between(delay));
        }
    }

    FeedbackPath feedback_;
    double extra_samples_;
    double linear_loss_;  // these two in samples
    double quadratic_loss_;
    DelayLine line_;
};

class GainCore : public Core {
    void run(std::span<const float> input, std::span<const double> control, std::span<float> loop,
             std::span<float> wet) override {
        std::ranges::copy(input, loop.begin());
        for (int n = 0; n < size_of(input); ++n) wet[n] = flushed(control[n] * input[n]);
    }
};

/// A state-variable filter. Its band-pass output has the gain 1 at the peak.
class ResonantCore : public Core {
public:
    ResonantCore(const Resonance& resonance, int sample_rate_hz)
        : inverse_q_(1 / resonance.q), bandwidth_g_(prewarp(resonance.bandwidth_hz, sample_rate_hz)) {}

private:
    void run(std::span<const float> input, std::span<const double> control, std::span<float> loop,
             std::span<float> wet) override {
        for (int n = 0; n < size_of(input); ++n) {
            const double g = control[n];
            const double damping = inverse_q_ + bandwidth_g_ / g;
            const double band = (band_state_ + g * (input[n] - low_state_)) * (1 / (1 + g * (g + damping)));
            const double low = low_state_ + g * band;
            band_state_ = 2 * band - band_state_ + denormal_guard;
            low_state_ = 2 * low - low_state_;
            loop[n] = flushed(low);
            wet[n] = flushed(damping * band);
        }
    }

    double inverse_q_;
    double bandwidth_g_;
    double band_state_ = 0;
    double low_state_ = 0;
};

}  // namespace

void Core::process(std::span<const float> input, std::span<const double> control, Sources& out) {
    for (auto& signal : out.signals) signal.resize(input.size());
    std::ranges::copy(input, out[Source::dry].begin());
    run(input, control, out[Source::loop], out[Source::wet]);
}

std::unique_ptr<Core> make_core(const Model& model, int sample_rate_hz) {
    if (sweeps_a_delay(model.effect)) return std::make_unique<DelayCore>(model, sample_rate_hz);
    if (model.effect == Effect::tremolo) return std::make_unique<GainCore>();
    if (model.effect == Effect::wah) return std::make_unique<ResonantCore>(model.resonance, sample_rate_hz);
    return std::make_unique<AllPassCore>(model, sample_rate_hz);
}

}  // namespace tvm
