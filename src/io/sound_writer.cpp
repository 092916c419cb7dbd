#include "io/sound_writer.hpp"

#include <algorithm>

#include "core/interrupt.hpp"
#include "core/text.hpp"
#include "dsp/vector.hpp"
#include "io/sndfile.hpp"
#include "io/sound_sink.hpp"

namespace tvm {
namespace {

int container_for(const Path& target, const SoundFormat& format) {
    const bool needs_long_sizes = format.expected_length * format.channels * 4 > 4'000'000'000;
    const std::string extension = lower_case(target.extension().string());
    if (extension == ".wav" || extension.empty()) return needs_long_sizes ? SF_FORMAT_RF64 : SF_FORMAT_WAV;
    if (extension == ".rf64") return SF_FORMAT_RF64;
    if (extension == ".w64") return SF_FORMAT_W64;
    if (extension == ".aif" || extension == ".aiff") {
        if (needs_long_sizes)
            throw Error("{}: an AIFF file cannot hold over 4 GB. End the name in .wav.", shown(target));
        return SF_FORMAT_AIFF;
    }
    if (extension == ".caf") return SF_FORMAT_CAF;
    if (extension == ".flac") return SF_FORMAT_FLAC;
    throw Error("{}: cannot write this kind of file. End the name in .wav, .w64, .aiff, .caf or .flac.", shown(target));
}

}  // namespace

struct SoundWriter::State {
    std::string name;
    int encoding;
    SoundSink sink;
    SoundFormat format;
    Sndfile file;         // closed before the sink is
    Samples written = 0;  // in all channels together
    float peak = 0;
    std::optional<double> first_over_s;

    bool clips() const { return encoding != SF_FORMAT_FLOAT; }

    void check() const {
        if (sink.failure().empty()) return;
        throw Error("{}: cannot be written ({}). Free some space.", name, sink.failure());
    }
};

SoundWriter::SoundWriter(const Path& path, const Path& target, const SoundFormat& format) {
    const int container = container_for(target, format);
    const Origin origin = format.style.origin;
    if (origin == Origin::unmarked) refuse_to_replace_recording(target);
    const int encoding = format.style.sixteen_bits     ? SF_FORMAT_PCM_16
                         : container == SF_FORMAT_FLAC ? SF_FORMAT_PCM_24
                                                       : SF_FORMAT_FLOAT;
    const bool needs_chunk = container == SF_FORMAT_W64 && origin != Origin::unmarked;
    state_ = std::make_unique<State>(
        State{shown(target), encoding, SoundSink(path, needs_chunk ? w64_chunk_for(origin) : ""), format});
    SF_INFO info{.samplerate = format.sample_rate_hz, .channels = format.channels, .format = container | encoding};
    auto io = virtual_io_for<SoundSink>();
    io.write = [](const void* from, sf_count_t count, void* sink) -> sf_count_t {
        return static_cast<SoundSink*>(sink)->write({static_cast<const char*>(from), static_cast<std::size_t>(count)});
    };
    const std::scoped_lock lock(sndfile_opening);
    state_->file.reset(sf_open_virtual(&io, SFM_WRITE, &info, &state_->sink));
    state_->check();
    SNDFILE* const file = state_->file.get();
    if (file == nullptr) throw Error("{}: cannot be written. {}", state_->name, sf_strerror(nullptr));
    if (state_->clips()) sf_command(file, SFC_SET_CLIPPING, nullptr, SF_TRUE);
    // The PEAK chunk holds the time, so equal runs would differ. On RF64 this same call would add one.
    if (container != SF_FORMAT_RF64) sf_command(file, SFC_SET_ADD_PEAK_CHUNK, nullptr, SF_FALSE);
    if (origin != Origin::unmarked) sf_set_string(file, SF_STR_COMMENT, comment_for(origin));
    if (origin == Origin::recorded) sf_command(file, SFC_SET_UPDATE_HEADER_AUTO, nullptr, SF_TRUE);
}

SoundWriter::SoundWriter(SoundWriter&& other) noexcept = default;
SoundWriter& SoundWriter::operator=(SoundWriter&& other) noexcept = default;
SoundWriter::~SoundWriter() = default;

double SoundWriter::peak() const { return state_->peak; }

Warnings SoundWriter::warnings() const {
    if (!state_->first_over_s) return {};
    return {{"clipping",
             fmt::format(
                 "{} peaks {:.1f} dB above full scale, and first passes it at {:.2f} s. {} Lower the input's level.",
                 state_->name, amplitude_to_db(peak()), *state_->first_over_s,
                 state_->clips() ? "Those samples were limited." : "The floats hold it, but playback will clip."),
             state_->first_over_s}};
}

void SoundWriter::write(std::span<const float> interleaved) {
    state_->peak = std::max(state_->peak, peak_of(interleaved));
    if (state_->peak > 1 && !state_->first_over_s) {
        const auto over = std::ranges::find_if(interleaved, [](float sample) { return std::abs(sample) > 1; });
        const Samples frame = (state_->written + (over - interleaved.begin())) / state_->format.channels;
        state_->first_over_s = as_double(frame) / state_->format.sample_rate_hz;
    }
    state_->written += std::ssize(interleaved);
    SNDFILE* const file = state_->file.get();
    const auto written = sf_write_float(file, interleaved.data(), std::ssize(interleaved));
    state_->check();
    if (written != std::ssize(interleaved)) throw Error("{}: cannot be written. {}", state_->name, sf_strerror(file));
}

void SoundWriter::close() {
    if (!state_->file) return;
    const int failure = sf_close(state_->file.release());
    state_->sink.close();
    state_->check();
    if (failure != 0) throw Error("{}: cannot be finished. {}", state_->name, sf_error_number(failure));
}

Warnings write_sound(StagedFiles& files, const Path& target, const std::vector<SignalPtr>& channels, SoundStyle style) {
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
    return writer.warnings();
}

}  // namespace tvm
