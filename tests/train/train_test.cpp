#include <boost/test/unit_test.hpp>

#include "dsp/resample.hpp"
#include "dsp/vector.hpp"
#include "io/json.hpp"
#include "io/sound_writer.hpp"
#include "model/control.hpp"
#include "model/render.hpp"
#include "model_io/model_file.hpp"
#include "model_io/torch_weights.hpp"
#include "support/planted.hpp"
#include "support/sandbox.hpp"
#include "train/label_lfo.hpp"
#include "train/lstm_loss.hpp"
#include "train/lstm_tape.hpp"
#include "train/stretches.hpp"
#include "train/training_loop.hpp"

using namespace tvm;
using namespace tvm::test;

namespace {

using Wave = std::vector<double>;
constexpr int low_rate_hz = 16'000;  // keeps the training short
constexpr int rows = LstmTape::rows;

Wave drawn(Random& random, int count, double reach) {
    Wave values(count);
    for (double& value : values) value = as_float(random.uniform(-reach, reach));
    return values;
}

Lstm random_lstm(int units, int inputs, Random& random) {
    const double reach = 1.5 / std::sqrt(units);
    return {48'000,
            units,
            drawn(random, 4 * units * inputs, 1),
            drawn(random, 4 * units * units, reach),
            drawn(random, 4 * units, reach),
            drawn(random, units, reach),
            0.125};
}

/// The paper's equations in double precision, for one of `stride` interleaved rows.
Wave plain_lstm(const Lstm& lstm, const Wave& inputs, int row = 0, int stride = 1) {
    const auto sigmoid = [](double x) { return 1 / (1 + std::exp(-x)); };
    const int units = lstm.units;
    const int width = lstm.inputs();
    Wave outputs(units);
    Wave cells(units);
    Wave played;
    for (int at = row * width; at < size_of(inputs); at += stride * width) {
        Wave sums = lstm.biases;
        for (int gate = 0; gate < 4 * units; ++gate) {
            for (int i = 0; i < width; ++i) sums[gate] += lstm.input_weights[gate * width + i] * inputs[at + i];
            for (int i = 0; i < units; ++i) sums[gate] += lstm.recurrent_weights[gate * units + i] * outputs[i];
        }
        played.push_back(lstm.output_bias);
        for (int i = 0; i < units; ++i) {
            cells[i] = sigmoid(sums[units + i]) * cells[i] + sigmoid(sums[i]) * std::tanh(sums[2 * units + i]);
            outputs[i] = sigmoid(sums[3 * units + i]) * std::tanh(cells[i]);
            played.back() += lstm.output_weights[i] * outputs[i];
        }
    }
    return played;
}

/// Equations 8 to 10 of the paper.
double plain_loss(const Lstm& lstm, const Wave& inputs, const Wave& targets) {
    const int steps = size_of(targets) / rows;
    double error = 0;
    double target = 0;
    double offsets = 0;
    double power = 0;
    for (int row = 0; row < rows; ++row) {
        const auto played = plain_lstm(lstm, inputs, row, rows);
        const auto wanted = [&](int n) { return targets[n * rows + row]; };
        double offset = 0;
        for (int n = 0; n < steps; ++n) {
            offset += (played[n] - wanted(n)) / steps;
            power += square(wanted(n)) / steps;
            if (n == 0) continue;
            error += square(played[n] - wanted(n) - 0.85 * (played[n - 1] - wanted(n - 1)));
            target += square(wanted(n) - 0.85 * wanted(n - 1));
        }
        offsets += square(offset);
    }
    return error / target + offsets / power;
}

Audio floats(const Wave& values) { return {values.begin(), values.end()}; }

std::vector<simd::Instructions> instruction_sets() { return {simd::Instructions::baseline, simd::best_instructions()}; }

double esr_db(std::span<const float> target, std::span<const float> played, int first = 0) {
    double error = 0;
    for (int n = first; n < size_of(target); ++n) error += square(target[n] - played[n]);
    return power_to_db(error / energy(target.subspan(first)));
}

void save(const Path& path, const std::vector<Audio>& channels) {
    StagedFiles files;
    write_sound(files, path, sound_of(channels, low_rate_hz).channels);
    files.commit();
}

Audio load(const Path& path) { return open_sound(path).channels[0]->all(); }

Audio label_of(const Lfo& lfo, int count) {
    Audio label(count);
    for (int n = 0; n < count; ++n)
        label[n] = as_float(shape_value(lfo.shape, lfo.cycles_at(as_double(n) / low_rate_hz)));
    return label;
}

Audio tremolo_of(Audio audio, const Lfo& lfo) {
    const auto label = label_of(lfo, size_of(audio));
    for (int n = 0; n < size_of(audio); ++n) audio[n] *= 0.2F + 0.8F * label[n];
    return audio;
}

constexpr Lfo planted_lfo{3.1, 70, Shape::triangle};

/// A set as another program would write it, with no labels.json.
struct TremoloSet : Sandbox {
    TremoloSet() {
        save("set/input.wav", {music, label_of(planted_lfo, size_of(music))});
        save("set/target.wav", {tremolo_of(music, planted_lfo)});
    }

