#include "train.hpp"

#include <unistd.h>

#include "commands.hpp"
#include "console.hpp"
#include "io/origin.hpp"
#include "metric/modulation_metric.hpp"
#include "model/describe.hpp"
#include "model_io/model_file.hpp"
#include "model_json.hpp"
#include "report/digits.hpp"
#include "train/learning_curve.hpp"
#include "train/lstm_learner.hpp"

namespace tvm::app {
namespace {

struct TrainArguments {
    Path audio;
    std::optional<Path> dry;
    std::optional<Path> circuit;
    Path output;
    std::optional<NetworkKind> kind;
    std::optional<int> units;
    std::optional<double> minutes;
    std::optional<int> steps;
    bool resumes = false;
    NetworkFlags network;
    PairOptions pair;
};

/// Replaces this process with the program that links to LibTorch, which lies beside it or on the PATH.
[[noreturn]] void start_sptvmod_trainer() {
    constexpr const char* name = "tvmeasure-sptvmod";
    auto words = global_flags.words;
    std::vector<char*> pointers(words.size() + 1);
    std::ranges::transform(words, pointers.begin(), [](std::string& word) { return word.data(); });
    std::error_code ignored;
    unsilence_libraries();
    execv((std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path() / name).c_str(), pointers.data());
    execvp(name, pointers.data());
    throw Error(
        "--model sptvmod needs the program {}, which is not installed. Install the package of that name, or run "
        "scripts/build-sptvmod in a checkout, which installs LibTorch and builds it.",
        name);
}

/// A resumed run is of the kind and size that it was.
void take_from_checkpoint(TrainArguments& arguments, const Checkpoint& checkpoint) {
    if (arguments.kind.value_or(checkpoint.kind) != checkpoint.kind ||
        arguments.units.value_or(checkpoint.units) != checkpoint.units) {
        throw Error("--resume: {} is of --model {}{}. Give the same, or leave out --resume.",
                    shown(checkpoint_path(arguments.output)), name_of(checkpoint.kind),
                    checkpoint.units > 0 ? fmt::format(" --hidden {}", checkpoint.units) : "");
    }
    arguments.kind = checkpoint.kind;
    if (checkpoint.units > 0) arguments.units = checkpoint.units;
}

TrainingPlan plan_of(const TrainArguments& arguments) {
    if (arguments.minutes && arguments.steps) throw Error("--minutes and --steps both end the run. Give one of them.");
    TrainingPlan plan{arguments.output, {arguments.audio}};
    plan.minutes = arguments.minutes.value_or(arguments.kind == NetworkKind::sptvmod ? 30 : plan.minutes);
    plan.steps = arguments.steps;
    for (const auto& path : {arguments.dry, arguments.circuit, arguments.network.size}) {
        if (path) plan.inputs.push_back(*path);
    }
    for (const char* name : {"input.wav", "target.wav", "labels.json"}) plan.inputs.push_back(arguments.audio / name);
    refuse_to_replace_sound(plan.output);
    std::ignore = StagedFiles(plan.inputs).stage(plan.output);  // a bad path is refused before the work
    return plan;
}

/// A forgotten --resume must not cost hours of training.
void keep_earlier_run(const TrainingPlan& plan) {
    namespace fs = std::filesystem;
    const Path checkpoint = checkpoint_path(plan.output);
    if (!fs::is_regular_file(checkpoint) || !fs::is_regular_file(plan.output)) return;
    const Path kept = Path(checkpoint).replace_extension(".previous.json");
    StagedFiles files(plan.inputs);
    for (const auto& [from, to] : {std::pair{plan.output, kept}, {checkpoint, checkpoint_path(kept)}}) {
        auto file = open_for_reading(from);
        files.write(to, bytes_at(file, 0, static_cast<std::int64_t>(fs::file_size(from))));
    }
    files.commit();
    print_note(fmt::format("This run starts afresh. The earlier one is kept as {}.", shown(kept)));
}

Model given_circuit(const Path& path, NetworkKind kind, Warnings& warnings) {
    if (kind != NetworkKind::hybrid) throw Error("--circuit is the start of a hybrid. Leave it out, or --model.");
    auto model = load_model(path, {}, &warnings);
    if (model.lfos.empty() || model.voices[0].swept() == Swept::position || !model.outputs[0].networks.empty()) {
        throw Error("--circuit: {} is no circuit or table with an LFO. Make one with `tvmeasure fit`.", shown(path));
    }
    if (model.outputs.size() > 1 || !model.knob.settings.empty()) {
        warnings.push_back({"flag_ignored",
                            "--circuit: a hybrid has one output and no knob. It starts from the left output, at the "
                            "middle position."});
    }
    return model;
}

/// Settles the kind, if none was asked for: a hybrid, or else the network that needs no circuit.
TrainingAudio audio_for(TrainArguments& arguments, const Progress& progress) {
    Warnings warnings;
    TrainingSource source{arguments.kind.value_or(NetworkKind::hybrid), arguments.pair};
    if (arguments.circuit) source.circuit = given_circuit(*arguments.circuit, source.kind, warnings);
    TrainingAudio audio;
    if (std::error_code ignored; is_directory(arguments.audio, ignored)) {
        const auto& take = arguments.pair.analysis.take;
        if (arguments.dry || take.wet_channel || take.dry_channel)
            throw Error(
                "a labelled set has its own input and target. Leave out --dry, --wet-channel and --dry-channel.");
        audio = audio_from_set(arguments.audio, source, progress);
        if (!audio.position && !arguments.kind) {
            warnings.push_back({"no_circuit", audio.reason + " The network trains alone, as with --model lstm."});
            source.kind = NetworkKind::lstm;
            audio = audio_from_set(arguments.audio, source, progress);
        }
    } else {
        const auto take = open_sound(arguments.audio);
        const auto dry = arguments.dry ? std::optional(open_sound(*arguments.dry)) : std::nullopt;
        audio = audio_from_pair(take, dry, source, progress);
    }
    arguments.kind = source.kind;
    append(audio.warnings, warnings);
    return audio;
}

Exit report_no_sweep(const TrainingAudio& audio) {
    print_warnings(audio.warnings);
    print_result(global_flags.json ? to_text({{"schema", 1},
                                              {"status", "inconclusive"},
                                              {"reason", audio.reason},
                                              {"file", nullptr},
                                              {"esr", nullptr},
                                              {"warnings", warnings_json(audio.warnings)}})
                                   : fmt::format("No model, since no LFO was measured. {}\n  `tvmeasure fit` models a "
                                                 "compressor or a touch wah, and --model sptvmod can try any other.\n",
                                                 audio.reason));
    return Exit::no_result;
}

/// Of an SPTVMod, whose error is the modulation metric.
Warnings modulation_doubts(double metric, bool started_warm) {
    if (metric <= learned_modulation) return {};
    if (metric <= absent_modulation) {
        return {{"weak_modulation", fmt::format("The modulation metric is {:.2f}, and under {:g} counts as learned. "
                                                "--resume goes on from the checkpoint.",
                                                metric, learned_modulation)}};
    }
    return {{"collapsed", fmt::format("The run collapsed: no checkpoint modulates as the device does (the best metric "
                                      "is {:.2f}). Its checkpoint is kept for --resume. {}",
                                      metric,
                                      started_warm ? "A warm start needs some hundreds of updates."
                                                   : "A warm start is far quicker; a take that begins with a chirp "
                                                     "train lets the LFO be measured for one.")}};
}

Exit report_training(const TrainingResult& result, const TrainingAudio& audio, const TrainArguments& arguments) {
    const auto seconds = [&](const auto& passages) {
        return as_double(length_of(passages)) / audio.pair.sample_rate_hz();
    };
    const auto in_words = [](double esr) {
        return fmt::format("{} % ({:.1f} dB)", significant(100 * esr, 3), power_to_db(esr));
    };
    const bool is_hybrid = arguments.kind == NetworkKind::hybrid;
    const bool is_sptvmod = arguments.kind == NetworkKind::sptvmod;
    const bool has_collapsed = has_warning(result.warnings, "collapsed");
    const auto [error, esr] = result.best.validation;
    auto traits = traits_of(result.model);
    if (is_sptvmod) traits.push_back({"Modulation", fmt::format("metric {:.3f} when streamed", error)});
    traits.push_back({"ESR", fmt::format("{} on {:.1f} s after the {:.1f} s of training audio", in_words(esr),
                                         seconds(audio.held_out), seconds(audio.trained))});
    if (is_hybrid)
        traits.push_back({"", result.best.step > 0 ? in_words(result.first.validation.esr) + " without the network"
                                                   : "No network did better, so the model has none"});
    if (is_sptvmod)
        traits.push_back({"", "in short windows, each started at the device's phase as far as that is known"});
    traits.push_back({"Training", fmt::format("{} updates, the best at {}; {:.2f} million samples a second",
                                              result.steps, result.best.step, result.samples_per_second / 1e6)});
    traits.push_back({"Model", shown(arguments.output)});
    traits.push_back({"Curve", shown(curve_path(arguments.output))});
    print_warnings(result.warnings);
    print_result(!global_flags.json
                     ? title_of(result.model) + '\n' + describe(traits)
                     : to_text({{"schema", 1},
                                {"status", has_collapsed ? "collapsed" : "trained"},
                                {"file", shown(arguments.output)},
                                {"model", name_of(arguments.network.kind)},
                                {"effect", name_of(result.model.effect)},
                                {"hidden", arguments.network.units > 0 ? Json(arguments.network.units) : Json()},
                                {"lfos", lfos_json(result.model)},
                                {"esr", esr},
                                {"esr_without_network", is_hybrid ? Json(result.first.validation.esr) : Json()},
                                {"modulation", is_sptvmod ? Json(error) : Json()},
                                {"trained_s", seconds(audio.trained)},
                                {"held_out_s", seconds(audio.held_out)},
                                {"steps", result.steps},
                                {"best_step", result.best.step},
                                {"time_s", result.time_s},
                                {"samples_per_second", result.samples_per_second},
                                {"curve", shown(curve_path(arguments.output))},
                                {"warnings", warnings_json(result.warnings)}}));
    return has_collapsed ? Exit::no_result : Exit::done;
}

std::unique_ptr<Learner> make_lstm(const TrainingAudio& audio, const NetworkFlags& flags) {
    LstmOptions options{.is_hybrid = flags.kind == NetworkKind::hybrid, .units = flags.units};
    options.batch = flags.batch.value_or(options.batch);
    options.learning_rate = flags.learning_rate.value_or(options.learning_rate);
    options.seed = flags.seed;
    return lstm_learner(audio, options);
}

Exit run_training(TrainArguments arguments, const MakeLearner& make_sptvmod) {
    const auto earlier =
        arguments.resumes ? std::optional(load_checkpoint(checkpoint_path(arguments.output))) : std::nullopt;
    if (earlier) take_from_checkpoint(arguments, *earlier);
    const bool is_sptvmod = arguments.kind == NetworkKind::sptvmod;
    if (is_sptvmod && arguments.units) throw Error("--hidden is for --model lstm and hybrid. Leave it out.");
    auto& network = arguments.network;
    if (!is_sptvmod && (network.size || network.device || network.starts_cold)) {
        throw Error("--size, --device and --cold-start are for --model sptvmod. Give that, or leave them out.");
    }
    if (is_sptvmod && !make_sptvmod) start_sptvmod_trainer();
    const auto plan = plan_of(arguments);
    const auto progress = progress_display();
    const auto audio = audio_for(arguments, progress);
    if (!audio.position && !is_sptvmod) return report_no_sweep(audio);
    if (earlier) check_same_audio(*earlier, audio, checkpoint_path(arguments.output));

    network.kind = arguments.kind.value_or(network.kind);
    network.units = is_sptvmod ? 0 : arguments.units.value_or(network.kind == NetworkKind::hybrid ? 16 : 32);
    const auto learner = is_sptvmod ? make_sptvmod(audio, network) : make_lstm(audio, network);
    if (!earlier) keep_earlier_run(plan);
    print_warnings(audio.warnings);  // now, while the user can still act on them
    auto result =
        train(*learner, earlier ? *earlier : first_checkpoint(network.kind, network.units, audio), plan, progress);
    if (!is_sptvmod && result.best.validation.esr > poor_esr) {
        result.warnings.push_back(
            {"poor_fit", fmt::format("The model's error holds {:.0f} % of the energy. If {} is still falling, go on "
                                     "with --resume.",
                                     100 * result.best.validation.esr, shown(curve_path(plan.output)))});
    }
    if (is_sptvmod)
        append(result.warnings,
               modulation_doubts(result.best.validation.error, audio.position && !network.starts_cold));
    if (global_flags.json) append(result.warnings, audio.warnings);
    return report_training(result, audio, arguments);
}

}  // namespace

Command train_command(const MakeLearner& make_sptvmod) {
    const auto arguments = std::make_shared<TrainArguments>();
    auto& take = arguments->pair.analysis.take;
    auto& network = arguments->network;
    return {
        .name = "train",
        .summary = "Train a network on a pedal, alone or on top of a fitted circuit",
        .examples =
            "tvmeasure train guitar-wet.wav --dry guitar.wav -o model.json\n"
            "tvmeasure train set -o model.json --model lstm --hidden 32 --minutes 10\n"
            "tvmeasure train set -o model.json --resume",
        .flags =
            {text_flag("audio", "PATH", arguments->audio, "A folder that `dataset label` wrote, or the pedal's output")
                 .required(),
             text_flag("--dry", "FILE", arguments->dry, "What went into the pedal, unless the take has a loopback"),
             text_flag("-o,--output", "FILE", arguments->output,
                       "The model file; its checkpoint and curve go beside it")
                 .required(),
             choice_flag<NetworkKind>("--model", "KIND", arguments->kind, "The kind of network (default: hybrid)"),
             integer_flag("--hidden", "N", arguments->units, "The LSTM's units (default: 32, and 16 in a hybrid)", 8,
                          Lstm::max_units),
             text_flag("--circuit", "MODEL", arguments->circuit,
                       "Start the hybrid from this circuit or table (default: fit one)"),
             number_flag("--minutes", "M", arguments->minutes, "Train for so long (default: 5, and 30 for sptvmod)",
                         1e-3, 1e6),
             integer_flag("--steps", "N", arguments->steps, "Train for so many updates, which a seed makes repeatable",
                          1),
             integer_flag("--seed", "S", network.seed, "Draws the first weights and the batches (default: 1)", 0),
             switch_flag("--resume", arguments->resumes, "Go on from the checkpoint beside the model file"),
             integer_flag("--batch", "N", network.batch,
                          "Segments in an update; an LSTM takes them in eights (default: 16, and 8 for sptvmod)", 1,
                          128),
             number_flag("--learning-rate", "R", network.learning_rate, "Adam's, at its highest (default: 0.01)", 1e-7,
                         100),
             text_flag("--size", "FILE", network.size, "SPTVMod's dimensions, as in sizes/ (default: the small ones)"),
             text_flag("--device", "NAME", network.device, "Where SPTVMod trains, such as cuda (default: cpu)"),
             switch_flag("--cold-start", network.starts_cold,
                         "Let SPTVMod find the modulation without the measured LFO"),
             integer_flag("--wet-channel", "N", take.wet_channel, "The take's channel with the pedal", 1, 64),
             integer_flag("--dry-channel", "N", take.dry_channel, "The take's channel with the loopback", 1, 64),
             number_flag("--from-s", "T", take.from_s, "Use the audio from this time on", 0),
             number_flag("--to-s", "T", take.to_s, "Use the audio up to this time", 0)},
        .run = [=] { return run_training(*arguments, make_sptvmod); }};
}

Command train_command() { return train_command(MakeLearner()); }

}  // namespace tvm::app
