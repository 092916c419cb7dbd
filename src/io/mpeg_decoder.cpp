#include "io/mpeg_decoder.hpp"

#include <mpg123.h>

#include <algorithm>

#include "core/error.hpp"
#include "io/tags.hpp"

namespace tvm {
namespace {

struct DeleteMpg123 {
    void operator()(mpg123_handle* handle) const { mpg123_delete(handle); }
};

class MpegDecoder final : public Decoder {
public:
    MpegDecoder(const Path& path, const FileExcerpt& frames)
        : bytes_(path, frames), between_(path, frames), handle_(mpg123_new(nullptr, nullptr)) {
        if (!handle_) throw std::bad_alloc();
        mpg123_param(handle_.get(), MPG123_REMOVE_FLAGS, MPG123_AUTO_RESAMPLE, 0);
        mpg123_param(handle_.get(), MPG123_ADD_FLAGS, MPG123_FORCE_FLOAT | MPG123_GAPLESS | MPG123_QUIET, 0);
        mpg123_param(handle_.get(), MPG123_RESYNC_LIMIT, -1, 0);
        const auto read = [](void* file, void* to, std::size_t count) -> ssize_t {
            return static_cast<ExcerptReader*>(file)->read({static_cast<char*>(to), count});
        };
        const auto seek = [](void* file, off_t offset, int whence) -> off_t {
            return static_cast<ExcerptReader*>(file)->cursor.seek(offset, whence);
        };
        mpg123_replace_reader_handle(handle_.get(), read, seek, nullptr);
        if (mpg123_open_handle(handle_.get(), &bytes_) == MPG123_OK) format_ = current_format();
        if (format_.channels == 0) {
            throw Error("{}: not a readable MP3 file ({}). Export it again.", shown(path),
                        mpg123_strerror(handle_.get()));
        }
        long encoder_delay = -1;  // it stands in the header that also gives the true length
        mpg123_getstate(handle_.get(), MPG123_ENC_DELAY, &encoder_delay, nullptr);
        if (encoder_delay >= 0) missing_ = mpg123_length(handle_.get());
        note_damage(frames.damage);
    }

    Samples read(std::span<float> frames) override {
        while (decoded_.empty() && !has_ended_) decode_frame();
        const Samples count = std::min(std::ssize(frames), std::ssize(decoded_)) / format_.channels;
        std::ranges::copy(decoded_.first(count * format_.channels), frames.begin());
        decoded_ = decoded_.subspan(count * format_.channels);
        missing_ -= count;
        return count;
    }

private:
    Format current_format() {
        long rate_hz = 0;
        int channels = 0;
        int encoding = 0;
        mpg123_getformat(handle_.get(), &rate_hz, &channels, &encoding);
        return {.channels = channels, .sample_rate_hz = static_cast<int>(rate_hz), .coding = Coding::lossy};
    }

    void decode_frame() {
        unsigned char* samples = nullptr;
        std::size_t sample_bytes = 0;
        const int status = mpg123_decode_frame(handle_.get(), nullptr, &samples, &sample_bytes);
        if (status == MPG123_NEW_FORMAT) {
            const Format next = current_format();
            has_ended_ = next.channels != format_.channels || next.sample_rate_hz != format_.sample_rate_hz;
            if (has_ended_) note_damage(changes_format);
        } else if (status != MPG123_OK) {
            has_ended_ = true;
            if (missing_ > 0 || after_last_frame().starts_with('\xFF')) note_damage(cut_short);
        } else {
            decoded_ = {reinterpret_cast<const float*>(samples), sample_bytes / sizeof(float)};
            check_continuity();
        }
    }

    /// The decoder skips to the next frame that it can read, and says nothing.
    void check_continuity() {
        const std::int64_t start = mpg123_framepos(handle_.get());
        if (frames_end_ > 0 && start > frames_end_ && !starts_a_tag(after_last_frame())) note_damage(has_a_hole);
        frames_end_ = mpg123_tell_stream(handle_.get());
    }

    std::string after_last_frame() {
        std::string bytes(8, '\0');
        between_.cursor.position = frames_end_;
        bytes.resize(between_.read(bytes));
        return bytes;
    }

    ExcerptReader bytes_;
    ExcerptReader between_;  // for a look at what the decoder has skipped
    std::unique_ptr<mpg123_handle, DeleteMpg123> handle_;
    std::span<const float> decoded_;  // what is left of the last frame, in the decoder's memory
    std::int64_t frames_end_ = 0;
    Samples missing_ = 0;  // of the declared length
    bool has_ended_ = false;
};

}  // namespace

std::unique_ptr<Decoder> open_mpeg_decoder(const Path& path, FileExcerpt frames) {
    frames.header.clear();
    return std::make_unique<MpegDecoder>(path, frames);
}

}  // namespace tvm
