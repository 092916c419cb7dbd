#pragma once

#include <lilv/lilv.h>

#include <map>
#include <memory>

#include "host/plugin.hpp"

namespace tvm::host {

template <auto release>
struct Release {
    void operator()(auto* handle) const { release(handle); }
};
template <typename Handle, auto release>
using Owned = std::unique_ptr<Handle, Release<release>>;
using OwnedNode = Owned<LilvNode, lilv_node_free>;

enum class PortKind { audio, control, cv, atom, other };

struct Port {
    const LilvPort* handle = nullptr;
    PortKind kind = PortKind::other;
    bool is_input = false;
};

/// What the data files of the installed plugins say. Reading them runs no plugin's code.
class World {
public:
    /// Looks in LV2_PATH, or else in the system's usual folders.
    World();

    LilvWorld* get() const { return world_.get(); }
    const LilvNode* node(const std::string& uri) const;

    std::vector<const LilvPlugin*> plugins() const;

    /// Null if there is none.
    const LilvPlugin* with_uri(const std::string& uri) const;

    static std::string uri_of(const LilvPlugin* plugin);
    static std::string name_of(const LilvPlugin* plugin);
    static std::string kind_of(const LilvPlugin* plugin);
    std::vector<Port> ports_of(const LilvPlugin* plugin) const;
    Plugin describe(const LilvPlugin* plugin, int sample_rate_hz) const;

    /// Whether the port has this property, or this designation.
    bool port_is(const LilvPlugin* plugin, const Port& port, const char* uri) const;

private:
    Control control_of(const LilvPlugin* plugin, const Port& port, int sample_rate_hz) const;
    std::string unit_of(const LilvPlugin* plugin, const Port& port) const;

    Owned<LilvWorld, lilv_world_free> world_;
    mutable std::map<std::string, OwnedNode> nodes_;
};

}  // namespace tvm::host
