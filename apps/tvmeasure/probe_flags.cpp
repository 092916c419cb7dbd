#include "probe_flags.hpp"

namespace tvm::app {

std::vector<Flag> probe_flags(ProbeOptions& probe) {
    return {
        integer_flag("--sample-rate", "HZ", probe.sample_rate_hz, "Sample rate (default: 48000)"),
        number_flag("--period-ms", "MS", probe.period_ms, "Time from one chirp to the next (default: 30)"),
        number_flag("--level-db", "DB", probe.level_db, "Peak level re full scale (default: -12)"),
        number_flag("--lead-in", "S", probe.lead_in_s, "Silence before the train (default: 0.5)"),
        number_flag("--tail", "S", probe.tail_s, "Silence after the train (default: 0.5)"),
        number_flag("--ramp-db", "DB", probe.ramp_db,
                    "Rise from this far below the level; 30 with logsine shows distortion"),
        integer_flag("--sections", "N", probe.sections, "allpass: number of filters (default: 64, or what fits)"),
        number_flag("--coefficient", "A", probe.coefficient,
                    "allpass: their coefficient (default: -0.9, or what fits)"),
        number_flag("--from-hz", "HZ", probe.from_hz, "logsine: first frequency (default: 20)"),
        number_flag("--to-hz", "HZ", probe.to_hz, "logsine: last frequency (default: half the sample rate)"),
        number_flag("--fade-ms", "MS", probe.fade_ms, "logsine: fade at both ends of a sweep (default: 0.5)"),
    };
}

}  // namespace tvm::app
