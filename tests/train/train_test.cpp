#include <boost/test/unit_test.hpp>

#include "dsp/vector.hpp"
#include "io/json.hpp"
#include "model/control.hpp"
#include "model/render.hpp"
#include "model_io/model_file.hpp"
#include "support/audio.hpp"
#include "support/sandbox.hpp"
#include "train/label_lfo.hpp"
#include "train/stretches.hpp"
#include "train/training_loop.hpp"

using namespace tvm;
using namespace tvm::test;

namespace {

constexpr int low_rate_hz = 16'000;  // keeps the training short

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
        save("set/input.wav", {music, label_of(planted_lfo, size_of(music))}, low_rate_hz);
        save("set/target.wav", {tremolo_of(music, planted_lfo)}, low_rate_hz);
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

BOOST_FIXTURE_TEST_CASE(tiny_network_learns_a_tremolo_and_plays_it_at_another_rate, TremoloSet) {
    const auto result = trained("--steps 600 -o model.json");
    BOOST_TEST(result["steps"] == 600);
    BOOST_TEST(result["esr"].get<double>() < 0.005);  // a steady gain would leave 0.13
    BOOST_TEST(std::abs(result["lfos"][0]["rate_hz"].get<double>() - planted_lfo.rate_hz) < 1e-3);
    BOOST_TEST(read_bytes("model.curve.png").starts_with("\x89PNG"));
    const auto other = guitar(2, 7, low_rate_hz);
    save("other.wav", {other}, low_rate_hz);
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

BOOST_FIXTURE_TEST_CASE(no_later_run_spoils_an_earlier_one, TremoloSet) {
    std::ignore = trained("--steps 150 -o m.json");
    const auto model = read_bytes("m.json");
    save("set/input.wav", {scaled(music, 0.3F), label_of(planted_lfo, size_of(music))}, low_rate_hz);
    BOOST_TEST(contains(shell("tvmeasure train set --resume --steps 2 -o m.json").err, "--resume: the checkpoint had"));
    BOOST_TEST(read_bytes("m.json") == model);

    save("set/input.wav", {music, label_of(planted_lfo, size_of(music))}, low_rate_hz);
    std::ignore = trained("--steps 2 -o m.json");
    BOOST_TEST(read_bytes("m.previous.json") == model);
    BOOST_TEST(trained("--steps 2 --resume -o m.previous.json")["steps"] == 152);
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
        save("set/input.wav", input, low_rate_hz);
        save("set/target.wav", {target}, low_rate_hz);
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
    save("dry.wav", {dry}, low_rate_hz);
    save("wet.wav", {wet}, low_rate_hz);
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

BOOST_FIXTURE_TEST_CASE(sptvmod_without_its_trainer_says_what_to_install, Sandbox) {
    const auto run =
        shell("cp \"$(command -v tvmeasure)\" . && PATH=/none ./tvmeasure train set -o m.json --model sptvmod");
    BOOST_TEST(run.exit_code == 2);
    BOOST_TEST(contains(run.err, "scripts/build-sptvmod"));
}
