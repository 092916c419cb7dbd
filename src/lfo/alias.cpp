#include "lfo/alias.hpp"

#include <algorithm>
#include <array>

#include "core/statistics.hpp"

namespace tvm {
namespace {

using Phasor = std::complex<double>;

/// Whatever an LFO does to a frequency, it does the same on its way up and down. So the product of the upper sideband
/// and the conjugate of the lower one points at twice the LFO's phase when the chirp passed. Gives that for each bin,
/// relative to all of the bin's motion.
std::vector<Phasor> sideband_products(const ChirpTake& take, const Deconvolver& deconvolver, const Rhythm& rhythm,
                                      std::span<const int> chirps) {
    struct Sums {
        Phasor plain;
        Phasor upper;
        Phasor lower;
        double squares = 0;
    };
    const auto times_s = take.times_s();
    std::vector<double> starts;
    for (const int chirp : chirps) starts.push_back(take.starts[chirp]);
    std::vector<Sums> sums(deconvolver.bins());
    Phasor turns;
    take.wet.visit(starts, [&](int i, std::span<Complex> spectrum) {
        const auto response = deconvolver.apply(spectrum, level_of(take, chirps[i]));
        const Phasor turn = std::polar(1.0, two_pi * rhythm.cycles_at(times_s[chirps[i]]));
        turns += turn;
        for (int bin = 0; bin < size_of(sums); ++bin) {
            const Phasor value = response[bin];
            const Phasor with_cosine = value * turn.real();
            const Phasor with_sine = Phasor(-value.imag(), value.real()) * turn.imag();
            sums[bin].plain += value;
            sums[bin].upper += with_cosine - with_sine;
            sums[bin].lower += with_cosine + with_sine;
            sums[bin].squares += square(value.real()) + square(value.imag());
        }
    });
    const double count = size_of(chirps);
    std::vector<Phasor> products;
    for (const auto& [plain, upper, lower, squares] : sums) {
        const Phasor centre = plain / count;
        const double motion = std::max(squares - count * std::norm(centre), 1e-9 * squares) + 1e-300;
        products.push_back((upper - centre * std::conj(turns)) * std::conj(lower - centre * turns) / (count * motion));
    }
    return products;
}

/// Gives each moment of the chirp one vote, shared among its bins, or less of one where noise is all that moves.
void weigh_by_moment(std::vector<Phasor>& products, const Deconvolver& deconvolver, double period_s, int chirps) {
    constexpr int moments = 64;
    constexpr double clear_share = 0.1;
    constexpr double times_noise = 4;  // which gives a share of 1 / chirps
    const double least_power = 1e-4 * std::ranges::max(deconvolver.dry_power);
    std::array<std::vector<int>, moments> bins_at;
    for (int bin = 0; bin < size_of(products); ++bin) {
        if (bin > 0 && deconvolver.dry_power[bin] > least_power) {
            bins_at[std::clamp(static_cast<int>(moments * deconvolver.passing_s[bin] / period_s), 0, moments - 1)]
                .push_back(bin);
        } else {
            products[bin] = 0;
        }
    }
    for (const auto& bins : bins_at) {
        double total = 1e-30;
        for (const int bin : bins) total += std::abs(products[bin]);
        const double share = total / std::max(size_of(bins), 1);
        const double vote =
            std::min(share / clear_share, 1.0) * square(std::max(1 - times_noise / (chirps * share), 0.0));
        for (const int bin : bins) products[bin] *= vote / total;
    }
}

}  // namespace

std::optional<FasterRate> find_faster_rate(const ChirpTake& take, const Deconvolver& deconvolver,
                                           const Rhythm& rhythm) {
    constexpr int most_chirps = 256;
    const double period_s = take.wet.period / take.wet.signal->sample_rate_hz();
    const auto chirps = spread_indices(size_of(take.starts), most_chirps);
    auto products = sideband_products(take, deconvolver, rhythm, chirps);
    weigh_by_moment(products, deconvolver, period_s, size_of(chirps));
    double votes = 0;
    for (const Phasor product : products) votes += std::abs(product);

    // The votes that are lost because the bins do not agree on the phase.
    const auto dissent = [&](double rate_hz) {
        Phasor total;
        for (int bin = 0; bin < size_of(products); ++bin)
            total += products[bin] * std::polar(1.0, -2 * two_pi * rate_hz * deconvolver.passing_s[bin]);
        return votes - std::abs(total);
    };
    std::vector<double> images_hz;
    for (const int image : {-1, 1, -2, 2, -3, 3}) images_hz.push_back(rhythm.rate_hz + image / period_s);
    const double faster_hz = std::ranges::min(images_hz, {}, dissent);
    const double own = dissent(rhythm.rate_hz);
    const double ratio = dissent(faster_hz) / (own + 1e-30);
    const double won = own * (1 - ratio);

    // A saw, or a filter that is slow to answer, can favour a faster rate a little.
    const bool is_certain = (ratio < 0.3 && won > 1.2) || (ratio < 0.15 && won > 0.03 * votes);
    const bool is_likely = (ratio < 0.7 && won > 0.3) || (ratio < 0.3 && won > 0.01 * votes);
    return is_likely && votes > 0 ? std::optional(FasterRate{std::abs(faster_hz), is_certain,
                                                             round_to_int((faster_hz - rhythm.rate_hz) * period_s)})
                                  : std::nullopt;
}

}  // namespace tvm
