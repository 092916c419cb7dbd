#include "host/world.hpp"

#include <fmt/ranges.h>
#include <lv2/atom/atom.h>
#include <lv2/units/units.h>

#include <algorithm>
#include <cstdlib>
#include <sstream>

#include "core/text.hpp"
#include "host/features.hpp"

namespace tvm::host {
namespace {

std::string text_of(const LilvNode* node) { return node != nullptr ? lilv_node_as_string(node) : ""; }

std::optional<float> number_of(const LilvNode* node) {
    if (lilv_node_is_bool(node)) return lilv_node_as_bool(node) ? 1.0F : 0.0F;
    const float number = lilv_node_is_float(node) || lilv_node_is_int(node) ? lilv_node_as_float(node) : NAN;
    return std::isfinite(number) ? std::optional(number) : std::nullopt;
}

/// lilv crashes on a relative folder. It expands ~ and variables by itself.
std::string with_absolute_folders(const std::string& search_path) {
    std::vector<std::string> folders;
    std::istringstream stream(search_path);
    for (std::string folder; std::getline(stream, folder, ':');) {
        if (folder.empty()) continue;
        const bool is_expanded = folder.starts_with('~') || folder.starts_with('$');
        folders.push_back(is_expanded ? folder : std::filesystem::absolute(folder).lexically_normal().string());
    }
    return fmt::format("{}", fmt::join(folders, ":"));
}

std::vector<Choice> choices_of(const LilvPlugin* plugin, const LilvPort* port) {
    std::vector<Choice> choices;
    const Owned<LilvScalePoints, lilv_scale_points_free> points(lilv_port_get_scale_points(plugin, port));
    if (!points) return choices;
    LILV_FOREACH(scale_points, i, points.get()) {
        const LilvScalePoint* const point = lilv_scale_points_get(points.get(), i);
        if (const auto value = number_of(lilv_scale_point_get_value(point)))
            choices.push_back({*value, text_of(lilv_scale_point_get_label(point))});
    }
    std::ranges::sort(choices, {}, &Choice::value);
    return choices;
}

std::string missing_feature(const LilvPlugin* plugin) {
    const Owned<LilvNodes, lilv_nodes_free> required(lilv_plugin_get_required_features(plugin));
    LILV_FOREACH(nodes, i, required.get()) {
        auto uri = text_of(lilv_nodes_get(required.get(), i));
        if (!Features::has(uri)) return uri;
    }
    return "";
}

}  // namespace

World::World() : world_(lilv_world_new()) {
    const OwnedNode no(lilv_new_bool(get(), false));
    lilv_world_set_option(get(), LILV_OPTION_DYN_MANIFEST, no.get());  // those are programs
    if (const char* const search_path = std::getenv("LV2_PATH")) {
        const OwnedNode folders(lilv_new_string(get(), with_absolute_folders(search_path).c_str()));
        lilv_world_set_option(get(), LILV_OPTION_LV2_PATH, folders.get());
    }
    lilv_world_load_all(get());
}

const LilvNode* World::node(const std::string& uri) const {
    auto& known = nodes_[uri];
    if (!known) known.reset(lilv_new_uri(get(), uri.c_str()));
    return known.get();
}

std::vector<const LilvPlugin*> World::plugins() const {
    std::vector<const LilvPlugin*> list;
    const LilvPlugins* const all = lilv_world_get_all_plugins(get());
    LILV_FOREACH(plugins, i, all) list.push_back(lilv_plugins_get(all, i));
    return list;
}

const LilvPlugin* World::with_uri(const std::string& uri) const {
    const auto all = plugins();
    const auto found = std::ranges::find(all, uri, uri_of);
    return found == all.end() ? nullptr : *found;
}

std::string World::uri_of(const LilvPlugin* plugin) { return text_of(lilv_plugin_get_uri(plugin)); }

std::string World::name_of(const LilvPlugin* plugin) {
    const OwnedNode name(lilv_plugin_get_name(plugin));
    return name ? text_of(name.get()) : uri_of(plugin);
}

std::string World::kind_of(const LilvPlugin* plugin) {
    std::string label = text_of(lilv_plugin_class_get_label(lilv_plugin_get_class(plugin)));
    if (label.ends_with("Plugin")) label.erase(label.rfind("Plugin"));
    return std::string(trimmed(label));
}

std::vector<Port> World::ports_of(const LilvPlugin* plugin) const {
    std::vector<Port> ports(lilv_plugin_get_num_ports(plugin));
    for (int i = 0; i < size_of(ports); ++i) {
        const LilvPort* const port = lilv_plugin_get_port_by_index(plugin, i);
        if (port == nullptr) return {};  // the indices have a gap
        const auto is_a = [&](const char* uri) { return lilv_port_is_a(plugin, port, node(uri)); };
        const PortKind kind = is_a(LV2_CORE__AudioPort)     ? PortKind::audio
                              : is_a(LV2_CORE__ControlPort) ? PortKind::control
                              : is_a(LV2_CORE__CVPort)      ? PortKind::cv
                              : is_a(LV2_ATOM__AtomPort)    ? PortKind::atom
                                                            : PortKind::other;
        ports[i] = {port, kind, is_a(LV2_CORE__InputPort)};
    }
    return ports;
}

bool World::port_is(const LilvPlugin* plugin, const Port& port, const char* uri) const {
    const OwnedNode designation(lilv_port_get(plugin, port.handle, node(LV2_CORE__designation)));
    return text_of(designation.get()) == uri || lilv_port_has_property(plugin, port.handle, node(uri));
}

std::string World::unit_of(const LilvPlugin* plugin, const Port& port) const {
    const OwnedNode unit(lilv_port_get(plugin, port.handle, node(LV2_UNITS__unit)));
    if (!unit || lilv_node_is_literal(unit.get())) return text_of(unit.get());
    const OwnedNode symbol(lilv_world_get(get(), unit.get(), node(LV2_UNITS__symbol), nullptr));
    if (symbol) return text_of(symbol.get());
    const std::string uri = text_of(unit.get());  // the standard's own files need not be installed
    return uri.starts_with(LV2_UNITS_PREFIX) ? uri.substr(uri.find('#') + 1) : "";
}

Control World::control_of(const LilvPlugin* plugin, const Port& port, int sample_rate_hz) const {
    const auto number = [&](const char* uri) {
        return number_of(OwnedNode(lilv_port_get(plugin, port.handle, node(uri))).get());
    };
    Control control{.port = static_cast<int>(lilv_port_get_index(plugin, port.handle)),
                    .symbol = text_of(lilv_port_get_symbol(plugin, port.handle)),
                    .name = text_of(OwnedNode(lilv_port_get_name(plugin, port.handle)).get()),
                    .unit = unit_of(plugin, port),
                    .min = number(LV2_CORE__minimum),
                    .max = number(LV2_CORE__maximum),
                    .is_whole = port_is(plugin, port, LV2_CORE__integer),
                    .choices = choices_of(plugin, port.handle)};
    if (control.min && control.max && *control.min > *control.max) std::swap(control.min, control.max);
    const float nearest_zero = std::min(std::max(0.0F, control.min.value_or(0)), control.max.value_or(INFINITY));
    control.initial = port_is(plugin, port, LV2_CORE__enabled) ? 1 : number(LV2_CORE__default).value_or(nearest_zero);
    if (port_is(plugin, port, LV2_CORE__sampleRate)) {
        // The limits are fractions of the sample rate. Plugins differ on whether the default is one too.
        if (control.initial <= control.max.value_or(0)) control.initial *= as_float(sample_rate_hz);
        if (control.min) *control.min *= as_float(sample_rate_hz);
        if (control.max) *control.max *= as_float(sample_rate_hz);
    }
    const bool is_switch = port_is(plugin, port, LV2_CORE__toggled);
    if (is_switch && control.choices.size() != 2) control.choices = {{0, "off"}, {1, "on"}};
    control.takes_only_choices =
        !control.choices.empty() && (is_switch || port_is(plugin, port, LV2_CORE__enumeration));
    return control;
}

Plugin World::describe(const LilvPlugin* plugin, int sample_rate_hz) const {
    Plugin description{.uri = uri_of(plugin), .name = name_of(plugin), .kind = kind_of(plugin)};
    for (const char* const type : {LV2_CORE__CompressorPlugin, LV2_CORE__LimiterPlugin}) {
        if (lilv_world_ask(get(), lilv_plugin_get_uri(plugin), node(LILV_NS_RDF "type"), node(type)))
            description.is_compressor = true;
    }
    const auto ports = ports_of(plugin);
    for (const Port& port : ports) {
        if (port.kind == PortKind::audio) {
            ++(port.is_input ? description.audio_inputs : description.audio_outputs);
        } else if (port.kind == PortKind::control || port.kind == PortKind::cv) {
            if (port.is_input && !port_is(plugin, port, LV2_CORE__freeWheeling))
                description.controls.push_back(control_of(plugin, port, sample_rate_hz));
        } else if (port.kind == PortKind::other && !port_is(plugin, port, LV2_CORE__connectionOptional)) {
            description.obstacle = fmt::format("its port {} is not for audio, a control, CV or atoms",
                                               text_of(lilv_port_get_symbol(plugin, port.handle)));
        }
    }
    if (const auto feature = missing_feature(plugin); !feature.empty())
        description.obstacle = fmt::format("it needs the feature {}, which this host lacks", feature);
    if (description.audio_outputs == 0) description.obstacle = "it has no audio output";
    if (description.audio_inputs == 0) description.obstacle = "it has no audio input";
    if (ports.empty()) description.obstacle = "its data files are damaged, or name no ports";
    return description;
}

}  // namespace tvm::host
