#include "model/render.hpp"

#include <boost/test/unit_test.hpp>
#include <complex>

#include "dsp/vector.hpp"
#include "model/builtin.hpp"
#include "model/control.hpp"
#include "model/knob.hpp"
#include "support/allocations.hpp"
#include "support/planted.hpp"
#include "support/samples.hpp"

using namespace tvm;
using namespace tvm::test;

namespace {

using Response = std::complex<double>;

/// Between them they hold every part and every modulator.
std::vector<Model> all_kinds() {
    std::vector<Model> models{sample_model(),
                              sample_model("model-2.json"),
                              sample_model("model-2-knob.json"),
                              sample_model("model-2-track.json"),
                              sample_model("model-2-dynamics.json"),
                              sample_model("model-2-lstm.json"),
                              sample_model("model-2-hybrid.json"),
                              sample_model("model-2-sptvmod.json")};
    for (const Effect effect : {Effect::phaser, Effect::tremolo, Effect::wah}) models.push_back(builtin_pedal(effect));
    return models;
}

/// The response of a model whose LFOs stand still.
Response response_at(Model model, double frequency_hz, int sample_rate_hz) {
    constexpr int lead = 200;  // for filters that look ahead
    for (auto& lfo : model.lfos) lfo.rate_hz = 0;
    Audio impulse(sample_rate_hz / 2);
    impulse[lead] = 1;
    Response sum;
    int n = -lead;
    for (const double sample : render(model, impulse, sample_rate_hz)) {
        sum += sample * std::polar(1.0, -two_pi * frequency_hz * n++ / sample_rate_hz);
    }
    return sum;
}

/// The bilinear transform's s at a frequency, over that at a filter's corner.
Response s_over(double corner_hz, double frequency_hz) {
    return {0, std::tan(pi * frequency_hz / 48'000) / std::tan(pi * corner_hz / 48'000)};
}

Audio noise(int count) {
    Random random(1);
    Audio samples(count);
    for (float& sample : samples) sample = as_float(random.uniform(-0.25, 0.25));
    return samples;
}

}  // namespace

