#include "fit/stereo.hpp"

#include <numeric>

#include "fit/sketch.hpp"

namespace tvm {

MeasuredPair right_channel(MeasuredPair recording) {
    recording.pair = recording.right.value();
    return recording;
}

Circuit other_output(const Model& finished, const Circuit& left, const Material& material) {
    Model start = left.model;
    for (int i = 0; i < size_of(start.lfos); ++i) start.lfos[i].rate_hz = finished.lfos[i].rate_hz;
    start = with_output(start, Detail::fine, material.pair.sample_rate_hz());  // it may mix quite differently
    Model mirrored = start;  // many pedals turn the LFO upside down for the right channel
    for (auto& voice : mirrored.voices) std::swap(voice.sweep.low, voice.sweep.high);
    const auto fitted = [&](const Model& model) {  // a track has no phase to search
        return model.lfos.empty() ? refine(model, material.training(), {}) : adapted({model}, material, {.rates = 0});
    };
    const auto plain = fitted(start);
    if (plain.error < close_error) return {plain.model, material};
    return {std::ranges::min(plain, fitted(mirrored), {}, &Scored::error).model, material};
}

Fit joined_as_stereo(Fit left, const Fit& right, int sample_rate_hz) {
    auto& model = left.model;
    const int first_voice = size_of(model.voices);
    const double middle_s = (as_double(left.shown.first) + as_double(left.shown.count) / 2) / sample_rate_hz;
    for (auto voice : right.model.voices) {
        auto& sweep = voice.sweep;
        if (!model.lfos.empty()) {
            const auto lead_of = [&](int lfo) {
                return right.model.lfos[lfo].cycles_at(middle_s) - model.lfos[lfo].cycles_at(middle_s);
            };
            sweep.phase_deg = wrap(sweep.phase_deg + 360 * lead_of(sweep.lfo), 360);
        }
        if (sweep.second_depth != 0) {  // a second LFO has no offset, so it cannot be shared
            model.lfos.push_back(right.model.lfos[sweep.second_lfo]);
            sweep.second_lfo = size_of(model.lfos) - 1;
        }
        model.voices.push_back(std::move(voice));
    }
    auto& output = model.outputs.emplace_back(right.model.outputs[0]);
    for (auto& path : output.paths) path.voice += first_voice;
    left.accuracy.esr = std::midpoint(left.accuracy.esr, right.accuracy.esr);
    left.accuracy.weighted_esr = std::midpoint(left.accuracy.weighted_esr, right.accuracy.weighted_esr);
    return left;
}

}  // namespace tvm
