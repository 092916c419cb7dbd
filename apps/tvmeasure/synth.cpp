#include <memory>

#include "commands.hpp"
#include "console.hpp"
#include "core/statistics.hpp"
#include "io/json.hpp"
#include "io/origin.hpp"
#include "io/sound_writer.hpp"
#include "synth/fit_patch.hpp"
#include "synth/patch_file.hpp"
#include "take/roles.hpp"

namespace tvm::app {
namespace {

struct SynthFitArguments {
    Path recording;
    std::optional<int> note_samples;
    std::optional<Path> onsets;
    Path output;
};

struct SynthRenderArguments {
    Path patch;
    Path output;
};

Json patch_fit_json(const synth::PatchFit& fit, const Path& output, const Warnings& warnings) {
    auto notes = Json::array();
    for (int i = 0; const auto& note : fit.patch.notes) {
        notes.push_back({{"start_s", note.start_s},
                         {"pitch_hz", note.voice.pitch_hz},
                         {"cutoff_hz", note.voice.cutoff_hz},
                         {"resonance_q", note.voice.resonance_q},
                         {"mrstft", fit.mrstft[i++]}});
    }
    const bool has_notes = !notes.empty();
    return {{"schema", 1},
            {"status", has_notes ? "fitted" : "no_notes"},
            {"file", has_notes ? Json(shown(output)) : Json()},
            {"mrstft", has_notes ? Json(mean(fit.mrstft)) : Json()},
            {"notes", notes},
            {"warnings", warnings_json(warnings)}};
}

std::string patch_fit_text(const synth::PatchFit& fit, const Path& output) {
    const auto& notes = fit.patch.notes;
    if (notes.empty()) return "No patch, since no note could be fitted. Give single notes of a bass synthesizer.\n";
    const auto [lowest, highest] = std::ranges::minmax(notes, {}, [](const auto& note) { return note.voice.pitch_hz; });
    const auto worst = std::ranges::max_element(fit.mrstft);
    return fmt::format(
        "  Notes      {} fitted, {} passed over\n"
        "  Pitch      {:.1f} to {:.1f} Hz\n"
        "  MR-STFT    {:.2f} on average; the worst is {:.2f}, at {:.3f} s\n"
        "  Patch      {}\n",
        notes.size(), fit.passed_over.size(), lowest.voice.pitch_hz, highest.voice.pitch_hz, mean(fit.mrstft), *worst,
        notes[worst - fit.mrstft.begin()].start_s, shown(output));
}

Exit synth_fit(const SynthFitArguments& arguments) {
    if (arguments.note_samples.has_value() == arguments.onsets.has_value()) {
        throw Error("say where the notes begin: give either --note-samples N or --onsets FILE.");
    }
    const auto sound = open_sound(arguments.recording);
    const auto recording = live_channels(sound, 1).front().signal;
    const auto places = arguments.onsets ? synth::read_places(*recording, *arguments.onsets)
                                         : synth::even_places(*recording, arguments.note_samples.value_or(0));
    const std::vector inputs{arguments.recording, arguments.onsets.value_or(arguments.recording)};
    refuse_to_replace_sound(arguments.output);
    std::ignore = StagedFiles(inputs).stage(arguments.output);  // a bad path is refused before the work

    const auto fit = synth::fit_patch(*recording, places, progress_display());
    if (!fit.patch.notes.empty()) {
        StagedFiles files(inputs);
        files.write(arguments.output, synth::patch_text(fit.patch));
        files.commit();
    }
    Warnings warnings = sound.warnings;
    append(warnings, fit.passed_over);
    print_warnings(warnings);
    print_result(global_flags.json ? to_text(patch_fit_json(fit, arguments.output, warnings))
                                   : patch_fit_text(fit, arguments.output));
    return fit.patch.notes.empty() ? Exit::no_result : Exit::done;
}

Exit synth_render(const SynthRenderArguments& arguments) {
    const auto patch = synth::read_patch(arguments.patch);
    const auto sound = synth::play(patch);
    StagedFiles files({arguments.patch});
    const auto warnings = write_sound(files, arguments.output, {sound});
    files.commit();
    print_warnings(warnings);
    print_result(global_flags.json
                     ? to_text({{"schema", 1},
                                {"file", shown(arguments.output)},
                                {"notes", patch.notes.size()},
                                {"sample_rate_hz", patch.sample_rate_hz},
                                {"duration_s", sound->duration_s()},
                                {"warnings", warnings_json(warnings)}})
                     : fmt::format("{}: {} note{}, {:g} s at {} Hz\n", shown(arguments.output), patch.notes.size(),
                                   patch.notes.size() == 1 ? "" : "s", sound->duration_s(), patch.sample_rate_hz));
    return Exit::done;
}

Command synth_fit_command() {
    const auto arguments = std::make_shared<SynthFitArguments>();
    return {.name = "fit",
            .summary = "Fit a TB-303 voice to each note of a recording",
            .examples =
                "tvmeasure synth fit notes.flac --note-samples 6000 -o patch.json\n"
                "tvmeasure synth fit riff.wav --onsets onsets.txt -o patch.json",
            .flags = {text_flag("notes", "NOTES", arguments->recording, "Single notes, one after another").required(),
                      integer_flag("--note-samples", "N", arguments->note_samples, "The length of every note", 1),
                      text_flag("--onsets", "FILE", arguments->onsets,
                                "Or where each begins: a time in seconds on each line"),
                      text_flag("-o,--output", "FILE", arguments->output, "The patch to write").required()},
            .run = [arguments] { return synth_fit(*arguments); }};
}

Command synth_render_command() {
    const auto arguments = std::make_shared<SynthRenderArguments>();
    return {
        .name = "render",
        .summary = "Play a patch",
        .examples = "tvmeasure synth render patch.json -o out.wav",
        .flags = {text_flag("patch", "PATCH", arguments->patch, "A patch from `synth fit`, edited or not").required(),
                  text_flag("-o,--output", "FILE", arguments->output, "The sound file to write").required()},
        .run = [arguments] { return synth_render(*arguments); }};
}

}  // namespace

Command synth_command() {
    return {.name = "synth",
            .summary = "Turn the notes of an acid bass line into a patch that can be edited and played",
            .examples =
                "tvmeasure synth fit notes.flac --note-samples 6000 -o patch.json\n"
                "tvmeasure synth render patch.json -o out.wav",
            .subcommands = {synth_fit_command(), synth_render_command()}};
}

}  // namespace tvm::app
