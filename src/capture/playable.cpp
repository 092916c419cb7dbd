#include "capture/playable.hpp"

#include <algorithm>

#include "capture/recorder.hpp"
#include "core/interrupt.hpp"
#include "dsp/resample.hpp"
#include "dsp/vector.hpp"

namespace tvm {
namespace {

double peak_level_db(const Signal& signal) {
    constexpr Samples block = 1 << 16;
    float peak = 0;
    for (Samples first = 0; first < signal.length(); first += block) {
        throw_if_interrupted();
        peak = std::max(peak, peak_of(signal.excerpt(first, block)));
    }
    return amplitude_to_db(peak);
}

}  // namespace

void Playable::convert_to(int sample_rate_hz) {
    if (sample_rate_hz == signal->sample_rate_hz()) return;
    warnings.push_back({"resampled", fmt::format("The device runs at {0} Hz, so the probe was resampled from {1} Hz, "
                                                 "and the take is at {0} Hz. To avoid that, make both rates equal.",
                                                 sample_rate_hz, signal->sample_rate_hz())});
    signal = at_sample_rate(signal, sample_rate_hz);
}

Playable choose_playable(const Sound& sound) {
    constexpr double most_overshoot_db = 1;  // lossy codecs add this much to a file at full scale
    for (int channel = 0; channel < size_of(sound.channels); ++channel) {
        const double peak_db = peak_level_db(*sound.channels[channel]);
        if (peak_db <= silent_db) continue;
        if (peak_db > most_overshoot_db) {
            throw Error("{}: it peaks at {:+.1f} dBFS, and would clip in the converter. Lower its level.", sound.name,
                        peak_db);
        }
        Playable playable{sound.channels[channel], sound.warnings};
        if (sound.channels.size() > 1) {
            playable.warnings.push_back(
                {"one_channel_played", fmt::format("Of the {} channels of {}, only channel {} was played. To play "
                                                   "another, or their mix, save it as a mono file.",
                                                   sound.channels.size(), sound.name, channel + 1)});
        }
        return playable;
    }
    throw Error("{}: the file is silent, so there is nothing to play. Make a probe with `tvmeasure generate`.",
                sound.name);
}

}  // namespace tvm