// Tolerances of 1e-4 leave room for single-precision samples only.
BOOST_AUTO_TEST_CASE(phaser_follows_its_transfer_function_with_every_kind_of_loop) {
    for (const double delay_samples : {0.0, 0.25, 1.0}) {
        auto model = pedal(Effect::phaser, {}, 900, 2000);
        model.stages = {{}, {}, {}, {.fixed_hz = 300, .ratio = 0}};
        model.feedback = {-0.7, {150, 40}, {6000}, delay_samples / 48};
        model.output = {.paths = {{Source::dry, 0.3}, {Source::loop, 0.2}, {Source::wet, 0.5}}};
        for (const double f : {120.0, 800.0, 5000.0}) {
            const auto all_pass = [&](double hz) { return (1.0 - s_over(hz, f)) / (1.0 + s_over(hz, f)); };
            const auto high_pass = [&](double hz) { return s_over(hz, f) / (1.0 + s_over(hz, f)); };
            const Response chain = std::pow(all_pass(900), 3) * all_pass(300);
            const Response late = 1 - delay_samples + delay_samples * std::polar(1.0, -two_pi * f / 48'000);
            const Response loop =
                1.0 / (1.0 + 0.7 * chain * late * high_pass(150) * high_pass(40) / (1.0 + s_over(6000, f)));
            BOOST_TEST(std::abs(response_at(model, f, 48'000) - (0.3 + loop * (0.2 + 0.5 * chain))) < 1e-4);
        }
    }
}

BOOST_AUTO_TEST_CASE(delay_line_follows_its_transfer_function) {
    auto model = pedal(Effect::flanger, {}, 1.51, 4);
    model.feedback = {.gain = 0.8, .delay_ms = -0.1};
    model.line_loss = {0.2, 0.5};
    const double gain = 1 / (1 + 0.2 / 1.51 + square(0.5 / 1.51));
    const auto late = [&](double ms) { return std::polar(gain, -two_pi * 700 * ms / 1000); };
    BOOST_TEST(std::abs(response_at(model, 700, 48'000) - (0.5 + 0.5 * late(1.51) / (1.0 - 0.8 * late(1.41)))) < 1e-4);
}

BOOST_AUTO_TEST_CASE(gain_and_delay_follow_the_lfo_at_the_time_of_the_output) {
    const Lfo lfo{3, 70, Shape::sine};
    Audio ramp(24'000);
    for (int n = 0; n < size_of(ramp); ++n) ramp[n] = as_float(n);
    const auto delayed_ramp = render(pedal(Effect::vibrato, lfo, 2, 8, Scale::log), ramp, 48'000);
    const auto gain = render(pedal(Effect::tremolo, lfo, 0.2, 1), Audio(ramp.size(), 1), 48'000);
    for (int n = 500; n < size_of(ramp); n += 997) {
        const double position = (1 - std::cos(two_pi * (3.0 * n / 48'000 + 70.0 / 360))) / 2;
        BOOST_TEST(std::abs(ramp[n] - delayed_ramp[n] - 48 * 2 * std::pow(4, position)) < 0.01);
        BOOST_TEST(std::abs(gain[n] - (0.2 + 0.8 * position)) < 1e-4);
    }
}

BOOST_AUTO_TEST_CASE(no_model_allocates_while_it_plays_or_depends_on_the_block_size) {
    const auto input = noise(9000);
    for (const auto& model : all_kinds()) {
        for (int output = 0; output < size_of(model.outputs); ++output) {
            auto whole = input;
            auto pieces = input;
            const int at_first = allocations;
            Renderer at_once(model, 48'000, 0, output);
            Renderer in_pieces(model, 48'000, 0, output);
            const int when_made = allocations;
            at_once.process(whole);
            for (int first = 0, size = 1; first < size_of(input); first += size++) {
                in_pieces.process(std::span(pieces).subspan(first, std::min(size, size_of(input) - first)));
                in_pieces.retune([](Model& /*unchanged*/) {});
            }
            const int while_playing = allocations - when_made;
            BOOST_TEST(when_made > at_first);
            BOOST_TEST(while_playing == 0);
            BOOST_TEST(energy(whole) > 1);
            BOOST_TEST((pieces == whole));
        }
    }
}

// The sample has learned a tremolo of 4 Hz at 16 kHz.
BOOST_AUTO_TEST_CASE(sptvmod_sounds_the_same_at_another_sample_rate) {
    const auto tone_through = [model = sample_model("model-2-sptvmod.json")](int sample_rate_hz) {
        Audio tone(sample_rate_hz);
        for (int n = 0; n < sample_rate_hz; ++n) tone[n] = as_float(0.2 * std::sin(two_pi * 500 * n / sample_rate_hz));
        return render(model, tone, sample_rate_hz);
    };
    const auto own = tone_through(16'000);
    const auto other = tone_through(48'000);
    double worst = 0;
    for (int n = 100; n < size_of(own) - 100; ++n) worst = std::max<double>(worst, std::abs(own[n] - other[3 * n]));
    BOOST_TEST(peak_of(own) > 0.15);
    BOOST_TEST(worst < 5e-3);  // the modulation starts with the bridge, about a millisecond before the tone
}

BOOST_AUTO_TEST_CASE(knob_turns_a_playing_model_without_allocating) {
    // The sample's rate doubles, and its feedback rises by 0.4, with each step of 50.
    auto model = sample_model("model-2-knob.json");
    const KnobTurner turner(model.knob);
    Renderer playing(model, 48'000);
    const int before = allocations;
    playing.retune([&](Model& turned) { turner.turn(75, turned); });
    const int while_turning = allocations - before;
    BOOST_TEST(while_turning == 0);

    turner.turn(75, model);
    BOOST_TEST(std::abs(model.lfos[0].rate_hz - std::sqrt(2)) < 1e-9);
    BOOST_TEST(std::abs(model.lfos[0].phase_deg - 5) < 1e-9);  // from 335 and 355 to 15
    BOOST_TEST(std::abs(model.voices[0].feedback()->gain - 0.6) < 1e-9);
    auto samples = noise(2000);
    playing.process(samples);
    BOOST_TEST((samples == render(model, noise(2000), 48'000)));
    turner.turn(1000, model);
    BOOST_TEST(std::abs(model.voices[0].feedback()->gain - 0.8) < 1e-9);
}

BOOST_AUTO_TEST_CASE(knob_keeps_the_law_of_a_rate) {
    for (const auto& [rates_hz, at_three] :
         {std::pair{std::array{1.0, 2.0, 4.0}, 3.0}, {{1, 2, 8}, 4}, {{6, 3, 1.5}, 2}}) {
        Model model = builtin_pedal(Effect::tremolo);
        ModelKnob knob{"speed", {1, 2, 4}};
        for (const double rate_hz : rates_hz) knob.settings.emplace_back(model).lfos[0].rate_hz = rate_hz;
        KnobTurner(knob).turn(3, model);
        BOOST_TEST(std::abs(model.lfos[0].rate_hz - at_three) < 1e-9);
    }
}

BOOST_AUTO_TEST_CASE(voice_half_a_cycle_from_the_first_follows_a_track_upside_down) {
    Model model = pedal(Effect::chorus, {1}, 5, 9);
    for (const double lead_deg : {180.0, 60.0})
        model.voices.push_back({{.low = 5, .high = 9, .phase_deg = lead_deg}, part::Delay()});
    const auto voices = on_track(model, {{0}, {0}}).voices;
    for (const auto& [voice, delay_ms] : {std::pair{0, 6.0}, {1, 8.0}, {2, 6.0}})
        BOOST_TEST(std::abs(voices[voice].value_at(0.25) - delay_ms) < 1e-3);
}

BOOST_AUTO_TEST_CASE(table_plays_the_filter_of_each_phase) {
    const Lfo lfo{3, 70};
    Model model = pedal(Effect::tremolo, lfo, 0, 1);
    model.voices[0].part = part::Table{48'000, {{0, {0.5F, 0, 0}}, {7, {0, 0.25F, 0}, {0, 0, -0.125F}}}};
    const auto x = noise(9000);
    const auto y = render(parse_model(model_text(model), "table"), x, 48'000);
    for (int n = 2; n < size_of(x); n += 97) {
        const double angle = 7 * two_pi * lfo.cycles_at(n / 48'000.0);
        const double wanted = 0.5 * x[n] + 0.25 * std::cos(angle) * x[n - 1] - 0.125 * std::sin(angle) * x[n - 2];
        BOOST_TEST(std::abs(y[n] - wanted) < 3e-4);  // 36 straight lines to a cycle
    }
}

BOOST_AUTO_TEST_CASE(stored_track_runs_back_and_forth) {
    // From the gain 0.2 to 1 in 0.1 s.
    const auto gain = render(sample_model("model-2-track.json"), Audio(14'400, 1), 48'000);
    for (const auto& [sample, wanted] : {std::pair{2400, 0.6}, {4800, 1}, {8400, 0.4}, {10'800, 0.4}}) {
        BOOST_TEST(std::abs(gain[sample] - wanted) < 1e-4);
    }
}

BOOST_AUTO_TEST_CASE(model_sounds_the_same_at_any_sample_rate) {
    // The taps are restated within about 0.1 %; the cubic interpolation and the bilinear transform add a little.
    for (const int sample_rate_hz : {22'050, 48'000, 192'000}) {
        for (const double f : {100.0, 1000.0}) {
            BOOST_TEST(std::abs(response_at(sample_model(), f, sample_rate_hz) -
                                response_at(sample_model(), f, 44'100)) < 0.01);
        }
    }
}

BOOST_AUTO_TEST_CASE(wildest_models_stay_bounded) {
    for (const Effect effect : {Effect::phaser, Effect::flanger, Effect::wah}) {
        for (const double gain : {max_feedback, -max_feedback}) {
            auto model =
                pedal(effect, {max_lfo_rate_hz, 0, Shape::square}, 0, effect == Effect::flanger ? 0.3 : 400'000);
            model.feedback.gain = gain;
            model.resonance.q = 1000;
            const auto output = render(parse_model(model_text(model), "wild"), noise(200'000), 8000);
            BOOST_TEST(std::ranges::all_of(output, [](float sample) { return std::abs(sample) < 1e6; }));
        }
    }
}
