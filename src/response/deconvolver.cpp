#include "response/deconvolver.hpp"

#include <algorithm>

#include "core/statistics.hpp"
#include "dsp/correlation.hpp"
#include "response/bands.hpp"
#include "take/chirp.hpp"

namespace tvm {
namespace {

constexpr int example_count = 48;

/// The mean of the bins within `octaves` on either side.
std::vector<double> smoothed(std::span<const double> power, double octaves) {
    std::vector<double> running(power.size() + 1);
    // From the top down, so that the weak treble is not lost in the sum of a strong bass.
    for (int bin = size_of(power) - 1; bin >= 0; --bin) running[bin] = running[bin + 1] + power[bin];
    const double ratio = std::exp2(octaves);
    std::vector<double> mean(power.size());
    for (int bin = 1; bin < size_of(power); ++bin) {
        const int first = std::max(1, static_cast<int>(bin / ratio) - 1);
        const int end = std::min(size_of(power), static_cast<int>(bin * ratio) + 3);
        mean[bin] = (running[first] - running[end]) / (end - first);
    }
    return mean;
}

/// Where the probe is weak, the band ends as soon as the wet signal is noise or leakage rather than a response.
int usable_bins(std::span<const double> dry_power, std::span<const double> wet_power, int flat_bins, bool wet_alone) {
    constexpr double faint = 3e-4;
    const double weak = wet_alone ? faint : 3e-3;
    constexpr double absent = 1e-9;
    constexpr double implausible_gain = 1.5;  // in power, over the highest where the probe is strong
    constexpr double above_floor = 8;
    const auto dry = smoothed(dry_power.first(flat_bins), 0.1);
    const auto wet = smoothed(wet_power.first(flat_bins), 0.1);
    const auto strongest = std::ranges::max_element(dry);
    const double floor = *std::min_element(wet.begin() + 1, wet.end());
    double highest_gain = 0;
    int last_strong = 1;
    for (int bin = 1; bin < flat_bins; ++bin) {
        if (dry[bin] < weak * *strongest) continue;
        highest_gain = std::max(highest_gain, wet[bin] / dry[bin]);
        last_strong = bin;
    }
    int end = last_strong + 1;
    while (!wet_alone && end < flat_bins && dry[end] > absent * *strongest &&
           (dry[end] > faint * *strongest || wet[end] > above_floor * floor) &&
           wet[end] < implausible_gain * highest_gain * dry[end]) {
        ++end;
    }
    return end;
}

/// Probes are white or pink, so beyond that slope a wet spectrum's outline is the pedal's own, as a wah's is.
void straighten(std::vector<double>& outline, int bins) {
    std::vector<double> log_bin;
    std::vector<double> log_power;
    for (int bin = 1; bin < bins; bin += 1 + bin / 4) {
        log_bin.push_back(std::log(bin));
        log_power.push_back(std::log(outline[bin] + 1e-300));
    }
    const double slope = fit_line(log_bin, log_power).slope < -0.5 ? -1 : 0;
    for (int bin = 1; bin < size_of(outline); ++bin)
        outline[bin] = std::exp(mean(log_power) + slope * (std::log(bin) - mean(log_bin)));
}

/// What stands for the dry chirp of a wet file alone: the part that never changes, which is the direct path.
Spectrum own_chirp(const Grid<Complex>& frames) {
    constexpr double direct_share = 0.15;
    auto steady = mean_spectrum(frames);
    if (energy(steady) * frames.rows() > direct_share * energy(frames.all())) return steady;
    return typical_spectrum(frames);
}

}  // namespace

std::span<Complex> Deconvolver::apply(std::span<Complex> spectrum, double level) const {
    const auto usable = spectrum.first(inverse.size());
    multiply(usable, inverse);
    const float gain = as_float(1 / level);
    for (Complex& bin : usable) bin *= gain;
    return usable;
}

Deconvolver make_deconvolver(const ChirpTake& take) {
    constexpr double regularisation = 1e-3;  // of the dry power nearby
    const bool wet_alone = take.chirp.empty();
    auto frames = take.wet.some_spectra(take.starts, example_count);
    const auto indices = spread_indices(size_of(take.starts), example_count);
    for (int row = 0; row < frames.rows(); ++row) {
        for (Complex& bin : frames[row]) bin /= as_float(level_of(take, indices[row]));
    }
    const auto wet_power = mean_power(frames);
    Grid<Complex> dry(1, frames.columns());
    std::ranges::copy(wet_alone ? own_chirp(frames) : take.chirp, dry[0].begin());

    Deconvolver deconvolver{.chirp = {dry[0].begin(), dry[0].end()},
                            .dry_power = mean_power(dry),
                            .passing_s = passing_samples(dry, take.wet.size())};
    for (double& passing : deconvolver.passing_s) passing *= take.wet.frame_sample_s();
    const auto own_power = deconvolver.dry_power;
    const auto nearby = smoothed(own_power, 0.1);
    const int bins = usable_bins(wet_alone ? wet_power : own_power, wet_power, take.wet.flat_bins(), wet_alone);
    if (wet_alone) {
        // The wet spectrum's outline, which keeps the nulls of the probe but not the notches of the pedal.
        deconvolver.dry_power = smoothed(wet_power, 0.75);
        for (int bin = 1; bin + 1 < size_of(wet_power); ++bin) {
            if (is_null(own_power, bin)) deconvolver.dry_power[bin] = 0;
        }
    }
    for (int bin = 0; bin < bins; ++bin) {
        const double power = own_power[bin] + regularisation * nearby[bin] + 1e-30;
        const double flattening =
            wet_alone ? std::sqrt(power * (deconvolver.dry_power[bin] + regularisation * nearby[bin] + 1e-30))
                      : std::max(own_power[bin], power - own_power[bin]);
        deconvolver.inverse.push_back(std::conj(dry[0][bin]) / as_float(flattening));
    }

    if (wet_alone && !is_null(own_power, 4)) straighten(deconvolver.dry_power, bins);
    deconvolver.bands = make_bands(deconvolver.dry_power, bins, take.wet.bin_hz());
    const double strongest = *std::ranges::max_element(deconvolver.dry_power);
    const auto first_excited = std::ranges::find_if(
        deconvolver.bands, [&](const Band& band) { return sum_over(band, deconvolver.dry_power) > 1e-3 * strongest; });
    deconvolver.bands.erase(deconvolver.bands.begin(), first_excited);
    for (auto& band : deconvolver.bands)
        band.passing_s = deconvolver.passing_s[round_to_int(band.frequency_hz / take.wet.bin_hz())];

    deconvolver.examples = Grid<Complex>(frames.rows(), bins);
    for (int row = 0; row < frames.rows(); ++row)
        std::ranges::copy(deconvolver.apply(frames[row], 1), deconvolver.examples[row].begin());
    return deconvolver;
}

}  // namespace tvm
