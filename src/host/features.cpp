#include "host/features.hpp"

#include <lv2/atom/atom.h>
#include <lv2/buf-size/buf-size.h>
#include <lv2/parameters/parameters.h>
#include <lv2/state/state.h>

#include <algorithm>
#include <array>
#include <cstdarg>
#include <cstdio>
#include <utility>

#include "core/numbers.hpp"

namespace tvm::host {
namespace {

constexpr std::array services{LV2_URID__map, LV2_URID__unmap, LV2_LOG__log, LV2_WORKER__schedule, LV2_OPTIONS__options};
constexpr std::array promises{LV2_BUF_SIZE__boundedBlockLength, LV2_BUF_SIZE__fixedBlockLength,
                              LV2_BUF_SIZE__powerOf2BlockLength, LV2_BUF_SIZE_PREFIX "coarseBlockLength",
                              LV2_STATE__loadDefaultState};

/// Ports never share a buffer, and lilv maps the paths of a state.
constexpr std::array met_anyway{LV2_CORE__inPlaceBroken, LV2_CORE__isLive, LV2_CORE__hardRTCapable, LV2_STATE__mapPath};

int log_arguments(LV2_Log_Handle /*log*/, LV2_URID /*type*/, const char* format, va_list arguments) {
    return std::vfprintf(stderr, format, arguments);
}

// NOLINTNEXTLINE(modernize-avoid-variadic-functions): LV2 gives the signature
int log_values(LV2_Log_Handle log, LV2_URID type, const char* format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const int written = log_arguments(log, type, format, arguments);
    va_end(arguments);
    return written;
}

}  // namespace

bool Features::has(std::string_view uri) {
    const auto is_in = [&](const auto& list) { return std::find(list.begin(), list.end(), uri) != list.end(); };
    return is_in(services) || is_in(promises) || is_in(met_anyway);
}

Features::Features(int sample_rate_hz) : sample_rate_hz_(as_float(sample_rate_hz)) {
    map_ = {this, [](void* self, const char* uri) { return static_cast<Features*>(self)->id_of(uri); }};
    unmap_ = {this, [](void* self, LV2_URID id) { return static_cast<Features*>(self)->uri_of(id); }};
    log_ = {nullptr, log_values, log_arguments};
    schedule_ = {&requests_, enqueue};

    const auto offer = [&](const char* key, const char* type, const auto& value) {
        options_.push_back({LV2_OPTIONS_INSTANCE, 0, id_of(key), sizeof value, id_of(type), &value});
    };
    for (const char* const key :
         {LV2_BUF_SIZE__minBlockLength, LV2_BUF_SIZE__maxBlockLength, LV2_BUF_SIZE__nominalBlockLength}) {
        offer(key, LV2_ATOM__Int, block_samples);
    }
    offer(LV2_BUF_SIZE__sequenceSize, LV2_ATOM__Int, sequence_bytes);
    offer(LV2_PARAMETERS__sampleRate, LV2_ATOM__Float, sample_rate_hz_);
    options_.emplace_back();

    const std::array<void*, services.size()> data{&map_, &unmap_, &log_, &schedule_, options_.data()};
    for (int i = 0; i < size_of(services); ++i) features_.push_back({services[i], data[i]});
    for (const char* const promise : promises) features_.push_back({promise, nullptr});
    for (const auto& feature : features_) pointers_.push_back(&feature);
    pointers_.push_back(nullptr);
}

LV2_URID Features::id_of(const char* uri) {
    const std::scoped_lock lock(uris_mutex_);
    const auto index = std::ranges::find(uris_, std::string_view(uri)) - uris_.begin();
    if (index == std::ssize(uris_)) uris_.emplace_back(uri);
    return static_cast<LV2_URID>(index + 1);
}

const char* Features::uri_of(LV2_URID id) {
    const std::scoped_lock lock(uris_mutex_);
    return id >= 1 && id <= uris_.size() ? uris_[id - 1].c_str() : nullptr;
}

LV2_Worker_Status Features::enqueue(void* queue, uint32_t size, const void* data) {
    const auto* const bytes = static_cast<const std::byte*>(data);
    static_cast<std::vector<Message>*>(queue)->emplace_back(bytes, bytes + size);
    return LV2_WORKER_SUCCESS;
}

void Features::serve(const LV2_Worker_Interface& worker, LV2_Handle plugin) {
    std::vector<Message> responses;
    for (const auto& request : std::exchange(requests_, {}))
        worker.work(plugin, enqueue, &responses, static_cast<uint32_t>(request.size()), request.data());
    if (worker.work_response != nullptr) {
        for (const auto& response : responses)
            worker.work_response(plugin, static_cast<uint32_t>(response.size()), response.data());
    }
    if (worker.end_run != nullptr) worker.end_run(plugin);
}

}  // namespace tvm::host
