#include <memory>
#include <utility>

#include "commands.hpp"
#include "console.hpp"
#include "fit/align.hpp"
#include "fit/follow.hpp"
#include "knob_flag.hpp"
#include "model/control.hpp"
#include "model/describe.hpp"
#include "model/knob.hpp"
#include "model_io/model_file.hpp"
#include "model_io/render_sound.hpp"
#include "model_io/track_file.hpp"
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
    ModelKnob knob;
    std::optional<Path> followed;
    std::optional<Path> saved_track;
    std::optional<Path> track;
};

void check_count(const std::vector<double>& values, std::string_view flag, const Model& model) {
    if (values.size() <= model.lfos.size()) return;
    throw Error("{} has {} values, but the model has {} LFO{}. Give one for each LFO; a decimal mark is a point.", flag,
                values.size(), model.lfos.size(), model.lfos.size() == 1 ? "" : "s");
}

void set_shape(Model& model, Shape shape) {
    if (model.lfos.empty() || model.is_table()) {
        throw Error("--lfo-shape: this model has no LFO whose shape could be replaced.");
    }
    if (std::exchange(model.lfos[0].shape, shape) == shape) return;
    const double trough_deg = model.voices[0].sweep.phase_deg;
    for (auto& [sweep, part] : model.voices) {
        if (sweep.lfo != 0) continue;
        sweep.phase_deg -= trough_deg;
        sweep.skew = 0.5;  // these corrected the old shape
        std::erase_if(sweep.harmonics, [](const Harmonic& term) { return term.first != 0; });
    }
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

Warnings turn_knob(Model& model, const ModelKnob& typed) {
    const auto& [name, positions, settings] = model.knob;
    if (typed.name != name) {
        throw Error("--knob: the model has no knob \"{}\". {}", typed.name,
                    settings.empty() ? "`tvmeasure fit --knob` makes a model with one."
                                     : fmt::format("Its knob is \"{}\".", name));
    }
    if (typed.positions.size() != 1)
        throw Error("--knob: give one position, as in {}={}; a decimal mark is a point.", name, positions[0]);
    const double position = typed.positions[0];
    KnobTurner(model.knob).turn(position, model);
    const double played = std::clamp(position, positions.front(), positions.back());
    if (played == position) return {};
    return {{"knob_out_of_range", fmt::format("The knob {} was measured from {} to {}, so the model plays {} for {}. "
                                              "Fit it with a take at that position.",
                                              name, positions.front(), positions.back(), played, position)}};
}

Warnings doubts_about(double esr, const Path& wet) {
    if (esr <= poor_esr) return {};
    return {
        {"poor_alignment",
         fmt::format("Even aligned, the model misses {:.0f} % of the energy of {}. Check that it is this input through "
                     "the same pedal, at the same settings.",
                     100 * std::min(esr, 1.0), shown(wet))}};
}

Warnings align(Model& model, const Sound& input, const Path& wet) {
    if (model.lfos.empty()) {
        throw Error("--align-to: this model has no LFO to set. {}",
                    model.track.empty() ? "Leave it out." : "Use --follow.");
    }
    const auto aligned = align_lfos(model, measure_pair(open_sound(wet), input));
    model.lfos = aligned.lfos;
    return doubts_about(aligned.esr, wet);
}

Warnings follow(Model& model, const Sound& input, const Path& wet) {
    model = on_track(model, {{0, 0}, {0, 1}});  // a table is refused before the work
    auto followed = follow_sweep(model, measure_pair(open_sound(wet), input), progress_display());
    model.track = std::move(followed.track);
    return doubts_about(followed.esr, wet);
}

/// Only one thing can move the sweep.
void check_modulators(const RenderArguments& arguments) {
    const bool sets_lfos = !arguments.rates_hz.empty() || !arguments.phases_deg.empty();
    if (arguments.wet && sets_lfos) {
        throw Error("--align-to finds the rates and phases itself. Leave it out, or --lfo-rate and --lfo-phase.");
    }
    const std::array movers{sets_lfos || arguments.shape || arguments.wet, arguments.followed.has_value(),
                            arguments.track.has_value()};
    if (std::ranges::count(movers, true) > 1) {
        throw Error("--follow and --track each take the place of the LFO. Give one of them, and no flag for the LFO.");
    }
    if (arguments.saved_track && !arguments.followed)
        throw Error("--save-track writes what --follow finds. Give that too.");
    if (arguments.saved_track && std::filesystem::weakly_canonical(*arguments.saved_track) ==
                                     std::filesystem::weakly_canonical(arguments.output)) {
        throw Error("--save-track and --output name the same file. Give each its own.");
    }
}

void print_summary(const RenderArguments& arguments, const Model& model, const Sound& input,
                   const RenderSummary& summary) {
    auto text = fmt::format("{}: {:.2f} s through {}, peak {:.1f} dBFS\n", shown(arguments.output),
                            input.channels[0]->duration_s(),
                            model.effect == Effect::unknown ? "the model" : fmt::format("a {}", name_of(model.effect)),
                            amplitude_to_db(summary.peak));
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
    check_modulators(arguments);
    Warnings doubts;
    auto model = load_model(arguments.model, arguments.shape, &doubts);
    if (!arguments.knob.name.empty()) append(doubts, turn_knob(model, arguments.knob));
    if (arguments.shape) set_shape(model, *arguments.shape);
    set_lfos(model, arguments);
    const auto input = open_sound(arguments.input);
    if (arguments.wet) append(doubts, align(model, input, *arguments.wet));
    if (arguments.followed) append(doubts, follow(model, input, *arguments.followed));
    if (arguments.track) model = on_track(model, load_track(*arguments.track));
    std::vector inputs{arguments.model, arguments.input};
    for (const auto& path : {arguments.wet, arguments.followed, arguments.track}) {
        if (path) inputs.push_back(*path);
    }
    StagedFiles files(inputs);
    if (arguments.saved_track) {
        refuse_to_replace_sound(*arguments.saved_track);
        files.write(*arguments.saved_track, track_text(model.track));
    }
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
    return {
        .name = "render",
        .summary = "Play a sound file through a fitted model or a built-in pedal",
        .examples =
            "tvmeasure render phaser guitar.wav -o out.wav\n"
            "tvmeasure render model.json guitar.wav -o out.wav --lfo-rate 0.4\n"
            "tvmeasure render model.json guitar.wav -o out.wav --align-to guitar-wet.wav\n"
            "tvmeasure render model.json guitar.wav -o out.wav --knob resonance=75 --track sweep.csv",
        .flags = {text_flag("model", "MODEL", arguments->model,
                            "A model file, or phaser, flanger, chorus, vibrato, tremolo, wah, compressor or touch_wah")
                      .required(),
                  text_flag("input", "FILE", arguments->input, "The sound to play through it").required(),
                  text_flag("-o,--output", "FILE", arguments->output, "The sound file to write").required(),
                  numbers_flag("--lfo-rate", "HZ,...", arguments->rates_hz,
                               "The rate of each LFO; 0 holds it still (default: the model's)"),
                  numbers_flag("--lfo-phase", "DEG,...", arguments->phases_deg,
                               "The phase of each LFO at the input's first sample (default: the model's)"),
                  text_flag("--align-to", "WET", arguments->wet,
                            "Take the rates and phases from this recording of the input through the pedal"),
                  text_flag("--follow", "WET", arguments->followed,
                            "Take the whole sweep from this recording of the input through the pedal"),
                  text_flag("--save-track", "CSV", arguments->saved_track, "Write the sweep that --follow finds"),
                  text_flag("--track", "CSV", arguments->track,
                            "Take the sweep from rows of time_s,position; it runs from 0 to 1"),
                  knob_flag("NAME=P", arguments->knob,
                            "The position of the model's knob (default: the middle one measured)"),
                  choice_flag<Shape>("--lfo-shape", "SHAPE", arguments->shape, "The first LFO's shape",
                                     names_of<Shape>.size() - 1)},
        .run = [arguments] { return render(*arguments); }};
}

}  // namespace tvm::app
