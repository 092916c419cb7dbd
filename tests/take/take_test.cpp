#include "take/take.hpp"

#include <boost/test/unit_test.hpp>

#include "core/parallel.hpp"
#include "dsp/resample.hpp"
#include "model/render.hpp"
#include "support/planted.hpp"
#include "support/sandbox.hpp"
#include "take/latency.hpp"

using namespace tvm;
using namespace tvm::test;

namespace {

constexpr double true_rate_hz = 0.73;
constexpr int latency = 3000;

/// A clean two-channel take, to be spoilt.
struct Rig {
    Audio dry = chirps(10);
    Audio wet = delayed(render(plain_phaser(true_rate_hz), dry, 48'000), latency);
    Audio loopback = delayed(dry, latency);

    void spoil_both(const std::function<void(Audio&)>& spoil) {
        spoil(wet);
        spoil(loopback);
    }

    /// Requires the true rate, and exactly this warning or none.
    Measurement expect(const std::vector<Audio>& channels, std::string_view code, double relative = 1e-4,
                       bool with_dry = true) const {
        auto result = analyze(sound_of(channels), with_dry ? std::optional(sound_of({dry})) : std::nullopt);
        BOOST_TEST_REQUIRE(result.lfos.size() == 1U, result.reason);
        BOOST_TEST(std::abs(result.lfos[0].rate_hz / true_rate_hz - 1) < relative, "rate " << result.lfos[0].rate_hz);
        std::string codes;
        for (const auto& warning : result.warnings) codes += warning.code;
        BOOST_TEST(codes == code);
        return result;
    }
};

}  // namespace

BOOST_FIXTURE_TEST_CASE(a_clean_take_gives_period_latency_and_no_warning, Rig) {
    const auto result = expect({wet, loopback}, "");
    BOOST_TEST(result.probe.value().period_samples == 1440);
    BOOST_TEST(result.probe.value().chirps == 334);
    BOOST_TEST(std::abs(result.latency_samples.value() - latency) < 0.01);
    BOOST_TEST(result.clock_drift_ppm.value() == 0);
    BOOST_TEST(!expect({wet, loopback}, "", 1e-4, false).latency_samples);
}

BOOST_AUTO_TEST_CASE(every_kind_of_probe_is_clean_on_a_loopback) {
    for (const auto kind : {ChirpKind::logsine, ChirpKind::linear, ChirpKind::triangle}) {
        const auto dry = chirps(3, kind);
        const auto take =
            sound_of({delayed(render(plain_phaser(1), dry, 48'000), 777), with_noise(delayed(dry, 777), 80)});
        BOOST_TEST(read_take(take, std::nullopt).warnings.empty(), name_of(kind));
        BOOST_TEST(std::abs(read_take(take, sound_of({dry})).latency_samples.value() - 777) < 0.05, name_of(kind));
    }
}

BOOST_AUTO_TEST_CASE(without_a_loopback_every_kind_of_probe_still_gives_the_latency) {
    for (const auto kind : {ChirpKind::logsine, ChirpKind::linear, ChirpKind::triangle}) {
        const auto dry = chirps(3, kind);
        const auto wet = with_noise(delayed(render(pedal(Effect::tremolo, {2}, 0.5, 1), dry, 48'000), 1000), 60);
        BOOST_TEST(std::abs(read_take(sound_of({wet}), sound_of({dry})).latency_samples.value() - 1000) < 1,
                   name_of(kind));
    }
}

BOOST_AUTO_TEST_CASE(noise_before_a_wah_is_not_counted_among_its_chirps) {
    for (const double ramp_db : {0.0, 20.0}) {
        const auto dry = make_probe({.duration_s = 6, .ramp_db = ramp_db})->all();
        for (const double q : {2.0, 3.0, 5.0}) {
            auto model = pedal(Effect::wah, {0.73, 70}, 400, 2000, Scale::log);
            model.resonance.q = q;
            const auto wet = with_noise(delayed(render(model, dry, 48'000), 1000), 45);
            BOOST_TEST(std::abs(read_take(sound_of({wet}), sound_of({dry})).latency_samples.value() - 1000) < 20);
        }
    }
}

BOOST_FIXTURE_TEST_CASE(another_probe_than_the_one_played_is_named_and_left_out, Rig) {
    dry = chirps(10, ChirpKind::linear);
    BOOST_TEST(!expect({wet, loopback}, "wrong_probe").latency_samples);
    BOOST_TEST(name_of(expect({wet}, "wrong_probe").effect) == "phaser");
}

BOOST_FIXTURE_TEST_CASE(swapped_cables_are_found_where_nothing_of_the_waveform_repeats, Rig) {
    for (const auto& model :
         {pedal(Effect::vibrato, {true_rate_hz}, 4, 6), pedal(Effect::wah, {true_rate_hz}, 400, 2000)})
        expect({loopback, delayed(render(model, dry, 48'000), latency)}, "channels_swapped");
}

BOOST_FIXTURE_TEST_CASE(a_noisy_loopback_is_still_one_and_dithered_mono_is_still_mono, Rig) {
    const auto chorus = delayed(render(pedal(Effect::chorus, {true_rate_hz}, 8, 11), dry, 48'000), latency);
    BOOST_TEST(expect({chorus, with_noise(loopback, 8)}, "").loopback_channel.value() == 2);
    for (float& sample : wet) sample /= 2;
    BOOST_TEST(!expect({with_noise(wet, 47, 1), with_noise(wet, 47, 2)}, "").loopback_channel);
}

BOOST_AUTO_TEST_CASE(a_note_that_recurs_is_no_train) {
    // One pitch for most of the time, and another in between.
    Audio music(12 * 48'000);
    for (int n = 0; n < size_of(music); ++n) {
        const int period = n / 48'000 == 3 || n / 48'000 == 8 || n / 48'000 == 1 ? 157 : 183;
        const double age_s = (n % 48'000) / 48'000.0;
        for (int harmonic = 1; harmonic <= 12; ++harmonic)
            music[n] +=
                as_float(std::exp(-age_s) * std::sin(two_pi * harmonic * (n % period) / period) / (8 * harmonic));
    }
    const auto result = analyze(sound_of({with_noise(music, 3)}), {});
    BOOST_TEST(has_warning(result.warnings, "no_chirps"), result.reason);
}

BOOST_AUTO_TEST_CASE(latency_is_found_to_a_fraction_of_a_sample_across_many_chirps) {
    for (const auto& dry : {chirps(3), guitar(3, 1)}) {
        const auto late = resample(delayed(resample(dry, 4), 4 * 40'000 + 1), 0.25);
        BOOST_TEST(std::abs(find_latency(make_signal(dry, 48'000), make_signal(late, 48'000)).value() - 40'000.25) <
                   0.02);
    }
    BOOST_TEST(!find_latency(make_signal(chirps(3), 48'000), make_signal(guitar(4, 1), 48'000)));
}

BOOST_FIXTURE_TEST_CASE(a_late_start_takes_its_latency_from_the_end_of_the_train, Rig) {
    spoil_both([](Audio& audio) { audio.erase(audio.begin(), audio.begin() + 100'000); });
    BOOST_TEST(std::abs(expect({wet, loopback}, "").latency_samples.value() - (latency - 100'000)) < 0.01);
}

BOOST_FIXTURE_TEST_CASE(lost_samples_are_named_and_the_rate_stays_right, Rig) {
    for (const int lost : {1, 256, 4096}) {
        for (const bool with_dry : {true, false}) {
            auto copy = *static_cast<Rig*>(this);
            copy.spoil_both(
                [&](Audio& audio) { audio.erase(audio.begin() + 200'000, audio.begin() + 200'000 + lost); });
            const auto warning = expect({copy.wet, copy.loopback}, "dropout", 1e-4, with_dry).warnings.at(0);
            BOOST_TEST(contains(warning.message, std::to_string(lost) + " samples were lost"), warning.message);
            BOOST_TEST(std::abs(warning.time_s.value() - 200'000 / 48'000.0) < 0.06);
        }
    }
}

BOOST_FIXTURE_TEST_CASE(lost_samples_are_found_without_a_loopback, Rig) {
    wet.erase(wet.begin() + 200'000, wet.begin() + 200'512);
    expect({wet}, "dropout");
}

BOOST_FIXTURE_TEST_CASE(a_dropout_of_any_length_costs_no_chirp_at_the_ends, Rig) {
    for (const int lost : {200, 416, 700, 1024, 1300}) {
        for (const int at : {150'000, 350'000}) {
            auto copy = *static_cast<Rig*>(this);
            copy.spoil_both([&](Audio& audio) { audio.erase(audio.begin() + at, audio.begin() + at + lost); });
            const auto take = read_take(sound_of({copy.wet, copy.loopback}), sound_of({dry}));
            BOOST_TEST(std::abs(take.latency_samples.value() - latency) < 0.1, lost << " at " << at);
            BOOST_TEST(std::abs(std::get<ChirpTake>(take.content).dropouts.at(0).lost_samples - lost) < 0.1);
        }
    }
}

BOOST_AUTO_TEST_CASE(a_dropout_of_unknown_length_widens_the_error) {
    auto dry = chirps(6);
    auto wet = render(pedal(Effect::chorus, {0.5}, 4, 6), dry, 48'000);
    for (auto* const audio : {&wet, &dry}) audio->erase(audio->begin() + 170'000, audio->begin() + 171'500);
    const auto lfo = analyze(sound_of({wet, dry}), std::nullopt).lfos.at(0);
    BOOST_TEST(std::abs(lfo.rate_hz - 0.5) < 2.5 * lfo.rate_std_error_hz, lfo.rate_hz << " " << lfo.rate_std_error_hz);
}

BOOST_FIXTURE_TEST_CASE(hum_hides_neither_the_loopback_nor_its_period, Rig) {
    spoil_both([](Audio& audio) { audio = with_hum(audio, 50, 0.06); });
    const auto result = expect({wet, loopback}, "added_sound", 1e-4, false);
    BOOST_TEST(result.loopback_channel.value() == 2);
    BOOST_TEST(result.probe.value().period_samples == 1440);
}

BOOST_AUTO_TEST_CASE(hum_in_step_with_the_chirps_does_not_lengthen_the_train) {
    const auto wet = with_hum(make_probe({.duration_s = 4, .period_ms = 20})->all(), 50, 0.03);
    const auto result = analyze(sound_of({with_noise(wet, 30)}), std::nullopt);
    BOOST_TEST(result.probe.value().chirps == 200);
    BOOST_TEST(name_of(result.status) == "no_modulation");
}

BOOST_FIXTURE_TEST_CASE(a_pedal_with_a_long_latency_has_not_cut_out, Rig) {
    expect({delayed(wet, 4000), loopback}, "");
}

BOOST_FIXTURE_TEST_CASE(inserted_samples_are_named_and_the_rate_stays_right, Rig) {
    spoil_both([](Audio& audio) { audio.insert(audio.begin() + 250'000, 2048, 0.0F); });
    BOOST_TEST(
        contains(expect({wet, loopback}, "dropout", 1e-4, false).warnings.at(0).message, "2048 samples were inserted"));
}

BOOST_FIXTURE_TEST_CASE(a_pause_in_the_playback_leaves_the_pedals_time_running, Rig) {
    loopback.insert(loopback.begin() + 250'000, 1024, 0.0F);
    expect({render(plain_phaser(true_rate_hz), loopback, 48'000), loopback}, "dropout");
}

BOOST_FIXTURE_TEST_CASE(zeroed_samples_are_named, Rig) {
    spoil_both([](Audio& audio) { std::fill_n(audio.begin() + 250'000, 512, 0.0F); });
    BOOST_TEST(contains(expect({wet, loopback}, "dropout").warnings.at(0).message, "512 samples were zeroed"));
}

BOOST_FIXTURE_TEST_CASE(a_pedal_that_cuts_out_is_named, Rig) {
    std::fill_n(wet.begin() + 240'000, 60'000, 0.0F);
    BOOST_TEST(std::abs(expect({wet, loopback}, "silence").warnings.at(0).time_s.value() - 5) < 0.06);
}

BOOST_FIXTURE_TEST_CASE(two_clocks_are_followed, Rig) {
    constexpr double speed = 1 - 60e-6;
    spoil_both([](Audio& audio) { audio = resample(audio, 1 / speed); });
    BOOST_TEST(std::abs(expect({wet, loopback}, "clock_drift").clock_drift_ppm.value() + 60) < 0.5);
    BOOST_TEST(std::abs(expect({wet}, "clock_drift").clock_drift_ppm.value() + 60) < 3);
}

BOOST_FIXTURE_TEST_CASE(flat_tops_are_clipping_but_float_peaks_are_not, Rig) {
    for (float& sample : wet) sample *= 8;
    expect({wet, loopback}, "");
    for (const float rail : {1.0F, 0.4F}) {
        for (float& sample : wet) sample = std::clamp(sample, -rail, rail);
        expect({wet, loopback}, "clipping", 1e-3);
    }
}

BOOST_FIXTURE_TEST_CASE(swapped_cables_are_named, Rig) {
    BOOST_TEST(expect({loopback, wet}, "channels_swapped", 1e-4, false).wet_channel == 2);
}

BOOST_FIXTURE_TEST_CASE(direct_monitoring_is_named, Rig) {
    spoil_both([](Audio& audio) {
        for (int n = 333; n < size_of(audio); ++n) audio[n] += 0.3F * audio[n - 333];
    });
    expect({wet, loopback}, "loopback_echo", 1e-3);
    expect({wet, loopback}, "loopback_echo", 1e-3, false);
}

BOOST_FIXTURE_TEST_CASE(stereo_files_of_one_pedal_are_mono, Rig) {
    expect({wet, wet}, "");
    expect({Audio(wet.size()), wet}, "");
    expect({wet, delayed(render(plain_phaser(true_rate_hz, 90), dry, 48'000), latency)}, "no_loopback");
}

BOOST_FIXTURE_TEST_CASE(a_quiet_wah_beside_its_loopback_is_not_taken_for_an_open_input, Rig) {
    auto wah = pedal(Effect::wah, {true_rate_hz}, 300, 1800, Scale::log);
    wah.output.paths[0].gain = 0.1;
    expect({with_noise(render(wah, loopback, 48'000), 30), loopback}, "", 1e-3);
}

BOOST_AUTO_TEST_CASE(nor_is_a_quiet_and_wide_vibrato) {
    const auto dry = make_probe({.duration_s = 10, .period_ms = 20})->all();
    auto vibrato = pedal(Effect::vibrato, {0.97}, 1, 11);
    vibrato.output.paths[0].gain = 0.05;
    const auto take = read_take(sound_of({with_noise(render(vibrato, dry, 48'000), 60), dry}), sound_of({dry}));
    BOOST_TEST(take.wet_channel == 1);
}

BOOST_FIXTURE_TEST_CASE(a_take_at_another_sample_rate_gives_the_same_result, Rig) {
    for (const int rate_hz : {22'050, 44'100, 192'000}) {
        const auto result = analyze(sound_of({resample(wet, rate_hz / 48'000.0)}, rate_hz), sound_of({dry}));
        BOOST_TEST(result.lfos.at(0).rate_hz == true_rate_hz, boost::test_tools::tolerance(1e-4));
        BOOST_TEST(result.probe.value().period_samples == 0.03 * rate_hz, boost::test_tools::tolerance(1e-5));
        BOOST_TEST(result.warnings.empty());
    }
}

BOOST_FIXTURE_TEST_CASE(the_result_does_not_depend_on_the_number_of_threads, Rig) {
    limit_threads(1);
    const auto alone = expect({wet, loopback}, "").lfos[0];
    limit_threads(0);
    const auto together = expect({wet, loopback}, "").lfos[0];
    BOOST_TEST(alone.rate_hz == together.rate_hz);
    BOOST_TEST(alone.cycle == together.cycle);
}

BOOST_AUTO_TEST_CASE(silence_is_an_error) {
    BOOST_TEST(
        contains(error_of([] { std::ignore = read_take(sound_of({Audio(48'000, 0.1F)}), std::nullopt); }), "silent"));
}
