// Motion beyond one steady LFO, and music that is short, long or a single note.
#include <boost/test/unit_test.hpp>

#include "model/builtin.hpp"
#include "model/builtin_dynamics.hpp"
#include "model/render.hpp"
#include "report/result_json.hpp"
#include "support/expect.hpp"
#include "support/sandbox.hpp"

using namespace tvm;
using namespace tvm::test;

namespace {

constexpr int rate_hz = 48'000;

Audio mixed(Audio one, const Audio& other) {
    for (int n = 0; n < size_of(one); ++n) one[n] += other[n];
    return one;
}

/// A flanger that follows any track.
Audio swept(const Audio& dry, const std::function<double(double)>& delay_ms) {
    Audio wet(dry.size());
    for (int n = 500; n < size_of(dry); ++n) {
        const double place = n - delay_ms(as_double(n) / rate_hz) * rate_hz / 1000;
        const int i = static_cast<int>(place);
        wet[n] = (dry[n] + std::lerp(dry[i], dry[i + 1], as_float(place - i))) / 2;
    }
    return wet;
}

/// A stiff string: its partials are a little sharp, and the high ones die first.
Audio note(double duration_s, double pitch_hz) {
    Audio samples(round_to_int(duration_s * rate_hz));
    for (int k = 1; k <= 14; ++k) {
        const double hz = k * pitch_hz * std::sqrt(1 + 1e-4 * k * k);
        for (int n = 0; n < size_of(samples); ++n) {
            const double time_s = as_double(n) / rate_hz;
            samples[n] +=
                as_float(0.2 / k * std::exp(-(0.4 + 0.15 * k) * time_s) * std::sin(two_pi * hz * time_s + k * k));
        }
    }
    return with_noise(samples, 70);
}

Measurement of(const Audio& wet, const Audio& dry) { return analyze(sound_of({wet}), sound_of({dry})); }

}  // namespace

BOOST_AUTO_TEST_CASE(a_sweep_that_never_repeats_has_its_effect_and_track_but_no_rate) {
    Random random(7);
    std::vector<double> knots_ms(40);
    for (double& ms : knots_ms) ms = random.uniform(1.5, 4.5);
    const auto wandering = [&](double time_s) {
        const int knot = static_cast<int>(time_s / 0.3);
        return std::lerp(knots_ms[knot], knots_ms[knot + 1], shape_value(Shape::sine, wrap(time_s / 0.3) / 2));
    };
    for (const auto& dry : {chirps(6), guitar(6, 2)}) {
        const auto result = of(swept(dry, wandering), dry);
        is_inconclusive(result, "not_periodic");
        BOOST_TEST(name_of(result.modulator.value()) == "irregular");
        BOOST_TEST(name_of(result.effect) == "flanger");
        const auto& track = result.evidence.sweep;
        const auto is_true = [&](const SweepPoint& point) {
            return std::abs(point.measured - wandering(point.time_s)) < 0.02;
        };  // a sample
        BOOST_TEST(std::ranges::count_if(track, is_true) > 0.9 * size_of(track));
        BOOST_TEST(track.size() > 150U);
    }
}

BOOST_AUTO_TEST_CASE(a_compressor_and_a_touch_wah_follow_the_playing) {
    const auto dry = guitar(6, 3);
    auto compressed = dry;
    auto filtered = dry;
    double level = 0;
    double low = 0;
    double band = 0;
    for (int n = 0; n < size_of(dry); ++n) {
        level += (std::abs(dry[n]) - level) / (std::abs(dry[n]) > level ? 300 : 4000);
        compressed[n] /= as_float(1 + 40 * level);
        const double turn = two_pi * 350 * (1 + 40 * level) / rate_hz;  // Chamberlin's state-variable filter
        low += turn * band;
        band += turn * (dry[n] - low - band / 4);
        filtered[n] = as_float(band / 4);
    }
    for (const auto& [wet, effect] : {std::pair(compressed, Effect::compressor), std::pair(filtered, Effect::wah)}) {
        const auto result = of(wet, dry);
        BOOST_TEST(result.lfos.empty());
        BOOST_TEST(name_of(result.modulator.value()) == "envelope");
        BOOST_TEST(name_of(result.effect) == name_of(effect));
        const auto [quiet, loud] = std::ranges::minmax(result.evidence.sweep, {}, &SweepPoint::input_db);
        BOOST_TEST((loud.fitted > quiet.fitted) == (effect == Effect::wah));
    }
}

