#include "io/sound.hpp"

#include <algorithm>
#include <atomic>
#include <mutex>
#include <tuple>

#include "core/interrupt.hpp"
#include "core/limits.hpp"
#include "dsp/vector.hpp"
#include "io/decoder.hpp"
#include "io/scratch_file.hpp"
#include "io/sndfile.hpp"

namespace tvm {
namespace {

constexpr int block_values = 1 << 16;     // small enough to stay in the cache
constexpr int max_held_values = 6 << 20;  // of a compressed file: a minute of stereo. The rest stays on disk

TVM_VECTORISED void pick_channel(const float* frames, int channels, std::span<float> out) {
    if (channels == 2) {  // a constant stride vectorises
        for (std::size_t i = 0; i < out.size(); ++i) out[i] = frames[2 * i];
    } else {
        for (std::size_t i = 0; i < out.size(); ++i) out[i] = frames[channels * i];
    }
}

/// The samples of a file, for any number of threads: each borrows a decoder, unless all is decoded already.
class Source {
public:
    Source(std::filesystem::path path, int channels) : path_(std::move(path)), channels_(channels) {}

    /// Decodes to the end, since only that tells a compressed file's length. The start stays in memory. The rest goes
    /// to a scratch file, unless the file has proved that seeking in it is exact.
    Samples decode(Decoder& decoder, Samples most) {
        const auto seekable_length = decoder.format().seekable_length;
        const Samples length = read_through(decoder, most, !seekable_length);
        const bool seeking_is_unsafe = seekable_length && !decoder.damage().empty();
        if (!seeking_is_unsafe || length * channels_ == std::ssize(held_)) return length;
        return read_through(*open_decoder(path_), most, true);
    }

    void read(int channel, Samples first, std::span<float> out) {
        if ((first + std::ssize(out)) * channels_ <= std::ssize(held_)) {
            pick_channel(&held_[first * channels_ + channel], channels_, out);
            return;
        }
        const Samples step = block_values / channels_;
        for (Samples done = 0; done < std::ssize(out); done += step) {
            const auto part = out.subspan(done, std::min(step, std::ssize(out) - done));
            pick_channel(&frames_at(first + done, std::ssize(part))[channel], channels_, part);
        }
    }

    std::string name() const { return shown(path_); }

private:
    Samples read_through(Decoder& decoder, Samples most, bool keeps_all) {
        std::vector<float> block(block_values / channels_ * channels_);
        held_.clear();
        held_.reserve(max_held_values + block_values);
        Samples length = 0;
        while (const Samples count = length > most ? 0 : decoder.read(block)) {
            throw_if_interrupted();
            const auto frames = std::span(block).first(count * channels_);
            if (size_of(held_) < max_held_values) {
                held_.insert(held_.end(), frames.begin(), frames.end());
            } else if (keeps_all) {
                if (!rest_) rest_.emplace(name());
                rest_->append(frames);
            }
            length += count;
        }
        return length;
    }

    /// Each thread keeps its last block, since the next request is often for another channel of it.
    std::span<const float> frames_at(Samples first, Samples count) {
        thread_local std::vector<float> block(block_values);
        thread_local std::tuple<int, Samples, Samples> kept;
        const auto frames = std::span(block).first(count * channels_);
        if (kept == std::tuple(serial_, first, count)) return frames;
        kept = {};
        const auto in_memory = std::clamp<Samples>(std::ssize(held_) - first * channels_, 0, std::ssize(frames));
        if (in_memory > 0) std::copy_n(&held_[first * channels_], in_memory, frames.begin());
        if (in_memory < std::ssize(frames)) read_from_disk(first + in_memory / channels_, frames.subspan(in_memory));
        kept = {serial_, first, count};
        return frames;
    }

