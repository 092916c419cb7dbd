#include "host/processor.hpp"

#include <fmt/ranges.h>
#include <unistd.h>

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>
#include <cstdlib>
#include <cstring>

#include "core/interrupt.hpp"
#include "core/limits.hpp"
#include "host/child.hpp"
#include "io/decoder.hpp"
#include "io/sound_writer.hpp"

namespace tvm::host {
namespace {

constexpr int most_outputs = 2;
constexpr double most_extra_s = 0.25;  // programs fill their last block, and a chorus lets its delay line run out

std::shared_ptr<const Path> temporary_folder() {
    std::error_code failure;
    std::string name = absolute(std::filesystem::temp_directory_path(failure) / "tvmeasure-XXXXXX").string();
    if (failure || mkdtemp(name.data()) == nullptr) {
        throw Error("cannot make a temporary folder ({}). Set TMPDIR to a folder with free space.",
                    failure ? failure.message() : last_failure());
    }
    return {new Path(name), [](const Path* folder) {
                std::error_code ignored;
                std::filesystem::remove_all(*folder, ignored);
                delete folder;
            }};
}

/// Whether `file` is larger than any output of that length could be.
bool has_run_away(const Path& file, const Signal& probe) {
    constexpr Samples slack_bytes = 64 << 20;
    std::error_code missing;
    const auto bytes = static_cast<Samples>(std::filesystem::file_size(file, missing));
    return !missing && bytes > probe.length() * limits::max_channels * Samples{sizeof(float)} + slack_bytes;
}

/// The errors from here on continue a sentence that starts with the processor's name.
void check_ending(const Ending& ending, double deadline_s) {
    switch (ending.kind) {
        case Ending::Kind::exited:
            if (ending.code == 0) return;
            throw Error("failed with exit code {}.", ending.code);
        case Ending::Kind::crashed:
            throw Error("crashed ({}). Try other settings, or another --sample-rate.", strsignal(ending.code));
        case Ending::Kind::timed_out:
            throw Error("did not finish within {:.3g} s, and was stopped. If it is only slow, raise --timeout.",
                        deadline_s);
        case Ending::Kind::stopped:
            throw Error("wrote far more than it was given, and was stopped. Have it end where its input ends.");
    }
}

void check_samples(Decoder& decoder) {
    constexpr float silence = 1e-7F;  // below the last bit of 24
    const int channels = decoder.format().channels;
    std::vector<float> frames(4096 * channels);
    float peak = 0;
    Samples first = 0;
    while (const Samples count = decoder.read(frames)) {
        throw_if_interrupted();
        for (Samples i = 0; i < count; ++i) {
            for (int channel = 0; channel < std::min(channels, most_outputs); ++channel) {
                const float sample = frames[i * channels + channel];
                peak = std::max(peak, std::abs(sample));
                if (std::abs(sample) <= limits::max_sample_value) continue;
                throw Error("returned {} at {:.3f} s, which is not audio. Try less feedback, or a lower --level-db.",
                            std::isnan(sample) ? "NaN" : fmt::format("{:g}", sample),
                            as_double(first + i) / decoder.format().sample_rate_hz);
            }
        }
        first += count;
    }
    if (peak < silence) throw Error("returned only silence. Check its level, mix and on/off settings.");
}

Sound open_output(const Path& file) {
    if (!std::filesystem::exists(file)) throw Error("ended without writing its output file.");
    try {
        return open_sound(file);
    } catch (const Error& error) {
        throw Error("wrote no sound that can be read. {}",
                    boost::algorithm::replace_all_copy(std::string(error.what()), shown(file), "{out}"));
    }
}

void read_output(const Exchange& files, Processed& result) {
    const Signal& probe = *result.probe;
    const Sound output = open_output(files.output);
    if (output.sample_rate_hz() != probe.sample_rate_hz()) {
        throw Error("returned {0} Hz for a probe at {1} Hz. Give --sample-rate {0}.", output.sample_rate_hz(),
                    probe.sample_rate_hz());
    }
    if (Samples latency = 0; std::ifstream(files.latency) >> latency) result.latency_samples = latency;
    const Samples first = result.latency_samples.value_or(0);
    result.extra_samples = output.length() - first - probe.length();
    if (std::abs(as_double(result.extra_samples)) > most_extra_s * probe.sample_rate_hz()) {
        throw Error(
            "returned a file of another length: {:.2f} s for {:.2f} s. Have it {}.",
            output.channels.front()->duration_s(), probe.duration_s(),
            result.extra_samples > 0 ? "keep the pace, and add no tail or padding" : "keep the pace, and cut nothing");
    }
    check_samples(*open_decoder(files.output));
    for (int channel = 0; channel < std::min(size_of(output.channels), most_outputs); ++channel)
        result.outputs.push_back(slice(output.channels[channel], first, probe.length()));
}

}  // namespace

Processed process(const Processor& processor, const SignalPtr& probe, const ProcessOptions& options) {
    Processed result{.folder = temporary_folder()};
    const Path& folder = *result.folder;
    const Exchange files{folder / "in.wav", folder / "out.wav", folder / "latency"};
    StagedFiles staged;
    write_sound(staged, folder / "probe.wav", {probe});
    staged.commit();
    result.probe = open_sound(folder / "probe.wav").channels.front();
    write_sound(staged, files.input, {result.probe});  // a copy, which the child may spoil or remove
    staged.commit();

    const double deadline_s = options.timeout_s.value_or(processor.startup_s + probe->duration_s());
    const Ending ending = run_child(processor.words(options.controls, files),
                                    {deadline_s, options.echo, [&] { return has_run_away(files.output, *probe); }});
    try {
        check_ending(ending, deadline_s);
        read_output(files, result);
    } catch (const Error& error) {
        if (ending.last_lines.empty()) throw Error("{} {} It printed nothing.", processor.name, error.what());
        throw Error("{} {} Its last words:\n    {}", processor.name, error.what(),
                    fmt::join(ending.last_lines, "\n    "));
    }
    return result;
}

}  // namespace tvm::host