BOOST_AUTO_TEST_CASE(a_sequencers_note_gives_a_compressor_no_lfo) {
    auto one = note(0.5, 110);
    for (int n = 0; n < size_of(one); ++n) one[n] *= as_float(std::exp(-6.0 * n / rate_hz));
    Audio dry;
    for (int i = 0; i < 16; ++i) dry.insert(dry.end(), one.begin(), one.end());
    const auto result = of(render(builtin_compressor(), dry, rate_hz), dry);
    BOOST_TEST(result.lfos.empty());
    BOOST_TEST(name_of(result.effect) == "compressor");
}

BOOST_AUTO_TEST_CASE(strong_negative_feedback_makes_no_wah_of_a_phaser) {
    auto phaser = pedal(Effect::phaser, {0.7, 40}, 300, 1800, Scale::log);
    phaser.stages.resize(6);
    phaser.feedback.gain = -0.75;
    BOOST_TEST(name_of(measure(phaser, chirps(8)).effect) == "phaser");
}

BOOST_AUTO_TEST_CASE(a_touch_wah_that_rings_through_a_frame_is_still_one) {
    const auto dry = guitar(5, 3);
    auto wet = dry;
    double level = 0;
    double low = 0;
    double band = 0;
    for (int n = 0; n < size_of(dry); ++n) {
        level += (std::abs(dry[n]) - level) / 4000;
        const double turn = two_pi * 380 * (1 + 8 * level) / rate_hz;
        low += turn * band;
        band += turn * (dry[n] - low - band / 14);
        wet[n] = as_float(band / 14);
    }
    const auto result = of(wet, dry);
    BOOST_TEST(name_of(result.modulator.value()) == "envelope");
    BOOST_TEST(name_of(result.effect) == "wah");
}

BOOST_AUTO_TEST_CASE(equal_voices_do_not_multiply_the_rate) {
    const auto dry = chirps(6);
    for (const int count : {2, 3}) {
        Audio wet(dry.size());
        for (int i = 0; i < count; ++i)
            wet = mixed(wet, render(pedal(Effect::chorus, {1.3, 20 + 360.0 * i / count}, 8, 11), dry, rate_hz));
        const auto result = of(with_noise(wet, 45), dry);
        rate_is(result, 1.3);
        BOOST_TEST(result.lfos.size() == 1U);
        BOOST_TEST_REQUIRE(size_of(result.voices) == count);
        for (int i = 0; const auto& voice : result.voices) {
            BOOST_TEST(std::abs(voice.phase_deg.value() - (20 + 360.0 * i++ / count)) < 1);
            BOOST_TEST(std::abs(voice.min_ms - 8) + std::abs(voice.max_ms - 11) < 0.05);
        }
    }
}

BOOST_AUTO_TEST_CASE(the_edges_of_two_triangles_on_music_are_no_voices) {
    const auto dry = guitar(10, 3);
    const auto voice = [&](double phase_deg) {
        return render(pedal(Effect::chorus, {0.5, phase_deg, Shape::triangle}, 4, 7), dry, rate_hz);
    };
    const auto result = of(mixed(voice(30), voice(210)), dry);
    BOOST_TEST(std::abs(result.lfos.at(0).rate_hz - 0.5) < 1e-3);
    BOOST_TEST(std::abs(result.voices.at(1).max_ms - result.voices.at(1).min_ms - 3) < 0.1);
}

BOOST_AUTO_TEST_CASE(four_voices_that_overlap_share_one_rate) {
    const auto dry = chirps(2);
    for (const double first_deg : {0.0, 32.0, 100.0, 200.0}) {
        Audio wet(dry.size());
        for (int i = 0; i < 4; ++i) {
            const double low_ms = 9.78 + 0.33 * i;
            wet = mixed(
                wet, render(pedal(Effect::chorus, {2.765, first_deg + 60 * i}, low_ms, low_ms + 0.52), dry, rate_hz));
        }
        const auto lfos = of(wet, dry).lfos;
        BOOST_TEST((lfos.size() == 1 && std::abs(lfos[0].rate_hz - 2.765) < 0.01), first_deg);
    }
}

