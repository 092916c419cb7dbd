#include <boost/test/unit_test.hpp>

#include <fmt/format.h>

#include <random>

#include "io/json.hpp"
#include "metric/compare.hpp"
#include "model/builtin.hpp"
#include "model/render.hpp"
#include "probe/probe.hpp"
#include "support/audio.hpp"
#include "support/sandbox.hpp"

using namespace tvm;
using namespace tvm::test;
using boost::test_tools::tolerance;

namespace {

constexpr int rate = 48'000;
using Audio = std::vector<float>;

Sound sound_of(Audio samples, int sample_rate_hz = rate) {
    return {"a.wav", {make_signal(std::move(samples), sample_rate_hz)}};
}

Audio train(double ramp_db = 0) { return make_probe({.duration_s = 6, .ramp_db = ramp_db})->all(); }

Audio phased(const Audio& dry, double rate_hz, double phase_deg = 0) {
    auto pedal = builtin_pedal(Effect::phaser);
    pedal.lfos.front().rate_hz = rate_hz;
    pedal.lfos.front().phase_deg = phase_deg;
    return render(pedal, dry, rate);
}

/// From a generator that the standard fixes, so that other programs can make the same samples.
Audio noise(int length, unsigned seed) {
    std::minstd_rand random(seed);
    Audio samples(length);
    for (float& sample : samples) sample = as_float(as_double(random()) / std::minstd_rand::modulus - 0.5);
    return samples;
}

Audio late(Audio samples, int count) {
    samples.insert(samples.begin(), count, 0);
    return samples;
}

ModulationMetric metric_of(const Comparison& comparison) {
    BOOST_REQUIRE(comparison.modulation.has_value());
    return comparison.modulation.value_or(ModulationMetric{});
}

std::string messages_of(const Comparison& comparison) {
    std::string all;
    for (const auto& warning : comparison.warnings) all += warning.message;
    return all;
}

}  // namespace

