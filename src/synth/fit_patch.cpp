#include "synth/fit_patch.hpp"

#include <atomic>
#include <variant>

#include "core/parallel.hpp"
#include "synth/fit_note.hpp"
#include "synth/spectral_loss.hpp"

namespace tvm::synth {
namespace {

constexpr double silence_db = -80;  // the loss sees little below this

struct FittedNote {
    Note note;
    double mrstft = 0;
};

std::variant<Warning, FittedNote> fit_place(const Signal& recording, Place place, int number) {
    const int rate_hz = recording.sample_rate_hz();
    const double start_s = as_double(place.first) / rate_hz;
    const auto passed_over = [&](std::string code, std::string_view why) {
        return Warning{std::move(code), fmt::format("Note {}, at {:.3f} s, was passed over: {}.", number, start_s, why),
                       start_s};
    };
    if (as_double(place.count) > longest_note_s * rate_hz) {
        return passed_over("long_note", fmt::format("it is longer than {:g} s. Add an onset", longest_note_s));
    }
    const auto samples = recording.excerpt(place.first, place.count);
    if (amplitude_to_db(peak_of(samples)) < silence_db) return passed_over("silent_note", "it is silent");
    int gate = size_of(samples);
    while (samples[gate - 1] == 0) --gate;
    if (gate < SpectralLoss::least_samples) {
        return passed_over("short_note", fmt::format("it is shorter than {} samples", SpectralLoss::least_samples));
    }
    const auto pitch = find_pitch(std::span(samples).first(gate), rate_hz);
    if (!pitch) {
        return passed_over("no_pitch",
                           fmt::format("it has no pitch from {:g} to {:g} Hz", lowest_pitch_hz, highest_pitch_hz));
    }
    const auto fit = fit_note(samples, gate, rate_hz, *pitch);
    return FittedNote{{start_s, as_double(gate) / rate_hz, fit.voice}, fit.mrstft};
}

}  // namespace

PatchFit fit_patch(const Signal& recording, std::span<const Place> places, const Progress& progress) {
    std::vector<std::variant<Warning, FittedNote>> outcomes(places.size());
    std::atomic<int> done = 0;
    parallel_for(size_of(places), [&](int i) {
        if (progress) progress("Fitting the notes", as_double(done.load()) / size_of(places));
        outcomes[i] = fit_place(recording, places[i], i + 1);
        ++done;
    });
    PatchFit result{{recording.sample_rate_hz(), recording.duration_s()}};
    for (const auto& outcome : outcomes) {
        if (const auto* const fitted = std::get_if<FittedNote>(&outcome)) {
            result.patch.notes.push_back(fitted->note);
            result.mrstft.push_back(fitted->mrstft);
        } else {
            result.passed_over.push_back(std::get<Warning>(outcome));
        }
    }
    return result;
}

}  // namespace tvm::synth