    void read_from_disk(Samples first, std::span<float> frames) {
        if (rest_) return rest_->read(first * channels_ - std::ssize(held_), frames);
        auto decoder = borrow();
        const Samples got = decoder->seek(first) ? decoder->read(frames) : 0;
        if (got * channels_ < std::ssize(frames)) {
            throw Error("{}: reading failed at sample {}. Is the file still being written?", name(), first + got);
        }
        const std::scoped_lock lock(mutex_);
        idle_.push_back(std::move(decoder));
    }

    std::unique_ptr<Decoder> borrow() {
        const std::scoped_lock lock(mutex_);
        if (idle_.empty()) idle_.push_back(open_decoder(path_));
        auto decoder = std::move(idle_.back());
        idle_.pop_back();
        if (decoder->format().channels != channels_) throw Error("{}: the file changed while it was read.", name());
        return decoder;
    }

    static inline std::atomic<int> sources_made = 0;
    int serial_ = ++sources_made;
    std::filesystem::path path_;
    int channels_;
    std::vector<float> held_;
    std::optional<ScratchFile> rest_;
    std::mutex mutex_;
    std::vector<std::unique_ptr<Decoder>> idle_;
};

class FileChannel final : public Signal {
public:
    FileChannel(std::shared_ptr<Source> source, int channel, int rate_hz, Samples count)
        : Signal(rate_hz, count), source_(std::move(source)), channel_(channel) {}

private:
    void read_inside(Samples first, std::span<float> out) const override {
        source_->read(channel_, first, out);
        if (energy(out) <= square(double{limits::max_sample_value})) return;
        const auto bad = std::ranges::find_if(out, [](float x) { return !(std::abs(x) <= limits::max_sample_value); });
        if (bad == out.end()) return;
        throw Error("{}: channel {} holds the value {} at {:.3f} s, which is not audio. Export the file again.",
                    source_->name(), channel_ + 1, std::isnan(*bad) ? "NaN" : fmt::format("{:g}", *bad),
                    as_double(first + (bad - out.begin())) / sample_rate_hz());
    }

    std::shared_ptr<Source> source_;
    int channel_;
};

}  // namespace

Sound open_sound(const std::filesystem::path& path) {
    Sound sound{.name = shown(path)};
    const auto decoder = open_decoder(path);
    const auto [channels, rate_hz, coding, seekable_length] = decoder->format();
    if (rate_hz < limits::min_sample_rate_hz || rate_hz > limits::max_sample_rate_hz) {
        throw Error("{}: its sample rate of {} Hz is outside the limits of {} to {} Hz. Resample it.", sound.name,
                    rate_hz, limits::min_sample_rate_hz, limits::max_sample_rate_hz);
    }
    if (channels > limits::max_channels) {
        throw Error("{}: it has {} channels, and the limit is {}. Export the ones that you need.", sound.name, channels,
                    limits::max_channels);
    }
    const auto source = std::make_shared<Source>(path, channels);
    const Samples most = std::llround(limits::max_duration_s * rate_hz);
    const Samples length =
        coding == Coding::plain && seekable_length ? *seekable_length : source->decode(*decoder, most);
    if (length > most) {
        throw Error("{}: it is longer than the limit of {} hours. Split it.", sound.name,
                    limits::max_duration_s / 3600);
    }
    if (length <= 0) throw Error("{}: the file holds no samples. Record or copy it again.", sound.name);

    sound.is_lossy = coding == Coding::lossy;
    if (!decoder->damage().empty()) {
        sound.warnings.push_back(
            {"damaged_file", fmt::format("{} is damaged: {}. {:.2f} s of it were read; "
                                         "save it again from an audio editor to mend it.",
                                         sound.name, decoder->damage(), as_double(length) / rate_hz)});
    }
    for (int channel = 0; channel < channels; ++channel) {
        sound.channels.push_back(std::make_shared<FileChannel>(source, channel, rate_hz, length));
    }
    return sound;
}

std::string sound_library_version() { return sf_version_string(); }

}  // namespace tvm
