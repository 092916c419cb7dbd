#pragma once

#include <lv2/core/lv2.h>
#include <lv2/log/log.h>
#include <lv2/options/options.h>
#include <lv2/urid/urid.h>
#include <lv2/worker/worker.h>

#include <cstddef>
#include <deque>
#include <mutex>
#include <string>
#include <vector>

namespace tvm::host {

/// What a host offers to one instance of a plugin.
class Features {
public:
    /// Every block has this length. It is short, since some plugins move their LFO only once a block.
    static constexpr int block_samples = 64;
    static constexpr int sequence_bytes = 1 << 16;

    static bool has(std::string_view uri);

    explicit Features(int sample_rate_hz);
    Features(const Features&) = delete;
    Features& operator=(const Features&) = delete;

    const LV2_Feature* const* list() const { return pointers_.data(); }
    LV2_URID_Map* map() { return &map_; }
    LV2_URID id_of(const char* uri);

    /// Does the work that the plugin has asked for, and hands it the answers. No clock is running, so this needs no
    /// thread, and equal runs give equal takes.
    void serve(const LV2_Worker_Interface& worker, LV2_Handle plugin);

private:
    using Message = std::vector<std::byte>;

    const char* uri_of(LV2_URID id);
    static LV2_Worker_Status enqueue(void* queue, uint32_t size, const void* data);

    std::mutex uris_mutex_;  // a plugin may have threads of its own
    std::deque<std::string> uris_;
    std::vector<Message> requests_;
    float sample_rate_hz_;
    LV2_URID_Map map_{};
    LV2_URID_Unmap unmap_{};
    LV2_Log_Log log_{};
    LV2_Worker_Schedule schedule_{};
    std::vector<LV2_Options_Option> options_;
    std::vector<LV2_Feature> features_;
    std::vector<const LV2_Feature*> pointers_;
};

}  // namespace tvm::host
