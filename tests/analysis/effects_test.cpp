#include <boost/test/unit_test.hpp>

#include "dsp/vector.hpp"
#include "model/builtin.hpp"
#include "model/render.hpp"
#include "support/expect.hpp"
#include "support/sandbox.hpp"

using namespace tvm;
using namespace tvm::test;

// A jump is timed only to half a chirp, which loosens the limits on its rate and phase.
BOOST_AUTO_TEST_CASE(planted_phasers_are_recovered_for_every_shape_on_every_scale) {
    Random random(2016);
    for (int number = 0; number < 21; ++number) {
        const auto shape = static_cast<Shape>(number % 7);
        const auto scale = static_cast<Scale>(number % 3);
        const Lfo truth{0.05 * std::pow(12 / 0.05, (number * 8 % 21) / 20.0), random.uniform(0, 360), shape};
        auto model = pedal(Effect::phaser, truth, 500, 2500, scale);
        model.stages.resize(2 + 2 * (number % 6));
        model.feedback.gain = (number % 2 == 0 ? 1 : -1) * random.uniform(0, model.stages.size() == 2 ? 0.2 : 0.6);
        const int rate_hz = random.pick({44'100, 48'000, 96'000});
        const int latency = round_to_int(random.uniform(0, 20'000));
        const double period_ms = truth.rate_hz > 3 ? 11 : 30;
        const auto dry =
            make_probe(
                {.sample_rate_hz = rate_hz, .duration_s = std::max(6.0, 2.3 / truth.rate_hz), .period_ms = period_ms})
                ->all();
        const auto result =
            analyze(sound_of({delayed(render(model, dry, rate_hz), latency), delayed(dry, latency)}, rate_hz),
                    sound_of({dry}, rate_hz));
        BOOST_TEST_CONTEXT(name_of(shape) << " " << name_of(scale) << " " << truth.rate_hz << " Hz, "
                                          << model.stages.size() << " stages") {
            const auto lfo = rate_is(result, truth.rate_hz, has_jumps(shape) ? 3e-3 : 3e-4);
            BOOST_TEST(name_of(result.effect) == "phaser");
            BOOST_TEST(std::abs(result.latency_samples.value() - latency) < 0.05);
            BOOST_TEST(name_of(lfo.shape.value()) == name_of(shape));
            BOOST_TEST(std::abs(phase_error_deg(lfo, 360 * truth.cycles_at(-as_double(latency) / rate_hz))) <
                       (has_jumps(shape) ? std::max(3.0, 180 * truth.rate_hz * period_ms / 1000) : 3));
        }
    }
}

BOOST_AUTO_TEST_CASE(notches_lie_where_four_all_passes_put_them) {
    const auto result = measure(plain_phaser(0.7), chirps(6));
    BOOST_TEST(name_of(rate_is(result, 0.7).scale.value()) == "log");
    BOOST_TEST_REQUIRE(result.notches.size() == 2U);
    // At tan(pi / 8) and tan(3 pi / 8) times the break frequency, bent by the bilinear transform. The lower
    // notch is not the fitted one, so its range lacks the corners, which fall between chirps: up to 4 % at this rate.
    BOOST_TEST(result.notches[0].min_hz == 124.3, boost::test_tools::tolerance(0.06));
    BOOST_TEST(result.notches[0].max_hz == 1043.0, boost::test_tools::tolerance(0.05));
    BOOST_TEST(result.notches[1].min_hz == 724.0, boost::test_tools::tolerance(0.03));
    BOOST_TEST(result.notches[1].max_hz == 5793.0, boost::test_tools::tolerance(0.03));
    BOOST_TEST(result.warnings.empty());
}

BOOST_AUTO_TEST_CASE(a_corner_of_the_sweep_that_is_held_out_in_every_cycle_is_still_tracked) {
    for (const double duration_s : {5.9, 6.0, 6.1, 7.2}) {
        const auto result = measure(builtin_pedal(Effect::phaser), chirps(duration_s));
        BOOST_TEST(name_of(rate_is(result, 0.5).shape.value()) == "rectified_sine");
        BOOST_TEST(result.notches.size() == 5U);
    }
}

BOOST_AUTO_TEST_CASE(each_built_in_pedal_is_told_apart_from_chirps_music_and_the_wet_file_alone) {
    const auto train = chirps(8);
    const auto music = guitar(10, 3);
    for (const Effect effect :
         {Effect::phaser, Effect::flanger, Effect::chorus, Effect::vibrato, Effect::tremolo, Effect::wah}) {
        auto model = effect == Effect::phaser ? plain_phaser(1) : builtin_pedal(effect);
        model.lfos[0].rate_hz = 1.37;
        for (const auto& result : {measure(model, train), measure(model, music),
                                   analyze(sound_of({with_noise(render(model, train, 48'000), 60)}), {})}) {
            BOOST_TEST_CONTEXT(name_of(effect)
                               << (result.probe ? " chirps" : " music") << (result.dry_file ? "" : " alone")) {
                BOOST_TEST(std::abs(phase_error_deg(rate_is(result, 1.37, 2e-3), 0)) < 5);
                BOOST_TEST(name_of(result.effect) == name_of(effect));
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(a_delay_is_tracked_well_below_a_sample) {
    for (const double feedback : {-0.7, 0.0, 0.7}) {
        auto model = pedal(Effect::flanger, {0.9, 40, Shape::sine}, 1.23, 4.56);
        model.feedback.gain = feedback;
        const auto result = measure(model, chirps(5), 30);
        BOOST_TEST(std::abs(phase_error_deg(rate_is(result, 0.9), 40)) < 0.3);
        BOOST_TEST(std::abs(result.sweep.value().min - 1.23) < 0.005);  // a quarter of a sample
        BOOST_TEST(std::abs(result.sweep.value().max - 4.56) < 0.005);
    }
}

BOOST_AUTO_TEST_CASE(a_long_delay_with_feedback_is_a_flanger) {
    auto model = pedal(Effect::flanger, {0.9}, 7, 10);
    BOOST_TEST(name_of(measure(model, chirps(4)).effect) == "chorus");
    model.feedback.gain = 0.5;
    BOOST_TEST(name_of(measure(model, chirps(4)).effect) == "flanger");
}

BOOST_AUTO_TEST_CASE(a_tremolo_gives_its_depth_in_noise) {
    const auto result = measure(pedal(Effect::tremolo, {1.7}, 0.25, 1), chirps(8, ChirpKind::linear), 0);
    rate_is(result, 1.7, 1e-3);
    BOOST_TEST(name_of(result.effect) == "tremolo");
    BOOST_TEST(std::abs(result.sweep.value().max - result.sweep.value().min - 12.04) < 1);
}

BOOST_AUTO_TEST_CASE(two_lfos_are_both_found_and_the_faster_mover_leads) {
    auto model = pedal(Effect::chorus, {0.23, 10}, 6, 9);
    model.lfos.push_back({3.1, 200});
    model.sweep.second_depth = 0.3;
    const auto result = measure(model, chirps(15));
    BOOST_TEST(std::abs(phase_error_deg(rate_is(result, 3.1, 1e-3), 200)) < 3);
    BOOST_TEST_REQUIRE(result.lfos.size() == 2U);
    BOOST_TEST(result.lfos[1].rate_hz == 0.23, boost::test_tools::tolerance(2e-3));
    BOOST_TEST(result.lfos[1].swing.value() == 3.0, boost::test_tools::tolerance(0.03));
}

BOOST_AUTO_TEST_CASE(all_passes_without_a_dry_path_still_give_their_rate) {
    auto model = plain_phaser(0.8);
    model.output.paths = {{Source::wet, 1}};
    rate_is(measure(model, chirps(8)), 0.8, 1e-3);
}

BOOST_AUTO_TEST_CASE(every_kind_of_probe_gives_the_rate) {
    for (const auto kind : {ChirpKind::logsine, ChirpKind::linear, ChirpKind::triangle})
        rate_is(measure(plain_phaser(0.73), chirps(10, kind), 80), 0.73, 2e-4);
}

BOOST_AUTO_TEST_CASE(a_level_ramp_is_no_lfo) {
    const auto dry = make_probe({.kind = ChirpKind::logsine, .duration_s = 6, .ramp_db = 20})->all();
    rate_is(analyze(sound_of({render(plain_phaser(1.9), dry, 48'000)}), {}), 1.9, 1e-3);
    rate_is(measure(plain_phaser(1.9), dry), 1.9, 1e-3);
    BOOST_TEST(name_of(analyze(sound_of({dry}), {}).status) == "no_modulation");
}

BOOST_AUTO_TEST_CASE(nothing_is_found_in_a_cable_or_a_fixed_filter_even_with_hum) {
    const auto dry = chirps(6);
    for (const double mains_hz : {0.0, 50.0, 60.0}) {
        for (const auto& model : {pedal(Effect::tremolo, {}, 0.7, 0.7), pedal(Effect::phaser, {}, 900, 900),
                                  pedal(Effect::chorus, {}, 9, 9)}) {
            const auto wet = with_hum(with_noise(render(model, dry, 48'000), 30), mains_hz, 0.01);
            BOOST_TEST(name_of(analyze(sound_of({wet}), sound_of({dry})).status) == "no_modulation",
                       name_of(model.effect) << " " << mains_hz);
        }
    }
    BOOST_TEST(name_of(measure(pedal(Effect::phaser, {}, 900, 900), guitar(8, 1)).status) == "no_modulation");
}

BOOST_AUTO_TEST_CASE(the_rate_survives_noise_as_loud_as_the_signal_with_dc_and_inverted_polarity) {
    const auto dry = chirps(15);
    auto wet = with_noise(render(plain_phaser(0.73), dry, 48'000), 0);
    for (float& sample : wet) sample = 0.03F - sample;
    rate_is(analyze(sound_of({wet}), sound_of({dry})), 0.73, 1e-3);
}

BOOST_AUTO_TEST_CASE(less_than_a_cycle_is_inconclusive) {
    // Folding at a third of the chirp rate interleaves a slow curve, which once passed for an LFO.
    for (const double cycles : {0.3, 0.8, 1.05}) {
        is_inconclusive(measure(plain_phaser(cycles / 4, 70), chirps(4)), "too_few_cycles");
        is_inconclusive(measure(pedal(Effect::tremolo, {cycles / 4, 20}, 0.7, 1), chirps(4), 40), "too_few_cycles");
    }
}

BOOST_AUTO_TEST_CASE(an_lfo_above_half_the_chirp_rate_is_not_taken_for_its_alias) {
    for (const double rate_hz : {20.0, 29.0}) {
        const auto result = measure(pedal(Effect::tremolo, {rate_hz}, 0.3, 1), chirps(5));
        is_inconclusive(result, "lfo_too_fast");
        BOOST_TEST(contains(result.reason, "--period-ms"));
    }
}

BOOST_AUTO_TEST_CASE(a_fast_delay_or_filter_is_not_taken_for_its_alias_either) {
    for (const auto& model :
         {pedal(Effect::vibrato, {36}, 2, 2.4), pedal(Effect::chorus, {36}, 8, 8.4), plain_phaser(36)}) {
        const auto result = measure(model, chirps(5), 30);
        is_inconclusive(result, "lfo_too_fast");
        BOOST_TEST(contains(result.reason, "near 36 Hz"), result.reason);
    }
}

BOOST_AUTO_TEST_CASE(a_slow_chorus_is_not_taken_for_the_alias_of_a_fast_one) {
    for (const auto kind : {ChirpKind::linear, ChirpKind::logsine})
        rate_is(measure(pedal(Effect::chorus, {1.257}, 5.72, 7), chirps(5, kind)), 1.257);
}

BOOST_AUTO_TEST_CASE(a_delay_in_a_wet_file_alone_is_stamped_with_the_right_time) {
    for (const auto kind : {ChirpKind::allpass, ChirpKind::linear}) {
        const auto wet = render(pedal(Effect::chorus, {4.7, 50}, 11, 13), chirps(4, kind), 48'000);
        BOOST_TEST(std::abs(phase_error_deg(rate_is(analyze(sound_of({wet}), {}), 4.7), 50)) < 1.5);
    }
}

BOOST_AUTO_TEST_CASE(a_delay_beyond_the_period_is_warned_of) {
    for (const double low_ms : {27.0, 40.0})
        BOOST_TEST(has_warning(measure(pedal(Effect::chorus, {0.9}, low_ms, low_ms + 5), chirps(5)).warnings,
                               "delay_exceeds_period"));
    BOOST_TEST(measure(pedal(Effect::chorus, {0.9}, 20, 25), chirps(5)).warnings.empty());
}

BOOST_AUTO_TEST_CASE(a_vibrato_that_swings_by_more_than_a_period_is_followed_around) {
    const auto dry = chirps(12);
    const auto wet = render(pedal(Effect::vibrato, {0.25}, 2, 64), dry, 48'000);
    const auto result = analyze(sound_of({wet, dry}), std::nullopt);
    BOOST_TEST(rate_is(result, 0.25, 1e-3).swing.value() == 62, boost::test_tools::tolerance(0.02));
}

BOOST_AUTO_TEST_CASE(a_deep_phaser_in_step_with_the_chirps_gives_an_honest_rate_or_none) {
    auto model = pedal(Effect::phaser, {1, 0, Shape::triangle}, 500, 8000, Scale::log);
    model.stages.resize(12);
    // Close to an eighth, a ninth and a sixth of the chirp rate.
    for (const double rate_hz : {4.1652, 4.168, 3.71, 5.56}) {
        model.lfos[0].rate_hz = rate_hz;
        const auto result = measure(model, chirps(6));
        if (result.lfos.empty()) is_inconclusive(result, "lfo_too_fast");
        for (const auto& lfo : result.lfos) BOOST_TEST(std::abs(lfo.rate_hz - rate_hz) < 3 * lfo.rate_std_error_hz);
    }
    model.lfos[0].rate_hz = 3.9;
    rate_is(measure(model, chirps(6)), 3.9, 1e-3);

    auto at_two_sevenths = plain_phaser(9.5313);
    at_two_sevenths.stages.resize(8);
    for (const auto& lfo : measure(at_two_sevenths, chirps(6)).lfos)
        BOOST_TEST(std::abs(lfo.rate_hz - 9.5313) < std::max(3 * lfo.rate_std_error_hz, 1e-3));
}

BOOST_AUTO_TEST_CASE(a_notch_that_leaves_a_narrow_probe_does_not_bend_the_shape) {
    const auto dry =
        make_probe(
            {.kind = ChirpKind::logsine, .duration_s = 6, .period_ms = 10, .from_hz = 100, .to_hz = 2000, .fade_ms = 2})
            ->all();
    auto wet = render(pedal(Effect::phaser, {1.01, 0, Shape::triangle}, 180, 3000, Scale::log), dry, 48'000);
    for (float& sample : wet) sample = std::tanh(4 * sample) / 4;
    const auto lfo = rate_is(analyze(sound_of({with_noise(wet, 50)}), sound_of({dry})), 1.01, 1e-3);
    BOOST_TEST(name_of(lfo.shape.value()) == "triangle");
    BOOST_TEST(name_of(lfo.scale.value()) == "log");
}

BOOST_AUTO_TEST_CASE(wrong_options_give_no_wrong_rate) {
    const auto dry = chirps(12);
    const auto wet = render(builtin_pedal(Effect::phaser), dry, 48'000);
    const auto error = [](const Sound& take, const std::optional<Sound>& played, const TakeOptions& options) {
        return error_of([&] { std::ignore = analyze(take, played, {.take = options}); });
    };
    BOOST_TEST(contains(error(sound_of({dry}), sound_of({wet}), {}), "Give the pedal's output first"));
    BOOST_TEST(contains(error(sound_of({wet, dry}), {}, {.wet_channel = 2, .dry_channel = 1}), "--dry-channel is 1"));
    BOOST_TEST(contains(error(sound_of({wet}), {}, {.period_samples = 1323}), "repeat every 1440"));
    BOOST_TEST(analyze(sound_of({wet, dry}), {}, {.take = {.wet_channel = 2}}).warnings.empty());
    is_inconclusive(analyze(sound_of({wet}), {}, {.rate_range = {0.1, 0.3}}), "not_periodic");
    const auto as_tremolo = analyze(sound_of({wet}), {}, {.effect = Effect::tremolo});
    rate_is(as_tremolo, 0.5, 1e-3);
    BOOST_TEST(has_warning(as_tremolo.warnings, "no_track"));
}

BOOST_AUTO_TEST_CASE(a_wandering_lfo_is_followed_and_its_unsteadiness_stated) {
    // The rate swings by 2 % (1.41 % rms) every 40 s, which takes the phase 0.4 cycles to either side.
    const auto dry = chirps(80);
    auto wet = dry;
    for (int n = 0; n < size_of(wet); ++n) {
        const double time_s = n / 48'000.0;
        wet[n] *= as_float(
            0.3 + 0.7 * shape_value(Shape::sine, 3 * (time_s + 0.02 * 40 / two_pi * std::cos(two_pi * time_s / 40))));
    }
    const auto lfo = rate_is(analyze(sound_of({wet}), sound_of({dry})), 3, 2e-3);
    BOOST_TEST(name_of(lfo.shape.value()) == "sine");
    BOOST_TEST(lfo.rate_drift_percent.value() == 1.41, boost::test_tools::tolerance(0.5));
    BOOST_TEST(rate_is(measure(plain_phaser(3), chirps(10)), 3).rate_drift_percent.value() < 0.02);
}

BOOST_AUTO_TEST_CASE(music_is_aligned_at_any_offset_and_unrelated_music_is_not) {
    const auto dry = guitar(10, 5);
    const auto wet = render(pedal(Effect::flanger, {0.6}, 1, 5), dry, 48'000);
    const auto late = analyze(sound_of({delayed(wet, 123'456)}), sound_of({dry}));
    rate_is(late, 0.6, 1e-3);
    BOOST_TEST(std::abs(late.latency_samples.value() - 123'456) < 0.5);
    rate_is(analyze(sound_of({Audio(wet.begin() + 50'000, wet.end())}), sound_of({dry})), 0.6, 1e-3);
    is_inconclusive(analyze(sound_of({wet}), sound_of({guitar(10, 6)})), "unrelated_files");
    is_inconclusive(analyze(sound_of({wet}), {}), "no_chirps");
}

BOOST_AUTO_TEST_CASE(a_sweep_in_steps_has_no_second_lfo_at_its_image) {
    constexpr double step_s = 0.1;
    for (const double rate_hz : {2.3, 3.1}) {
        Model stepped = builtin_pedal(Effect::tremolo);
        for (int step = 0; step < 120; ++step) {
            for (const double share : {0.0, 0.99}) {
                stepped.track.time_s.push_back((step + share) * step_s);
                stepped.track.value.push_back(shape_value(Shape::sine, rate_hz * step * step_s));
            }
        }
        const auto result = measure(stepped, chirps(10));
        rate_is(result, rate_hz, 2e-3);
        BOOST_TEST(result.lfos.size() == 1U);
    }
}

BOOST_AUTO_TEST_CASE(options_narrow_the_search) {
    const auto dry = chirps(12);
    auto wet = render(plain_phaser(0.8), dry, 48'000);
    const auto second_half = render(plain_phaser(2.1), dry, 48'000);
    std::copy(second_half.begin() + 300'000, second_half.end(), wet.begin() + 300'000);
    rate_is(analyze(sound_of({wet}), sound_of({dry}), {.take = {.to_s = 6}}), 0.8, 3e-4);
    rate_is(analyze(sound_of({wet}), sound_of({dry}), {.take = {.from_s = 6.5}}), 2.1, 3e-4);
    BOOST_TEST(name_of(measure(plain_phaser(0.8), dry, 60, {.shape = Shape::sine}).lfos.at(0).shape.value()) == "sine");
    BOOST_TEST(measure(plain_phaser(0.8), dry, 60, {.rate_range = {9, 10}}).lfos.empty());
    BOOST_TEST(
        contains(error_of([&] { std::ignore = analyze(sound_of({wet}), {}, {.take = {.period_samples = 1000}}); }),
                 "repeat every 1440"));
}

BOOST_AUTO_TEST_CASE(exported_responses_are_those_of_the_pedal) {
    const auto evidence =
        measure(pedal(Effect::flanger, {0.5}, 2, 4), chirps(9), 90, {.export_response = true}).evidence;
    const auto& cycle = evidence.cycle_response;
    const auto level_db = [&](int row, double hz) {
        return cycle.magnitude_db[row][round_to_int(hz / cycle.frequency_hz[0]) - 1];
    };
    BOOST_TEST(std::abs(level_db(0, 500)) < 0.3);  // 2 ms at phase 0: a peak at 500 Hz, which is a notch at 3 ms
    BOOST_TEST(level_db(9, 500) < -12);
    const auto response = evidence.impulse_responses->excerpt(1440 * 50, 1440);
    BOOST_TEST(response[0] == 0.5F * 20 / 24, boost::test_tools::tolerance(0.03F));  // the direct path, up to 20 kHz
}
