// Random pedals, end to end. `sweep_test -- COUNT [FIRST-SEED]` runs more than the quick part, and lists the misses.
#include <fmt/core.h>

#include <boost/test/unit_test.hpp>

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
        if (!effect_is_right.count(result.effect == trial.model.effect))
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

}  // namespace

// Among them: a harmonic whose fold matches the chirp rate; few cycles; a resonance taken for the train; a single band;
// a saw taken for dropouts; the beat of jumps taken for a second LFO.
BOOST_AUTO_TEST_CASE(pedals_that_invite_a_wrong_rate_do_not_get_one) {
    for (const int seed : {2129, 2137, 2768, 2973, 55,    76,    98,    163,   177,   237,   238,   382,   718,  776,
                           993,  5160, 5657, 5848, 10816, 21624, 30186, 30389, 31359, 40094, 40294, 40580, 41724}) {
        const auto trial = random_trial(seed);
        const auto lfos = trial.run().lfos;
        BOOST_TEST((lfos.empty() || std::abs(lfos[0].rate_hz / trial.lfo().rate_hz - 1) < 0.01), trial.description());
    }
}

BOOST_AUTO_TEST_CASE(a_chorus_whose_train_is_lost_is_not_called_still) {
    BOOST_TEST(name_of(random_trial(11487).run().status) != "no_modulation");
}

BOOST_AUTO_TEST_CASE(random_pedals_are_measured_with_honest_errors) {
    const auto& suite = boost::unit_test::framework::master_test_suite();
    const int count = suite.argc > 1 ? std::stoi(suite.argv[1]) : 40;
    const int first_seed = suite.argc > 2 ? std::stoi(suite.argv[2]) : 1;
    std::vector<Measurement> results(count);
    parallel_for(count, [&](int i) {
        results[i] = random_trial(first_seed + i).run();
        results[i].evidence = {};
    });
    Tally tally;
    for (int i = 0; i < count; ++i) {
        const auto trial = random_trial(first_seed + i);
        if (const auto missed = tally.count(trial, results[i]); !missed.empty())
            fmt::print("{} ->{}\n", trial.description(), missed);
    }
    tally.rate_is_right.print("measured rates within 1 %");
    tally.is_measured.print("measured, of those with 3 cycles at 20 dB SNR or more");
    tally.is_measured_in_noise.print("measured, of those with 3 cycles at 0 or 10 dB SNR");
    tally.rate_is_covered.print("true rate within two standard errors");
    tally.effect_is_right.print("effect named right, from 20 dB SNR");
    tally.shape_is_right.print("shape named right, from 20 dB SNR");
    tally.phase_is_right.print("phase within 5°, from 20 dB SNR");
    tally.phase_is_covered.print("true phase within two standard errors, from 20 dB SNR");

    BOOST_TEST(tally.rate_is_right.value() == 1);
    BOOST_TEST(tally.is_measured.value() >= 0.95);
    BOOST_TEST(tally.rate_is_covered.value() >= 0.9);
}