BOOST_AUTO_TEST_CASE(a_pulse_is_a_tremolo_of_its_own_depth_even_in_step_with_the_chirps) {
    const auto dry = chirps(12);
    for (const auto& [lfo_hz, low_share] : {std::pair{1.0, 0.25}, {2.3, 0.25}, {2.0, 0.7}}) {
        auto wet = dry;
        for (int n = 0; n < size_of(wet); ++n) wet[n] *= wrap(lfo_hz * n / rate_hz) < low_share ? 0.2F : 1;
        const auto result = of(wet, dry);
        const auto& lfo = result.lfos.at(0);
        BOOST_TEST(name_of(result.effect) == "tremolo");
        BOOST_TEST(std::abs(lfo.rate_hz - lfo_hz) < 3 * lfo.rate_std_error_hz);
        BOOST_TEST(phase_error_deg(lfo, 0) < 10);
        BOOST_TEST(std::abs(result.sweep->min + 14) < 0.3);
        BOOST_TEST(result.warnings.empty());
    }
}

BOOST_AUTO_TEST_CASE(the_other_side_of_an_auto_pan_is_no_loopback) {
    const auto dry = chirps(12);
    const auto side = [&](double phase_deg, double least) {
        return render(pedal(Effect::tremolo, {1.3, phase_deg}, least, 1), dry, rate_hz);
    };
    const auto result = analyze(sound_of({side(0, 0.3), side(180, 0.6)}), sound_of({dry}));
    BOOST_TEST(!result.loopback_channel);
    BOOST_TEST(std::abs(result.sweep.value().max) < 0.1);
    BOOST_TEST(std::abs(result.stereo_phase_deg.value() - 180) < 1);
}

BOOST_FIXTURE_TEST_CASE(three_voices_of_sox_have_their_own_lfos_and_survive_being_stored, Sandbox) {
    BOOST_TEST_REQUIRE(
        shell("tvmeasure generate -o dry.wav --duration 8 --period-ms 60 && sox dry.wav wet.wav chorus 0.6 0.9 "
              "22 0.4 0.5 2 -s 33 0.35 0.8 2 -t 45 0.3 1.3 1.5 -s")
            .exit_code == 0);
    const auto result = analyze(open_sound("wet.wav"), open_sound("dry.wav"));
    BOOST_TEST_REQUIRE(result.voices.size() == 3U);
    std::vector<double> rates_hz;
    for (const auto& voice : result.voices) rates_hz.push_back(result.lfos.at(voice.lfo.value()).rate_hz);
    std::ranges::sort(rates_hz);
    BOOST_TEST(rates_hz == std::vector({0.5, 0.8, 1.3}), boost::test_tools::tolerance(1e-3)
                                                             << boost::test_tools::per_element());
    write_bytes("result.json", to_text(result_json(result)));
    BOOST_TEST(shell("tvmeasure analyze result.json --json").out == read_bytes("result.json"));
}

BOOST_AUTO_TEST_CASE(the_right_channel_leads_by_the_planted_phase_and_a_copy_is_no_stereo) {
    const auto dry = chirps(5);
    auto left = render(plain_phaser(1.1, 300), dry, rate_hz);
    const auto result = analyze(sound_of({left, render(plain_phaser(1.1, 75), dry, rate_hz)}), sound_of({dry}));
    BOOST_TEST(std::abs(result.stereo_phase_deg.value() - 135) < 0.5);
    auto opposite = left;
    for (float& sample : opposite) sample = -sample;
    BOOST_TEST(!analyze(sound_of({left, opposite}), sound_of({dry})).stereo_phase_deg);
}

BOOST_AUTO_TEST_CASE(a_gain_that_passes_through_zero_keeps_its_own_rate) {
    const auto dry = chirps(5);
    auto wet = dry;
    for (int n = 0; n < size_of(wet); ++n) wet[n] *= as_float(std::sin(two_pi * 3.7 * n / rate_hz));
    const auto result = of(wet, dry);
    rate_is(result, 3.7);
    BOOST_TEST(has_warning(result.warnings, "through_zero"));
}

