// What happens during and after a recording. The rate stays right, and the mishap is named.
#include <boost/test/unit_test.hpp>

#include "dsp/resample.hpp"
#include "dsp/vector.hpp"
#include "metric/compare.hpp"
#include "model/render.hpp"
#include "support/audio.hpp"
#include "support/expect.hpp"
#include "support/sandbox.hpp"

using namespace tvm;
using namespace tvm::test;

namespace {

constexpr int rate_hz = 48'000;

Audio spliced(Audio first, const Audio& second, double time_s) {
    const int at = round_to_int(time_s * rate_hz);
    std::copy(second.begin() + at, second.end(), first.begin() + at);
    return first;
}

/// Adds `sound`, a function of time, at the same power.
Audio with_sound(Audio samples, const std::function<double(double)>& sound) {
    Audio added(samples.size());
    for (int n = 0; n < size_of(added); ++n) added[n] = as_float(sound(as_double(n) / rate_hz));
    const auto gain = as_float(std::sqrt(energy(samples) / energy(added)));
    for (int n = 0; n < size_of(added); ++n) samples[n] += gain * added[n];
    return samples;
}

/// A change of rate keeps the phase at first, so it is timed only to a part of a cycle.
void changes_once(const Measurement& result, double time_s, std::string_view words) {
    BOOST_TEST_REQUIRE(result.segments.size() == 2U);
    BOOST_TEST(std::abs(result.segments[1].from_s - time_s) < 0.4);
    const auto& warning = result.warnings.at(0);
    BOOST_TEST(warning.code == "changed");
    BOOST_TEST(warning.time_s.value() == result.segments[1].from_s);
    BOOST_TEST(contains(warning.message, words), warning.message);
}

struct Played {
    Audio dry = chirps(9);
    Audio phased = render(plain_phaser(1.3), dry, rate_hz);

    Measurement of(const Audio& wet) const { return analyze(sound_of({wet}), sound_of({dry})); }
};

}  // namespace

BOOST_FIXTURE_TEST_CASE(a_turned_rate_knob_gives_both_rates_and_none_between, Played) {
    const auto result = of(spliced(phased, render(plain_phaser(1.45, -360 * 0.15 * 6), dry, rate_hz), 6));
    rate_is(result, 1.3, 2e-4);
    changes_once(result, 6, "from 1.3 to 1.45 Hz");
    BOOST_TEST(result.segments[1].rate_hz.value() == 1.45, boost::test_tools::tolerance(1e-3));
}

BOOST_FIXTURE_TEST_CASE(a_change_of_gain_bypass_or_phase_is_named_with_its_time, Played) {
    for (const auto& [wet, words] :
         {std::pair(spliced(scaled(phased, 0.5F), phased, 3.5), "level rose by 6"),
          std::pair(spliced(dry, phased, 3.5), "began to modulate"),
          std::pair(spliced(render(plain_phaser(1.3, 100), dry, rate_hz), phased, 3.5), "jumped by -100°")}) {
        const auto result = of(wet);
        BOOST_TEST(std::abs(phase_error_deg(rate_is(result, 1.3, 2e-4), 0)) < 1);
        changes_once(result, 3.5, words);
    }
}

BOOST_FIXTURE_TEST_CASE(a_loop_that_restarts_the_lfo_gives_its_rate_and_no_second_one, Played) {
    for (const double lfo_hz : {2.1, 4.6}) {
        auto wet = dry;
        for (int n = 0; n < size_of(wet); ++n)
            wet[n] *= as_float(0.3 + 0.7 * shape_value(Shape::sine, lfo_hz * wrap(as_double(n) / rate_hz, 3.3)));
        const auto result = of(wet);
        BOOST_TEST_REQUIRE(result.lfos.size() == 1U);
        BOOST_TEST(std::abs(result.lfos[0].rate_hz - lfo_hz) < 1e-3);
        BOOST_TEST(result.segments.size() == 3U);
    }
}

