#include "io/decoder.hpp"

#include <array>
#include <mutex>
#include <sstream>

#include "core/error.hpp"
#include "io/files.hpp"

namespace tvm {

Decoder::Decoder(const std::filesystem::path& path) : bytes_(open_for_reading(path)) {
    const auto file_bytes = static_cast<std::int64_t>(std::filesystem::file_size(path));
    if (file_bytes == 0) throw Error("{}: the file is empty. Record or copy it again.", shown(path));

    std::string head(std::min<std::int64_t>(file_bytes, 1 << 16), '\0');
    bytes_.read(head.data(), std::ssize(head));
    repair_ = plan_wav_repair(head, file_bytes);

    static std::mutex mutex;  // libsndfile keeps the reason for a failed open in a global
    const std::scoped_lock lock(mutex);
    if (repair_) {
        open_bare_samples();
    } else {
        file_.reset(sf_open(std::filesystem::absolute(path).string().c_str(), SFM_READ, &info_));
    }
    if (!file_) {
        throw Error("{}: not a readable sound file. {} Use WAV, AIFF, FLAC, Ogg or MP3.", shown(path),
                    sf_strerror(nullptr));
    }
}

/// Shows libsndfile the samples alone, as a headerless file.
void Decoder::open_bare_samples() {
    SF_VIRTUAL_IO io{};
    io.get_filelen = [](void* self) -> sf_count_t { return static_cast<Decoder*>(self)->repair_->data_bytes; };
    io.tell = [](void* self) -> sf_count_t {
        auto& decoder = *static_cast<Decoder*>(self);
        return std::streamoff(decoder.bytes_.tellg()) - decoder.repair_->data_offset;
    };
    io.seek = [](sf_count_t offset, int whence, void* self) -> sf_count_t {
        auto& decoder = *static_cast<Decoder*>(self);
        if (whence == SEEK_SET) offset += decoder.repair_->data_offset;
        decoder.bytes_.seekg(offset, whence == SEEK_SET   ? std::ios::beg
                                     : whence == SEEK_CUR ? std::ios::cur
                                                          : std::ios::end);
        return std::streamoff(decoder.bytes_.tellg()) - decoder.repair_->data_offset;
    };
    io.read = [](void* to, sf_count_t count, void* self) -> sf_count_t {
        auto& bytes = static_cast<Decoder*>(self)->bytes_;
        const auto got = bytes.read(static_cast<char*>(to), count).gcount();
        bytes.clear();
        return got;
    };
    constexpr std::array integers{SF_FORMAT_PCM_U8, SF_FORMAT_PCM_16, SF_FORMAT_PCM_24, SF_FORMAT_PCM_32};
    const int floats = repair_->sample_bytes == 4 ? SF_FORMAT_FLOAT : SF_FORMAT_DOUBLE;
    info_.format = repair_->floating_point ? floats : integers[repair_->sample_bytes - 1];
    info_.format |= SF_FORMAT_RAW | SF_ENDIAN_LITTLE;
    info_.channels = repair_->channels;
    info_.samplerate = repair_->sample_rate_hz;
    bytes_.seekg(repair_->data_offset);
    file_.reset(sf_open_virtual(&io, SFM_READ, &info_, this));
}

bool Decoder::is_lossy() const { return (info_.format & SF_FORMAT_SUBMASK) > SF_FORMAT_DOUBLE; }

bool Decoder::is_compressed() const { return is_lossy() || (info_.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_FLAC; }

std::optional<std::string> Decoder::damage() const {
    constexpr std::array descriptions{"its header was never closed", "it is cut short",
                                      "it is too large for a WAV header"};
    if (repair_) return descriptions[static_cast<int>(repair_->damage)];
    // Of the other formats, libsndfile's log tells: "SSND : 9000 (should be 400)".
    std::array<char, 4096> log{};
    sf_command(file_.get(), SFC_GET_LOG_INFO, log.data(), size_of(log) - 1);
    std::istringstream lines(log.data());
    for (std::string line; std::getline(lines, line);) {
        const bool sizes_the_audio = line.find("SSND :") != std::string::npos || line.starts_with("riff :");
        if (sizes_the_audio && line.find("should be") != std::string::npos) return "its header gives a wrong length";
    }
    return std::nullopt;
}

Samples Decoder::read(Samples first, std::span<float> frames) {
    if (first != position_ && sf_seek(file_.get(), first, SEEK_SET) != first) {
        position_ = -1;
        return 0;
    }
    const Samples count = sf_readf_float(file_.get(), frames.data(), std::ssize(frames) / channels());
    position_ = first + count;
    return count;
}

}  // namespace tvm
