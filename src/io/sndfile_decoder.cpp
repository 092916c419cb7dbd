#include "io/sndfile_decoder.hpp"

#include <array>

#include "core/error.hpp"
#include "io/tags.hpp"

namespace tvm {
namespace {

Coding coding_of(int format) {
    const int encoding = format & SF_FORMAT_SUBMASK;
    const bool is_alac = encoding >= SF_FORMAT_ALAC_16 && encoding <= SF_FORMAT_ALAC_32;
    if (is_alac || (format & SF_FORMAT_TYPEMASK) == SF_FORMAT_FLAC) return Coding::lossless;
    return encoding <= SF_FORMAT_DOUBLE ? Coding::plain : Coding::lossy;
}

/// Of the formats whose chunks we do not walk, only libsndfile's log tells: "Data Size : 9000 (should be 400)".
bool logs_a_wrong_size(SNDFILE* file) {
    std::array<char, 4096> log{};
    sf_command(file, SFC_GET_LOG_INFO, log.data(), size_of(log) - 1);
    const std::string_view text = log.data();
    const auto size = std::min({text.find("\ndata :"), text.find("SSND :"), text.find("Data Size"), text.size()});
    return text.substr(size, text.find('\n', size + 1) - size).find("should be") != std::string_view::npos;
}

}  // namespace

SndfileDecoder::SndfileDecoder(const Path& path, const std::optional<FileExcerpt>& excerpt) : path_(path) {
    {
        const std::scoped_lock lock(sndfile_opening);
        if (excerpt) {
            auto io = virtual_io_for<ExcerptReader>();
            io.read = [](void* to, sf_count_t count, void* self) -> sf_count_t {
                return static_cast<ExcerptReader*>(self)->read(
                    {static_cast<char*>(to), static_cast<std::size_t>(count)});
            };
            file_.reset(sf_open_virtual(&io, SFM_READ, &info_, &excerpt_.emplace(path, *excerpt)));
        } else {
            file_.reset(sf_open(std::filesystem::absolute(path).string().c_str(), SFM_READ, &info_));
        }
        if (!file_) {
            throw Error("{}: not a readable sound file. {} Use WAV, AIFF, FLAC, Ogg or MP3.", shown(path),
                        sf_strerror(nullptr));
        }
    }
    format_ = {.channels = info_.channels, .sample_rate_hz = info_.samplerate, .coding = coding_of(info_.format)};
    // Lossy decoders carry state from frame to frame, so a seek gives other samples than reading through.
    const bool seeks_exactly = format_.coding == Coding::plain || (info_.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_FLAC;
    if (seeks_exactly && info_.frames != SF_COUNT_MAX) format_.seekable_length = info_.frames;
    if (excerpt) note_damage(excerpt->damage);
    if (!excerpt && logs_a_wrong_size(file_.get())) note_damage("its header gives a wrong length");
}

Samples SndfileDecoder::read(std::span<float> frames) {
    const Samples count = sf_readf_float(file_.get(), frames.data(), std::ssize(frames) / info_.channels);
    position_ += count;
    if (count == 0 && position_ < format_.seekable_length.value_or(0)) note_damage(cut_short);
    if (sf_error(file_.get()) != SF_ERR_NO_ERROR) {
        const bool is_complete = position_ == info_.frames;
        if (!is_complete) note_damage("it is cut short or corrupt");
        if (is_complete && !ends_with_a_tag(path_)) note_damage(unreadable_sequel);
    }
    return count;
}

bool SndfileDecoder::seek(Samples first) {
    if (first != position_) position_ = sf_seek(file_.get(), first, SEEK_SET);
    return position_ == first;
}

bool SndfileDecoder::is_mpeg() const {
    const int encoding = info_.format & SF_FORMAT_SUBMASK;
    return encoding >= SF_FORMAT_MPEG_LAYER_I && encoding <= SF_FORMAT_MPEG_LAYER_III;
}

}  // namespace tvm
