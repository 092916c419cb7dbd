#include "io/decoder.hpp"

#include "core/error.hpp"
#include "io/chunks.hpp"
#include "io/mpeg_decoder.hpp"
#include "io/ogg_links.hpp"
#include "io/sndfile_decoder.hpp"

namespace tvm {
namespace {

/// The parts of a joined file, one after another, for as long as their format stays the same.
class ChainDecoder final : public Decoder {
public:
    ChainDecoder(Path path, std::vector<FileExcerpt> links)
        : path_(std::move(path)), links_(std::move(links)), link_(std::make_unique<SndfileDecoder>(path_, links_[0])) {
        format_ = link_->format();
        format_.seekable_length.reset();
    }

    Samples read(std::span<float> frames) override {
        for (; link_; link_ = next_link()) {
            if (const Samples count = link_->read(frames)) return count;
            note_damage(link_->damage());
        }
        return 0;
    }

private:
    std::unique_ptr<Decoder> next_link() {
        if (++index_ == links_.size()) return nullptr;
        try {
            auto link = std::make_unique<SndfileDecoder>(path_, links_[index_]);
            const auto& next = link->format();
            if (next.channels == format_.channels && next.sample_rate_hz == format_.sample_rate_hz) return link;
            note_damage(changes_format);
        } catch (const Error&) {
            note_damage(unreadable_sequel);
        }
        return nullptr;
    }

    Path path_;
    std::vector<FileExcerpt> links_;
    std::size_t index_ = 0;
    std::unique_ptr<Decoder> link_;
};

}  // namespace

std::unique_ptr<Decoder> open_decoder(const Path& path) {
    auto file = open_for_reading(path);
    const auto file_bytes = static_cast<std::int64_t>(std::filesystem::file_size(path));
    if (file_bytes == 0) throw Error("{}: the file is empty. Record or copy it again.", shown(path));
    auto parts = bare_audio(file, file_bytes);
    if (parts.empty()) parts = ogg_links(file);
    if (parts.size() > 1) return std::make_unique<ChainDecoder>(path, std::move(parts));
    const auto audio = parts.empty() ? std::nullopt : std::optional(parts.front());
    auto decoder = std::make_unique<SndfileDecoder>(path, audio);
    if (decoder->is_mpeg()) return open_mpeg_decoder(path, audio.value_or(FileExcerpt{.bytes = file_bytes}));
    return decoder;
}

}  // namespace tvm
