#include "metric/misalignment.hpp"

#include <fmt/format.h>

#include "core/statistics.hpp"
#include "dsp/correlation.hpp"
#include "take/latency.hpp"

namespace tvm {
namespace {

constexpr int places = 24;              // where the files are held against each other
constexpr double clear_likeness = 0.3;  // unrelated sounds stay below this correlation

/// A shift is suspected if it leaves at most this part of the mismatch. One of a few samples must do more, since
/// filters that differ a little also match better that way.
double worthwhile(Samples lag) { return std::abs(lag) <= 8 ? 0.4 : 0.8; }

/// The correlation, from -1 to 1, of the reference with the candidate `lag` samples later.
double likeness(const Channel& reference, const Channel& candidate, Samples lag) {
    constexpr int size = 4096;
    double product = 0;
    double reference_energy = 0;
    double candidate_energy = 0;
    for (int i = 0; i < places; ++i) {
        const Samples first = reference.position_of_energy((i + 0.5) / places) - size / 2;
        if (first + std::max<Samples>(lag, 0) + size > candidate.signal->length() && i > 0) break;
        const auto a = reference.signal->excerpt(first, size);
        const auto b = candidate.signal->excerpt(first + lag, size);
        product += dot(a, b);
        reference_energy += energy(a);
        candidate_energy += energy(b);
    }
    return product == 0 ? 0 : product / std::sqrt(reference_energy * candidate_energy);
}

/// Trains match at every whole period, so their starts give the periods and their chirps the rest.
double lag_of_trains(const Signal& reference, const Signal& candidate, const CommonChirps& chirps) {
    const auto& windows = chirps.windows;
    const Samples rough = std::llround(chirps.rough_lag_samples);
    Fft fft(windows.size());
    Spectrum cross(fft.bins());
    for (const int chirp : spread_indices(windows.count, places)) {
        auto product = spectrum_of(candidate.excerpt(windows.start(chirp) + rough, fft.size()), fft.size());
        multiply_conjugate(product, fft.forward(reference.excerpt(windows.start(chirp), fft.size())));
        for (int bin = 0; bin < fft.bins(); ++bin) cross[bin] += product[bin];
    }
    return as_double(rough) + find_peak(cross, fft).lag;
}

}  // namespace

Warnings check_alignment(const Channel& reference, const Channel& candidate,
                         const std::optional<CommonChirps>& chirps) {
    const Samples lag = std::llround(chirps ? lag_of_trains(*reference.signal, *candidate.signal, *chirps)
                                            : find_latency(reference.signal, candidate.signal).value_or(0));
    const double as_it_stands = likeness(reference, candidate, 0);
    const double shifted = lag == 0 ? as_it_stands : likeness(reference, candidate, lag);
    const bool starts_elsewhere = chirps && std::abs(as_double(lag)) > chirps->windows.period / 2;
    const bool fits_better = lag != 0 && std::abs(shifted) > clear_likeness &&
                             1 - square(shifted) < worthwhile(lag) * (1 - square(as_it_stands));
    const bool is_offset = starts_elsewhere || fits_better;

    Warnings warnings;
    if (is_offset) {
        warnings.push_back(
            {"offset", fmt::format("the candidate seems to be offset: {} sample{} ({:.4g} ms) {}. The "
                                   "files were compared as they stand; align them for a fair ESR.",
                                   std::abs(lag), std::abs(lag) == 1 ? "" : "s",
                                   1000 * reference.seconds(as_double(std::abs(lag))), lag > 0 ? "late" : "early")});
    }
    if ((is_offset ? shifted : as_it_stands) < -2 * clear_likeness) {
        warnings.push_back({"polarity", "the candidate's polarity seems to be inverted. Flip it for a fair ESR."});
    }
    return warnings;
}

}  // namespace tvm
