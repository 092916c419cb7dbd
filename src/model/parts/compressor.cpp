#include "model/parts/compressor.hpp"

#include <fmt/format.h>

#include "dsp/vector.hpp"
#include "model/fast_math.hpp"

namespace tvm::part {
namespace {

/// The static curve, in nepers.
struct Curve {
    float per_foot_power = 1;  // the reciprocal of the power at which the knee begins
    float knee = 0;
    float slope = 0;
};

TVM_VECTORISED void to_reductions(std::span<float> powers, Curve curve) {
    const float bend = 0.5F / std::max(curve.knee, 1e-10F);
    for (float& value : powers) {
        const float above = fast_log(std::min(std::max(value * curve.per_foot_power, 1.0F), 1e30F)) / 2;
        const float within = std::min(above, curve.knee);
        value = curve.slope * (bend * within * within + (above - within));
    }
}

TVM_VECTORISED void to_gains(std::span<float> reductions) {
    for (float& value : reductions) value = fast_decay(value);
}

TVM_VECTORISED void amplify(std::span<float> gains, const float* input, float dry_gain, float wet_gain) {
    for (std::size_t n = 0; n < gains.size(); ++n) {
        const float sample = (dry_gain + wet_gain * gains[n]) * input[n];
        gains[n] = std::abs(sample) < 1e-15F ? 0 : sample;
    }
}

class CompressorProcessor final : public Processor {
public:
    CompressorProcessor(const Compressor& part, int sample_rate_hz)
        : part_(part),
          sample_rate_hz_(sample_rate_hz),
          past_(Compressor::longest_lookahead_ms * sample_rate_hz / 1000 + 1) {
        retune();
    }

    void retune() override {
        constexpr double nepers_per_db = std::numbers::ln10 / 20;
        follower_.tune(part_.envelope, sample_rate_hz_);
        curve_ = {as_float(square(db_to_amplitude(std::min(part_.knee_db / 2 - part_.threshold_db, 300.0)))),
                  as_float(nepers_per_db * part_.knee_db), as_float(1 - 1 / part_.ratio)};
        make_up_ = db_to_amplitude(part_.make_up_db);
        lookahead_ = round_to_int(part_.lookahead_ms * sample_rate_hz_ / 1000);
    }

    // Each step runs over the whole block, so that those without a memory are vectorised.
    void process(std::span<const float> input, std::span<const double> /*control*/, std::span<float> loop,
                 std::span<float> wet) override {
        const auto values = wet.first(input.size());
        const auto each = [&](const auto& step) {
            Follower follower = follower_;  // a copy stays in registers
            for (float& value : values) value = as_float(step(follower, value));
            follower_ = follower;
        };
        std::ranges::copy(input, values.begin());
        const Smoothed smoothed = part_.smoothed;
        if (smoothed == Smoothed::power) {
            each([](Follower& follower, double x) { return follower.follow(follower.detect(x)); });
        } else if (smoothed == Smoothed::amplitude) {
            each([](Follower& follower, double x) { return square(follower.level(x)) + denormal_guard; });
        } else {
            each([](Follower& follower, double x) { return follower.detect(x); });
        }
        to_reductions(values, curve_);
        if (smoothed == Smoothed::gain_db) each([](Follower& follower, double less) { return follower.follow(less); });
        to_gains(values);
        if (smoothed == Smoothed::gain) {
            each([](Follower& follower, double gain) { return 1 - follower.follow(1 - gain); });
        }

        std::ranges::copy(input, loop.begin());
        for (int n = 0; lookahead_ > 0 && n < size_of(input); ++n) {
            past_.push(input[n]);
            loop[n] = as_float(past_.at(lookahead_));
        }
        amplify(values, loop.data(), as_float(make_up_ * part_.dry_share), as_float(make_up_ * (1 - part_.dry_share)));
    }

private:
    const Compressor& part_;
    int sample_rate_hz_;
    DelayLine past_;
    Follower follower_;
    Curve curve_;
    double make_up_ = 1;
    int lookahead_ = 0;
};

std::string detector_text(const Compressor& part) {
    constexpr std::array quantities{"power", "level", "gain", "gain in dB"};
    std::string text = part.smoothed == Smoothed::power ? "RMS" : "peak";
    if (part.envelope.rms_ms > 0) text = fmt::format("RMS over {:.3g} ms", part.envelope.rms_ms);
    if (part.envelope.high_pass_hz > 0) text += fmt::format(", above {:.0f} Hz", part.envelope.high_pass_hz);
    return fmt::format("{}; attack and release act on the {}", text, quantities[static_cast<int>(part.smoothed)]);
}

}  // namespace

void Compressor::fields(Fields& fields) {
    fields.required("ratio", ratio, {1, 1e6});
    fields.required("threshold_db", threshold_db, any_level_db);
    fields.optional("knee_db", knee_db, {0, 100});
    fields.optional("make_up_db", make_up_db, any_gain_db);
    envelope.fields(fields);
    fields.choice("smoothed", smoothed);
    fields.optional("dry_share", dry_share, {0, 1});
    fields.optional("lookahead_ms", lookahead_ms, {0, longest_lookahead_ms});
}

Traits Compressor::traits(Bounds /*range*/) const {
    Traits traits{{"Ratio", fmt::format("{:.3g}:1", ratio)},
                  {"Threshold", fmt::format("{:.1f} dBFS", threshold_db)},
                  {"Knee", knee_db > 0 ? fmt::format("{:.1f} dB wide", knee_db) : "hard"}};
    std::ranges::copy(envelope.traits(), std::back_inserter(traits));
    traits.push_back({"Make-up", fmt::format("{:+.1f} dB", std::round(10 * make_up_db) / 10 + 0.0)});
    traits.push_back({"Detector", detector_text(*this)});
    if (dry_share > 0) traits.push_back({"Blend", fmt::format("{:.0f} % dry", 100 * dry_share)});
    if (lookahead_ms > 0) traits.push_back({"Lookahead", time_text(lookahead_ms)});
    return traits;
}

std::unique_ptr<Processor> Compressor::processor(int sample_rate_hz) const {
    return std::make_unique<CompressorProcessor>(*this, sample_rate_hz);
}

}  // namespace tvm::part