    Json trained(const std::string& flags) const {
        const auto run = shell("tvmeasure train set --model lstm --hidden 8 --json " + flags);
        BOOST_TEST_REQUIRE(run.exit_code == 0, run.err);
        return Json::parse(run.out);
    }

    Audio music = guitar(6, 1, low_rate_hz);
};

/// Its one weight is the number of the step, and a script gives its error.
class ScriptedLearner final : public Learner {
public:
    explicit ScriptedLearner(std::function<double(int)> error_at) : error_at_(std::move(error_at)) {}

    Update step(const Pace& pace) override {
        weight = static_cast<int>(pace.step) + 1;
        rate_factor = pace.rate_factor;
        return {1, 1};
    }
    int steps_between_validations() const override { return 10; }
    Validation validate() override { return {error_at_(weight), 0.5}; }
    Model model() const override { return plain_phaser(weight); }
    std::string state() const override { return std::to_string(weight); }
    void restore(std::string_view bytes) override { weight = std::stoi(std::string(bytes)); }

    int weight = 0;
    double rate_factor = 0;

private:
    std::function<double(int)> error_at_;
};

}  // namespace

BOOST_AUTO_TEST_CASE(vector_kernels_agree_with_the_plain_equations_at_every_size) {
    Random random(1);
    for (const auto instructions : instruction_sets()) {
        for (const int units : {8, 11, 24, 32, 64}) {
            const int inputs = 2 + units % 2;
            const auto lstm = random_lstm(units, inputs, random);
            const auto fed = drawn(random, 50 * rows * inputs, units == 8 ? 20 : 1);  // the first saturates
            const auto samples = floats(fed);
            LstmTape tape(units, inputs, 30, instructions);
            Audio outputs(50 * rows);
            tape.forward(packed(lstm), samples, std::span(outputs).first(20 * rows));
            tape.forward(packed(lstm), std::span(samples).subspan(20 * rows * inputs),
                         std::span(outputs).subspan(20 * rows));
            double worst = 0;
            for (int row = 0; row < rows; ++row) {
                const auto truth = plain_lstm(lstm, fed, row, rows);
                for (int n = 0; n < 50; ++n) worst = std::max(worst, std::abs(outputs[n * rows + row] - truth[n]));
            }
            BOOST_TEST(worst < 2e-5, units << " units err by " << worst);  // single precision, fed back
        }
    }
}

BOOST_AUTO_TEST_CASE(gradient_of_the_loss_agrees_with_finite_differences) {
    constexpr int steps = 21;  // no whole number of chunks
    Random random(2);
    for (const int units : {9, 24}) {
        auto lstm = random_lstm(units, 3, random);
        const auto fed = drawn(random, steps * rows * 3, 1);
        const auto targets = drawn(random, steps * rows, 0.5);
        for (const auto instructions : instruction_sets()) {
            LstmTape tape(units, 3, steps, instructions);
            Audio errors(targets.size());
            Audio slopes(targets.size());
            tape.forward(packed(lstm), floats(fed), errors);
            for (int i = 0; i < size_of(errors); ++i) errors[i] -= as_float(targets[i]);
            TargetEnergy energy;
            energy.add(floats(targets), rows);
            BOOST_TEST(std::abs(lstm_loss(errors, rows, energy, slopes) - plain_loss(lstm, fed, targets)) < 1e-5);
            simd::Floats packed_gradient;
            tape.backward(packed(lstm), slopes, packed_gradient);
            Lstm gradient = lstm;
            unpack(packed_gradient, gradient);
            BOOST_TEST((packed(gradient) == packed_gradient));  // so idle units stay idle

            const auto check = [&](double& weight, double slope) {
                constexpr double nudge = 1e-5;
                const double was = std::exchange(weight, weight + nudge);
                const double above = plain_loss(lstm, fed, targets);
                weight = was - nudge;
                const double truth = (above - plain_loss(lstm, fed, targets)) / (2 * nudge);
                weight = was;
                BOOST_TEST(std::abs(slope - truth) < 1e-6 + 1e-4 * std::abs(truth), slope << " for " << truth);
            };
            for (const auto member :
                 {&Lstm::input_weights, &Lstm::recurrent_weights, &Lstm::biases, &Lstm::output_weights}) {
                const int count = size_of(lstm.*member);
                for (int i = 0; i < count; i += count / 16 + 1) check((lstm.*member)[i], (gradient.*member)[i]);
            }
            check(lstm.output_bias, gradient.output_bias);
        }
    }
}

