#include "pedal/live_pedal.hpp"

#include "model/control.hpp"

namespace tvm {
namespace {

constexpr double turn_s = 0.1;
constexpr double fade_s = 0.02;
constexpr int longest_stretch = 512;

/// 40 dB above full scale. A filter or a detector recovers from that soon.
constexpr float loudest_input = 100;

/// Hosts keep a control in single precision.
constexpr double control_precision = 1e-6;

float finite_or_zero(double sample) { return std::abs(sample) < 1e30 ? flushed(sample) : 0; }

/// Where a sweep stands at depth 0: in the middle of its range, but a tremolo at its loudest.
double rest_of(const Model& model, const ModelVoice& voice) {
    if (voice.swept() == Swept::phase || voice.swept() == Swept::nothing) return 0;
    const auto& sweep = voice.sweep;
    const auto position_of = [&](double value) {
        if (sweep.scale != Scale::linear) value = std::max(value, min_scaled_value);
        return (to_scale(sweep.scale, value) - to_scale(sweep.scale, sweep.low)) / sweep.scaled_span();
    };
    const auto [low, high] = swept_range(model, voice);
    return voice.swept() == Swept::gain ? position_of(high) : (position_of(low) + position_of(high)) / 2;
}

Breakpoints rests_of(const Model& model, int voice) {
    if (model.knob.settings.empty()) return {{0}, {rest_of(model, model.voices[voice])}};
    Breakpoints rests{model.knob.positions};
    for (const auto& setting : model.knob.settings) rests.value.push_back(rest_of(setting, setting.voices[voice]));
    return rests;
}

double compressor_lookahead_ms(const Model& model) {
    const auto* compressor = std::get_if<part::Compressor>(&model.voices[0].part);
    return compressor ? compressor->lookahead_ms : 0;
}

/// How late the pedal itself is, beyond what its renderer reports.
int own_latency(const Model& model, const Output& output, int sample_rate_hz) {
    return round_to_int(std::max(output.latency_ms + compressor_lookahead_ms(model), 0.0) * sample_rate_hz / 1000);
}

}  // namespace

LivePedal::LivePedal(const Model& model, int sample_rate_hz)
    : controls_(controls_of(model)),
      sample_rate_hz_(sample_rate_hz),
      tick_samples_(2 * control_step(sample_rate_hz)),
      depth_(1, round_to_int(turn_s * sample_rate_hz / tick_samples_)),
      knob_(model.knob.settings.empty() ? 0 : model.knob.usual_position(),
            round_to_int(turn_s * sample_rate_hz / tick_samples_)),
      mix_(1, round_to_int(fade_s * sample_rate_hz)),
      enabled_(mix_),
      sweep_lead_s_(model.outputs[0].latency_ms / 1000) {
    if (!model.knob.settings.empty()) turner_.emplace(model.knob);
    for (int i = 0; i < size_of(model.voices); ++i) rests_.push_back(rests_of(model, i));
    for (const auto& lfo : model.lfos) oscillators_.push_back({lfo, lfo.rate_hz, lfo.rate_hz});

    std::vector<Renderer> renderers;
    renderers.reserve(model.outputs.size());
    for (int i = 0; i < size_of(model.outputs); ++i) {
        latency_ = std::max(latency_, renderers.emplace_back(model, sample_rate_hz, 0, i).lookahead());
    }
    if (compressor_lookahead_ms(model) > 0)
        compressor_lookahead_ = own_latency(model, model.outputs[0], sample_rate_hz);
    const std::vector<float> stretch(longest_stretch);
    for (int i = 0; i < size_of(renderers); ++i) {
        const int mix_age = latency_ + own_latency(model, model.outputs[i], sample_rate_hz);
        channels_.push_back({std::move(renderers[i]), DelayLine(std::max(mix_age, latency())), DelayLine(latency_),
                             mix_age, stretch, stretch});
    }
}

void LivePedal::set(int control, double value) {
    if (std::isnan(value)) return;
    const auto& which = controls_[control];
    const bool is_usual = std::abs(value - which.usual) <= control_precision * std::abs(which.usual);
    value = is_usual ? which.usual : std::clamp(value, which.range.low, which.range.high);
    switch (which.role) {
        case PedalControl::Role::rate:
            oscillators_[which.lfo].chosen_rate_hz = value;
            break;
        case PedalControl::Role::depth:
            depth_.aim_at(value);
            break;
        case PedalControl::Role::knob:
            knob_.aim_at(value);
            break;
        case PedalControl::Role::mix:
            mix_.aim_at(value);
            break;
        case PedalControl::Role::enabled:
            enabled_.aim_at(value > 0 ? 1 : 0);
            break;
    }
}

void LivePedal::process(std::span<const float* const> inputs, std::span<float* const> outputs, Samples count) {
    for (Samples first = 0; first < count;) {
        const int within = static_cast<int>(clock_ % tick_samples_);
        if (clock_ == 0) {
            for (Ramp* ramp : {&depth_, &knob_, &mix_, &enabled_}) ramp->hurry();
        }
        if (within == 0 && is_changing()) tick();
        const int most = is_changing() ? std::min(tick_samples_ - within, longest_stretch) : longest_stretch;
        const int stretch = static_cast<int>(std::min<Samples>(count - first, most));
        play(inputs, outputs, first, stretch);
        first += stretch;
        clock_ += stretch;
    }
}

bool LivePedal::is_changing() const {
    const auto is_off = [](const Oscillator& lfo) { return lfo.running.rate_hz != lfo.wanted_rate_hz(); };
    return depth_.is_moving() || knob_.is_moving() || std::ranges::any_of(oscillators_, is_off);
}

void LivePedal::tick() {
    const bool has_begun = clock_ > 0;
    const bool turns = knob_.is_moving();
    const double position = knob_.next();
    const double depth = depth_.next();
    if (has_begun) {
        for (auto& channel : channels_) channel.renderer.glide(tick_samples_);
    }
    if (turns) turn_knob(position);

    const double now_s = has_begun ? as_double(clock_) / sample_rate_hz_ + sweep_lead_s_ : 0;
    for (auto& lfo : oscillators_) {
        lfo.running.phase_deg += 360 * (lfo.running.rate_hz - lfo.wanted_rate_hz()) * now_s;
        lfo.running.rate_hz = lfo.wanted_rate_hz();
    }
    for (auto& channel : channels_) {
        channel.renderer.steer([&](Model& model) {
            for (int i = 0; i < size_of(oscillators_); ++i) model.lfos[i] = oscillators_[i].running;
            for (int i = 0; i < size_of(rests_); ++i) {
                model.voices[i].sweep.depth = depth;
                model.voices[i].sweep.rest = rests_[i].at(position);
            }
        });
    }
}

void LivePedal::turn_knob(double position) {
    for (auto& channel : channels_) {
        channel.renderer.retune([&](Model& model) {
            if (turner_) turner_->turn(position, model);
            for (int i = 0; i < size_of(oscillators_); ++i) {
                auto& lfo = oscillators_[i];
                if (lfo.usual_rate_hz > 0) lfo.knob_factor = model.lfos[i].rate_hz / lfo.usual_rate_hz;
                if (clock_ == 0) lfo.running = model.lfos[i];
            }
        });
    }
}

void LivePedal::play(std::span<const float* const> inputs, std::span<float* const> outputs, Samples first, int count) {
    for (int c = 0; c < channels(); ++c) {  // every input is read before any output is written
        auto& channel = channels_[c];
        for (int n = 0; n < count; ++n) {
            channel.input[n] = std::clamp(finite_or_zero(inputs[c][first + n]), -loudest_input, loudest_input);
        }
        std::copy_n(channel.input.begin(), count, channel.output.begin());
        channel.renderer.process(std::span(channel.output).first(count));
    }
    for (int n = 0; n < count; ++n) {
        const double mix = mix_.next();
        const double enabled = enabled_.next();
        for (int c = 0; c < channels(); ++c) {
            auto& [renderer, dry, wet, mix_age, input, output] = channels_[c];
            dry.push(input[n]);
            wet.push(finite_or_zero(output[n]));
            const double mixed = mix * wet.at(latency_ - renderer.lookahead()) + (1 - mix) * dry.at(mix_age);
            outputs[c][first + n] = as_float(enabled * mixed + (1 - enabled) * dry.at(latency()));
        }
    }
}

}  // namespace tvm
