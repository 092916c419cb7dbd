#include "pedal/controls.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace tvm {
namespace {

constexpr Bounds usual_rates_hz{0.01, 40};

/// A table holds its depth within its filters.
bool has_sweep(const ModelVoice& voice) { return voice.swept() != Swept::phase && voice.swept() != Swept::nothing; }

}  // namespace

std::string symbol_beside_knob(const Model& model, const std::string& symbol) {
    return symbol == model.knob.name ? "plugin_" + symbol : symbol;
}

std::vector<PedalControl> controls_of(const Model& model) {
    using Role = PedalControl::Role;
    std::vector<PedalControl> controls;
    const auto add = [&](Role role, const std::string& symbol, const std::string& name, Bounds range, double usual) {
        const auto free_symbol = symbol_beside_knob(model, symbol);
        controls.push_back({role, free_symbol, free_symbol == symbol ? name : name + " (plugin)", range, usual});
    };
    const auto is_moved = [](const ModelVoice& voice) { return voice.swept() != Swept::nothing; };
    const int lfos = model.track.empty() && std::ranges::any_of(model.voices, is_moved) ? size_of(model.lfos) : 0;
    for (int i = 0; i < lfos; ++i) {
        const double rate_hz = model.lfos[i].rate_hz;
        add(Role::rate, i == 0 ? "rate_hz" : fmt::format("rate_{}_hz", i + 1),
            i == 0 ? "Rate" : fmt::format("Rate {}", i + 1),
            {std::min(usual_rates_hz.low, rate_hz), std::clamp(2 * rate_hz, usual_rates_hz.high, max_lfo_rate_hz)},
            rate_hz);
        controls.back().lfo = i;
    }
    if (std::ranges::any_of(model.voices, has_sweep)) add(Role::depth, "depth", "Depth", {0, 1}, 1);
    if (const auto& [name, positions, settings] = model.knob; !settings.empty()) {
        controls.push_back(
            {Role::knob, name, name, {positions.front(), positions.back()}, model.knob.usual_position()});
    }
    add(Role::mix, "mix", "Mix", {0, 1}, 1);
    add(Role::enabled, "enabled", "Enabled", {0, 1}, 1);
    return controls;
}

}  // namespace tvm
