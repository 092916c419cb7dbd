#include "dynamics/reading.hpp"

#include "core/parallel.hpp"
#include "dynamics/fit_compressor.hpp"

namespace tvm::dynamics {
namespace {

using part::Compressor;

struct Setting {
    std::string_view key;
    std::string_view label;
    double& (*in)(Compressor&);

    /// A plain step in the direction 1 or -1. Empty where the range ends: no ratio is plainly above 20.
    std::optional<double> (*stepped)(double value, int direction);
};

std::optional<double> stepped_ratio(double ratio, int direction) {
    const double slope = 1 / ratio - direction * std::max(0.25 / ratio, 0.05);
    if (slope <= 0) return std::nullopt;
    return 1 / std::min(slope, 1.0);
}

std::optional<double> stepped_level(double level_db, int direction) { return level_db + 3 * direction; }

std::optional<double> stepped_knee(double knee_db, int direction) {
    const double moved_db = knee_db + direction * std::max(knee_db / 2, 6.0);
    return moved_db < 0 ? std::nullopt : std::optional(moved_db);
}

std::optional<double> stepped_time(double time_ms, int direction) { return std::ldexp(time_ms, direction); }

constexpr auto settings = std::to_array<Setting>({
    {"ratio", "Ratio", [](Compressor& part) -> double& { return part.ratio; }, stepped_ratio},
    {"threshold_db", "Threshold", [](Compressor& part) -> double& { return part.threshold_db; }, stepped_level},
    {"knee_db", "Knee", [](Compressor& part) -> double& { return part.knee_db; }, stepped_knee},
    {"attack_ms", "Attack", [](Compressor& part) -> double& { return part.envelope.attack_ms; }, stepped_time},
    {"release_ms", "Release", [](Compressor& part) -> double& { return part.envelope.release_ms; }, stepped_time},
    {"make_up_db", "Make-up", [](Compressor& part) -> double& { return part.make_up_db; }, stepped_level},
});

bool resists(const Setting& setting, int direction, const Candidate& fit, const Material& material) {
    constexpr int rounds = 2;
    Model model = fit.model;
    double& value = setting.in(compressor_of(model));
    const auto moved = setting.stepped(value, direction);
    if (!moved) return true;
    value = *moved;
    const auto the_others = [&](Model& other) {
        auto free = compressor_freedom(other);
        std::erase_if(free, [&](const Free& one) { return one.value == &setting.in(compressor_of(other)); });
        return free;
    };
    return is_clearly_below(fit.training_error, adjusted(model, the_others, material, rounds).training_error);
}

}  // namespace

std::vector<Reading> no_readings() {
    std::vector<Reading> readings(settings.size());
    for (int i = 0; i < size_of(settings); ++i) readings[i] = {settings[i].key, settings[i].label};
    return readings;
}

std::vector<Reading> read_compressor(const Candidate& fit, const Material& material) {
    auto readings = no_readings();
    parallel_for(size_of(settings), [&](int i) {
        if (!resists(settings[i], 1, fit, material) || !resists(settings[i], -1, fit, material)) return;
        Model model = fit.model;
        readings[i].value = settings[i].in(compressor_of(model));
    });
    return readings;
}

}  // namespace tvm::dynamics
