#include "io/sound.hpp"

#include <algorithm>
#include <mutex>
#include <tuple>

#include "core/interrupt.hpp"
#include "core/limits.hpp"
#include "dsp/vector.hpp"
#include "io/decoder.hpp"
#include "io/files.hpp"

namespace tvm {
namespace {

constexpr int block_values = 1 << 16;     // small enough to stay in the cache
constexpr int max_held_values = 6 << 20;  // of a compressed file: a minute of stereo. The rest is decoded again

TVM_VECTORISED void pick_channel(const float* frames, int channels, std::span<float> out) {
    if (channels == 2) {  // a constant stride vectorises
        for (std::size_t i = 0; i < out.size(); ++i) out[i] = frames[2 * i];
    } else {
        for (std::size_t i = 0; i < out.size(); ++i) out[i] = frames[channels * i];
    }
}

/// The samples of a file, for any number of threads: each borrows a decoder.
class Source {
public:
    Source(std::filesystem::path path, int channels) : path_(std::move(path)), channels_(channels) {}

    /// Decodes to the end, since only that tells a compressed file's length, and holds on to the start.
    Samples decode(Decoder& decoder, Samples most) {
        std::vector<float> block(block_values / channels_ * channels_);
        held_.reserve(max_held_values + block_values);
        Samples length = 0;
        while (const Samples count = length > most ? 0 : decoder.read(length, block)) {
            throw_if_interrupted();
            if (size_of(held_) < max_held_values)
                held_.insert(held_.end(), block.begin(), block.begin() + count * channels_);
            length += count;
        }
        return length;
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
    /// Each thread keeps its last block, since the next request is often for another channel of it.
    std::span<const float> frames_at(Samples first, Samples count) {
        thread_local std::vector<float> block(block_values);
        thread_local std::tuple<int, Samples, Samples> kept;
        const auto frames = std::span(block).first(count * channels_);
        if (kept == std::tuple(serial_, first, count)) return frames;
        kept = {};
        auto decoder = borrow();
        const Samples got = decoder->read(first, frames);
        if (got < count && !decoder->is_compressed()) {
            throw Error("{}: reading failed at sample {}. Is the file still being written?", name(), first + got);
        }
        std::ranges::fill(frames.subspan(got * channels_), 0.0F);
        kept = {serial_, first, count};
        const std::scoped_lock lock(mutex_);
        idle_.push_back(std::move(decoder));
        return frames;
    }

    std::unique_ptr<Decoder> borrow() {
        const std::scoped_lock lock(mutex_);
        if (idle_.empty()) idle_.push_back(std::make_unique<Decoder>(path_));
        auto decoder = std::move(idle_.back());
        idle_.pop_back();
        if (decoder->channels() != channels_) throw Error("{}: the file changed while it was read.", name());
        return decoder;
    }

    static inline std::atomic<int> sources_made = 0;
    int serial_ = ++sources_made;
    std::filesystem::path path_;
    int channels_;
    std::vector<float> held_;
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
    Decoder decoder(path);
    const int rate_hz = decoder.sample_rate_hz();
    if (rate_hz < limits::min_sample_rate_hz || rate_hz > limits::max_sample_rate_hz) {
        throw Error("{}: its sample rate of {} Hz is outside the limits of {} to {} Hz. Resample it.", sound.name,
                    rate_hz, limits::min_sample_rate_hz, limits::max_sample_rate_hz);
    }
    if (decoder.channels() > limits::max_channels) {
        throw Error("{}: it has {} channels, and the limit is {}. Export the ones that you need.", sound.name,
                    decoder.channels(), limits::max_channels);
    }
    const auto source = std::make_shared<Source>(path, decoder.channels());
    const Samples most = std::llround(limits::max_duration_s * rate_hz);
    const Samples length = decoder.is_compressed() ? source->decode(decoder, most) : decoder.declared_length();
    if (length > most) {
        throw Error("{}: it is longer than the limit of {} hours. Split it.", sound.name,
                    limits::max_duration_s / 3600);
    }
    if (length <= 0) throw Error("{}: the file holds no samples. Record or copy it again.", sound.name);

    sound.is_lossy = decoder.is_lossy();
    auto damage = decoder.damage();
    const bool length_is_declared = !decoder.is_lossy() && decoder.declared_length() != SF_COUNT_MAX;
    if (length_is_declared && length < decoder.declared_length()) damage = "it is cut short";
    if (damage) {
        sound.warnings.push_back(
            {"damaged_file", fmt::format("{} is damaged: {}. The {:.2f} s that it holds were read; "
                                         "save it again from an audio editor to mend it.",
                                         sound.name, *damage, as_double(length) / rate_hz)});
    }
    for (int channel = 0; channel < decoder.channels(); ++channel) {
        sound.channels.push_back(std::make_shared<FileChannel>(source, channel, rate_hz, length));
    }
    return sound;
}

std::string sound_library_version() { return sf_version_string(); }

}  // namespace tvm
