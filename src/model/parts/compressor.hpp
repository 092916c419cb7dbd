#pragma once

#include "model/envelope.hpp"
#include "model/processor.hpp"

namespace tvm {

/// What a compressor's attack and release act on. The first two lie before its curve, and the others after it.
enum class Smoothed { power, amplitude, gain, gain_db };
template <>
inline constexpr auto names_of<Smoothed> = std::to_array<std::string_view>({"power", "amplitude", "gain", "gain_db"});

namespace part {

/// A feed-forward compressor. Without its extras it is that of Yu and others (2024, equations 19 to 22). Its `loop`
/// signal is its input, after the lookahead.
struct Compressor {
    static constexpr std::string_view kind = "compressor";
    static constexpr Swept swept = Swept::nothing;
    static constexpr double longest_lookahead_ms = 25;

    double ratio = 4;
    double threshold_db = -20;
    double knee_db = 0;  // the width of a parabola around the threshold
    double make_up_db = 0;
    Envelope envelope;
    Smoothed smoothed = Smoothed::gain;
    double dry_share = 0;
    double lookahead_ms = 0;  // the audio is this much later than the detector

    void fields(Fields& fields);
    Traits traits(Bounds range) const;
    std::unique_ptr<Processor> processor(int sample_rate_hz) const;
};

}  // namespace part
}  // namespace tvm
