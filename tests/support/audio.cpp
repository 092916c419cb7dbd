#include "support/audio.hpp"

#include "dsp/vector.hpp"

namespace tvm::test {

Audio scaled(Audio samples, float gain) {
    for (float& sample : samples) sample *= gain;
    return samples;
}

double esr_db(std::span<const float> target, std::span<const float> played, int first) {
    double error = 0;
    for (int n = first; n < size_of(target); ++n) error += square(target[n] - played[n]);
    return power_to_db(error / energy(target.subspan(first)));
}

void save(const Path& path, const std::vector<Audio>& channels, int sample_rate_hz, SoundStyle style) {
    StagedFiles files;
    write_sound(files, path, sound_of(channels, sample_rate_hz).channels, style);
    files.commit();
}

Audio load(const Path& path) { return open_sound(path).channels[0]->all(); }

}  // namespace tvm::test
