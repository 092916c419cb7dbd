#include "io/origin.hpp"

#include "core/error.hpp"
#include "io/byte_order.hpp"
#include "io/sndfile.hpp"

namespace tvm {

const char* comment_for(Origin origin) {
    if (origin == Origin::unmarked) return "";
    return origin == Origin::recorded ? "Recorded by tvmeasure" : "Simulated by tvmeasure";
}

std::string w64_chunk_for(Origin origin) {
    constexpr std::string_view guid("\xBC\x94\x5F\x92\x5A\x52\xD2\x11\x86\xDC\x00\xC0\x4F\x8E\xDB\x8A", 16);
    std::string utf16;
    for (const char letter : std::string(comment_for(origin)) + '\0') utf16 += packed(letter, 2);
    auto entries = packed(1, 4) + "ICMT" + packed(utf16.size(), 4) + utf16;
    entries.resize((entries.size() + 7) / 8 * 8);
    return std::string(guid) + packed(guid.size() + 8 + entries.size(), 8) + entries;
}

namespace {

/// Null unless `path` is a sound file.
Sndfile opened_quietly(const Path& path) {
    if (std::error_code missing; !std::filesystem::is_regular_file(path, missing)) return {};
    const std::scoped_lock lock(sndfile_opening);
    SF_INFO info{};
    return Sndfile(sf_open(std::filesystem::absolute(path).string().c_str(), SFM_READ, &info));
}

}  // namespace

Origin origin_of(const Path& path) {
    constexpr int w64_header_bytes = 512;
    std::error_code missing;
    if (!std::filesystem::is_regular_file(path, missing)) return Origin::unmarked;
    std::ifstream bytes(path, std::ios::binary);
    const auto header = bytes_at(bytes, 0, w64_header_bytes);
    const auto file = opened_quietly(path);
    const char* const comment = file ? sf_get_string(file.get(), SF_STR_COMMENT) : nullptr;
    for (const Origin origin : {Origin::recorded, Origin::simulated}) {
        if (comment != nullptr && std::string_view(comment) == comment_for(origin)) return origin;
        if (header.find(w64_chunk_for(origin)) != std::string::npos) return origin;
    }
    return Origin::unmarked;
}

void refuse_to_replace_recording(const Path& target) {
    if (origin_of(target) != Origin::recorded) return;
    throw Error("{}: this belongs to a recorded take. Choose another output with -o, or delete it first.",
                shown(target));
}

void refuse_to_replace_sound(const Path& target) {
    refuse_to_replace_recording(target);
    if (opened_quietly(target))
        throw Error("{}: this is a sound, and text would replace it. Choose another name.", shown(target));
}

}  // namespace tvm
