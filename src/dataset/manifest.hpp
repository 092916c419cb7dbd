#pragma once

#include <string>
#include <vector>

#include "probe/probe.hpp"

namespace tvm {

struct Stretch {
    Samples start = 0;
    Samples length = 0;
};

/// Where the chirp trains and the music lie in a session. Stretch i is between trains i and i + 1.
struct Manifest {
    std::string session_file;  // its name, in the manifest's folder
    std::vector<std::string> music_files;
    double music_gain_db = 0;
    Samples length = 0;

    /// Each train is this probe, whose lead-in and tail keep it apart from the music.
    ProbeOptions train;
    std::vector<Samples> train_starts;
    std::vector<Stretch> stretches;

    int sample_rate_hz() const { return train.sample_rate_hz; }
};

inline constexpr double shortest_train_s = 1;
inline constexpr double longest_train_s = 300;
inline constexpr double longest_stretch_s = 120;

[[nodiscard]] std::string manifest_text(const Manifest& manifest);

/// Throws, naming the field, unless the text is a whole and consistent manifest. `name` is the file's.
[[nodiscard]] Manifest parse_manifest(std::string_view text, const std::string& name);

}  // namespace tvm
