#include "fit/fit.hpp"

#include <memory>

#include "commands.hpp"
#include "console.hpp"
#include "io/json.hpp"
#include "io/origin.hpp"
#include "model/describe.hpp"
#include "model/model_file.hpp"
#include "model_json.hpp"

namespace tvm::app {
namespace {

struct FitArguments {
    Path take;
    std::optional<Path> dry;
    Path output;
    AnalysisOptions analysis;
};

Exit report_no_lfo(const Measurement& measurement) {
    auto faults = measurement.warnings;
    std::erase_if(faults, [&](const Warning& warning) { return warning.message == measurement.reason; });
    print_warnings(faults);
    print_result(global_flags.json ? to_text({{"schema", 1},
                                              {"status", name_of(measurement.status)},
                                              {"reason", measurement.reason},
                                              {"file", nullptr},
                                              {"effect", name_of(measurement.effect)},
                                              {"stages", nullptr},
                                              {"lfos", Json::array()},
                                              {"esr", nullptr},
                                              {"warnings", warnings_json(measurement.warnings)}})
                                   : fmt::format("No model, since no LFO was measured. {}\n", measurement.reason));
    return Exit::no_result;
}

void report_fit(const Fit& fit, const Path& output) {
    const auto& model = fit.model;
    print_warnings(fit.warnings);
    if (!global_flags.json) {
        print_result(
            fmt::format("{}  ESR        {:.3g} % ({:.1f} dB) on {:.1f} s that were not fitted\n  Model      {}\n",
                        describe(model), 100 * fit.esr, power_to_db(fit.esr), fit.held_out_s, shown(output)));
        return;
    }
    print_result(to_text({{"schema", 1},
                          {"status", "fitted"},
                          {"file", shown(output)},
                          {"effect", name_of(model.effect)},
                          {"stages", model.stages.empty() ? Json() : Json(model.stages.size())},
                          {"lfos", lfos_json(model)},
                          {"feedback", can_feed_back(model.effect) ? Json(model.feedback.gain) : Json()},
                          {"esr", fit.esr},
                          {"fitted_s", fit.fitted_s},
                          {"held_out_s", fit.held_out_s},
                          {"warnings", warnings_json(fit.warnings)}}));
}

Exit fit(const FitArguments& arguments) {
    const auto take = open_sound(arguments.take);
    const auto dry = arguments.dry ? std::optional(open_sound(*arguments.dry)) : std::nullopt;
    const std::vector inputs{arguments.take, arguments.dry.value_or(arguments.take)};
    refuse_to_replace_recording(arguments.output);
    std::ignore = StagedFiles(inputs).stage(arguments.output);  // a bad path is refused before the work

    const auto progress = progress_display();
    progress("Measuring the LFO", 0);
    const auto recording = measure_pair(take, dry, arguments.analysis);
    if (recording.measurement.status != Status::measured) return report_no_lfo(recording.measurement);
    const auto result = fit_model(recording, progress);

    StagedFiles files(inputs);
    files.write(arguments.output, model_text(result.model));
    files.commit();
    report_fit(result, arguments.output);
    return Exit::done;
}

}  // namespace

Command fit_command() {
    const auto arguments = std::make_shared<FitArguments>();
    auto& analysis = arguments->analysis;
    return {.name = "fit",
            .summary = "Fit a playable model of the pedal to a take",
            .examples =
                "tvmeasure fit take.wav -o model.json\n"
                "tvmeasure fit guitar-wet.wav --dry guitar.wav -o model.json",
            .flags = {text_flag("take", "TAKE", arguments->take, "The pedal's output, from chirps or music").required(),
                      text_flag("--dry", "FILE", arguments->dry,
                                "What went into the pedal, unless the take has a loopback"),
                      text_flag("-o,--output", "FILE", arguments->output, "The model file to write").required(),
                      choice_flag<Effect>("--effect", "NAME", analysis.effect,
                                          "The kind of model (default: as measured)", names_of<Effect>.size() - 1),
                      integer_flag("--wet-channel", "N", analysis.take.wet_channel, "The take's channel with the pedal",
                                   1, 64),
                      integer_flag("--dry-channel", "N", analysis.take.dry_channel,
                                   "The take's channel with the loopback", 1, 64),
                      number_flag("--from-s", "T", analysis.take.from_s, "Use the take from this time on", 0),
                      number_flag("--to-s", "T", analysis.take.to_s, "Use the take up to this time", 0)},
            .run = [arguments] { return fit(*arguments); }};
}

}  // namespace tvm::app
