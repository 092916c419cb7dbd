#include "pedal/ports.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "core/text.hpp"
#include "model/describe.hpp"
#include "pedal/controls.hpp"

namespace tvm {
namespace {

constexpr std::string_view turtle_prefixes =
    "@prefix doap: <http://usefulinc.com/ns/doap#> .\n"
    "@prefix lv2: <http://lv2plug.in/ns/lv2core#> .\n"
    "@prefix pprops: <http://lv2plug.in/ns/ext/port-props#> .\n"
    "@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .\n"
    "@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"
    "@prefix units: <http://lv2plug.in/ns/extensions/units#> .\n";

struct Port {
    std::string symbol;
    std::string name;
    std::string_view classes;
    std::vector<std::string> statements;
};

std::string literal(std::string_view text) {
    std::string escaped = "\"";
    for (const char letter : printable(text)) {
        if (letter == '"' || letter == '\\') escaped += '\\';
        escaped += letter;
    }
    return escaped + '"';
}

std::string_view class_of(Effect effect) {
    switch (effect) {
        case Effect::phaser:
            return "lv2:PhaserPlugin";
        case Effect::flanger:
            return "lv2:FlangerPlugin";
        case Effect::chorus:
            return "lv2:ChorusPlugin";
        case Effect::wah:
            return "lv2:FilterPlugin";
        case Effect::compressor:
            return "lv2:CompressorPlugin";
        default:
            return "lv2:ModulatorPlugin";
    }
}

Port control_port(const Model& model, const PedalControl& control) {
    Port port{control.symbol, control.name, "lv2:InputPort, lv2:ControlPort"};
    const auto add = [&](std::string statement) { port.statements.push_back(std::move(statement)); };
    const auto mark = [&](double value, std::string_view label) {
        add(fmt::format("lv2:scalePoint [ rdfs:label {} ; rdf:value {} ]", literal(label), value));
    };
    add(fmt::format("lv2:default {} ; lv2:minimum {} ; lv2:maximum {}", control.usual, control.range.low,
                    control.range.high));
    if (control.role == PedalControl::Role::rate) {
        add("units:unit units:hz");
        if (control.range.low > 0) add("lv2:portProperty pprops:logarithmic");
        mark(control.usual, model.knob.settings.empty() ? "As fitted" : "As fitted at this " + model.knob.name);
    } else if (control.role == PedalControl::Role::enabled) {
        add("lv2:designation lv2:enabled");
        add("lv2:portProperty lv2:toggled");
    }
    return port;
}

std::vector<Port> ports_of(const Model& model) {
    std::vector<Port> ports;
    const auto add_audio = [&](const std::string& symbol, const std::string& name, std::string_view classes) {
        const auto add = [&](const char* symbol_end, const char* name_end) {
            ports.push_back({symbol_beside_knob(model, symbol + symbol_end), name + name_end, classes});
        };
        if (model.outputs.size() == 1) return add("", "");
        add("_left", " left");
        add("_right", " right");
    };
    add_audio("in", "In", "lv2:InputPort, lv2:AudioPort");
    add_audio("out", "Out", "lv2:OutputPort, lv2:AudioPort");
    for (const auto& control : controls_of(model)) ports.push_back(control_port(model, control));
    ports.push_back(
        {symbol_beside_knob(model, "latency"),
         "Latency",
         "lv2:OutputPort, lv2:ControlPort",
         {"lv2:designation lv2:latency", "lv2:portProperty lv2:reportsLatency, lv2:integer, pprops:notOnGUI",
          "lv2:minimum 0 ; lv2:maximum 192000", "units:unit units:frame"}});
    return ports;
}

}  // namespace

std::vector<std::string> port_symbols(const Model& model) {
    std::vector<std::string> symbols;
    for (auto& port : ports_of(model)) symbols.push_back(std::move(port.symbol));
    return symbols;
}

std::string manifest_turtle(const std::string& uri, std::string_view binary, std::string_view details) {
    return fmt::format("{}\n<{}>\n    a lv2:Plugin ;\n    lv2:binary <{}> ;\n    rdfs:seeAlso <{}> .\n",
                       turtle_prefixes, uri, binary, details);
}

std::string plugin_turtle(const Model& model, const std::string& uri, const std::string& name) {
    std::vector<std::string> ports;
    for (auto& [symbol, label, classes, statements] : ports_of(model)) {
        statements.insert(statements.begin(), {fmt::format("a {}", classes), fmt::format("lv2:index {}", ports.size()),
                                               "lv2:symbol " + literal(symbol), "lv2:name " + literal(label)});
        ports.push_back(fmt::format("[\n        {}\n    ]", fmt::join(statements, " ;\n        ")));
    }
    return fmt::format(
        "{}\n<{}>\n    a lv2:Plugin, {} ;\n    doap:name {} ;\n    rdfs:comment {} ;\n"
        "    lv2:minorVersion 2 ; lv2:microVersion 0 ;\n    lv2:optionalFeature lv2:hardRTCapable ;\n"
        "    lv2:port {} .\n",
        turtle_prefixes, uri, class_of(model.effect), literal(name),
        literal(title_of(model) + ". Exported by tvmeasure."), fmt::join(ports, ", "));
}

}  // namespace tvm
