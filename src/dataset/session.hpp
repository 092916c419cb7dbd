#pragma once

#include "core/warning.hpp"
#include "dataset/manifest.hpp"
#include "io/files.hpp"

namespace tvm {

struct SessionOptions {
    double stretch_s = 20;
    double train_s = 9;  // Wright and Välimäki's, good for LFOs from 0.2 Hz
    double period_ms = 30;
    double level_db = -12;
    std::optional<int> sample_rate_hz;  // that of the first file
};

struct Session {
    SignalPtr audio;  // computed as it is read
    Manifest manifest;
    Warnings warnings;
};

/// The music, mixed to mono and joined, in stretches with a chirp train on either side (Wright and Välimäki 2020,
/// section 5.3). It keeps its level unless that would clip.
[[nodiscard]] Session build_session(const std::vector<Path>& music_files, const SessionOptions& options);

}  // namespace tvm
