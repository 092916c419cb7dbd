#include <memory>

#include "commands.hpp"
#include "console.hpp"
#include "core/limits.hpp"
#include "dataset/session.hpp"
#include "dataset/training_set.hpp"
#include "io/sound_writer.hpp"
#include "report/labelling_report.hpp"

namespace tvm::app {
namespace {

struct BuildArguments {
    std::vector<Path> music;
    Path output;
    SessionOptions session;
};

struct LabelArguments {
    Path take;
    Path manifest;
    Path folder;
    Split split;
    bool drop_doubtful = false;
    AnalysisOptions analysis;
};

/// The user did not name this file, so it is replaced only if it is an earlier manifest.
Path manifest_beside(const Path& session) {
    Path path = Path(session).replace_extension(".json");
    try {
        if (exists(path)) std::ignore = parse_manifest(read_text(path), shown(path));
    } catch (const Error&) {
        throw Error("{}: the manifest would replace this file, which is none. Move it, or choose another name with -o.",
                    shown(path));
    }
    return path;
}

Exit build(const BuildArguments& arguments) {
    refuse_to_overwrite(arguments.output, arguments.music);
    const Path manifest = manifest_beside(arguments.output);
    auto session = build_session(arguments.music, arguments.session);
    session.manifest.session_file = arguments.output.filename().string();

    StagedFiles files(arguments.music);
    write_sound(files, arguments.output, {session.audio});
    files.write(manifest, manifest_text(session.manifest));
    files.commit();

    print_warnings(session.warnings);
    const int stretches = size_of(session.manifest.stretches);
    print_result(
        global_flags.json
            ? to_text({{"schema", 1},
                       {"file", shown(arguments.output)},
                       {"manifest", shown(manifest)},
                       {"stretches", stretches},
                       {"duration_s", session.audio->duration_s()},
                       {"warnings", warnings_json(session.warnings)}})
            : fmt::format("{}: {:.1f} s, with the music in {} stretch{}\nRecord it through the pedal, then run:\n"
                          "  tvmeasure dataset label take.wav --manifest {} -o set\n",
                          shown(arguments.output), session.audio->duration_s(), stretches, stretches == 1 ? "" : "es",
                          shown(manifest)));
    return Exit::done;
}

Exit label(LabelArguments arguments) {
    const bool splits = !arguments.split.percentages.empty();
    if (arguments.split.name.empty()) arguments.split.name = arguments.manifest.stem().string();
    if (splits) check_split(arguments.split);
    const auto manifest = parse_manifest(read_text(arguments.manifest), shown(arguments.manifest));
    const Path played = arguments.manifest.parent_path() / manifest.session_file;
    const auto session = is_regular_file(played) ? std::optional(open_sound(played)) : std::nullopt;
    auto labelling = label_take(open_sound(arguments.take), manifest, session, arguments.analysis, progress_display());

    if (!labelling.stretches.empty()) {
        const auto audio = joined(labelling, !arguments.drop_doubtful);
        StagedFiles files({arguments.take, arguments.manifest, played});
        write_labelled(files, arguments.folder, audio);
        append(labelling.warnings, splits ? write_split(files, arguments.folder, audio, arguments.split)
                                          : check_for_old_split(arguments.folder));
        files.write(arguments.folder / "stretches.csv", stretches_csv(labelling, !arguments.drop_doubtful));
        files.write(arguments.folder / "labels.json", to_text(labelling_json(labelling)));
        files.commit();
        print_warnings(labelling.warnings);
    }
    print_result(global_flags.json ? to_text(labelling_json(labelling)) : labelling_text(labelling));
    return labelling.stretches.empty() ? Exit::no_result : Exit::done;
}

Command build_command() {
    const auto arguments = std::make_shared<BuildArguments>();
    auto& session = arguments->session;
    return {
        .name = "build",
        .summary = "Put chirp trains around stretches of music, to be recorded through the pedal",
        .examples = "tvmeasure dataset build guitar/*.wav -o session.wav",
        .flags = {paths_flag("music", arguments->music, "Sound files, which are mixed to mono and joined").required(),
                  text_flag("-o,--output", "FILE", arguments->output,
                            "The session; its manifest goes beside it as .json")
                      .required(),
                  number_flag("--stretch-s", "S", session.stretch_s, "Music between two trains (default: 20)", 1,
                              longest_stretch_s),
                  number_flag("--train-s", "S", session.train_s,
                              "Length of a train: two LFO cycles or more (default: 9)", shortest_train_s,
                              longest_train_s),
                  number_flag("--period-ms", "MS", session.period_ms, "Time from one chirp to the next (default: 30)"),
                  number_flag("--level-db", "DB", session.level_db, "Peak level of the chirps (default: -12)"),
                  integer_flag("--sample-rate", "HZ", session.sample_rate_hz,
                               "Sample rate (default: that of the first file)", limits::min_sample_rate_hz,
                               limits::max_sample_rate_hz)},
        .run = [arguments] { return build(*arguments); }};
}

Command label_command() {
    const auto arguments = std::make_shared<LabelArguments>();
    auto& analysis = arguments->analysis;
    return {
        .name = "label",
        .summary = "Turn a recorded session into music with its LFO and the pedal's answer",
        .examples =
            "tvmeasure dataset label take.wav --manifest session.json -o set\n"
            "tvmeasure dataset label take.wav --manifest session.json -o set --split 70,15,15",
        .flags = {text_flag("take", "FILE", arguments->take, "The session, recorded through the pedal").required(),
                  text_flag("--manifest", "FILE", arguments->manifest, "The .json file that build wrote").required(),
                  text_flag("-o,--output", "DIR", arguments->folder, "The folder for the set").required(),
                  numbers_flag("--split", "A,B,C", arguments->split.percentages,
                               "Also write train, validation and test sets, in percent"),
                  text_flag("--name", "NAME", arguments->split.name, "Of the split's files (default: the manifest's)"),
                  switch_flag("--float", arguments->split.as_float, "Write the split as floats, not in 16 bits"),
                  switch_flag("--drop-doubtful", arguments->drop_doubtful,
                              "Leave out the stretches whose labels are in doubt"),
                  choice_flag<Effect>("--effect", "NAME", analysis.effect, "Take the pedal for this kind"),
                  choice_flag<Shape>("--shape", "NAME", analysis.shape,
                                     "Label with this shape; custom is the measured cycle"),
                  integer_flag("--wet-channel", "N", analysis.take.wet_channel, "The pedal's channel in the take", 1,
                               limits::max_channels),
                  integer_flag("--dry-channel", "N", analysis.take.dry_channel, "The loopback's channel in the take", 1,
                               limits::max_channels)},
        .run = [arguments] { return label(*arguments); }};
}

}  // namespace

Command dataset_command() {
    return {.name = "dataset",
            .summary = "Make training data that is labelled with the pedal's LFO",
            .examples =
                "tvmeasure dataset build music.wav -o session.wav\n"
                "tvmeasure record session.wav -o take.wav --device NAME\n"
                "tvmeasure dataset label take.wav --manifest session.json -o set",
            .subcommands = {build_command(), label_command()}};
}

}  // namespace tvm::app
