#include <memory>

#include "commands.hpp"
#include "console.hpp"
#include "fit/align.hpp"
#include "model/describe.hpp"
#include "model/model_file.hpp"
#include "model/render_sound.hpp"
#include "model_json.hpp"

namespace tvm::app {
namespace {

struct RenderArguments {
    Path model;
    Path input;
    Path output;
    std::vector<double> rates_hz;
    std::vector<double> phases_deg;
    std::optional<Shape> shape;
    std::optional<Path> wet;
};

void check_count(const std::vector<double>& values, std::string_view flag, const Model& model) {
    if (values.size() <= model.lfos.size()) return;
    throw Error("{} has {} values, but the model has {}. Give one for each LFO; a decimal mark is a point.", flag,
                values.size(), model.lfos.size() == 1 ? "one LFO" : "two LFOs");
}

void set_lfos(Model& model, const RenderArguments& arguments) {
    check_count(arguments.rates_hz, "--lfo-rate", model);
    check_count(arguments.phases_deg, "--lfo-phase", model);
    for (int i = 0; i < size_of(arguments.rates_hz); ++i) {
        const double rate_hz = arguments.rates_hz[i];
        if (rate_hz < 0 || rate_hz > max_lfo_rate_hz) {
            throw Error("--lfo-rate is {:g}, but must be from 0 to {:g}.", rate_hz, max_lfo_rate_hz);
        }
        model.lfos[i].rate_hz = rate_hz;
    }
    for (int i = 0; i < size_of(arguments.phases_deg); ++i)
        model.lfos[i].phase_deg = wrap(arguments.phases_deg[i], 360);
}

Warnings align(Model& model, const Sound& input, const Path& wet) {
    const auto aligned = align_lfos(model, measure_pair(open_sound(wet), input));
    model.lfos = aligned.lfos;
    if (aligned.esr <= poor_esr) return {};
    return {
        {"poor_alignment",
         fmt::format("Even aligned, the model misses {:.0f} % of the energy of {}. Check that it is this input through "
                     "the same pedal, at the same settings.",
                     100 * std::min(aligned.esr, 1.0), shown(wet))}};
}

void print_summary(const RenderArguments& arguments, const Model& model, const Sound& input,
                   const RenderSummary& summary) {
    auto text = fmt::format("{}: {:.2f} s through a {}, peak {:.1f} dBFS\n", shown(arguments.output),
                            input.channels[0]->duration_s(), name_of(model.effect), amplitude_to_db(summary.peak));
    for (const auto& lfo : model.lfos) text += "  LFO  " + describe(lfo) + '\n';
    print_warnings(summary.warnings);
    print_result(!global_flags.json
                     ? text
                     : to_text({{"schema", 1},
                                {"file", shown(arguments.output)},
                                {"effect", name_of(model.effect)},
                                {"lfos", lfos_json(model)},
                                {"peak_db", summary.peak > 0 ? Json(amplitude_to_db(summary.peak)) : Json()},
                                {"warnings", warnings_json(summary.warnings)}}));
}

Exit render(const RenderArguments& arguments) {
    if (arguments.wet && !(arguments.rates_hz.empty() && arguments.phases_deg.empty())) {
        throw Error("--align-to finds the rates and phases itself. Leave it out, or --lfo-rate and --lfo-phase.");
    }
    auto model = load_model(arguments.model, arguments.shape);
    set_lfos(model, arguments);
    const auto input = open_sound(arguments.input);
    const auto doubts = arguments.wet ? align(model, input, *arguments.wet) : Warnings();
    StagedFiles files({arguments.model, arguments.input, arguments.wet.value_or(arguments.input)});
    auto summary = render_sound(model, input, files, arguments.output);
    files.commit();
    append(summary.warnings, input.warnings);
    append(summary.warnings, doubts);
    print_summary(arguments, model, input, summary);
    return Exit::done;
}

}  // namespace

Command render_command() {
    const auto arguments = std::make_shared<RenderArguments>();
    return {.name = "render",
            .summary = "Play a sound file through a fitted model or a built-in pedal",
            .examples =
                "tvmeasure render phaser guitar.wav -o out.wav\n"
                "tvmeasure render model.json guitar.wav -o out.wav --lfo-rate 0.4\n"
                "tvmeasure render model.json guitar.wav -o out.wav --align-to guitar-wet.wav",
            .flags = {text_flag("model", "MODEL", arguments->model,
                                "A model file, or phaser, flanger, chorus, vibrato, tremolo or wah")
                          .required(),
                      text_flag("input", "FILE", arguments->input, "The sound to play through it").required(),
                      text_flag("-o,--output", "FILE", arguments->output, "The sound file to write").required(),
                      numbers_flag("--lfo-rate", "HZ,...", arguments->rates_hz,
                                   "The rate of each LFO; 0 holds it still (default: the model's)"),
                      numbers_flag("--lfo-phase", "DEG,...", arguments->phases_deg,
                                   "The phase of each LFO at the input's first sample (default: the model's)"),
                      text_flag("--align-to", "WET", arguments->wet,
                                "Take the rates and phases from this recording of the input through the pedal"),
                      choice_flag<Shape>("--lfo-shape", "SHAPE", arguments->shape, "The first LFO's shape",
                                         names_of<Shape>.size() - 1)},
            .run = [arguments] { return render(*arguments); }};
}

}  // namespace tvm::app