BOOST_AUTO_TEST_CASE(rendered_network_is_the_one_in_the_exported_weights) {
    Random random(3);
    auto model = network_frame({.lfos = {{0, 90, Shape::triangle}}}, {});
    model.voices[0].part = part::Network{random_lstm(12, 2, random)};
    const auto file = Json::parse(torch_weights_text(model, "model.json"));
    BOOST_TEST(file["model_data"]["hidden_size"] == 12);
    BOOST_TEST(file["model_data"]["skip"] == 1);
    const auto flat = [&](const char* key, int columns) {
        Wave values;
        for (const auto& row : file["state_dict"][key]) {
            BOOST_TEST(size_of(row) == columns);
            values.insert(values.end(), row.begin(), row.end());
        }
        return values;
    };
    Lstm read{48'000,
              12,
              flat("rec.weight_ih_l0", 2),
              flat("rec.weight_hh_l0", 12),
              flat("rec.bias_ih_l0", 1),
              flat("lin.weight", 12),
              flat("lin.bias", 1).at(0)};
    for (int i = 0; const double more : flat("rec.bias_hh_l0", 1)) read.biases.at(i++) += more;

    constexpr int silence = 2000;  // in which the plain network settles, as the player does before it starts
    const auto audio = drawn(random, 500, 0.5);
    Wave fed;
    for (int n = -silence; n < size_of(audio); ++n) fed.insert(fed.end(), {n < 0 ? 0 : audio[n], 0.5});
    auto truth = plain_lstm(read, fed);
    truth.erase(truth.begin(), truth.begin() + silence);
    for (int n = 0; n < size_of(audio); ++n) truth[n] += audio[n];
    BOOST_TEST(esr_db(floats(truth), render(model, floats(audio), 48'000)) < -100);
    BOOST_TEST(contains(error_of([] { std::ignore = torch_weights_text(plain_phaser(1), "m"); }), "--model lstm"));
}

BOOST_AUTO_TEST_CASE(networks_sound_the_same_at_any_sample_rate) {
    const auto tones = [](int sample_rate_hz) {
        Audio audio(sample_rate_hz / 4);
        for (int n = 0; n < size_of(audio); ++n) {
            const double angle = two_pi * n / sample_rate_hz;
            audio[n] = as_float(square(std::sin(2 * angle)) * 0.2 * (std::sin(220 * angle) + std::sin(1500 * angle)));
        }
        return audio;
    };
    Random random(4);
    auto alone = network_frame({.lfos = {{5}}}, {});
    alone.voices[0].part = part::Network{random_lstm(8, 2, random)};
    Model hybrid = pedal(Effect::tremolo, {5}, 0.2, 1);
    hybrid.outputs[0].networks = {random_lstm(8, 3, random)};
    for (const auto& model : {alone, hybrid}) {
        const auto own = render(model, tones(48'000), 48'000);
        for (const int other_hz : {16'000, 44'100, 96'000}) {
            const auto back = resample(render(model, tones(other_hz), other_hz), 48'000.0 / other_hz);
            const double error_db = esr_db(std::span(own).first(11'000), back, 1000);
            BOOST_TEST(error_db < -55, error_db << " dB at " << other_hz << " Hz");  // a sample of lag leaves -25 dB
        }
    }
}

BOOST_AUTO_TEST_CASE(bad_weights_are_refused_by_their_field) {
    const auto text = read_bytes(Path(TVMEASURE_SOURCE_DIR) / "tests/formats/model-2-lstm.json");
    const auto refusal = [&](const std::string& key, const std::string& first_weight) {
        auto changed = text;
        const auto from = changed.find('[', changed.find('"' + key + '"')) + 1;
        changed.replace(from, changed.find(',', from) + 1 - from, first_weight);
        return error_of([&] { std::ignore = parse_model(changed, "m.json"); });
    };
    for (const char* key : {"input_weights", "recurrent_weights", "biases", "output_weights"}) {
        for (const char* weight : {"", "1,2,", "NaN,", "-Infinity,", "1e999,", "null,"}) {
            BOOST_TEST(contains(refusal(key, weight), key), refusal(key, weight));
        }
    }
}

BOOST_FIXTURE_TEST_CASE(tiny_network_learns_a_tremolo_and_plays_it_at_another_rate, TremoloSet) {
    const auto result = trained("--steps 600 -o model.json");
    BOOST_TEST(result["steps"] == 600);
    BOOST_TEST(result["esr"].get<double>() < 0.005);  // a steady gain would leave 0.13
    BOOST_TEST(std::abs(result["lfos"][0]["rate_hz"].get<double>() - planted_lfo.rate_hz) < 1e-3);
    BOOST_TEST(read_bytes("model.curve.png").starts_with("\x89PNG"));
    const auto other = guitar(2, 7, low_rate_hz);
    save("other.wav", {other});
    shell("tvmeasure render model.json other.wav -o same.wav");
    shell("tvmeasure render model.json other.wav -o fast.wav --lfo-rate 7 --lfo-phase 0");
    BOOST_TEST(esr_db(tremolo_of(other, planted_lfo), load("same.wav")) < -20);
    BOOST_TEST(esr_db(tremolo_of(other, {7, 0, Shape::triangle}), load("fast.wav")) < -20);
}

BOOST_FIXTURE_TEST_CASE(seed_repeats_a_run_on_any_number_of_threads_and_resume_goes_on, TremoloSet) {
    const auto first = trained("--steps 30 --seed 5 --threads 1 -o one.json");
    trained("--steps 30 --seed 5 --threads 2 -o two.json");
    trained("--steps 30 --seed 6 -o three.json");
    BOOST_TEST(read_bytes("one.json") == read_bytes("two.json"));
    BOOST_TEST(read_bytes("one.json") != read_bytes("three.json"));
    const auto resumed = Json::parse(shell("tvmeasure train set --steps 30 --resume --json -o one.json").out);
    BOOST_TEST(resumed["steps"] == 60);
    BOOST_TEST(resumed["hidden"] == 8);
    BOOST_TEST(resumed["esr"].get<double>() < first["esr"].get<double>());
    BOOST_TEST(contains(shell("tvmeasure train set --resume --to-s 4 -o one.json").err, "other audio"));
    BOOST_TEST(contains(shell("tvmeasure train set --resume --hidden 16 -o one.json").err, "--hidden 8"));
    BOOST_TEST(contains(shell("tvmeasure train set --resume -o new.json").err, "no new.checkpoint"));
    BOOST_TEST(
        contains(shell("truncate -s -1 one.checkpoint; tvmeasure train set --resume -o one.json").err, "damaged"));
}

BOOST_FIXTURE_TEST_CASE(ctrl_c_a_kill_or_a_full_disk_leaves_a_whole_model, TremoloSet) {
    for (const auto& [signal, code] : {std::pair{"INT", 130}, {"KILL", 137}}) {
        const auto run =
            shell(fmt::format("rm -f m.*; (exec '{}' train set --model lstm --hidden 8 -o m.json) & "
                              "until [ -e m.curve.png ] || ! kill -0 $!; do sleep 0.02; done; kill -{} $!; wait $!",
                              TVMEASURE_BINARY, signal));
        BOOST_TEST(run.exit_code == code, run.err);
        BOOST_TEST(trained("--steps 1 --resume -o m.json")["steps"] > 50);
    }
    const auto before = read_bytes("m.json");
    BOOST_TEST(shell("ulimit -f 8; tvmeasure train set --steps 5 --resume -o m.json").exit_code == 2);
    BOOST_TEST(read_bytes("m.json") == before);
}

BOOST_FIXTURE_TEST_CASE(bad_sets_are_refused_before_training, TremoloSet) {
    const auto refusal = [&](const std::vector<Audio>& input, const Audio& target) {
        save("set/input.wav", input);
        save("set/target.wav", {target});
        const auto run = shell("tvmeasure train set --model lstm --steps 1 -o m.json");
        BOOST_TEST(run.exit_code == 2);
        BOOST_TEST(!std::filesystem::exists("m.json"));
        return run.err;
    };
    const auto label = label_of(planted_lfo, size_of(music));
    const Audio silence(music.size());
    BOOST_TEST(contains(refusal({music, label}, {music.begin(), music.end() - 1}), "lengths"));
    BOOST_TEST(contains(refusal({music}, music), "no LFO channel"));
    BOOST_TEST(contains(refusal({music, silence}, music), "holds no LFO"));
    BOOST_TEST(contains(refusal({music, music}, music), "holds no LFO"));
    BOOST_TEST(contains(refusal({music, label}, silence), "silence"));
    BOOST_TEST(contains(refusal({Audio(music.size(), 0.1F), label}, music), "silence"));
}

BOOST_FIXTURE_TEST_CASE(diverging_run_falls_back_to_its_best_checkpoint, Sandbox) {
    for (const double wild : {std::nan(""), 100.0}) {
        ScriptedLearner learner([&](int step) { return step == 40 ? wild : 1 + std::abs(step - 20) / 20.0; });
        const auto result = train(learner, {}, {.output = "m.json", .steps = 50});
        BOOST_TEST(has_warning(result.warnings, "diverged"));
        BOOST_TEST(learner.rate_factor < 1);
        BOOST_TEST(load_model("m.json").lfos[0].rate_hz == 20);
        BOOST_TEST(load_checkpoint("m.checkpoint").steps == 50);
    }
}

BOOST_FIXTURE_TEST_CASE(checkpoint_of_schema_1_resumes, TremoloSet) {
    std::filesystem::copy(Path(TVMEASURE_SOURCE_DIR) / "tests/formats/checkpoint-1.bin", "m.checkpoint");
    const auto result = trained("--steps 1 --resume -o m.json");
    BOOST_TEST(result["steps"] == 601);
    BOOST_TEST(esr_db(tremolo_of(music, planted_lfo), render(load_model("m.json"), music, low_rate_hz)) < -20);
}

BOOST_AUTO_TEST_CASE(drifting_lfo_is_followed_and_a_turned_knob_left_out) {
    Model drifting = plain_phaser(0.8, 30);
    drifting.drift = {{0, 4, 24}, {0, 0, 0.2}};
    auto dry = guitar(30, 3, low_rate_hz);
    for (int n = 14 * low_rate_hz - 500; n < 16 * low_rate_hz; ++n)
        dry[n] *= 1e-4F;  // a pause, in which only noise sounds
    auto wet = with_noise(render(drifting, dry, low_rate_hz), 50);
    for (int n = 24 * low_rate_hz; n < size_of(wet); ++n) wet[n] = dry[n - 1234];
    const Pair pair{make_signal(dry, low_rate_hz), make_signal(wet, low_rate_hz)};
    const auto start = find_phase(plain_phaser(0.8, 200), pair, {0, 4 * low_rate_hz});
    const auto followed = follow_phase(start, pair, {0, size_of(dry)});
    for (const double time_s : {2.0, 11.0, 21.0}) {
        const auto cycles = [&](const Model& model) { return phases_at(model, model.voices[0].sweep, time_s)[0]; };
        BOOST_TEST(std::abs(wrap_centred(cycles(followed.stretch.model) - cycles(drifting))) < 0.005);  // 2° of 72°
    }
    BOOST_TEST(length_of(followed.lost) == 6 * low_rate_hz);
    BOOST_TEST(end_of(divide(pair, {0, size_of(dry)}, followed.lost, "take").held_out.back()) <= 24 * low_rate_hz);
}

BOOST_FIXTURE_TEST_CASE(hybrid_learns_the_distortion_that_its_circuit_lacks, Sandbox) {
    const auto dry = guitar(8, 2, low_rate_hz);
    auto wet = tremolo_of(dry, planted_lfo);
    const float drive = 4 / peak_of(wet);
    for (float& sample : wet) sample = std::tanh(drive * sample) / drive;
    save("dry.wav", {dry});
    save("wet.wav", {wet});
    const auto error_db = [&](const std::string& command) {
        const auto run =
            shell("tvmeasure " + command +
                  " wet.wav --dry dry.wav --to-s 6 -o m.json && tvmeasure render m.json dry.wav -o out.wav");
        BOOST_TEST_REQUIRE(run.exit_code == 0, run.err);
        return esr_db(wet, load("out.wav"), 6 * low_rate_hz);
    };
    const double circuit_db = error_db("fit");
    std::filesystem::rename("m.json", "circuit.json");
    BOOST_TEST(error_db("train --hidden 8 --steps 400") < circuit_db - 8);
    BOOST_TEST(error_db("train --steps 20 --learning-rate 100 --circuit circuit.json") <
               circuit_db + 0.5);  // never worse
}
