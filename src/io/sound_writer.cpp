#include "io/sound_writer.hpp"

#include <algorithm>
#include <cctype>

#include "core/interrupt.hpp"
#include "io/sndfile.hpp"

namespace tvm {
namespace {

int container_for(const Path& target, const SoundFormat& format) {
    constexpr Samples max_wav_bytes = 4'000'000'000;
    std::string extension = target.extension().string();
    for (char& letter : extension) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
    if (extension == ".wav" || extension.empty()) {
        return format.expected_length * format.channels * 4 > max_wav_bytes ? SF_FORMAT_RF64 : SF_FORMAT_WAV;
    }
    if (extension == ".rf64") return SF_FORMAT_RF64;
    if (extension == ".w64") return SF_FORMAT_W64;
    if (extension == ".aif" || extension == ".aiff") return SF_FORMAT_AIFF;
    if (extension == ".caf") return SF_FORMAT_CAF;
    if (extension == ".flac") return SF_FORMAT_FLAC;
    throw Error("{}: cannot write this kind of file. End the name in .wav, .w64, .aiff, .caf or .flac.", shown(target));
}

}  // namespace

struct SoundWriter::State {
    std::string name;
    int container;
    int encoding;
    Sndfile file;
};

SoundWriter::SoundWriter(const Path& path, const Path& target, const SoundFormat& format)
    : state_(std::make_unique<State>(State{shown(target), container_for(target, format), SF_FORMAT_FLOAT})) {
    const Origin origin = format.style.origin;
    if (origin == Origin::unmarked) refuse_to_replace_recording(target);
    if (state_->container == SF_FORMAT_FLAC) state_->encoding = SF_FORMAT_PCM_24;
    if (format.style.sixteen_bits) state_->encoding = SF_FORMAT_PCM_16;
    SF_INFO info{.samplerate = format.sample_rate_hz,
                 .channels = format.channels,
                 .format = state_->container | state_->encoding};
    state_->file.reset(sf_open(std::filesystem::absolute(path).string().c_str(), SFM_WRITE, &info));
    SNDFILE* const file = state_->file.get();
    if (file == nullptr) throw Error("{}: cannot be written. {}", state_->name, sf_strerror(nullptr));
    if (clips()) sf_command(file, SFC_SET_CLIPPING, nullptr, SF_TRUE);
    // The PEAK chunk holds the time, so equal runs would differ. On RF64 this same call would add one.
    if (state_->container != SF_FORMAT_RF64) sf_command(file, SFC_SET_ADD_PEAK_CHUNK, nullptr, SF_FALSE);
    if (origin != Origin::unmarked) sf_set_string(file, SF_STR_COMMENT, comment_for(origin));
    if (origin == Origin::recorded) sf_command(file, SFC_SET_UPDATE_HEADER_AUTO, nullptr, SF_TRUE);
}

SoundWriter::SoundWriter(SoundWriter&& other) noexcept = default;
SoundWriter& SoundWriter::operator=(SoundWriter&& other) noexcept = default;
SoundWriter::~SoundWriter() = default;

bool SoundWriter::clips() const { return state_->encoding != SF_FORMAT_FLOAT; }

void SoundWriter::write(std::span<const float> interleaved) {
    SNDFILE* const file = state_->file.get();
    if (sf_write_float(file, interleaved.data(), std::ssize(interleaved)) != std::ssize(interleaved)) {
        throw Error("{}: cannot be written. {} Free some space.", state_->name, sf_strerror(file));
    }
}

void SoundWriter::close() {
    if (!state_->file) return;
    if (const int failure = sf_close(state_->file.release())) {
        throw Error("{}: cannot be finished. {} Free some space.", state_->name, sf_error_number(failure));
    }
}

void write_sound(StagedFiles& files, const Path& target, const std::vector<SignalPtr>& channels, SoundStyle style) {
    constexpr Samples block = 1 << 16;
    const Samples length = channels.front()->length();
    const int width = size_of(channels);
    SoundWriter writer(files.stage(target), target, {channels.front()->sample_rate_hz(), width, length, style});
    std::vector<float> frames;
    for (Samples first = 0; first < length; first += block) {
        throw_if_interrupted();
        const Samples count = std::min(block, length - first);
        frames.resize(count * width);
        for (int channel = 0; channel < width; ++channel) {
            const auto samples = channels[channel]->excerpt(first, count);
            for (Samples i = 0; i < count; ++i) frames[i * width + channel] = samples[i];
        }
        writer.write(frames);
    }
    writer.close();
}

}  // namespace tvm
