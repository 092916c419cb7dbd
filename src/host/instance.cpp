#include "host/instance.hpp"

#include <lv2/resize-port/resize-port.h>
#include <lv2/state/state.h>
#include <lv2/time/time.h>

#include <algorithm>
#include <utility>

#include "core/error.hpp"

namespace tvm::host {
namespace {

constexpr float transport_bpm = 120;
constexpr float beats_in_a_bar = 4;

}  // namespace

Instance::Instance(const World& world, const LilvPlugin* plugin, int sample_rate_hz,
                   const std::vector<ControlValue>& controls)
    : features_(sample_rate_hz), instance_(lilv_plugin_instantiate(plugin, sample_rate_hz, features_.list())) {
    if (!instance_) throw Error("The plugin could not be loaded, or refused to start at {} Hz.", sample_rate_hz);
    lv2_atom_forge_init(&forge_, features_.map());
    connect(world, plugin);
    const Plugin description = world.describe(plugin, sample_rate_hz);
    const auto values = control_values(description, controls);
    for (int i = 0; i < size_of(values); ++i) connections_[description.controls[i].port].values.fill(values[i]);
    worker_ = static_cast<const LV2_Worker_Interface*>(
        lilv_instance_get_extension_data(instance_.get(), LV2_WORKER__interface));
    restore_default_state(world, plugin);
    lilv_instance_activate(instance_.get());
}

void Instance::connect(const World& world, const LilvPlugin* plugin) {
    for (const Port& port : world.ports_of(plugin)) connections_.push_back({.port = port});
    for (int i = 0; i < size_of(connections_); ++i) {
        auto& [port, values, sequence, wants_position] = connections_[i];
        void* buffer = port.kind == PortKind::other ? nullptr : values.data();
        if (port.kind == PortKind::atom) {
            const OwnedNode least(lilv_port_get(plugin, port.handle, world.node(LV2_RESIZE_PORT__minimumSize)));
            const int bytes = std::max(Features::sequence_bytes, least ? lilv_node_as_int(least.get()) : 0);
            sequence.resize(bytes / sizeof(std::uint64_t) + 2);
            buffer = sequence.data();
            wants_position = lilv_port_supports_event(plugin, port.handle, world.node(LV2_TIME__Position));
        } else if (port.is_input) {
            if (world.port_is(plugin, port, LV2_CORE__freeWheeling)) values.fill(1);
        } else if (port.kind == PortKind::audio) {
            if (outputs_.size() < 2) outputs_.push_back(&values);
        } else if (world.port_is(plugin, port, LV2_CORE__latency) ||
                   world.port_is(plugin, port, LV2_CORE__reportsLatency)) {
            latency_ = values.data();
        }
        lilv_instance_connect_port(instance_.get(), i, buffer);
    }
}

void Instance::restore_default_state(const World& world, const LilvPlugin* plugin) {
    if (!lilv_world_ask(world.get(), lilv_plugin_get_uri(plugin), world.node(LV2_STATE__state), nullptr)) return;
    const Owned<LilvState, lilv_state_free> state(
        lilv_state_new_from_world(world.get(), features_.map(), lilv_plugin_get_uri(plugin)));
    if (state) lilv_state_restore(state.get(), instance_.get(), nullptr, nullptr, 0, features_.list());
}

/// An output offers all its room. An input is empty, but tells once that the transport rolls, for LFOs that follow it.
void Instance::prepare_sequence(Connection& connection) {
    const std::size_t bytes = connection.sequence.size() * sizeof(std::uint64_t);
    LV2_Atom_Forge forge = forge_;
    lv2_atom_forge_set_buffer(&forge, reinterpret_cast<std::uint8_t*>(connection.sequence.data()), bytes);
    if (!connection.port.is_input) {
        lv2_atom_forge_atom(&forge, static_cast<std::uint32_t>(bytes - sizeof(LV2_Atom)), forge.Chunk);
        return;
    }
    LV2_Atom_Forge_Frame sequence;
    lv2_atom_forge_sequence_head(&forge, &sequence, 0);
    if (std::exchange(connection.wants_position, false)) {
        const auto add = [&](const char* key, auto write, auto value) {
            lv2_atom_forge_key(&forge, features_.id_of(key));
            write(&forge, value);
        };
        LV2_Atom_Forge_Frame position;
        lv2_atom_forge_frame_time(&forge, 0);
        lv2_atom_forge_object(&forge, &position, 0, features_.id_of(LV2_TIME__Position));
        add(LV2_TIME__frame, lv2_atom_forge_long, 0);
        add(LV2_TIME__speed, lv2_atom_forge_float, 1.0F);
        add(LV2_TIME__bar, lv2_atom_forge_long, 0);
        add(LV2_TIME__barBeat, lv2_atom_forge_float, 0.0F);
        add(LV2_TIME__beatUnit, lv2_atom_forge_int, 4);
        add(LV2_TIME__beatsPerBar, lv2_atom_forge_float, beats_in_a_bar);
        add(LV2_TIME__beatsPerMinute, lv2_atom_forge_float, transport_bpm);
        lv2_atom_forge_pop(&forge, &position);
    }
    lv2_atom_forge_pop(&forge, &sequence);
}

void Instance::run(const Block& input) {
    for (auto& connection : connections_) {
        if (connection.port.kind == PortKind::atom) prepare_sequence(connection);
        if (connection.port.kind == PortKind::audio && connection.port.is_input) connection.values = input;
    }
    lilv_instance_run(instance_.get(), Features::block_samples);
    if (worker_ != nullptr) features_.serve(*worker_, lilv_instance_get_handle(instance_.get()));
}

std::optional<float> Instance::latency() const { return latency_ != nullptr ? std::optional(*latency_) : std::nullopt; }

}  // namespace tvm::host
