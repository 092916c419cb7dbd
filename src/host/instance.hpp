#pragma once

#include <lv2/atom/forge.h>

#include <array>
#include <span>

#include "host/features.hpp"
#include "host/world.hpp"

namespace tvm::host {

/// A plugin that is loaded and active. Its code runs in this process, which should therefore be a child.
class Instance {
public:
    using Block = std::array<float, Features::block_samples>;

    Instance(const World& world, const LilvPlugin* plugin, int sample_rate_hz,
             const std::vector<ControlValue>& controls);

    /// Every audio input gets `input`, side chains too.
    void run(const Block& input);

    /// The first two audio outputs, or the only one.
    std::span<const Block* const> outputs() const { return outputs_; }

    /// What it reports after the latest block, in samples.
    std::optional<float> latency() const;

private:
    struct Connection {
        Port port;
        alignas(64) Block values{};           // of a control port, the first counts
        std::vector<std::uint64_t> sequence;  // of an atom port, in words for their alignment
        bool wants_position = false;
    };

    void connect(const World& world, const LilvPlugin* plugin);
    void restore_default_state(const World& world, const LilvPlugin* plugin);
    void prepare_sequence(Connection& connection);

    Features features_;
    LV2_Atom_Forge forge_{};
    std::vector<Connection> connections_;
    std::vector<const Block*> outputs_;
    const float* latency_ = nullptr;
    Owned<LilvInstance, lilv_instance_free> instance_;
    const LV2_Worker_Interface* worker_ = nullptr;
};

}  // namespace tvm::host
