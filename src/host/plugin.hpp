#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/processor.hpp"

namespace tvm::host {

struct Choice {
    float value = 0;
    std::string label;
};

/// An input of a plugin that holds one number.
struct Control {
    int port = 0;
    std::string symbol;
    std::string name;
    std::string unit;
    std::optional<float> min;
    std::optional<float> max;
    float initial = 0;
    bool is_whole = false;
    bool takes_only_choices = false;
    std::vector<Choice> choices;  // values with a name, in rising order
};

/// An LV2 plugin as its data files describe it.
struct Plugin {
    std::string uri;
    std::string name;
    std::string kind;
    bool is_compressor = false;
    int audio_inputs = 0;
    int audio_outputs = 0;
    std::vector<Control> controls;
    std::string obstacle;  // why it cannot be measured, as in "it has no audio input"; empty if it can
};

/// The installed plugins whose name, kind or URI holds every word of `words`, in any case, in the order of their names.
/// Some ranges depend on the sample rate.
[[nodiscard]] std::vector<Plugin> find_plugins(const std::string& words, int sample_rate_hz);

/// Lines with the name and URI of installed plugins that may have been meant, after a sentence; or nothing.
[[nodiscard]] std::string suggest_plugins(const std::string& typed);

/// The plugin with this URI or name, or the only one that `find_plugins` finds. Throws with the near matches.
[[nodiscard]] Plugin choose_plugin(const std::string& uri_or_name, int sample_rate_hz);

/// As in "0.01 to 20 Hz", or "0 (sine), 1 (square)".
[[nodiscard]] std::string range_text(const Control& control);

/// The value of each of the plugin's controls. Throws with the near matches or the range, for a wrong symbol or value.
[[nodiscard]] std::vector<float> control_values(const Plugin& plugin, const std::vector<ControlValue>& given);

}  // namespace tvm::host
