#include <boost/test/unit_test.hpp>
#include <regex>

#include "dsp/vector.hpp"
#include "io/json.hpp"
#include "io/sound_writer.hpp"
#include "learner.hpp"
#include "model/builtin.hpp"
#include "model/control.hpp"
#include "model/render.hpp"
#include "model_io/model_file.hpp"
#include "streamed_metric.hpp"
#include "support/planted.hpp"
#include "support/sandbox.hpp"
#include "train/label_lfo.hpp"
#include "windows.hpp"

using namespace tvm;
using namespace tvm::sptvmod;
using namespace tvm::test;

namespace {

constexpr int sample_rate_hz = 8000;
constexpr std::string_view tiny_size =
    "channels = 4\nkernel = 3\nlayers = 3\ndilation = 3\nmod_channels = 3\nmod_kernel = 2\npooling = 64\nunits = 6\n"
    "feature_kernels = [4, 4]\nfeature_channels = 4\nneurons = 5\nwindow = 2048\nbatch = 2\n";

Audio noise(double seconds) {
    Random random(1);
    Audio samples(round_to_int(seconds * sample_rate_hz));
    for (float& sample : samples) sample = as_float(random.uniform(-0.25, 0.25));
    return samples;
}

Model tremolo(double rate_hz, double phase_deg = 70) {
    auto model = builtin_pedal(Effect::tremolo);
    model.lfos = {{rate_hz, phase_deg}};
    return model;
}

/// Noise through a tremolo, whose label is that of `labelled`.
TrainingAudio planted(const Model& pedal, const Model& labelled, double seconds = 4) {
    const auto dry = noise(seconds);
    std::vector<double> label(dry.size());
    fill_position(labelled, sample_rate_hz, 0, label);
    const Samples trained = std::ssize(dry) * 3 / 4;
    return {.name = "noise",
            .pair = {make_signal(dry, sample_rate_hz), make_signal(render(pedal, dry, sample_rate_hz), sample_rate_hz)},
            .frame = network_frame(pedal, pedal.voices[0].sweep),
            .position = make_signal({label.begin(), label.end()}, sample_rate_hz),
            .trained = {{0, trained}},
            .held_out = {{trained, std::ssize(dry) - trained}}};
}

double esr_of(std::span<const float> wanted, std::span<const float> given) {
    Audio error(wanted.size());
    std::ranges::transform(wanted, given, error.begin(), std::minus());
    return energy(error) / energy(wanted);
}

struct Planted : Sandbox {
    Planted() {
        use_threads(1);
        write_bytes("tiny.toml", tiny_size);
        options.size = read_size("tiny.toml");
    }

    void save_pair() const {
        StagedFiles files;
        write_sound(files, "dry.wav", std::vector{audio.pair.dry});
        write_sound(files, "wet.wav", std::vector{audio.pair.wet});
        files.commit();
    }

