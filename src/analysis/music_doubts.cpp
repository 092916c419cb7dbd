#include "analysis/music_doubts.hpp"

#include <fmt/core.h>

#include "dsp/vector.hpp"
#include "lfo/fold.hpp"

namespace tvm {
namespace {

constexpr int music_knots = 16;

enum class Side { dry, wet };

/// The log power of one of the two signals in every fourth band, folded at the rhythm.
Fold fold_levels(const Spectrogram& spectrogram, Side side, const Rhythm& rhythm) {
    constexpr int stride = 4;
    constexpr double quiet = 0.05;  // of the power at which a cell has half its weight
    const int features = size_of(spectrogram.bands) / stride;
    Series levels{spectrogram.time_s, spectrogram.step_s, Grid<float>(spectrogram.frames(), features),
                  Grid<float>(spectrogram.frames(), features, 1.0F)};
    for (int f = 0; f < features; ++f) {
        const int band = stride * f;
        double gains = 1e-30;
        double weights = 1e-30;
        for (int frame = 0; frame < levels.frames(); ++frame) {
            gains += spectrogram.weight[frame][band] * spectrogram.power[frame][band];
            weights += spectrogram.weight[frame][band];
        }
        for (int frame = 0; frame < levels.frames(); ++frame) {
            const double weight = spectrogram.weight[frame][band];
            const double gain = side == Side::wet ? spectrogram.power[frame][band] * weights / gains : 1;
            levels.value[frame][f] = as_float(std::log(gain * weight / (1 + 1e-6 - weight) + quiet));
        }
    }
    centre(levels);
    return fold(levels, rhythm.cycles_at(levels.time_s), music_knots);
}

/// Whether the dry signal itself repeats with the rhythm about as well as the response does.
bool keeps_time_with_the_playing(const Observation& seen, const Rhythm& rhythm) {
    constexpr double least_share = 0.2;
    constexpr double about_as_well = 0.45;
    const double of_response =
        fold(seen.features, rhythm.cycles_at(seen.features.time_s), music_knots).share_explained();
    return fold_levels(seen.spectrogram, Side::dry, rhythm).share_explained() >
           std::max(least_share, about_as_well * of_response);
}

}  // namespace

std::optional<Warning> doubt_the_music(const Finding& finding, const Observation& seen) {
    constexpr double plain_shape = 0.9;
    constexpr double no_shape = 0.2;
    if (finding.swept && finding.swept->fit.explained_by_shape > plain_shape) return std::nullopt;
    const auto& rhythm = finding.best_rhythm();
    // Frames cannot show a rate above half their own. What seems to is the beat of a note with them.
    const bool is_a_beat = rhythm.rate_hz * seen.features.step_s * seen.features.overlap > 0.5;
    const bool is_shapeless = finding.swept && finding.swept->fit.explained_by_shape < no_shape;
    if (!is_a_beat && !is_shapeless && !keeps_time_with_the_playing(seen, rhythm)) return std::nullopt;
    return Warning{
        "not_periodic",
        fmt::format("The response changes near {:.2g} Hz, but not as one LFO would move it. It may follow the "
                    "playing, or two LFOs. Chirps from `tvmeasure generate` would tell.",
                    rhythm.rate_hz)};
}

std::optional<Warning> find_swapped_music(const Finding& finding, const Observation& seen) {
    constexpr double far_more = 3.2;  // noise in the wet signal can give 2.5
    const auto motion_of = [&](Side side) {
        double total = 0;
        for (const double explained : fold_levels(seen.spectrogram, side, finding.best_rhythm()).explained)
            total += explained;
        return total;
    };
    if (motion_of(Side::dry) < far_more * motion_of(Side::wet)) return std::nullopt;
    return Warning{"files_swapped",
                   "the LFO shows in the dry signal rather than in the wet one. If they are swapped, only the rate is "
                   "right: give the pedal's output first, and what went in as --dry."};
}

}  // namespace tvm
