#include "take/sighting.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "dsp/correlation.hpp"

namespace tvm {
namespace {

/// By medians over growing distances, which steps and outliers do not move.
double robust_slope(const std::vector<Sighting>& sightings, const std::vector<int>& windows, double period) {
    constexpr double same_line_samples = 3;
    double slope = 0;
    for (int apart = 1; apart <= std::max(1, size_of(windows) / 3); apart *= 6) {
        std::vector<double> errors;
        for (const int i : spread_indices(size_of(windows) - apart, 512)) {
            const int distance = windows[i + apart] - windows[i];
            const double error =
                wrap_centred(sightings[windows[i + apart]].lag - sightings[windows[i]].lag - slope * distance, period);
            if (std::abs(error) < same_line_samples) errors.push_back(error / distance);
        }
        slope += median(errors);
    }
    return slope;
}

/// Least squares, with one slope and an offset for each run.
void refit(Runs& found, const std::vector<Sighting>& sightings, double period) {
    double covariance = 0;
    double spread = 0;
    std::vector<double> centres;
    for (auto& run : found.runs) {
        const std::vector<double> index(run.windows.begin(), run.windows.end());
        std::vector<double> offsets;
        for (const int k : run.windows) {
            const double previous = offsets.empty() ? run.offset : offsets.back();
            offsets.push_back(previous + wrap_centred(sightings[k].lag - found.slope * k - previous, period));
        }
        const double weight = variance(index) * size_of(index);
        covariance += weight * fit_line(index, offsets).slope;
        spread += weight;
        run.offset = mean(offsets);
        centres.push_back(mean(index));
    }
    const double correction = spread > 0 ? covariance / spread : 0;
    found.slope += correction;
    for (int i = 0; i < size_of(centres); ++i) found.runs[i].offset -= correction * centres[i];
}

/// Whether these windows, which follow one another, all hold what the first does, as those of a clean cable do.
bool are_alike(const Framer& framer, std::span<const double> windows) {
    constexpr double least_likeness = 1 - 5e-6;  // a thousandth of a sample apart, or with noise 53 dB down
    const int size = framer.size();
    if (framer.period != size) return false;
    const auto samples = framer.signal->excerpt(std::llround(windows.front()), Samples{size} * size_of(windows));
    const auto first = std::span(samples).first(size);
    const double own = energy(first);
    for (int k = 1; k < size_of(windows); ++k) {
        const auto other = std::span(samples).subspan(k * first.size(), size);
        if (2 * dot(first, other) < least_likeness * (own + energy(other))) return false;
    }
    return true;
}

}  // namespace

std::vector<Sighting> look_for_chirp(const Framer& framer, const Spectrum& chirp, double origin, bool should_repeat) {
    constexpr double in_place = 0.9999;  // a match that leaves no room for a lag above 0.01 sample
    const double first = wrap(origin, framer.period) - framer.period;
    std::vector<double> windows(static_cast<int>((as_double(framer.signal->length()) - first) / framer.period) + 1);
    for (int k = 0; k < size_of(windows); ++k) windows[k] = first + k * framer.period;

    const auto flat_chirp = std::span(chirp).first(std::min(framer.flat_bins(), size_of(chirp)));
    const double chirp_energy = energy(flat_chirp) + 1e-30;
    std::vector<Sighting> sightings(windows.size());
    parallel_chunks(size_of(windows), frames_at_once, [&](int begin, int end) {
        Fft fft(framer.size());
        const auto chunk = std::span(windows).subspan(begin, end - begin);
        const int distinct = should_repeat && are_alike(framer, chunk) ? 1 : size_of(chunk);
        framer.visit(chunk.first(distinct), [&](int i, std::span<Complex> spectrum) {
            const auto flat = spectrum.first(flat_chirp.size());
            const double window_energy = energy(flat);
            const double full = std::sqrt(window_energy * chirp_energy) + 1e-30;
            CorrelationPeak peak{0, dot(flat, flat_chirp)};
            if (std::abs(peak.value) < in_place * full) {
                multiply_conjugate(flat, flat_chirp);
                peak = find_peak(flat, fft);
            }
            sightings[begin + i] = {windows[begin + i], peak.lag * framer.period / framer.size(),
                                    std::abs(peak.value) / chirp_energy, std::min(1.0, std::abs(peak.value) / full),
                                    window_energy};
        });
        for (int k = begin + distinct; k < end; ++k) (sightings[k] = sightings[begin]).window = windows[k];
    });
    return sightings;
}

Runs find_runs(const std::vector<Sighting>& sightings, const std::vector<int>& windows, double period,
               const RunRules& rules) {
    constexpr double following = 0.1;  // a line gives way to a clock that wanders
    Runs found{.slope = robust_slope(sightings, windows, period)};
    const auto offset_of = [&](int i) { return sightings[windows[i]].lag - found.slope * windows[i]; };
    const auto starts_a_line = [&](int i) {
        if (i + rules.least_windows > size_of(windows)) return false;
        for (int next = i + 1; next < i + rules.least_windows; ++next) {
            if (std::abs(wrap_centred(offset_of(next) - offset_of(i), period)) > rules.tolerance_samples) return false;
        }
        return true;
    };
    double line = 0;
    for (int i = 0; i < size_of(windows); ++i) {
        double away = wrap_centred(offset_of(i) - line, period);
        if ((found.runs.empty() || std::abs(away) > rules.least_step_samples) && starts_a_line(i)) {
            line = offset_of(i);
            away = 0;
            found.runs.push_back({.offset = line});
            // The first line may have begun before it could be recognised.
            for (int before = 0; before < i && found.runs.size() == 1; ++before) {
                if (std::abs(wrap_centred(offset_of(before) - line, period)) <= rules.tolerance_samples) {
                    found.runs.back().windows.push_back(windows[before]);
                }
            }
        }
        if (found.runs.empty() || std::abs(away) > rules.tolerance_samples) continue;
        found.runs.back().windows.push_back(windows[i]);
        line += following * away;
    }
    refit(found, sightings, period);
    return found;
}

}  // namespace tvm
