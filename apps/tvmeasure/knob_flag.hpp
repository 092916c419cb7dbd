#pragma once

#include "command.hpp"
#include "core/text.hpp"
#include "model_io/model_file.hpp"

namespace tvm::app {

/// --knob NAME=P,P,..., which sets the name and the positions of `target` as they were typed.
[[nodiscard]] inline Flag knob_flag(std::string value_name, ModelKnob& target, std::string help) {
    const auto set = [&target, value_name](const std::string& text) {
        const auto equals = text.find('=');
        if (equals == std::string::npos || !is_knob_name(text.substr(0, equals))) {
            throw Error("--knob: \"{}\" is not {}, with a name of letters, digits and _.", printable(text), value_name);
        }
        target = {text.substr(0, equals), parse_numbers(text.substr(equals + 1), "--knob")};
    };
    return {"--knob", std::move(value_name), std::move(help), set};
}

}  // namespace tvm::app
