// LV2 plugins with a planted truth. planted.lv2/manifest.ttl describes them.
#include <lv2/atom/atom.h>
#include <lv2/buf-size/buf-size.h>
#include <lv2/core/lv2.h>
#include <lv2/core/lv2_util.h>
#include <lv2/options/options.h>
#include <lv2/state/state.h>
#include <lv2/urid/urid.h>
#include <lv2/worker/worker.h>
#include <unistd.h>

#include <array>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <numbers>

namespace {

template <typename Kind>
LV2_Descriptor descriptor_of(const char* uri, const void* (*extension)(const char*) = nullptr) {
    return {
        .URI = uri,
        .instantiate = [](const LV2_Descriptor*, double rate_hz, const char*,
                          const LV2_Feature* const* features) -> LV2_Handle { return new Kind(rate_hz, features); },
        .connect_port = [](LV2_Handle self, uint32_t port,
                           void* buffer) { static_cast<Kind*>(self)->ports.at(port) = static_cast<float*>(buffer); },
        .run = [](LV2_Handle self, uint32_t count) { static_cast<Kind*>(self)->run(count); },
        .cleanup = [](LV2_Handle self) { delete static_cast<Kind*>(self); },
        .extension_data = extension};
}

struct Base {
    Base(double rate_hz, const LV2_Feature* const* /*features*/) : sample_rate_hz(rate_hz) {}

    /// A tremolo that is lowest at phase 0.
    float gain(double rate_hz, double phase_cycles = 0) const {
        const double cycles = rate_hz * static_cast<double>(now) / sample_rate_hz + phase_cycles;
        return static_cast<float>(0.6 - 0.3 * std::cos(2 * std::numbers::pi * cycles));
    }

    std::array<float*, 8> ports{};
    double sample_rate_hz;
    long now = 0;
};

/// The right side leads by a quarter of a cycle, and both come out late.
struct Tremolo : Base {
    using Base::Base;
    enum Port { in, left, right, rate, latency };
    static constexpr int late_samples = 5000;

    void run(uint32_t count) {
        *ports[latency] = late_samples;
        for (uint32_t i = 0; i < count; ++i, ++now) {
            auto& slot = line[now % late_samples];
            ports[left][i] = slot[0];
            ports[right][i] = slot[1];
            slot = {ports[in][i] * gain(*ports[rate]), ports[in][i] * gain(*ports[rate], 0.25)};
        }
    }

    std::array<std::array<float, 2>, late_samples> line{};
};

/// A tremolo at 1 Hz more than the number of its fault, which shows after a second.
struct Faulty : Base {
    using Base::Base;
    enum Port { in, out, fault };
    enum Fault { none, chatter, crash, hang, nan, silence, quit };

    void run(uint32_t count) {
        const auto chosen = static_cast<Fault>(*ports[fault]);
        if (now == 0 || chosen == chatter) std::printf("fault %d at sample %ld\n", chosen, now);
        const bool is_due = static_cast<double>(now) >= sample_rate_hz;
        if (is_due && chosen == crash) std::abort();
        if (is_due && chosen == quit) std::_Exit(0);
        if (is_due && chosen == hang) sleep(3600);
        for (uint32_t i = 0; i < count; ++i, ++now) {
            const float level = chosen == silence ? 0 : gain(1 + *ports[fault]);
            ports[out][i] = is_due && chosen == nan ? NAN : ports[in][i] * level;
        }
    }
};

/// Its rate is its default state, passed through the worker, times its CV input. It aborts if the host breaks a rule.
struct Demanding : Base {
    enum Port { in, out, factor, events, notices, cv_out };

    Demanding(double rate_hz, const LV2_Feature* const* features)
        : Base(rate_hz, features),
          map(static_cast<LV2_URID_Map*>(lv2_features_data(features, LV2_URID__map))),
          schedule(static_cast<LV2_Worker_Schedule*>(lv2_features_data(features, LV2_WORKER__schedule))) {
        const auto* option = static_cast<const LV2_Options_Option*>(lv2_features_data(features, LV2_OPTIONS__options));
        for (; option->key != 0; ++option) {
            if (option->key == id(LV2_BUF_SIZE__maxBlockLength)) block = *static_cast<const uint32_t*>(option->value);
        }
    }

