#include "pedal/audition.hpp"

#include <fmt/format.h>

#include <ctime>
#include <random>

#include "pedal/live_pedal.hpp"

namespace tvm {
namespace {

constexpr double highest_safe_load = 0.5;
constexpr double longest_unfelt_ms = 10;

/// The program's own time, which other programs do not lengthen.
double processor_time_s() { return as_double(std::clock()) / CLOCKS_PER_SEC; }

/// By how much the knob moves a path's delay, which a `Mixer` reads only once.
double delay_moved_ms(const Model& model) {
    double most_ms = 0;
    for (const auto& setting : model.knob.settings) {
        for (int i = 0; i < size_of(model.outputs); ++i) {
            for (int p = 0; const auto& path : model.outputs[i].paths) {
                most_ms = std::max(most_ms, std::abs(setting.outputs[i].paths[p++].delay_ms - path.delay_ms));
            }
        }
    }
    return most_ms;
}

}  // namespace

Audition audition(const Model& model, double seconds, int turned) {
    constexpr int blocks_per_look = 16;
    constexpr double look_s = as_double(blocks_per_look * Audition::block) / Audition::sample_rate_hz;
    LivePedal pedal(model, Audition::sample_rate_hz);
    std::array<float, Audition::block> noise{};
    std::ranges::generate(noise, [random = std::minstd_rand()]() mutable {
        return std::uniform_real_distribution(-0.25F, 0.25F)(random);
    });
    auto output = noise;
    const std::vector<const float*> inputs(pedal.channels(), noise.data());
    const std::vector<float*> outputs(pedal.channels(), output.data());

    const double start_s = processor_time_s();
    double played_s = 0;
    double spent_s = 0;
    while (std::max(played_s, spent_s) < seconds) {
        if (turned >= 0) {
            const auto [low, high] = pedal.controls()[turned].range;
            pedal.set(turned, std::lerp(low, high, shape_value(Shape::sine, played_s)));
        }
        for (int i = 0; i < blocks_per_look; ++i) pedal.process(inputs, outputs, Audition::block);
        played_s += look_s;
        spent_s = processor_time_s() - start_s;
    }
    return {pedal.latency(), spent_s / played_s};
}

Warnings doubts_about_playing(const Model& model, const Audition& heard) {
    Warnings warnings;
    if (heard.load > highest_safe_load) {
        warnings.push_back({"too_slow", fmt::format("This model takes {:.0f} % of a core of this computer, so it {} "
                                                    "play in real time. Bounce its track, or make a smaller model.",
                                                    100 * heard.load, heard.load < 1 ? "may not" : "cannot")});
    }
    if (const double ms = 1000.0 * heard.latency / Audition::sample_rate_hz; ms > longest_unfelt_ms) {
        warnings.push_back({"long_latency", fmt::format("This model looks {:.0f} ms ahead, which a player would feel. "
                                                        "Use it on recorded tracks, where the host makes up for that.",
                                                        ms)});
    }
    if (const double ms = delay_moved_ms(model); ms > 500.0 / Audition::sample_rate_hz) {
        warnings.push_back({"knob_moves_delay",
                            fmt::format("The knob {} moves a fixed delay by {:.3g} ms, and the plugin keeps the one of "
                                        "position {}. For the exact sound at another position, export that take's fit.",
                                        model.knob.name, ms, model.knob.usual_position())});
    }
    return warnings;
}

}  // namespace tvm
