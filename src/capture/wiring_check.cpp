#include "capture/wiring_check.hpp"

#include <algorithm>

#include "analysis/analyze.hpp"
#include "capture/recorder.hpp"
#include "core/error.hpp"
#include "dsp/vector.hpp"

namespace tvm {
namespace {

constexpr double train_s = 2;
constexpr int least_chirps = 8;
constexpr double silence_s = 0.3;     // before the train, to hear the noise alone
constexpr double least_rise_db = 2;   // over that noise: a signal as loud as it adds 3 dB, and is still measurable
constexpr double too_quiet_db = -60;  // a 16-bit converter has under six bits left, and crosstalk gets this loud
constexpr double rather_quiet_db = -40;
constexpr double good_peak_db = -12;

Sound listen(Stream& stream, const SignalPtr& probe) {
    Playthrough playthrough(stream, probe);
    std::vector<float> all;
    for (auto frames = playthrough.next(); !frames.empty(); frames = playthrough.next()) {
        all.insert(all.end(), frames.begin(), frames.end());
    }
    const auto& format = stream.format();
    Sound heard{.name = "the check"};
    for (int channel = 0; channel < format.channels; ++channel) {
        heard.channels.push_back(make_signal(channel_of(all, format.channels, channel), format.sample_rate_hz));
    }
    return heard;
}

/// Whether any stretch as long as the opening silence is louder than it, DC aside.
bool answers(const Signal& input) {
    const int window = round_to_int(silence_s * input.sample_rate_hz());
    const auto level_db = [&](Samples first) {
        const auto samples = input.excerpt(first, window);
        return power_to_db(energy(samples) - square(sum(samples)) / window);
    };
    const double noise_db = level_db(0);
    for (Samples first = window; first + window <= input.length(); first += window) {
        if (level_db(first) > noise_db + least_rise_db) return true;
    }
    return false;
}

struct Cable {
    std::string name;
    int send;
    int back;
    std::string advice;
};

void check_level(const Cable& cable, const Signal& input, double peak_db, Warnings& warnings) {
    if (!answers(input)) {
        throw Error("nothing comes back from {}: input {} is silent but for noise while output {} plays. {}",
                    cable.name, cable.back, cable.send, cable.advice);
    }
    if (peak_db >= rather_quiet_db) return;
    const auto message = fmt::format(
        "input {}, from {}, is too quiet: it peaks at {:.0f} dBFS. Raise its gain, the output's volume or --level-db "
        "by about {:.0f} dB in all.",
        cable.back, cable.name, peak_db, good_peak_db - peak_db);
    if (peak_db < too_quiet_db) throw Error("{} {}", message, cable.advice);
    warnings.push_back({"low_level", "The signal on " + message});
}

void check_faults(const Warnings& faults, const Wiring& wiring, const std::vector<double>& peak_db) {
    if (has_warning(faults, "clipping")) {
        const bool loopback_is_louder = peak_db.back() > peak_db.front();
        throw Error(
            "the signal is clipping; input {} is the loudest, at {:.1f} dBFS. Turn its gain down, or lower --level-db "
            "by 6 or more.",
            loopback_is_louder ? wiring.loopback_return : wiring.pedal_return, std::ranges::max(peak_db));
    }
    if (has_warning(faults, "channels_swapped")) {
        throw Error(
            "the cables are swapped: the pedal comes back on input {0}, and the loopback on input {1}. Swap them, or "
            "use --return {0} --loopback-return {1}.",
            wiring.loopback_return, wiring.pedal_return);
    }
    if (has_warning(faults, "loopback_echo")) {
        throw Error(
            "the loopback has an echo, so the inputs are fed back to the outputs. Switch off the interface's direct "
            "monitoring, or turn its mix knob fully to playback.");
    }
}

}  // namespace

WiringCheck check_wiring(Stream& stream, const Wiring& wiring, ProbeOptions probe) {
    probe.duration_s = std::max(train_s, least_chirps * probe.period_ms / 1000);
    probe.lead_in_s = silence_s;
    probe.tail_s = 0;
    probe.ramp_db = 0;
    const auto played = make_probe(probe);
    const Sound heard = listen(stream, played);

    WiringCheck check;
    float highest = 0;
    for (const auto& channel : heard.channels) {
        const float peak = peak_of(channel->all());
        highest = std::max(highest, peak);
        check.peak_db.push_back(amplitude_to_db(peak));
    }
    if (highest == 0) {
        throw Error("nothing comes back: the inputs of \"{}\" are silent, all exact zeros. {}", stream.format().name,
                    permissions_advice);
    }
    const std::array cables{
        Cable{"the pedal", wiring.pedal_send, wiring.pedal_return,
              "Check the volume, the pedal's power and both its cables, or name the sockets with --send and --return."},
        Cable{"the loopback", wiring.loopback_send, wiring.loopback_return,
              "Check that a cable joins the two, or do without it with --no-loopback."}};
    for (int channel = 0; channel < size_of(heard.channels); ++channel) {
        check_level(cables[channel], *heard.channels[channel], check.peak_db[channel], check.warnings);
    }
    check_faults(analyze(heard, Sound{"the probe", {played}}).warnings, wiring, check.peak_db);
    return check;
}

}  // namespace tvm
