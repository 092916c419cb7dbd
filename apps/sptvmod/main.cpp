#include <chrono>
#include <climits>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "commands.hpp"
#include "console.hpp"
#include "learner.hpp"
#include "run.hpp"
#include "train.hpp"

namespace tvm::app {
namespace {

/// An update makes and drops tensors of megabytes, each of which would otherwise cost fresh pages.
void keep_freed_tensors() {
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, INT_MAX);
#endif
}

sptvmod::Options options_of(const NetworkFlags& flags) {
    sptvmod::Options options{flags.size ? sptvmod::read_size(*flags.size) : sptvmod::Size(), flags.starts_cold,
                             flags.device.value_or("cpu"), static_cast<std::uint64_t>(flags.seed)};
    auto& size = options.size;
    size.batch = flags.batch.value_or(size.batch);
    const double factor = flags.learning_rate.value_or(size.teaching_rate) / size.teaching_rate;
    for (double* rate : {&size.teaching_rate, &size.generator_rate, &size.discriminator_rate}) *rate *= factor;
    return options;
}

/// Times one update, of a trainer that is then dropped.
void say_how_long(const TrainingAudio& audio, const sptvmod::Options& options) {
    const auto trainer = sptvmod::make_trainer(audio, options);
    const auto start = std::chrono::steady_clock::now();
    trainer->update(sptvmod::Phase::adversarial, 1);
    const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    print_note(
        fmt::format("On this CPU an update of this size takes about {:.1f} s, so a full run of {} would take "
                    "{:.1f} days. Leave out --size for one that learns in minutes, or give --device cuda.",
                    seconds, options.size.full_run_steps, seconds * options.size.full_run_steps / 86'400));
}

std::unique_ptr<Learner> make_sptvmod(const TrainingAudio& audio, const NetworkFlags& flags) {
    keep_freed_tensors();
    sptvmod::use_threads(global_flags.threads);
    const auto options = options_of(flags);
    auto trainer = sptvmod::make_trainer(audio, options);
    if (options.size.full_run_steps > 0 && options.device == "cpu") say_how_long(audio, options);
    if (!options.starts_cold) {
        print_note(sptvmod::can_start_warm(audio, options.size)
                       ? fmt::format("Warm start, from an LFO of {:.6g} Hz", audio.frame.lfos[0].rate_hz)
                       : "Cold start, since no LFO was measured that the network could be given. It can take days.");
    }
    return trainer;
}

}  // namespace
}  // namespace tvm::app

int main(int count, char** arguments) {
    using namespace tvm::app;
    const auto trainer = [] {
        return Command{.name = "tvmeasure",
                       .summary = "The part of tvmeasure that needs LibTorch. `tvmeasure train` starts it",
                       .subcommands = {train_command(make_sptvmod)}};
    };
    return static_cast<int>(run(trainer, {arguments, arguments + count}));
}
