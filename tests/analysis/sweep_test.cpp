// Random pedals, end to end. `sweep_test -- COUNT [FIRST-SEED]` runs more than the quick part, and lists the misses.
#include <fmt/format.h>

#include <boost/test/unit_test.hpp>
#include <numeric>

#include "core/parallel.hpp"
#include "support/random_pedal.hpp"

using namespace tvm;
using namespace tvm::test;

namespace {

struct Share {
    int hits = 0;
    int tries = 0;

    bool count(bool hit) {
        hits += hit ? 1 : 0;
        ++tries;
        return hit;
    }
    double value() const { return as_double(hits) / tries; }
    void print(std::string_view what) const {
        fmt::print("{:<62} {:>4} of {:>4}  {:5.1f} %\n", what, hits, tries, 100 * value());
    }
};

struct Tally {
    Share rate_is_right;
    Share is_measured;
    Share is_measured_in_noise;
    Share rate_is_covered;
    Share effect_is_named;
    Share effect_is_right;
    Share shape_is_right;
    Share phase_is_right;
    Share phase_is_covered;

    /// Returns what was missed.
    std::string count(const Trial& trial, const Measurement& result) {
        const bool measured = result.status == Status::measured;
        std::string missed;
        if (trial.cycles() >= 3 && !(trial.snr_db >= 20 ? is_measured : is_measured_in_noise).count(measured)) {
            missed = fmt::format(" {}: {}", name_of(result.status), result.reason.substr(0, 40));
        }
        if (!measured) return missed;
        const auto& lfo = result.lfos.front();
        const double error_hz = lfo.rate_hz - trial.lfo().rate_hz;
        if (!rate_is_right.count(std::abs(error_hz) < 0.01 * trial.lfo().rate_hz))
            missed += fmt::format(" WRONG RATE {:.4g}", lfo.rate_hz);
        if (!rate_is_covered.count(std::abs(error_hz) < 2 * lfo.rate_std_error_hz) &&
            std::abs(error_hz) > 4 * lfo.rate_std_error_hz) {
            missed += fmt::format(" rate {:.1f} errors off", error_hz / lfo.rate_std_error_hz);
        }
        if (result.lfos.size() > 1) missed += fmt::format(" second LFO {:.3g}", result.lfos[1].rate_hz);
        if (trial.snr_db < 20) return missed;
        if (effect_is_named.count(result.effect != Effect::unknown) &&
            !effect_is_right.count(result.effect == trial.model.effect))
            missed += fmt::format(" effect {}", name_of(result.effect));
        if (!lfo.phase_deg) return missed;
        if (!shape_is_right.count(lfo.shape == trial.lfo().shape))
            missed += fmt::format(" shape {}/{}", name_of(*lfo.shape), name_of(*lfo.scale));
        const double error_deg = phase_error_deg(lfo, trial.true_phase_deg());
        phase_is_covered.count(std::abs(error_deg) < 2 * *lfo.phase_std_error_deg);
        if (!phase_is_right.count(std::abs(error_deg) < 5))
            missed += fmt::format(" phase {:.0f}±{:.1f}°", error_deg, *lfo.phase_std_error_deg);
        return missed;
    }
};

/// The seeds that the command line asks for, or else the first `count`.
std::vector<std::uint64_t> seeds_to_try(int count) {
    const auto& suite = boost::unit_test::framework::master_test_suite();
    std::vector<std::uint64_t> seeds(suite.argc > 1 ? std::stoi(suite.argv[1]) : count);
    std::iota(seeds.begin(), seeds.end(), suite.argc > 2 ? std::stoi(suite.argv[2]) : 1);
    return seeds;
}

std::vector<Measurement> run_all(const std::vector<Trial>& trials) {
    std::vector<Measurement> results(trials.size());
    parallel_for(size_of(trials), [&](int i) {
        results[i] = trials[i].run();
        results[i].evidence = {};
    });
    return results;
}

}  // namespace

// Among them: a harmonic whose fold matches the chirp rate; few cycles; a resonance taken for the train; a single band;
// a saw taken for dropouts; the beat of jumps taken for a second LFO; blurred echoes, or two harmonics, taken for two
// LFOs; half of the rate, which folds as well as the rate.
BOOST_AUTO_TEST_CASE(pedals_that_invite_a_wrong_rate_do_not_get_one) {
    for (const int seed : {2129,  2137,  2768,  2973,  55,    76,   98,    163,   177,   237,   238,   382,
                           718,   776,   993,   5160,  5657,  5848, 10816, 21624, 30186, 30389, 31359, 40094,
                           40294, 40580, 41724, 30565, 60921, 500,  1018,  1427,  1136,  71525}) {
        const auto trial = random_trial(seed);
        const auto lfos = trial.run().lfos;
        BOOST_TEST((lfos.empty() || std::abs(lfos[0].rate_hz / trial.lfo().rate_hz - 1) < 0.01), trial.description());
    }
}

BOOST_AUTO_TEST_CASE(a_chorus_whose_train_is_lost_is_not_called_still) {
    BOOST_TEST(name_of(random_trial(11487).run().status) != "no_modulation");
}

BOOST_AUTO_TEST_CASE(random_pedals_are_measured_with_honest_errors) {
    std::vector<Trial> trials;
    std::ranges::transform(seeds_to_try(40), std::back_inserter(trials), random_trial);
    const auto results = run_all(trials);
    Tally tally;
    for (int i = 0; i < size_of(trials); ++i) {
        if (const auto missed = tally.count(trials[i], results[i]); !missed.empty())
            fmt::print("{} ->{}\n", trials[i].description(), missed);
    }
    tally.rate_is_right.print("measured rates within 1 %");
    tally.is_measured.print("measured, of those with 3 cycles at 20 dB SNR or more");
    tally.is_measured_in_noise.print("measured, of those with 3 cycles at 0 or 10 dB SNR");
    tally.rate_is_covered.print("true rate within two standard errors");
    tally.effect_is_named.print("effect named, from 20 dB SNR");
    tally.effect_is_right.print("named effects that are right");
    tally.shape_is_right.print("shape named right, from 20 dB SNR");
    tally.phase_is_right.print("phase within 5°, from 20 dB SNR");
    tally.phase_is_covered.print("true phase within two standard errors, from 20 dB SNR");

    BOOST_TEST(tally.rate_is_right.value() == 1);
    BOOST_TEST(tally.is_measured.value() >= 0.95);
    BOOST_TEST(tally.rate_is_covered.value() >= 0.9);
    BOOST_TEST(tally.phase_is_covered.value() >= 0.9);
}

BOOST_AUTO_TEST_CASE(lfos_too_fast_for_the_chirps_are_refused_or_warned_of) {
    std::vector<Trial> trials;
    std::ranges::transform(seeds_to_try(24), std::back_inserter(trials), too_fast_trial);
    const auto results = run_all(trials);
    Share is_honest;
    for (int i = 0; i < size_of(trials); ++i) {
        const auto& result = results[i];
        const bool is_flagged = result.status == Status::inconclusive || has_warning(result.warnings, "lfo_too_fast") ||
                                has_warning(result.warnings, "narrow_probe");
        const bool is_right =
            !result.lfos.empty() && std::abs(result.lfos[0].rate_hz / trials[i].lfo().rate_hz - 1) < 0.01;
        if (!is_honest.count(is_flagged || is_right))
            fmt::print("{} -> {}, not flagged\n", trials[i].description(), name_of(result.status));
    }
    is_honest.print("LFOs from 15 to 80 Hz that are right, refused or warned of");
    BOOST_TEST(is_honest.value() >= 0.9);
}