BOOST_FIXTURE_TEST_CASE(a_pause_in_the_middle_of_a_take_is_found, Played) {
    const auto result = of(spliced(spliced(phased, dry, 3.5), phased, 6.5));
    BOOST_TEST(name_of(result.effect) == "phaser");
    BOOST_TEST_REQUIRE(result.segments.size() == 3U);
    BOOST_TEST(!result.segments[1].rate_hz);
}

BOOST_FIXTURE_TEST_CASE(the_steps_of_a_slow_square_are_no_changes, Played) {
    const auto result = of(render(pedal(Effect::tremolo, {0.35, 0, Shape::square}, 0.3, 1), dry, rate_hz));
    BOOST_TEST(result.segments.size() == 1U);
    BOOST_TEST(std::abs(result.lfos.at(0).rate_hz - 0.35) < 0.002);

    const auto music = guitar(5, 1);
    const auto wet = render(pedal(Effect::tremolo, {0.37, 0, Shape::square}, 0.6, 1), music, rate_hz);
    BOOST_TEST(name_of(analyze(sound_of({wet}), sound_of({music})).status) != "no_modulation");
}

BOOST_FIXTURE_TEST_CASE(a_bypassed_pedal_whose_gain_is_changed_is_not_told_to_record_longer, Played) {
    const auto result = of(spliced(dry, scaled(dry, 2), 4));
    BOOST_TEST(name_of(result.status) == "no_modulation");
    changes_once(result, 4, "level rose by 6");
}

BOOST_AUTO_TEST_CASE(a_knob_is_seen_to_turn_on_music_too) {
    const auto dry = guitar(8, 3);
    const auto chorus = [&](double hz) { return render(pedal(Effect::chorus, {hz}, 8, 11), dry, rate_hz); };
    const auto result = analyze(sound_of({spliced(chorus(1.2), chorus(1.6), 5)}), sound_of({dry}));
    rate_is(result, 1.2, 1e-3);
    changes_once(result, 5, "from 1.2 to 1.6 Hz");
}

BOOST_FIXTURE_TEST_CASE(a_buzz_or_a_metronome_is_named_and_is_no_lfo, Played) {
    const auto buzz = [](double time_s) {
        const double half_turn = pi * 59.97 * time_s + 1e-9;
        return std::sin(81 * half_turn) / std::sin(half_turn) - 1;  // 40 harmonics
    };
    const auto metronome = [](double time_s) {
        const double since_s = wrap(time_s, 0.6);  // a whole number of chirps
        return std::sin(two_pi * 1200 * since_s) * std::exp(-since_s / 0.015);
    };
    const auto shallow = render(pedal(Effect::tremolo, {5.3}, 0.75, 1), dry, rate_hz);
    for (const auto& sound : {std::function<double(double)>(buzz), std::function<double(double)>(metronome)}) {
        const auto result = of(with_sound(shallow, sound));
        rate_is(result, 5.3, 5e-4);
        BOOST_TEST(has_warning(result.warnings, "added_sound"));
        BOOST_TEST(of(with_sound(dry, sound)).lfos.empty());
    }
}

BOOST_FIXTURE_TEST_CASE(a_square_tremolo_that_reaches_silence_adds_no_sound, Played) {
    for (const double phase_deg : {0, 90, 180, 270}) {
        const auto result = of(render(pedal(Effect::tremolo, {3.1, phase_deg, Shape::square}, 0, 1), dry, rate_hz));
        rate_is(result, 3.1, 1e-3);
        BOOST_TEST(!has_warning(result.warnings, "added_sound"));
    }
}

BOOST_FIXTURE_TEST_CASE(an_echo_after_the_pedal_is_a_tail_and_no_dropout, Played) {
    auto wet = phased;
    for (int n = size_of(wet) - 1; n >= 9100; --n) wet[n] += 0.4F * wet[n - 9100];
    const auto result = of(wet);
    rate_is(result, 1.3, 5e-4);
    BOOST_TEST(has_warning(result.warnings, "reverberation"));
    BOOST_TEST(!has_warning(result.warnings, "dropout"));
}

