#include "io/ogg_links.hpp"

#include <ogg/ogg.h>

#include <memory>

#include "core/interrupt.hpp"
#include "io/files.hpp"

namespace tvm {
namespace {

/// Calls `visit` with each sound page, its offset and its size.
template <typename Visit>
void for_each_page(std::istream& file, const Visit& visit) {
    constexpr int block_bytes = 1 << 16;
    ogg_sync_state state;
    ogg_sync_init(&state);
    const std::unique_ptr<ogg_sync_state, int (*)(ogg_sync_state*)> sync(&state, ogg_sync_clear);
    file.clear();
    file.seekg(0);
    for (std::int64_t offset = 0;;) {
        ogg_page page;
        const long step = ogg_sync_pageseek(sync.get(), &page);  // negative over bytes that are no page
        if (step > 0) visit(page, offset, step);
        offset += std::abs(step);
        if (step != 0) continue;
        throw_if_interrupted();
        char* const block = ogg_sync_buffer(sync.get(), block_bytes);
        if (block == nullptr) throw std::bad_alloc();
        if (file.read(block, block_bytes).gcount() == 0) return;
        ogg_sync_wrote(sync.get(), static_cast<long>(file.gcount()));
    }
}

}  // namespace

std::vector<FileExcerpt> ogg_links(std::istream& file) {
    if (bytes_at(file, 0, 4) != "OggS") return {};
    std::vector<FileExcerpt> links;
    bool among_first_pages = false;  // streams that play together all start before any goes on
    bool is_whole = true;
    int serial = 0;
    long next_number = 0;
    for_each_page(file, [&](const ogg_page& page, std::int64_t offset, long bytes) {
        const bool is_first = ogg_page_bos(&page) != 0;
        if (is_first && !among_first_pages) {
            links.push_back({.offset = offset});
            is_whole = true;
            serial = ogg_page_serialno(&page);
            next_number = ogg_page_pageno(&page);
        }
        among_first_pages = is_first;
        if (links.empty()) return;
        auto& link = links.back();
        if (ogg_page_serialno(&page) != serial) {
            if (link.damage.empty()) link.damage = unreadable_sequel;
            return;
        }
        is_whole = is_whole && ogg_page_pageno(&page) == next_number++;
        link.bytes = offset + bytes - link.offset;
        link.damage = !is_whole ? has_a_hole : ogg_page_eos(&page) == 0 ? cut_short : "";
    });
    return links;
}

}  // namespace tvm
