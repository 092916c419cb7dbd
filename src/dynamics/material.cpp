#include "dynamics/material.hpp"

#include <algorithm>

#include "core/statistics.hpp"
#include "dsp/vector.hpp"
#include "fit/excerpt.hpp"
#include "model/render.hpp"

namespace tvm::dynamics {
namespace {

constexpr Samples most_samples = 1'200'000;  // 25 s at 48 kHz
constexpr int most_picks = 60'000;           // neighbouring samples tell much the same about a gain or a filter
constexpr double warm_up_s = 2;
constexpr double settling_s = 0.5;  // is not scored, where a file may begin in the middle of a note
constexpr std::string_view cell_roles = "ttvtthttvttttvthttvtttthttvttvth";

Picks picks_of(char role, std::span<const float> wet, int first, int end, int sample_rate_hz) {
    std::vector<int> all;
    for (int n = first; n < end; ++n) {
        if (cell_roles[(n - first) * std::ssize(cell_roles) / (end - first)] == role) all.push_back(n);
    }
    Picks picks{.duration_s = as_double(all.size()) / sample_rate_hz};
    for (const int i : spread_indices(size_of(all), most_picks)) {
        picks.indices.push_back(all[i]);
        picks.wet.push_back(wet[all[i]]);
    }
    picks.energy = energy(picks.wet);
    return picks;
}

}  // namespace

std::vector<float> Picks::residual(std::span<const float> output) const {
    std::vector<float> difference(wet.size());
    for (int i = 0; i < size_of(wet); ++i) difference[i] = output[indices[i]] - wet[i];
    return difference;
}

double Picks::best_gain(std::span<const float> output) const {
    std::vector<float> picked(wet.size());
    for (int i = 0; i < size_of(wet); ++i) picked[i] = output[indices[i]];
    return dot(picked, wet) / (tvm::energy(picked) + 1e-300);
}

double Picks::error(std::span<const float> output) const { return tvm::energy(residual(output)) / energy; }

std::vector<float> Material::play(const Model& model) const { return render(model, dry, sample_rate_hz); }

double Material::level_db(double share) const {
    constexpr double sounding_db = 60;
    const int block = sample_rate_hz / 100;
    std::vector<double> levels_db;
    for (int first = 0; first + block <= size_of(dry); first += block) {
        levels_db.push_back(power_to_db(energy(std::span(dry).subspan(first, block)) / block));
    }
    const double top_db = quantile(levels_db, 1);
    std::erase_if(levels_db, [&](double db) { return db < top_db - sounding_db; });
    return quantile(levels_db, share);
}

Material material_of(const MusicTake& take) {
    const int rate_hz = take.wet->sample_rate_hz();
    Passage scored{take.begin, std::max<Samples>(take.end - take.begin, 0)};
    if (scored.count > most_samples) {
        scored = liveliest_passage(
            {slice(take.dry, scored.first, scored.count), slice(take.wet, scored.first, scored.count)}, most_samples);
        scored.first += take.begin;
    }
    const Samples first = std::max<Samples>(scored.first - std::llround(warm_up_s * rate_hz), 0);
    const int end = static_cast<int>(scored.first + scored.count - first);
    const int settled =
        std::max(static_cast<int>(scored.first - first), std::min(round_to_int(settling_s * rate_hz), end / 8));
    const int margin = rate_hz / 40;  // a model that looks ahead cannot know what follows the end
    const auto wet = take.wet->excerpt(first, end);
    const auto dry = take.part(as_double(first) / rate_hz, as_double(first + end) / rate_hz).on_one_clock().dry;
    const auto picks = [&](char role) { return picks_of(role, wet, settled, end - margin, rate_hz); };
    return {rate_hz, dry->excerpt(first, end), picks('t'), picks('v'), picks('h')};
}

}  // namespace tvm::dynamics