BOOST_FIXTURE_TEST_CASE(a_slapback_is_warned_of_and_strong_feedback_is_not, Played) {
    auto flanger = pedal(Effect::flanger, {0.7}, 1, 4);
    auto wet = render(flanger, dry, rate_hz);
    add_scaled(wet, delayed(wet, rate_hz / 10).data(), 0.3F);
    BOOST_TEST(has_warning(of(wet).warnings, "delay_exceeds_period"));
    BOOST_TEST(has_warning(of(render(pedal(Effect::chorus, {0.7}, 80, 83), scaled(dry, 0.5F), rate_hz)).warnings,
                           "delay_exceeds_period"));
    flanger.feedback.gain = 0.95;
    BOOST_TEST(!has_warning(of(render(flanger, scaled(dry, 0.2F), rate_hz)).warnings, "delay_exceeds_period"));
}

BOOST_FIXTURE_TEST_CASE(chirps_beside_a_dry_file_of_music_give_no_answer, Played) {
    for (const int seed : {1, 2, 3}) {
        const auto result = analyze(sound_of({phased}), sound_of({guitar(10, seed)}));
        BOOST_TEST((result.lfos.empty() && !result.sweep && has_warning(result.warnings, "unrelated_files")),
                   result.reason);
    }
}

BOOST_FIXTURE_TEST_CASE(a_wrong_header_is_named_and_is_no_lfo, Played) {
    const auto relabelled = analyze(sound_of({phased}, 44'100), sound_of({dry}));
    rate_is(relabelled, 1.3 * 44.1 / 48);
    BOOST_TEST(contains(relabelled.warnings.at(0).message, "multiply them by 1.0884"));
    const auto stretched = of(resample(dry, 1.02));
    BOOST_TEST(name_of(stretched.status) == "no_modulation");
    BOOST_TEST(has_warning(stretched.warnings, "period_mismatch"));
}

BOOST_AUTO_TEST_CASE(music_is_followed_on_two_clocks_and_under_a_wrong_header) {
    const auto dry = guitar(8, 5);
    const auto wet = render(pedal(Effect::flanger, {0.8}, 1, 5), dry, rate_hz);
    const auto drifting = analyze(sound_of({resample(wet, 1 / (1 + 90e-6))}), sound_of({dry}));
    rate_is(drifting, 0.8, 3e-4);
    BOOST_TEST(std::abs(drifting.clock_drift_ppm.value() - 90) < 3);
    BOOST_TEST(std::abs(drifting.sweep.value().max - 5) < 0.05);  // the slip over the take is 0.7 ms
    const auto relabelled = analyze(sound_of({wet}, 44'100), sound_of({dry}));
    rate_is(relabelled, 0.8 * 44.1 / 48, 1e-3);
    BOOST_TEST(has_warning(relabelled.warnings, "period_mismatch"));
}

BOOST_FIXTURE_TEST_CASE(an_input_that_only_hisses_is_passed_over, Played) {
    Random random(1);
    Audio hiss(phased.size());
    for (float& sample : hiss) sample = as_float(3e-3 * random.normal());
    const auto take = sound_of({hiss, phased});
    BOOST_TEST(analyze(take, sound_of({dry})).wet_channel == 2);
    BOOST_TEST(compare(take, sound_of({phased}), {}, {}).waveform.esr == 0);
}

BOOST_FIXTURE_TEST_CASE(a_lossy_coder_gives_a_cable_no_lfo, Sandbox) {
    BOOST_TEST_REQUIRE(
        shell("tvmeasure generate -o dry.wav --sample-rate 44100 --duration 5 && sox dry.wav wet.mp3").exit_code == 0);
    BOOST_TEST(analyze(open_sound("wet.mp3"), open_sound("dry.wav")).lfos.empty());
}
