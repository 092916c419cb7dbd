#include "fit/fit.hpp"

#include <memory>
#include <numeric>

#include "commands.hpp"
#include "console.hpp"
#include "dataset/manifest.hpp"
#include "fit/need_for_training.hpp"
#include "io/origin.hpp"
#include "knob_flag.hpp"
#include "model/describe.hpp"
#include "model_json.hpp"
#include "present_dynamics.hpp"
#include "report/fit_report.hpp"

namespace tvm::app {
namespace {

struct FitArguments {
    std::vector<Path> takes;
    std::optional<Path> dry;
    std::optional<Path> manifest;
    Path output;
    std::optional<Path> report;
    PairOptions pair;
    FitOptions fit;
    ModelKnob knob;
};

/// Puts the takes in the order of their positions.
void order_by_knob(FitArguments& arguments) {
    auto& positions = arguments.knob.positions;
    auto& takes = arguments.takes;
    if (positions.empty() && takes.size() == 1) return;
    if (positions.size() != takes.size() || takes.size() < 2 || size_of(takes) > max_knob_positions) {
        throw Error(
            "a model with a knob needs 2 to {} takes and a position for each, as in --knob speed=0,50,100. "
            "Takes given: {}; positions: {}.",
            max_knob_positions, takes.size(), positions.size());
    }
    if (arguments.fit.kind == ModelKind::table) throw Error("--knob needs a circuit model. Leave out --model table.");
    std::vector<std::pair<double, Path>> series;
    series.reserve(takes.size());
    for (int i = 0; i < size_of(takes); ++i)
        series.emplace_back(number_within(fmt::format("{}", positions[i]), "--knob", -1e6, 1e6), takes[i]);
    std::ranges::sort(series);
    for (int i = 0; i < size_of(takes); ++i) {
        std::tie(positions[i], takes[i]) = series[i];
        for (int k = 0; k < i; ++k) {
            if (std::error_code ignored;
                positions[k] != positions[i] && !std::filesystem::equivalent(takes[k], takes[i], ignored))
                continue;
            throw Error("--knob: {} at {} repeats {} at {}. Give each position once, with a take of its own.",
                        shown(takes[i]), positions[i], shown(takes[k]), positions[k]);
        }
    }
}

/// The manifest that was given, or that lies beside the dry file and names it.
std::optional<Manifest> manifest_of(const FitArguments& arguments) {
    const auto read = [](const Path& path) { return parse_manifest(read_text(path), shown(path)); };
    if (arguments.manifest) return read(*arguments.manifest);
    if (!arguments.dry) return std::nullopt;
    try {
        auto manifest = read(Path(*arguments.dry).replace_extension(".json"));
        return arguments.dry->filename() == manifest.session_file ? std::optional(std::move(manifest)) : std::nullopt;
    } catch (const Error&) {
        return std::nullopt;  // then it is no session
    }
}

void find_session(FitArguments& arguments) {
    constexpr double longest_music_s = 15;
    const auto manifest = manifest_of(arguments);
    if (!manifest) return;
    if (!arguments.dry) arguments.dry = arguments.manifest.value().parent_path() / manifest->session_file;
    if (!arguments.manifest) arguments.manifest = Path(*arguments.dry).replace_extension(".json");
    if (arguments.pair.analysis.take.from_s || arguments.pair.analysis.take.to_s) return;
    const auto seconds = [&](Samples count) { return as_double(count) / manifest->sample_rate_hz(); };
    const auto& train = manifest->train;
    const auto& music = manifest->stretches.at(0);
    arguments.pair.session = {seconds(manifest->train_starts.at(0)) + train.lead_in_s + train.duration_s + train.tail_s,
                              seconds(music.start),
                              seconds(music.start) + std::min(seconds(music.length), longest_music_s)};
}

Exit report_no_lfo(const Measurement& measurement, bool is_one_of_several) {
    auto faults = measurement.warnings;
    std::erase_if(faults, [&](const Warning& warning) { return warning.message == measurement.reason; });
    print_warnings(faults);
    const auto reason =
        is_one_of_several ? fmt::format("{}: {}", measurement.file, measurement.reason) : measurement.reason;
    print_result(global_flags.json ? to_text({{"schema", 1},
                                              {"status", name_of(measurement.status)},
                                              {"reason", reason},
                                              {"file", nullptr},
                                              {"model", nullptr},
                                              {"effect", name_of(measurement.effect)},
                                              {"stages", nullptr},
                                              {"lfos", Json::array()},
                                              {"esr", nullptr},
                                              {"warnings", warnings_json(measurement.warnings)}})
                                   : fmt::format("No model, since no LFO was measured. {}\n", reason));
    return Exit::no_result;
}

Json fit_json(const Fit& fit, const Path& output) {
    const auto& model = fit.model;
    const auto* chain = std::get_if<part::AllPasses>(&model.voices[0].part);
    const auto* feedback = model.voices[0].feedback();
    const auto& knob = model.knob;
    return {{"schema", 1},
            {"status", "fitted"},
            {"file", shown(output)},
            {"model", name_of(fit.kind())},
            {"effect", name_of(model.effect)},
            {"stages", chain ? Json(chain->stages.size()) : Json()},
            {"voices", model.is_table() ? Json() : Json(model.voices.size())},
            {"outputs", model.outputs.size()},
            {"lfos", lfos_json(model)},
            {"drift_deg", or_null(fit.drift_deg)},
            {"feedback", feedback ? Json(feedback->gain) : Json()},
            {"knob", knob.settings.empty() ? Json() : Json{{"name", knob.name}, {"positions", knob.positions}}},
            {"esr", fit.accuracy.esr},
            {"esr_weighted", fit.accuracy.weighted_esr},
            {"fitted_s", fit.accuracy.fitted_s},
            {"held_out_s", fit.accuracy.held_out_s},
            {"held_out", fit.accuracy.is_after ? "after" : "between"},
            {"warnings", warnings_json(fit.warnings)}};
}

void report_fit(const Fit& fit, const FitArguments& arguments) {
    auto traits = traits_of(fit);
    traits.push_back({"Model", shown(arguments.output)});
    if (arguments.report) traits.push_back({"Report", shown(*arguments.report / "report.html")});
    print_warnings(fit.warnings);
    print_result(global_flags.json ? to_text(fit_json(fit, arguments.output))
                                   : title_of(fit.model) + '\n' + describe(traits));
}

Exit fit(FitArguments arguments) {
    order_by_knob(arguments);
    find_session(arguments);
    arguments.fit.keeps_effect = arguments.pair.analysis.effect.has_value();
    auto inputs = arguments.takes;
    std::vector<Sound> takes;
    std::ranges::transform(arguments.takes, std::back_inserter(takes), open_sound);
    const auto dry = arguments.dry ? std::optional(open_sound(*arguments.dry)) : std::nullopt;
    if (arguments.dry) inputs.push_back(*arguments.dry);
    if (arguments.manifest) inputs.push_back(*arguments.manifest);
    if (arguments.report && std::filesystem::exists(*arguments.report / "result.json")) {
        throw Error("--report: {} holds a measurement, which would be replaced. Give another folder, such as {}.",
                    shown(*arguments.report), shown(*arguments.report / "fit"));
    }
    refuse_to_replace_sound(arguments.output);
    std::ignore = StagedFiles(inputs).stage(arguments.output);  // a bad path is refused before the work

    const auto progress = progress_display();
    progress("Measuring the LFO", 0);
    std::vector<MeasuredPair> recordings;
    for (const auto& take : takes) {
        const auto& measurement = recordings.emplace_back(measure_pair(take, dry, arguments.pair)).measurement;
        if (auto driven = takes.size() == 1 ? fit_dynamics(take, dry, measurement, arguments.pair.analysis, progress)
                                            : std::nullopt) {
            if (arguments.report || arguments.pair.is_stereo || arguments.fit.kind == ModelKind::table) {
                driven->warnings.push_back({"flag_ignored",
                                            "--report, --stereo and --model do nothing for a compressor or a touch "
                                            "wah. `tvmeasure analyze` writes a report on one."});
            }
            save(*driven, arguments.output, inputs);
            return present(*driven, measurement, arguments.output);
        }
        if (!can_be_fitted(measurement)) return report_no_lfo(measurement, takes.size() > 1);
    }
    auto result = takes.size() > 1 ? fit_knob(recordings, arguments.knob, arguments.fit, progress)
                                   : fit_model(recordings[0], arguments.fit, progress);
    append(result.warnings, need_for_training(result, recordings[recordings.size() / 2]));

    StagedFiles files(inputs);
    files.write(arguments.output, model_text(result.model));
    files.commit();
    if (arguments.report) {
        inputs.push_back(arguments.output);
        const ReportOptions options{.inputs = inputs};
        commit_report(*arguments.report, options, [&](ReportFolder& folder) {
            stage_fit_report(result, recordings[recordings.size() / 2], folder, options);
        });
    }
    report_fit(result, arguments);
    return Exit::done;
}

}  // namespace

Command fit_command() {
    const auto arguments = std::make_shared<FitArguments>();
    auto& analysis = arguments->pair.analysis;
    return {.name = "fit",
            .summary = "Fit a playable model of the pedal to a take",
            .examples =
                "tvmeasure fit take.wav -o model.json\n"
                "tvmeasure fit guitar-wet.wav --dry guitar.wav -o model.json --report fit\n"
                "tvmeasure fit low.wav mid.wav high.wav --knob resonance=0,50,100 -o model.json",
            .flags = {paths_flag("take", arguments->takes,
                                 "The pedal's output, from chirps or music; with --knob, one for each position")
                          .required(),
                      text_flag("--dry", "FILE", arguments->dry,
                                "What went into the pedal, unless the take has a loopback"),
                      text_flag("-o,--output", "FILE", arguments->output, "The model file to write").required(),
                      text_flag("--report", "DIR", arguments->report,
                                "Also write a page that shows and plays the pedal and the model"),
                      choice_flag<ModelKind>("--model", "KIND", arguments->fit.kind,
                                             "The kind of model (default: whichever does better)"),
                      switch_flag("--stereo", arguments->pair.is_stereo,
                                  "Fit both outputs: the wet channel is the left, and the next the right"),
                      knob_flag("NAME=P,P,...", arguments->knob, "The position of a knob in each take"),
                      text_flag("--manifest", "FILE", arguments->manifest,
                                "The take is of this session (default: the manifest beside the dry file)"),
                      choice_flag<Effect>("--effect", "NAME", analysis.effect,
                                          "The kind of circuit (default: as measured, unless another does better)",
                                          names_of<Effect>.size() - 1),
                      integer_flag("--wet-channel", "N", analysis.take.wet_channel, "The take's channel with the pedal",
                                   1, 64),
                      integer_flag("--dry-channel", "N", analysis.take.dry_channel,
                                   "The take's channel with the loopback", 1, 64),
                      number_flag("--from-s", "T", analysis.take.from_s, "Use the take from this time on", 0),
                      number_flag("--to-s", "T", analysis.take.to_s, "Use the take up to this time", 0)},
            .run = [arguments] { return fit(*arguments); }};
}

}  // namespace tvm::app
