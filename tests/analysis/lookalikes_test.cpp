// Pedals and takes that resemble others, and must not be taken for them.
#include <boost/test/unit_test.hpp>

#include "model/render.hpp"
#include "support/expect.hpp"

using namespace tvm;
using namespace tvm::test;

namespace {

/// One bar of plucked strings, again and again.
Audio riff() {
    const auto bar = guitar(1.6, 4);
    Audio music;
    for (int i = 0; i < 7; ++i) music.insert(music.end(), bar.begin(), bar.end());
    return music;
}

}  // namespace

BOOST_AUTO_TEST_CASE(two_lfos_near_a_simple_ratio_are_not_one_slow_lfo) {
    for (auto model : {plain_phaser(1), pedal(Effect::wah, {}, 400, 1100, Scale::log),
                       pedal(Effect::tremolo, {}, 0.3, 0.7), pedal(Effect::flanger, {}, 1, 2.2)}) {
        if (model.effect == Effect::phaser) model.sweep.high = 900;
        model.sweep.second_depth = 0.8;
        for (const auto& [slow_hz, fast_hz] : {std::pair(0.37, 2.9), std::pair(0.55, 0.8), std::pair(0.5, 1.7)}) {
            model.lfos = {{slow_hz, 70}, {fast_hz, 200}};
            BOOST_TEST_CONTEXT(name_of(model.effect) << " " << slow_hz) {
                const auto result = measure(model, chirps(12));
                BOOST_TEST(std::abs(phase_error_deg(rate_is(result, fast_hz, 1e-3), 200)) < 4);
                BOOST_TEST_REQUIRE(result.lfos.size() == 2U);
                BOOST_TEST(result.lfos[1].rate_hz == slow_hz, boost::test_tools::tolerance(2e-3));
                BOOST_TEST(name_of(result.lfos[0].scale.value()) == name_of(model.sweep.scale));
                BOOST_TEST(name_of(result.effect) == name_of(model.effect));
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(a_phaser_that_subtracts_its_wet_path_is_no_wah) {
    auto model = plain_phaser(0.73);
    model.output.paths[0].gain = -0.5;
    const auto result = measure(model, chirps(6), 45);
    rate_is(result, 0.73, 1e-3);
    BOOST_TEST(name_of(result.effect) == "phaser");
    BOOST_TEST(result.sweep.value().max == 2500.0, boost::test_tools::tolerance(0.03));
}

BOOST_AUTO_TEST_CASE(a_flanger_with_strong_negative_feedback_is_no_phaser_on_music) {
    auto model = pedal(Effect::flanger, {1.13, 70}, 0.5, 4.5);
    model.feedback.gain = -0.85;
    const auto result = measure(model, guitar(8, 2));
    BOOST_TEST(std::abs(phase_error_deg(rate_is(result, 1.13, 1e-3), 70)) < 3);
    BOOST_TEST(name_of(result.effect) == "flanger");
}

BOOST_AUTO_TEST_CASE(the_rhythm_of_the_playing_is_no_lfo) {
    const auto dry = riff();
    auto compressed = dry;
    auto distorted = dry;
    float level = 0;
    for (int n = 0; n < size_of(dry); ++n) {
        level += (std::abs(dry[n]) - level) / 4800;
        compressed[n] /= 1 + 60 * level;
        distorted[n] = std::tanh(20 * dry[n]);
    }
    for (const auto& wet : {compressed, distorted})
        is_inconclusive(analyze(sound_of({wet}), sound_of({dry})), "not_periodic");
    // An LFO in time with the music is still one.
    rate_is(measure(pedal(Effect::tremolo, {2 / 1.6}, 0.4, 1), dry), 2 / 1.6, 1e-3);
}

BOOST_AUTO_TEST_CASE(swapped_music_files_are_warned_of) {
    const auto dry = guitar(10, 3);
    const auto wet = render(plain_phaser(1.37), dry, 48'000);
    BOOST_TEST(has_warning(analyze(sound_of({dry}), sound_of({wet})).warnings, "files_swapped"));
    BOOST_TEST(analyze(sound_of({wet}), sound_of({dry})).warnings.empty());
}

BOOST_AUTO_TEST_CASE(a_level_ramp_does_not_hide_the_direct_path_of_a_wet_file_alone) {
    const auto dry = make_probe({.duration_s = 8, .ramp_db = 20})->all();
    for (const auto& model : {pedal(Effect::chorus, {0.8, 60}, 15, 18), pedal(Effect::flanger, {0.8, 60}, 1, 5),
                              pedal(Effect::tremolo, {0.8, 60}, 0, 1)}) {
        const auto result = analyze(sound_of({with_noise(render(model, dry, 48'000), 45)}), {});
        BOOST_TEST(std::abs(phase_error_deg(rate_is(result, 0.8, 1e-3), 60)) < 2);
        BOOST_TEST(name_of(result.effect) == name_of(model.effect));
    }
}

BOOST_AUTO_TEST_CASE(a_filter_that_is_probed_only_in_the_bass_is_not_called_a_tremolo) {
    const auto pulses = chirps(6, ChirpKind::triangle);
    const auto wah = measure(pedal(Effect::wah, {0.8}, 400, 2000), pulses, 20);
    rate_is(wah, 0.8, 1e-3);
    BOOST_TEST(name_of(wah.effect) == "unknown");
    BOOST_TEST(has_warning(wah.warnings, "narrow_probe"));
    BOOST_TEST(name_of(measure(pedal(Effect::tremolo, {0.8}, 0.3, 1), pulses).effect) == "tremolo");
}

BOOST_AUTO_TEST_CASE(the_hills_between_shallow_notches_are_no_wah) {
    auto model = pedal(Effect::phaser, {0.66, 0, Shape::triangle}, 300, 2500, Scale::log);
    model.stages.resize(2);
    model.output.paths[1].gain = -0.12;
    const auto result = measure(model, chirps(6));
    rate_is(result, 0.66, 1e-3);
    BOOST_TEST(name_of(result.effect) != "wah");
}

BOOST_AUTO_TEST_CASE(a_notch_that_jumps_onto_its_neighbour_gives_no_inverted_phase) {
    auto model = pedal(Effect::phaser, {0.43, 30, Shape::square}, 629, 2240);
    model.stages.resize(6);
    const auto lfo = rate_is(measure(model, chirps(12, ChirpKind::linear), 20), 0.43, 3e-3);
    BOOST_TEST((!lfo.phase_deg || std::abs(phase_error_deg(lfo, 30)) < 5));
}

BOOST_AUTO_TEST_CASE(a_wide_vibrato_on_music_is_not_taken_for_another_piece) {
    const auto dry = guitar(10, 5);
    const auto wet = render(pedal(Effect::vibrato, {1.1}, 1, 15), dry, 48'000);
    const auto result = analyze(sound_of({delayed(wet, 5000)}), sound_of({dry}));
    rate_is(result, 1.1, 1e-3);
    BOOST_TEST(std::abs(result.latency_samples.value() - 5048) < 10);
}

BOOST_AUTO_TEST_CASE(a_tremolo_that_reaches_silence_is_no_loose_plug) {
    for (const double rate_hz : {3.15, 3.61, 4.3}) {
        const auto result = measure(pedal(Effect::tremolo, {rate_hz}, 0, 1), chirps(6));
        rate_is(result, rate_hz, 1e-3);
        BOOST_TEST(!has_warning(result.warnings, "silence"), rate_hz);
    }
}
