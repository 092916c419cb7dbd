#include "io/chunks.hpp"

#include <algorithm>
#include <array>
#include <optional>

#include "core/limits.hpp"
#include "io/byte_order.hpp"
#include "io/tags.hpp"

namespace tvm {
namespace {

constexpr std::int64_t four_gib = std::int64_t{1} << 32;
constexpr std::int64_t size_unknown = std::int64_t{1} << 60;  // stands for all ones, and sums of it cannot overflow
constexpr std::int64_t largest_metadata_bytes = 16 << 20;     // cover art
constexpr std::int64_t stray_bytes = 4096;                    // more than this after the audio is taken for audio

/// How a kind of file lays out its chunks. The file itself starts like a chunk, but for CAF.
struct Container {
    std::string_view magic;
    int first_chunk = 12;
    int name_bytes = 4;  // of which the first four tell the chunk
    int size_bytes = 4;
    int alignment = 2;
    std::endian order = std::endian::little;
    std::string_view format = "fmt ";
    std::string_view audio = "data";

    int header_bytes() const { return name_bytes + size_bytes; }
    int counted_header_bytes() const { return magic == "riff" ? header_bytes() : 0; }
    bool is_wav() const { return size_bytes == 4 && order == std::endian::little; }
    std::int64_t aligned(std::int64_t offset) const { return (offset + alignment - 1) / alignment * alignment; }
    std::string size_field(std::int64_t body_bytes) const {
        return packed(body_bytes + counted_header_bytes(), size_bytes, order);
    }
};

constexpr std::array containers{
    Container{"RIFF"},
    Container{"RF64"},
    Container{"BW64"},
    Container{.magic = "RIFX", .order = std::endian::big},
    Container{.magic = "riff", .first_chunk = 40, .name_bytes = 16, .size_bytes = 8, .alignment = 8},  // W64
    Container{.magic = "FORM", .order = std::endian::big, .format = "COMM", .audio = "SSND"},
    Container{.magic = "caff",
              .first_chunk = 8,
              .size_bytes = 8,
              .alignment = 1,
              .order = std::endian::big,
              .format = "desc"},
};

struct Chunk {
    std::string name;
    std::int64_t body = 0;
    std::int64_t bytes = 0;

    std::int64_t end() const { return body + bytes; }
};

std::int64_t size_in(std::string_view field, std::endian order) {
    if (field.find_first_not_of('\xFF') == std::string_view::npos) return size_unknown;
    return static_cast<std::int64_t>(std::min<std::uint64_t>(unpacked(field, order), size_unknown));
}

/// The header of a WAV file whose sizes need 64 bits.
std::string rf64_header(const std::string& format_chunks, std::int64_t audio_bytes) {
    const std::string unknown(4, '\xFF');
    const std::int64_t riff_bytes = 48 + std::ssize(format_chunks) + audio_bytes;
    const auto sizes = packed(riff_bytes, 8) + packed(audio_bytes, 8) + std::string(12, '\0');
    return "RF64" + unknown + "WAVEds64" + packed(sizes.size(), 4) + sizes + format_chunks + "data" + unknown;
}

class ChunkedFile {
public:
    ChunkedFile(std::istream& file, std::int64_t file_bytes, const Container& kind)
        : file_(file), file_bytes_(file_bytes), kind_(kind) {}

    std::vector<FileExcerpt> bare_audio() {
        std::vector<FileExcerpt> parts;
        for (std::optional<std::int64_t> start = 0; start;) {
            const auto [part, next_start] = part_at(*start);
            if (!part && !parts.empty()) parts.back().damage = unreadable_sequel;
            if (!part) break;
            parts.push_back(*part);
            start = next_start;
        }
        return parts;
    }

private:
    /// The audio of the file at `start`, and where another file begins.
    std::pair<std::optional<FileExcerpt>, std::optional<std::int64_t>> part_at(std::int64_t start) {
        std::optional<Chunk> audio;
        std::optional<std::int64_t> long_size;
        std::vector<Chunk> needed;
        std::string damage;
        auto chunk = chunk_at(start + kind_.first_chunk);
        for (; chunk && chunk->name != kind_.magic && chunks_left_-- > 0; chunk = after(*chunk)) {
            const auto is_same = [&](const Chunk& other) { return other.name == chunk->name; };
            if (chunk->name == "ds64") long_size = size_in(bytes_at(file_, chunk->body + 8, 8), kind_.order);
            if (describes_audio(*chunk) && std::ranges::none_of(needed, is_same)) needed.push_back(*chunk);
            if (chunk->name != kind_.audio || audio) continue;
            chunk->bytes = long_size.value_or(chunk->bytes);
            damage = mend_size(*chunk);
            audio = chunk;
        }
        if (!audio || needed.empty()) return {};
        return {FileExcerpt{header_for(start, needed, *audio), audio->body, audio->bytes, damage},
                chunk ? std::optional(chunk->body - kind_.header_bytes()) : std::nullopt};
    }

