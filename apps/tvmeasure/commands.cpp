#include "commands.hpp"

namespace tvm::app {

Command program() {
    return {.name = "tvmeasure",
            .summary = "Measure phasers, flangers and other time-varying audio effects",
            .examples =
                "tvmeasure measure --simulate phaser -o out\n"
                "tvmeasure analyze take.wav\n"
                "tvmeasure analyze --help",
            .subcommands = {
                measure_command(),
                analyze_command(),
                generate_command(),
                devices_command(),
                plugins_command(),
                record_command(),
                watch_command(),
                compare_command(),
                fit_command(),
                dataset_command(),
                train_command(),
                render_command(),
                export_command(),
                synth_command(),
            }};
}

}  // namespace tvm::app
