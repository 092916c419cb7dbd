#pragma once

#include <string>
#include <vector>

#include "model/model.hpp"

/// A model as an LV2 plugin describes itself to a host.
namespace tvm {

/// The symbols of the ports, by index: the inputs, the outputs, `controls_of(model)`, and last the latency.
[[nodiscard]] std::vector<std::string> port_symbols(const Model& model);

/// What a host reads of every bundle, to learn which plugin is in it.
[[nodiscard]] std::string manifest_turtle(const std::string& uri, std::string_view binary, std::string_view details);

/// The plugin's name, class and ports. `name` may hold any bytes.
[[nodiscard]] std::string plugin_turtle(const Model& model, const std::string& uri, const std::string& name);

}  // namespace tvm
