#include "model/parts/all_passes.hpp"

#include <fmt/format.h>

namespace tvm::part {
namespace {

class AllPassProcessor final : public Processor {
public:
    AllPassProcessor(const AllPasses& part, int sample_rate_hz)
        : part_(part),
          sample_rate_hz_(sample_rate_hz),
          sections_(part.stages.size()),
          feedback_(part.feedback),
          past_(Feedback::longest_delay_ms * sample_rate_hz / 1000) {
        retune();
    }

    void retune() override {
        for (int i = 0; i < size_of(sections_); ++i) {
            sections_[i].fixed_g = prewarp(part_.stages[i].fixed_hz, sample_rate_hz_);
            sections_[i].ratio = part_.stages[i].ratio;
            sections_[i].is_like_previous = i > 0 && part_.stages[i] == part_.stages[i - 1];
        }
        feedback_.tune(part_.feedback, sample_rate_hz_);
        delay_samples_ = std::max(part_.feedback.delay_ms, 0.0) * sample_rate_hz_ / 1000;
    }

    /// Every signal in the chain is first written in terms of the chain's input. That solves a loop without a delay,
    /// and no stage waits for the one before it.
    void process(std::span<const float> input, std::span<const double> control, std::span<float> loop,
                 std::span<float> wet) override {
        for (int n = 0; n < size_of(input); ++n) {
            Affine output{1, 0};
            double a = 0;
            for (auto& section : sections_) {
                if (!section.is_like_previous) a = 1 - 2 / (1 + section.fixed_g + section.ratio * control[n]);
                section.a = a;
                section.input = output;
                output = {a * output.slope, a * output.offset + (1 - a) * section.state};
            }
            const double signal = feedback_.is_open() ? input[n] : feedback_.add(input[n], returned(input[n], output));
            for (auto& section : sections_) {
                section.state = (1 + section.a) * section.input(signal) + (denormal_guard - section.a * section.state);
            }
            past_.push(output(signal));
            loop[n] = flushed(signal);
            wet[n] = flushed(output(signal));
        }
    }

private:
    struct Affine {
        double slope = 0;
        double offset = 0;

        double operator()(double x) const { return slope * x + offset; }
    };

    /// A `OnePole` as an all-pass: output = a input + (1 - a) state, with a = (g - 1) / (g + 1).
    struct Section {
        double fixed_g = 0;
        double ratio = 0;
        bool is_like_previous = false;
        double a = 0;
        Affine input;
        double state = 0;
    };

    /// The chain's output, delayed by linear interpolation. Under one sample that includes the output to come.
    double returned(double input, Affine output) const {
        const int whole = static_cast<int>(delay_samples_);
        const double fraction = delay_samples_ - whole;
        const double older = fraction * past_.at(whole);
        if (whole > 0) return (1 - fraction) * past_.at(whole - 1) + older;
        const Affine back{(1 - fraction) * output.slope, (1 - fraction) * output.offset + older};
        return back(input + feedback_.offset()) * (1 / (1 - back.slope * feedback_.slope()));
    }

    const AllPasses& part_;
    int sample_rate_hz_;
    std::vector<Section> sections_;
    FeedbackPath feedback_;
    double delay_samples_ = 0;
    DelayLine past_;
};

}  // namespace

void AllPasses::fields(Fields& fields) {
    constexpr int max_stages = 32;
    fields.list("stages", stages, 1, max_stages, [](Fields& item, Stage& stage) {
        item.required("fixed_hz", stage.fixed_hz, any_frequency_hz);
        item.required("ratio", stage.ratio, {0, 1000});
    });
    fields.group(
        "feedback", [this](Fields& group) { feedback.fields(group, 0); }, Fields::Need::optional);
}

Traits AllPasses::traits(Bounds /*range*/) const {
    std::string text;
    for (auto first = stages.begin(); first != stages.end();) {  // equal stages are counted together
        const auto end = std::find_if(first, stages.end(), [&](const Stage& stage) { return stage != *first; });
        const auto where = first->ratio == 0   ? fmt::format("fixed at {:.0f} Hz", first->fixed_hz)
                           : first->ratio == 1 ? "at the swept frequency"
                                               : fmt::format("at {:.3g} times the swept frequency", first->ratio);
        text += fmt::format("{}{} {}", text.empty() ? "" : ", ", end - first, where);
        first = end;
    }
    return {{"Stages", text}, feedback.trait()};
}

std::unique_ptr<Processor> AllPasses::processor(int sample_rate_hz) const {
    return std::make_unique<AllPassProcessor>(*this, sample_rate_hz);
}

}  // namespace tvm::part
