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
        }
        feedback_.tune(part_.feedback, sample_rate_hz_);
        delay_samples_ = std::max(part_.feedback.delay_ms, 0.0) * sample_rate_hz_ / 1000;
    }

    void process(std::span<const float> input, std::span<const double> control, std::span<float> loop,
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

private:
    struct Section {
        double fixed_g = 0;
        double ratio = 0;
        OnePole filter;
    };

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