BOOST_AUTO_TEST_CASE(waveform_errors_match_numpy) {
    // The values are those of the definitions in docs/compare.md in NumPy, in double precision. The first length ends
    // just inside a block, the second on its edge.
    for (const auto& [length, wanted] : {std::pair{60'010, WaveformError{0.140902145, 0.199525639, 0.695660686}},
                                         {120'000, {0.140654649, 0.199895778, 0.695028966}}}) {
        const auto reference = noise(length, 1);
        auto candidate = noise(length + 500, 1234);
        for (int n = 1; n < length; ++n)
            candidate[n] = 0.1F * candidate[n] + 0.7F * reference[n] + 0.2F * reference[n - 1];
        const auto error = waveform_error(*make_signal(reference, rate), *make_signal(candidate, rate));
        BOOST_TEST(error.esr == wanted.esr, tolerance(1e-6));
        BOOST_TEST(error.esr_pre_emphasised == wanted.esr_pre_emphasised, tolerance(1e-6));
        BOOST_TEST(error.mrstft == wanted.mrstft, tolerance(1e-5));
    }
}

BOOST_AUTO_TEST_CASE(the_metric_of_two_tremolos_is_known_in_closed_form) {
    // Clicks whose height swings by a sine give one line, with a power that goes with the depth squared.
    const ChirpWindows windows{.period = 100, .count = 200};
    const auto spectrum = [&](int cycles, double depth, int magnitudes_at_once) {
        Audio clicks(20'000);
        for (int i = 0; i < 200; ++i) clicks[100 * i] = as_float(1 + depth * std::sin(two_pi * cycles * i / 200));
        return modulation_spectrum(*make_signal(clicks, rate), windows, magnitudes_at_once);
    };
    const auto reference = spectrum(10, 0.5, usual_magnitudes_at_once);
    const auto metric = modulation_metric(reference, spectrum(30, 0.25, 2000), 200).value_or(ModulationMetric{});
    BOOST_TEST(metric.power == 0.75, tolerance(1e-5));
    BOOST_TEST(metric.wasserstein == 0.2, tolerance(1e-5));
    BOOST_TEST(metric.total == 1.05, tolerance(1e-5));

    const auto still = spectrum(1, 0, 2000);
    BOOST_TEST(modulation_metric(reference, still, 200).value_or(ModulationMetric{}).total > 1);
    BOOST_TEST(!modulation_metric(still, reference, 200));
}

BOOST_AUTO_TEST_CASE(the_chirps_are_found_between_the_silences_and_the_phase_does_not_count) {
    const auto comparison = compare(sound_of(phased(train(), 2)), sound_of(phased(train(), 2, 130)));
    const auto chirps = comparison.chirps.value_or(ChirpWindows{});
    BOOST_TEST(chirps.period == 1440);
    BOOST_TEST(chirps.count == 200);
    BOOST_TEST(metric_of(comparison).total < 0.02);
    BOOST_TEST(comparison.waveform.esr > 0.1);
    BOOST_TEST(messages_of(comparison) == "");
}

BOOST_AUTO_TEST_CASE(chirps_that_a_pedal_changes_past_recognition_are_no_offset) {
    const auto wah = render(builtin_pedal(Effect::wah), train(), rate);
    const auto comparison = compare(sound_of(phased(train(), 2)), sound_of(wah));
    BOOST_TEST(comparison.chirps.value_or(ChirpWindows{}).count == 200);
    BOOST_TEST(messages_of(comparison) == "");
}

BOOST_AUTO_TEST_CASE(the_dry_file_takes_a_level_ramp_out) {
    const auto total = [](const Audio& dry) {
        return metric_of(compare(sound_of(phased(dry, 2)), sound_of(phased(dry, 3)), sound_of(dry))).total;
    };
    BOOST_TEST(total(train(20)) == total(train()), tolerance(0.03));
}

BOOST_AUTO_TEST_CASE(an_offset_is_named_and_not_corrected) {
    for (const auto& wet : {phased(train(), 2), noise(2 * rate, 5)}) {
        for (const int lag : {3, 2880, 5000}) {
            const auto comparison = compare(sound_of(wet), sound_of(late(wet, lag)));
            BOOST_TEST(contains(messages_of(comparison), fmt::format("offset: {} samples", lag)),
                       messages_of(comparison));
            BOOST_TEST(has_warning(comparison.warnings, "length_differs"));
            BOOST_TEST(comparison.waveform.esr > 0.05);
        }
    }
}

BOOST_AUTO_TEST_CASE(music_has_no_modulation_metric_and_an_inversion_is_named) {
    auto inverted = noise(2 * rate, 5);
    for (float& sample : inverted) sample = -sample;
    const auto comparison = compare(sound_of(noise(2 * rate, 5)), sound_of(inverted));
    BOOST_TEST(!comparison.modulation);
    BOOST_TEST(comparison.waveform.esr == 4, tolerance(1e-9));
    BOOST_TEST(has_warning(comparison.warnings, "polarity"));
}

BOOST_AUTO_TEST_CASE(files_that_cannot_be_compared_are_refused) {
    const auto sound = sound_of(noise(rate, 5));
    BOOST_TEST(contains(error_of([&] { (void)compare(sound, sound_of(noise(rate, 5), 44'100)); }), "44100 Hz"));
    BOOST_TEST(contains(error_of([&] { (void)compare(sound_of(late(noise(rate, 5), rate)), sound); }), "silent"));
}

BOOST_FIXTURE_TEST_CASE(the_commands_give_the_planted_rates, Sandbox) {
    for (const int hz : {1, 2, 4}) save(fmt::format("{}.wav", hz), {phased(train(), hz)});
    const auto compared = Json::parse(shell("tvmeasure compare 1.wav 2.wav -o both --json").out);
    BOOST_TEST(compared["reference"]["lfo_rate_hz"].get<double>() == 1, tolerance(1e-3));
    BOOST_TEST(compared["candidate"]["lfo_rate_hz"].get<double>() == 2, tolerance(1e-3));
    BOOST_TEST(read_bytes("both/modulation.png").starts_with("\x89PNG"));

    BOOST_TEST(shell("tvmeasure analyze 1.wav -o one").exit_code == 0);
    const auto batch = shell("tvmeasure analyze one/result.json 2.wav none.wav 4.wav --knob 0,1,9,2 -o law --json");
    BOOST_TEST(batch.exit_code == 2);
    BOOST_TEST(contains(batch.err, "error: none.wav: no such file"));
    BOOST_TEST(Json::parse(batch.out)["knob"]["b"].get<double>() == std::log(2), tolerance(1e-3));
    BOOST_TEST(read_bytes("law/knob.png").starts_with("\x89PNG"));
    BOOST_TEST(contains(shell("tvmeasure analyze 1.wav 2.wav --knob 0").err, "number of positions"));
}
