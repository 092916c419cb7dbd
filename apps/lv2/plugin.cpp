// The plugin that `export` copies into every bundle. It plays the model that lies beside it.

#include <dlfcn.h>
#include <lv2/core/lv2.h>

#include <cstdio>
#include <memory>

#include "core/error.hpp"
#include "core/limits.hpp"
#include "pedal/bundle.hpp"
#include "pedal/live_pedal.hpp"

namespace tvm {
namespace {

/// No exception may reach the host. A failure gives a null pointer, and its reason on stderr.
template <typename Action>
auto guarded(const Action& action) noexcept -> decltype(action()) {
    try {
        return action();
    } catch (const std::exception& failure) {
        std::fprintf(stderr, "tvmeasure: %s\n", failure.what());
        return {};
    }
}

class Instance {
public:
    Instance(Model model, int sample_rate_hz)
        : model_(std::move(model)),
          sample_rate_hz_(sample_rate_hz),
          pedal_(model_, sample_rate_hz),
          ports_(2 * pedal_.channels() + pedal_.controls().size() + 1) {}

    void connect(std::uint32_t port, void* data) {
        if (port < ports_.size()) ports_[port] = static_cast<float*>(data);
    }

    /// Forgets all that was played. LV2 keeps this call out of the audio thread.
    bool restart() {
        if (has_played_) pedal_ = LivePedal(model_, sample_rate_hz_);
        has_played_ = false;
        return true;
    }

    void run(std::uint32_t count) {
        const int channels = pedal_.channels();
        const auto audio = std::span(ports_).first(2 * channels);
        for (int i = 0; i < size_of(pedal_.controls()); ++i) {
            if (const float* value = ports_[audio.size() + i]) pedal_.set(i, *value);
        }
        if (float* latency = ports_.back()) *latency = as_float(pedal_.latency());
        if (count == 0 || std::ranges::count(audio, nullptr) > 0) return;
        pedal_.process(audio.first(channels), audio.last(channels), count);
        has_played_ = true;
    }

private:
    Model model_;
    int sample_rate_hz_;
    LivePedal pedal_;
    std::vector<float*> ports_;  // in the order of `port_symbols`
    bool has_played_ = false;
};

Instance& instance_of(LV2_Handle handle) { return *static_cast<Instance*>(handle); }

LV2_Handle instantiate(const LV2_Descriptor* descriptor, double sample_rate_hz, const char* folder,
                       const LV2_Feature* const* /*features*/) {
    return guarded([&]() -> LV2_Handle {
        if (!(sample_rate_hz >= limits::min_sample_rate_hz && sample_rate_hz <= limits::max_sample_rate_hz)) {
            throw Error("the host runs at {:g} Hz. Choose a sample rate from {} to {} Hz.", sample_rate_hz,
                        limits::min_sample_rate_hz, limits::max_sample_rate_hz);
        }
        auto [uri, model] = read_bundle(folder);
        if (uri != descriptor->URI) {
            throw Error("{}: it was exported again, with other controls. Restart the host.", shown(folder));
        }
        return new Instance(std::move(model), round_to_int(sample_rate_hz));
    });
}

/// What a host loads from one bundle. It refers to itself, so it stays where it is made.
class Library {
public:
    explicit Library(const Path& folder) : uri_(read_bundle(folder).uri) {}
    Library(const Library&) = delete;
    Library& operator=(const Library&) = delete;

    const LV2_Descriptor* plugin(std::uint32_t index) const { return index == 0 ? &plugin_ : nullptr; }

    /// For a library from `new`, which the host then owns.
    const LV2_Lib_Descriptor* handed_over() const { return &library_; }

private:
    std::string uri_;
    LV2_Descriptor plugin_{
        .URI = uri_.c_str(),
        .instantiate = instantiate,
        .connect_port = [](LV2_Handle self, std::uint32_t port, void* data) { instance_of(self).connect(port, data); },
        .activate = [](LV2_Handle self) { guarded([&] { return instance_of(self).restart(); }); },
        .run = [](LV2_Handle self, std::uint32_t count) { instance_of(self).run(count); },
        .deactivate = [](LV2_Handle /*self*/) {},
        .cleanup = [](LV2_Handle self) { delete &instance_of(self); },
        .extension_data = [](const char* /*uri*/) -> const void* { return nullptr; }};
    LV2_Lib_Descriptor library_{
        .handle = this,
        .size = sizeof(LV2_Lib_Descriptor),
        .cleanup = [](LV2_Lib_Handle self) { delete static_cast<Library*>(self); },
        .get_plugin = [](LV2_Lib_Handle self, std::uint32_t i) { return static_cast<Library*>(self)->plugin(i); }};
};

Path own_folder() {
    static constexpr char landmark = 0;
    Dl_info binary{};
    if (dladdr(&landmark, &binary) == 0) throw Error("the plugin cannot find its own bundle.");
    return Path(binary.dli_fname).parent_path();
}

}  // namespace
}  // namespace tvm

LV2_SYMBOL_EXPORT const LV2_Lib_Descriptor* lv2_lib_descriptor(const char* bundle_path,
                                                               const LV2_Feature* const* /*features*/) {
    return tvm::guarded([&] { return (new tvm::Library(bundle_path))->handed_over(); });
}

/// For hosts that know only this older way in, which does not name the bundle.
LV2_SYMBOL_EXPORT const LV2_Descriptor* lv2_descriptor(std::uint32_t index) {
    return tvm::guarded([&] {
        static const tvm::Library library(tvm::own_folder());
        return library.plugin(index);
    });
}