    LV2_URID id(const char* uri) const { return map->map(map->handle, uri); }

    void run(uint32_t count) {
        const auto* const incoming = reinterpret_cast<const LV2_Atom*>(ports[events]);
        auto* const outgoing = reinterpret_cast<LV2_Atom*>(ports[notices]);
        const bool tells_position = incoming->size > sizeof(LV2_Atom_Sequence_Body);
        if (count != block || incoming->type != id(LV2_ATOM__Sequence) || tells_position != (now == 0) ||
            outgoing->type != id(LV2_ATOM__Chunk) || outgoing->size < 100'000) {
            std::abort();
        }
        *outgoing = {sizeof(LV2_Atom_Sequence_Body), id(LV2_ATOM__Sequence)};
        if (now == 0) schedule->schedule_work(schedule->handle, sizeof stored_hz, &stored_hz);
        for (uint32_t i = 0; i < count; ++i, ++now) {
            ports[cv_out][i] = gain(worked_hz * ports[factor][i]);
            ports[out][i] = ports[in][i] * ports[cv_out][i];
        }
    }

    static const void* extension(const char* uri) {
        static const LV2_Worker_Interface worker{
            .work = [](LV2_Handle, LV2_Worker_Respond_Function respond, LV2_Worker_Respond_Handle host, uint32_t size,
                       const void* data) { return respond(host, size, data); },
            .work_response =
                [](LV2_Handle self, uint32_t size, const void* data) {
                    std::memcpy(&static_cast<Demanding*>(self)->worked_hz, data, size);
                    return LV2_WORKER_SUCCESS;
                }};
        static const LV2_State_Interface state{.restore = [](LV2_Handle handle, LV2_State_Retrieve_Function retrieve,
                                                             LV2_State_Handle host, uint32_t,
                                                             const LV2_Feature* const*) {
            auto& self = *static_cast<Demanding*>(handle);
            std::size_t size = 0;
            uint32_t type = 0;
            uint32_t flags = 0;
            self.stored_hz =
                *static_cast<const float*>(retrieve(host, self.id("urn:planted:rate"), &size, &type, &flags));
            return LV2_STATE_SUCCESS;
        }};
        if (std::strcmp(uri, LV2_WORKER__interface) == 0) return &worker;
        return std::strcmp(uri, LV2_STATE__interface) == 0 ? &state : nullptr;
    }

    LV2_URID_Map* map;
    LV2_Worker_Schedule* schedule;
    uint32_t block = 0;
    float stored_hz = 0;
    float worked_hz = 0;
};

/// A hard knee at -20 dBFS, after a detector of power with a time constant of 10 ms.
struct Compressor : Base {
    using Base::Base;
    enum Port { in, out, ratio };

    void run(uint32_t count) {
        for (uint32_t i = 0; i < count; ++i) {
            power += (ports[in][i] * ports[in][i] - power) / (0.01 * sample_rate_hz);
            const double over = std::fmax(power / 0.01, 1);
            ports[out][i] = ports[in][i] * static_cast<float>(std::pow(over, (1 / *ports[ratio] - 1) / 2));
        }
    }

    double power = 0;
};

}  // namespace

LV2_SYMBOL_EXPORT const LV2_Descriptor* lv2_descriptor(uint32_t index) {
    static const std::array all{descriptor_of<Tremolo>("urn:planted:tremolo"),
                                descriptor_of<Faulty>("urn:planted:faulty"),
                                descriptor_of<Demanding>("urn:planted:demanding", Demanding::extension),
                                descriptor_of<Compressor>("urn:planted:compressor")};
    return index < all.size() ? &all[index] : nullptr;
}