BOOST_AUTO_TEST_CASE(the_built_in_phaser_shows_its_five_notches) {
    const auto result = measure(builtin_pedal(Effect::phaser), chirps(5));
    BOOST_TEST(result.notches.size() == 5U);
    BOOST_TEST(result.explained.value() > 0.98);
}

BOOST_AUTO_TEST_CASE(a_fast_phaser_with_feedback_has_its_phase_within_half_a_degree) {
    auto model = pedal(Effect::phaser, {2.9, 90, Shape::triangle}, 100, 4000, Scale::log);
    model.stages.resize(6);
    model.feedback.gain = 0.6;
    BOOST_TEST(std::abs(phase_error_deg(rate_is(measure(model, chirps(8)), 2.9), 90)) < 0.5);
}

BOOST_AUTO_TEST_CASE(one_note_is_music_and_gives_the_effect_and_its_rate) {
    const auto dry = note(2, 196);
    for (const auto& model : {pedal(Effect::phaser, {1.9}, 250, 900, Scale::log), pedal(Effect::chorus, {1.9}, 6, 8)}) {
        const auto result = measure(model, dry);
        BOOST_TEST(!result.probe);
        BOOST_TEST(name_of(result.effect) == name_of(model.effect));
        rate_is(result, 1.9, 5e-3);
    }
    BOOST_TEST(has_warning(analyze(sound_of({dry}), {}).warnings, "no_chirps"));
}

BOOST_AUTO_TEST_CASE(a_clip_that_is_cut_in_mid_note_is_not_aligned_by_its_edges) {
    const auto whole = note(3, 73.9);
    const Audio dry(whole.begin() + 20'000, whole.begin() + 116'000);
    const auto result = of(delayed(render(pedal(Effect::tremolo, {5.8}, 0.55, 1), dry, rate_hz), 6774), dry);
    BOOST_TEST(std::abs(result.latency_samples.value() - 6774) < 10);  // the pitch's period is 650
    rate_is(result, 5.8, 1e-3);
}

BOOST_AUTO_TEST_CASE(the_user_can_say_that_chirps_are_music) {
    const auto result = measure(plain_phaser(2), chirps(3), 60, {.take = {.probe = ProbeKind::music}});
    BOOST_TEST(!result.probe);
    rate_is(result, 2, 5e-3);
}

BOOST_AUTO_TEST_CASE(a_cycle_and_a_half_of_music_is_enough) {
    rate_is(measure(pedal(Effect::flanger, {0.5, 40, Shape::triangle}, 1, 6), guitar(3, 6)), 0.5, 2e-3);
}

BOOST_AUTO_TEST_CASE(a_slow_second_lfo_is_measured_with_an_honest_error_or_only_named) {
    for (const double slow_hz : {0.12, 0.27}) {
        auto model = pedal(Effect::chorus, {3.1}, 5, 8);
        model.lfos.push_back({slow_hz, 50, Shape::triangle});
        model.sweep.second_depth = 0.25;
        const auto result = measure(model, guitar(5, 4));
        rate_is(result, 3.1, 1e-3);
        BOOST_TEST(has_warning(result.warnings, "slow_second_lfo") == (slow_hz < 0.2));
        BOOST_TEST(result.lfos.size() == (slow_hz < 0.2 ? 1U : 2U));
        if (result.lfos.size() > 1)
            BOOST_TEST(std::abs(result.lfos[1].rate_hz - slow_hz) < 2 * result.lfos[1].rate_std_error_hz);
    }
}

BOOST_AUTO_TEST_CASE(long_music_is_read_to_its_end) {
    constexpr int low_rate_hz = 8000;
    const auto dry = guitar(140, 1, low_rate_hz);
    const auto wet = render(pedal(Effect::tremolo, {2.3}, 0.4, 1), dry, low_rate_hz);
    const auto result = analyze(sound_of({wet}, low_rate_hz), sound_of({dry}, low_rate_hz));
    BOOST_TEST(rate_is(result, 2.3).cycles_seen == 2.3 * 140, boost::test_tools::tolerance(0.01));
    BOOST_TEST_REQUIRE(result.segments.size() == 1U);
    BOOST_TEST(result.segments[0].to_s > 139.9);
}
