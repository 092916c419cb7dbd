#include "size.hpp"

#include <fmt/ranges.h>

#include <map>

#include "core/error.hpp"
#include "core/text.hpp"
#include "io/config_file.hpp"

namespace tvm::sptvmod {
namespace {

using Setter = std::function<void(const Setting&)>;

template <typename Number>
Number checked(double value, std::string_view key, Bounds bounds) {
    constexpr bool is_whole = std::is_integral_v<Number>;
    if (value < bounds.low || value > bounds.high || (is_whole && value != std::round(value))) {
        throw Error("{} is {:g}, but must be a {}number from {:g} to {:g}.", key, value, is_whole ? "whole " : "",
                    bounds.low, bounds.high);
    }
    return static_cast<Number>(value);
}

std::map<std::string_view, Setter> setters_of(Size& size) {
    std::map<std::string_view, Setter> setters;
    const auto number = [&]<typename Number>(std::string_view key, Number& target, Bounds bounds) {
        setters[key] = [=, &target](const Setting& setting) {
            target = checked<Number>(parse_number(setting.value, key), key, bounds);
        };
    };
    size.generator.for_each(number);
    number("blocks", size.blocks, {1, part::Sptvmod::Dimensions::most_blocks});
    number("feature_channels", size.feature_channels, {1, 256});
    number("feature_pooling", size.feature_pooling, {1, 16});
    number("neurons", size.neurons, {1, 1024});
    number("window", size.window, {2048, 1 << 18});
    number("batch", size.batch, {1, 128});
    number("steps_between_validations", size.steps_between_validations, {1, 1e6});
    number("full_run_steps", size.full_run_steps, {0, 1e9});
    number("teaching_rate", size.teaching_rate, {1e-7, 1});
    number("generator_rate", size.generator_rate, {1e-7, 1});
    number("discriminator_rate", size.discriminator_rate, {1e-7, 1});
    number("spectral_weight", size.spectral_weight, {0, 100});
    number("mode_seeking_weight", size.mode_seeking_weight, {0, 100});
    number("mode_seeking_epsilon", size.mode_seeking_epsilon, {1e-6, 100});
    setters["feature_kernels"] = [&size](const Setting& setting) {
        size.feature_kernels.clear();
        for (const double taps : parse_numbers(setting.value, setting.key)) {
            size.feature_kernels.push_back(checked<int>(taps, setting.key, {1, 64}));
        }
    };
    setters["initial_states"] = [&size](const Setting& setting) {
        if (setting.text != "angle" && setting.text != "normal") throw Error("initial_states must be angle or normal.");
        size.initial_states = setting.text == "angle" ? Draw::angle : Draw::normal;
    };
    return setters;
}

}  // namespace

int Size::feature_length() const {
    int length = window;
    for (const int taps : feature_kernels) length = (length - taps + 1) / feature_pooling;
    return length;
}

std::string Size::signature() const {
    auto numbers = feature_kernels;
    auto dimensions = generator;
    dimensions.for_each([&](std::string_view /*key*/, int number, Bounds /*bounds*/) { numbers.push_back(number); });
    numbers.insert(numbers.end(), {blocks, feature_channels, neurons, static_cast<int>(initial_states)});
    return fmt::format("{}", fmt::join(numbers, " "));
}

Size read_size(const Path& path) {
    Size size;
    const auto setters = setters_of(size);
    for (const auto& setting : read_config(path)) {
        try {
            const auto setter = setters.find(setting.key);
            if (setter == setters.end()) {
                throw Error("\"{}\" is no key of a size. sizes/sptvmod-small.toml has all.", printable(setting.key));
            }
            setter->second(setting);
        } catch (const Error& error) {
            throw Error("{}: line {}: {}", shown(path), setting.line, error.what());
        }
    }
    if (size.generator.reach() > part::Sptvmod::Dimensions::longest_reach) {
        throw Error("{}: an FXBlock's filters span {} samples, and {} is the most. Lower dilation, layers or kernel.",
                    shown(path), size.generator.reach(), part::Sptvmod::Dimensions::longest_reach);
    }
    if (size.feature_kernels.empty() || size.feature_length() < 1) {
        throw Error("{}: the FeatBlocks leave nothing of a window. Lengthen window, or change feature_kernels.",
                    shown(path));
    }
    if (size.window % size.generator.pooling != 0)
        throw Error("{}: window must be a multiple of pooling.", shown(path));
    return size;
}

}  // namespace tvm::sptvmod