    Options options;
    TrainingAudio audio = planted(tremolo(3.3), tremolo(3.3));
};

/// Checks that a few updates move the arrays whose names match `moved`, and no others.
void check_moves(Trainer& trainer, Phase phase, const std::string& moved) {
    // A slope learns only from negative values, and the hinge pulls a head's biases both ways alike.
    const std::regex may_rest(".*slopes|discriminator.head.\\.biases");
    // The first ModBlock's filters hear zeros, and nothing hears the last one's residual.
    const std::regex unheard("generator.(block0.mod_filters|block1.residual_.*)");
    const std::regex wanted(moved);
    const auto before = trainer.weights();
    for (int i = 0; i < 3; ++i) BOOST_TEST(std::isfinite(trainer.update(phase, 1).loss));
    for (const auto& [name, array] : trainer.weights()) {
        const bool is_trained = std::regex_match(name, wanted) && !std::regex_match(name, unheard);
        if (is_trained && std::regex_match(name, may_rest)) continue;
        BOOST_TEST((array.numbers != before.at(name).numbers) == is_trained, name << " for " << moved);
    }
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(sptvmod_training, Planted)

BOOST_AUTO_TEST_CASE(each_phase_moves_its_own_networks_and_no_others) {
    for (const Draw draw : {Draw::angle, Draw::normal}) {
        options.starts_cold = true;
        options.size.initial_states = draw;
        const auto cold = make_trainer(audio, options);
        check_moves(*cold, Phase::adversarial, "(generator|discriminator).*");
        check_moves(*cold, Phase::state_prediction, "predictor.*");
        check_moves(*cold, Phase::fine_tuning, "(generator|predictor).*");
    }
    options.starts_cold = false;
    const auto warm = make_trainer(audio, options);
    const auto oscillator = [&] {  // the rows of the cell gate's first two units
        const auto units = options.size.generator.units;
        const auto all = warm->weights().at("generator.block1.recurrent_weights").numbers;
        return std::vector(all.begin() + 2 * units * units, all.begin() + (2 * units + 2) * units);
    };
    const auto as_built = oscillator();
    check_moves(*warm, Phase::teaching, "generator.(block|output).*");
    check_moves(*warm, Phase::adversarial, "(generator.(block|output)|discriminator).*");
    check_moves(*warm, Phase::state_prediction, "predictor.*");
    check_moves(*warm, Phase::fine_tuning, "(generator.(block|output)|predictor).*");
    BOOST_TEST(oscillator() == as_built);
}

BOOST_AUTO_TEST_CASE(the_papers_size_has_the_papers_dimensions) {
    const Path sizes = Path(TVMEASURE_SOURCE_DIR) / "sizes";
    BOOST_TEST((read_size(sizes / "sptvmod-small.toml") == Size()));
    options.size = read_size(sizes / "sptvmod-paper.toml");
    const auto& size = options.size;
    BOOST_TEST((size.window == 32'768 && size.batch == 16 && size.generator.pooling == 64));
    BOOST_TEST((size.generator_rate == 5e-4 && size.discriminator_rate == 1e-3 && size.spectral_weight == 0.005));
    BOOST_TEST(size.generator.spacing(3) == 64);
    BOOST_TEST(size.feature_length() == 3);

    audio = planted(tremolo(3.3), tremolo(3.3), 24);
    const auto weights = make_trainer(audio, options)->weights();
    const std::map<std::string, std::vector<std::int64_t>> shapes{
        {"generator.block2.fx_filters", {16, 16, 16}},     {"generator.block2.depthwise_filters", {3, 16, 16}},
        {"generator.block2.mod_filters", {16, 16, 16}},    {"generator.block2.recurrent_weights", {4 * 32, 32}},
        {"discriminator.features0.weights", {24, 2, 8}},   {"discriminator.features2.weights", {24, 24, 8}},
        {"discriminator.features3.weights", {24, 24, 12}}, {"discriminator.features5.weights", {24, 24, 16}},
        {"discriminator.head2.weights", {24, 24}},         {"predictor.head3.weights", {3 * 2 * 32, 24}}};
    for (const auto& [name, shape] : shapes) BOOST_TEST((weights.at(name).shape == shape), name);
    BOOST_TEST(!weights.contains("generator.block3.fx_filters"));
    BOOST_TEST(!weights.contains("discriminator.features6.weights"));
}

// Single precision, and the seven digits of the file, leave about -110 dB.
BOOST_AUTO_TEST_CASE(render_streams_what_libtorch_plays) {
    for (const bool is_cold : {false, true}) {
        options.starts_cold = is_cold;
        const auto trainer = make_trainer(audio, options);
        for (int i = 0; i < 5; ++i) trainer->update(Phase::fine_tuning, 30);  // far from the first, linear weights
        const auto input = noise(1.01);
        const auto streamed = render(parse_model(model_text(trainer->model()), "model"), input, sample_rate_hz);
        BOOST_TEST(esr_of(trainer->play(input), streamed) < 1e-8);
        BOOST_TEST(esr_of(input, streamed) > 1e-2);
    }
}

// An ESR of 1 % after two minutes needs the rate within 100 parts in a million.
BOOST_AUTO_TEST_CASE(warm_start_learns_a_tremolo_and_is_still_in_step_after_two_minutes) {
    const auto trainer = make_trainer(audio, options);
    const auto first = trainer->validate();
    constexpr int steps = 250;
    for (int step = 0; step < steps; ++step) trainer->step({step, as_double(step) / steps});
    const auto last = trainer->validate();
    BOOST_TEST(trainer->phase_name() == "fine-tuning");
    BOOST_TEST(trainer->prefers(last, first));
    BOOST_TEST(last.error < 0.1);
    BOOST_TEST(last.esr < 0.01);

    const auto input = noise(120);
    const auto end_through = [&](const Model& model) {
        const auto played = render(model, input, sample_rate_hz);
        return Audio(played.end() - sample_rate_hz, played.end());
    };
    BOOST_TEST(esr_of(end_through(tremolo(3.3)), end_through(trainer->model())) < 0.01);
}

BOOST_AUTO_TEST_CASE(a_windows_phase_is_that_of_its_label) {
    for (const double rate_hz : {0.1, 3.3}) {
        const auto jumped = planted(tremolo(rate_hz), tremolo(rate_hz, 201));
        for (const Samples first : {0, 5000, 17'000}) {
            const double wanted = Lfo{rate_hz, 201}.cycles_at(0.25);
            BOOST_TEST(std::abs(wrap_centred(measured_cycles(jumped, {first, 2048}, 2000) - wanted)) < 1e-3);
        }
    }
}

BOOST_AUTO_TEST_CASE(streamed_metric_wants_the_depth_and_the_rate_but_no_phase) {
    const StreamedMetric metric(audio.pair, {0, audio.pair.wet->length()});
    BOOST_TEST(metric.of(tremolo(3.3, 200)) < 0.05);
    BOOST_TEST(metric.of(tremolo(6)) > 0.2);
    BOOST_TEST(metric.of(tremolo(0)) > 0.99);
}

BOOST_AUTO_TEST_CASE(a_model_that_only_bends_the_music_has_no_modulation) {
    const auto bends = builtin_pedal(Effect::compressor);
    const auto dry = guitar(4, 1, sample_rate_hz);
    const Pair pair{make_signal(dry, sample_rate_hz), make_signal(render(bends, dry, sample_rate_hz), sample_rate_hz)};
    BOOST_TEST(StreamedMetric(pair, {0, pair.wet->length()}).of(bends) == 1);
}

BOOST_AUTO_TEST_CASE(a_restored_trainer_goes_on_as_the_first_would) {
    const auto one = make_trainer(audio, options);
    const auto other = make_trainer(audio, options);
    const auto go_on = [](Trainer& trainer, int first) {
        for (int step = first; step < first + 3; ++step) trainer.step({step, 0});
    };
    go_on(*one, 0);
    other->restore(one->state());
    go_on(*one, 3);
    go_on(*other, 3);
    BOOST_TEST((model_text(one->model()) == model_text(other->model())));

    BOOST_TEST(contains(error_of([&] { other->restore("no archive"); }), "cannot read the checkpoint"));
    ++options.size.generator.units;
    BOOST_TEST(contains(error_of([&] { make_trainer(audio, options)->restore(one->state()); }), "another --size"));
}

BOOST_AUTO_TEST_CASE(bad_input_is_refused_before_training) {
    const auto refusal = [&](std::string_view size) {
        write_bytes("size.toml", size);
        return error_of([&] { std::ignore = make_trainer(audio, {read_size("size.toml"), false, options.device}); });
    };
    BOOST_TEST(contains(refusal("window = 16384"), "noise: it is too short"));
    BOOST_TEST(contains(refusal("blocks = 2\nunit = 3"), "line 2: \"unit\" is no key"));
    BOOST_TEST(contains(refusal("units = 4.5"), "units is 4.5, but must be a whole number"));
    BOOST_TEST(contains(refusal("dilation = 16"), "filters span"));
    BOOST_TEST(contains(refusal("feature_pooling = 16"), "leave nothing"));
    BOOST_TEST(contains(refusal("pooling = 100"), "multiple of pooling"));
    options.device = "abacus";
    BOOST_TEST(contains(refusal(tiny_size), "--device"));
}

BOOST_AUTO_TEST_CASE(train_starts_the_trainer_and_a_collapsed_run_exits_1_and_resumes) {
    save_pair();
    write_bytes("slow.toml", std::string(tiny_size) + "full_run_steps = 800000\n");
    const std::string train = "tvmeasure train wet.wav --dry dry.wav -o model.json --threads 1 --json ";
    const auto cold = shell(train + "--model sptvmod --size slow.toml --cold-start --steps 4");
    BOOST_TEST_REQUIRE(cold.exit_code == 1, cold.err);
    BOOST_TEST(contains(cold.err, "a full run of 800000 would take"));
    BOOST_TEST(Json::parse(cold.out)["status"] == "collapsed");
    const auto resumed = shell(train + "--size tiny.toml --cold-start --steps 2 --resume");
    BOOST_TEST(Json::parse(resumed.out)["steps"] == 6);

    const auto warm = shell(train + "--model sptvmod --size tiny.toml --steps 120");
    BOOST_TEST_REQUIRE(warm.exit_code == 0, warm.err);
    BOOST_TEST(Json::parse(warm.out)["modulation"].get<double>() < 0.2);
    BOOST_TEST(shell("tvmeasure render model.json dry.wav -o out.wav").exit_code == 0);
}

BOOST_AUTO_TEST_SUITE_END()
