#pragma once

#include <optional>
#include <span>
#include <vector>

#include "model/knob.hpp"
#include "model/render.hpp"
#include "pedal/controls.hpp"
#include "pedal/ramp.hpp"

namespace tvm {

/// A model that plays while its controls move, with a channel for each of its outputs. Only the constructor allocates,
/// nothing locks, and no sample depends on where a block starts.
class LivePedal {
public:
    LivePedal(const Model& model, int sample_rate_hz);

    const std::vector<PedalControl>& controls() const { return controls_; }
    int channels() const { return size_of(channels_); }

    /// By how many samples the sound is late, in bypass too: what the model's filters and a compressor look ahead.
    int latency() const { return latency_ + compressor_lookahead_; }

    /// Before the first sample a control jumps to its value, and from then on it glides. A value is held within the
    /// control's range, and a NaN is ignored.
    void set(int control, double value);

    /// Takes a pointer for each channel. Any input may also be any output. What is no sound, as a NaN is, plays as 0.
    void process(std::span<const float* const> inputs, std::span<float* const> outputs, Samples count);

private:
    struct Channel {
        Renderer renderer;
        DelayLine dry;
        DelayLine wet;    // lets it wait for a channel that looks further ahead
        int mix_age = 0;  // of the dry signal that is in step with the pedal's
        std::vector<float> input;
        std::vector<float> output;
    };

    /// An LFO as it runs now. Its phase carries on through every change of rate.
    struct Oscillator {
        Lfo running;
        double usual_rate_hz = 0;  // at the knob's usual position
        double chosen_rate_hz = 0;
        double knob_factor = 1;  // by which the knob's position now changes the rate

        double wanted_rate_hz() const { return std::min(knob_factor * chosen_rate_hz, max_lfo_rate_hz); }
    };

    bool is_changing() const;
    void tick();
    void turn_knob(double position);
    void play(std::span<const float* const> inputs, std::span<float* const> outputs, Samples first, int count);

    std::vector<PedalControl> controls_;
    int sample_rate_hz_;
    int tick_samples_;  // the model's numbers change only this often
    Ramp depth_;        // these two step with each tick,
    Ramp knob_;
    Ramp mix_;  // and these with each sample
    Ramp enabled_;
    std::optional<KnobTurner> turner_;
    std::vector<Breakpoints> rests_;  // for each voice, its `ModelSweep::rest` against the knob's position
    std::vector<Oscillator> oscillators_;
    std::vector<Channel> channels_;
    int latency_ = 0;  // beside `render`
    int compressor_lookahead_ = 0;
    double sweep_lead_s_;  // the renderer reads the LFOs at the time of its output
    Samples clock_ = 0;
};

}  // namespace tvm