    std::optional<Chunk> chunk_at(std::int64_t offset) {
        const auto header = bytes_at(file_, offset, kind_.header_bytes());
        if (std::ssize(header) < kind_.header_bytes()) return std::nullopt;
        const auto size = size_in(header.substr(kind_.name_bytes), kind_.order);
        Chunk chunk{header.substr(0, 4), offset + kind_.header_bytes(),
                    size == size_unknown ? size : std::max<std::int64_t>(size - kind_.counted_header_bytes(), 0)};
        if (chunk.name == kind_.audio || chunk.name == kind_.magic) return chunk;
        const bool is_named =
            (kind_.name_bytes > 4 && chunk.name.front() != 0) ||
            std::ranges::all_of(chunk.name, [](char letter) { return letter >= ' ' && letter <= '~'; });
        const bool is_sized = size >= kind_.counted_header_bytes() &&
                              chunk.bytes <= std::max(file_bytes_ - chunk.body, largest_metadata_bytes);
        return is_named && is_sized ? std::optional(chunk) : std::nullopt;
    }

    /// Some programs leave out the bytes that pad a chunk.
    std::optional<Chunk> after(const Chunk& chunk) {
        const auto unpadded = chunk_at(chunk.end());
        return unpadded ? unpadded : chunk_at(chunk.body + kind_.aligned(chunk.bytes));
    }

    /// Apple Lossless also needs its decoder's settings and its table of packets.
    bool describes_audio(const Chunk& chunk) const {
        const bool is_whole = chunk.end() <= file_bytes_ && chunk.bytes <= largest_metadata_bytes;
        return is_whole && (chunk.name == kind_.format || chunk.name == "kuki" || chunk.name == "pakt");
    }

    /// Gives `audio` the size that it has in the file, and says what was wrong with the declared one.
    std::string mend_size(Chunk& audio) {
        const std::int64_t declared = audio.bytes;
        const std::int64_t beyond = file_bytes_ - audio.end();
        const bool audio_follows = beyond > (declared == 0 ? 0 : stray_bytes) && !after(audio) &&
                                   !starts_a_tag(bytes_at(file_, audio.end(), 8));
        if (beyond >= 0 && !audio_follows) return "";
        audio.bytes = file_bytes_ - audio.body;
        if (declared == size_unknown && kind_.magic == "caff") return "";  // CAF's way to say "to the end"
        if (declared != size_unknown && beyond < 0) return cut_short;
        return beyond >= four_gib && declared > 0 ? "it is too large for its header" : "its header was never closed";
    }

    std::string header_for(std::int64_t start, const std::vector<Chunk>& needed, const Chunk& audio) {
        std::string chunks;
        for (const auto& chunk : needed) {
            chunks += bytes_at(file_, chunk.body - kind_.header_bytes(), kind_.header_bytes() + chunk.bytes);
            chunks.resize(kind_.aligned(std::ssize(chunks)));
        }
        if (kind_.is_wav() && std::ssize(chunks) + audio.bytes + 12 >= four_gib)
            return rf64_header(chunks, audio.bytes);
        auto header = bytes_at(file_, start, kind_.first_chunk) + chunks +
                      bytes_at(file_, audio.body - kind_.header_bytes(), kind_.name_bytes) +
                      kind_.size_field(audio.bytes);
        if (kind_.is_wav()) header.replace(0, 4, "RIFF");
        if (kind_.magic == "caff") return header;
        const std::int64_t content_bytes = std::ssize(header) - kind_.header_bytes() + audio.bytes;
        return header.replace(kind_.name_bytes, kind_.size_bytes, kind_.size_field(content_bytes));
    }

    std::istream& file_;
    std::int64_t file_bytes_;
    const Container& kind_;
    int chunks_left_ = limits::max_list_items;
};

}  // namespace

std::vector<FileExcerpt> bare_audio(std::istream& file, std::int64_t file_bytes) {
    const auto magic = bytes_at(file, 0, 4);
    for (const auto& kind : containers) {
        if (kind.magic == magic) return ChunkedFile(file, file_bytes, kind).bare_audio();
    }
    return {};
}

}  // namespace tvm
