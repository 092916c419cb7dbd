#include "io/wav_repair.hpp"

#include <algorithm>

#include "core/numbers.hpp"

namespace tvm {
namespace {

constexpr std::int64_t four_gib = std::int64_t{1} << 32;
constexpr std::int64_t size_unknown = four_gib - 1;

/// Little-endian, of at most seven bytes. Those past the end count as zero.
std::int64_t number_at(std::string_view bytes, std::size_t offset, std::size_t width) {
    std::int64_t value = 0;
    for (std::size_t i = 0; i < width && offset + i < bytes.size(); ++i) {
        value |= std::int64_t{static_cast<unsigned char>(bytes[offset + i])} << (8 * i);
    }
    return value;
}

std::optional<WavRepair> read_format(std::string_view chunk) {
    constexpr int pcm = 1;
    constexpr int ieee_float = 3;
    constexpr int extensible = 0xFFFE;
    const auto tag = number_at(chunk, number_at(chunk, 0, 2) == extensible ? 24 : 0, 2);
    const WavRepair format{.channels = static_cast<int>(number_at(chunk, 2, 2)),
                           .sample_rate_hz = static_cast<int>(number_at(chunk, 4, 3)),
                           .sample_bytes = static_cast<int>((number_at(chunk, 14, 2) + 7) / 8),
                           .floating_point = tag == ieee_float};
    const int width = format.sample_bytes;
    const bool plain = (tag == pcm && width >= 1 && width <= 4) || (tag == ieee_float && (width == 4 || width == 8));
    return plain && format.channels > 0 ? std::optional(format) : std::nullopt;
}

std::optional<WavRepair::Damage> judge(std::int64_t declared, std::int64_t present, bool ends_with_the_data) {
    using enum WavRepair::Damage;
    constexpr std::int64_t room_for_tags = 4096;  // some taggers append to a file without updating its header
    if (declared == 0 || declared == size_unknown) return left_open;
    if (declared > present) return cut_short;
    if (present - declared >= four_gib) return size_wrapped;
    if (ends_with_the_data && present - declared > room_for_tags) return left_open;
    return std::nullopt;
}

}  // namespace

std::optional<WavRepair> plan_wav_repair(std::string_view head, std::int64_t file_bytes) {
    const bool rf64 = head.starts_with("RF64");
    if (head.size() < 12 || !(rf64 || head.starts_with("RIFF")) || head.substr(8, 4) != "WAVE") return std::nullopt;
    std::optional<WavRepair> repair;
    std::int64_t riff_bytes = number_at(head, 4, 4);
    std::int64_t rf64_data_bytes = 0;
    for (std::int64_t body = 20; body <= std::ssize(head) && body < file_bytes;) {
        const auto name = head.substr(body - 8, 4);
        const auto size = number_at(head, body - 4, 4);
        if (name == "fmt ") repair = read_format(head.substr(body, size));
        if (name == "ds64") {
            riff_bytes = number_at(head, body, 7);
            rf64_data_bytes = number_at(head, body + 8, 7);
        }
        if (name == "data") {
            const auto declared = rf64 ? rf64_data_bytes : size;
            const auto damage = judge(declared, file_bytes - body, riff_bytes + 8 <= body + declared + 1);
            if (!repair || !damage) break;
            repair->damage = *damage;
            repair->data_offset = body;
            repair->data_bytes = file_bytes - body;
            return repair;
        }
        body += size + size % 2 + 8;
    }
    return std::nullopt;
}

}  // namespace tvm
