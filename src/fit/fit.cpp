#include "fit/fit.hpp"

#include <numeric>

#include "core/error.hpp"
#include "fit/circuit_fit.hpp"
#include "fit/knob_series.hpp"
#include "fit/lfo_phase.hpp"
#include "fit/stereo.hpp"
#include "fit/table_fit.hpp"

namespace tvm {
namespace {

/// A table also learns what only holds for the chirps, such as their distortion, so its error counts as this much
/// more: -30 dB. A circuit below that is kept as it is; it can be read, follows a track and is cheaper to play.
constexpr double table_handicap = 1e-3;

std::optional<Fit> table_of_each_output(const MeasuredPair& recording) {
    auto left = fit_table(recording);
    if (!left || !recording.right) return left;
    const auto right = fit_table(right_channel(recording));
    return right ? std::optional(joined_as_stereo(std::move(*left), *right, recording.pair.sample_rate_hz()))
                 : std::nullopt;
}

/// A finished circuit, with a second output if the recording has one.
Fit circuit_of_each_output(const Circuit& left, const MeasuredPair& recording) {
    auto fit = finished(left);
    if (recording.right) {
        auto material = left.material;
        material.pair = recording.right->delayed(material.latency);
        fit = joined_as_stereo(fit, finished(other_output(fit.model, left, material), {.rates = 0}),
                               recording.pair.sample_rate_hz());
    }
    count_phases_from_troughs(fit.model);
    return fit;
}

void add_warnings(Fit& fit, const MeasuredPair& recording) {
    append(fit.warnings, recording.measurement.warnings);
    if (recording.measurement.modulator == Modulator::irregular) {  // which is no fault here
        std::erase_if(fit.warnings,
                      [&](const Warning& warning) { return warning.message == recording.measurement.reason; });
    }
}

void warn_if_poor(Fit& fit) {
    const auto [esr, weighted_esr] = std::pair(fit.accuracy.esr, fit.accuracy.weighted_esr);
    if (weighted_esr > poor_esr) {
        fit.warnings.push_back(
            {"poor_fit",
             fmt::format("The model explains this pedal badly: its error holds {:.0f} % of the energy. "
                         "Distortion, noise, an unsteady LFO or another kind of circuit can cause that. Try "
                         "a lower level into the pedal, and 30 s of chirps with a longer --period-ms.",
                         100 * std::max(esr, weighted_esr))});
    } else if (esr > poor_esr) {
        fit.warnings.push_back(
            {"poor_fit", fmt::format("The model's error holds {:.0f} % of the take's energy, though only {:.2g} % in "
                                     "a guitar's band. Listen to it on bright sounds before you rely on it.",
                                     100 * esr, 100 * weighted_esr)});
    }
}

/// Passes on the progress of a job that is the share `from` to `to` of the whole.
Progress share_of(const Progress& progress, double from, double to) {
    return [=](std::string_view step, double fraction) {
        if (progress) progress(step, std::lerp(from, to, fraction));
    };
}

}  // namespace

bool can_be_fitted(const Measurement& measurement) {
    return measurement.status == Status::measured || measurement.modulator == Modulator::irregular;
}

Fit fit_model(const MeasuredPair& recording, const FitOptions& options, const Progress& progress) {
    keep_freed_memory();
    std::optional<Fit> best;
    if (options.kind != ModelKind::table) {
        best = circuit_of_each_output(search_circuit(recording, options, share_of(progress, 0.1, 0.8)), recording);
    }
    if (options.kind != ModelKind::circuit && (!best || best->accuracy.weighted_esr > table_handicap)) {
        if (recording.measurement.probe) share_of(progress, 0, 1)("Fitting a table", 0.85);
        auto other = table_of_each_output(recording);
        if (other && (!best || other->accuracy.weighted_esr + table_handicap < best->accuracy.weighted_esr))
            std::swap(best, other);
        if (other) best->other_kinds_esr = other->accuracy.weighted_esr;
    }
    if (!best) {
        throw Error(
            "{}: a table needs a steady LFO and a train of chirps, best 30 s of them. Record one with "
            "`tvmeasure measure --duration 30`, or leave out --model table.",
            recording.measurement.file);
    }
    add_warnings(*best, recording);
    warn_if_poor(*best);
    return std::move(*best);
}

Fit fit_knob(const std::vector<MeasuredPair>& recordings, const ModelKnob& knob, const FitOptions& options,
             const Progress& progress) {
    keep_freed_memory();
    check_series(recordings);
    const int count = size_of(recordings);
    std::vector<Circuit> circuits;
    for (int i = 0; i < count; ++i) {
        const auto part = share_of(progress, 0.1 + 0.7 * i / count, 0.1 + 0.7 * (i + 1) / count);
        const auto step = fmt::format("Fitting {} at {}", knob.name, knob.positions[i]);
        circuits.push_back(
            search_circuit(recordings[i], options, [&](std::string_view /*step*/, double done) { part(step, done); }));
    }
    share_of(progress, 0, 1)("Giving all positions one structure", 0.8);
    circuits = with_one_structure(std::move(circuits), recordings);

    std::vector<Fit> fits;
    fits.reserve(count);
    for (int i = 0; i < count; ++i) fits.push_back(circuit_of_each_output(circuits[i], recordings[i]));
    Fit fit = fits[count / 2];
    fit.model.knob = knob;
    for (int i = 0; i < count; ++i) {
        fit.model.knob.settings.push_back(fits[i].model);
        if (fits[i].accuracy.weighted_esr > fit.accuracy.weighted_esr) fit.accuracy = fits[i].accuracy;
        for (auto warning : recordings[i].measurement.warnings) {
            warning.message = fmt::format("At {} {}: {}", knob.name, knob.positions[i], warning.message);
            fit.warnings.push_back(std::move(warning));
        }
    }
    warn_if_poor(fit);
    return fit;
}

}  // namespace tvm
