#pragma once

#include <vector>

#include "model/envelope.hpp"
#include "model/processor.hpp"

namespace tvm::part {

/// A state-variable filter that the input's envelope moves. Its `wet` signal is the band-pass output, and its `loop`
/// signal the low-pass output.
struct TouchWah {
    static constexpr std::string_view kind = "touch_wah";
    static constexpr Swept swept = Swept::nothing;

    /// The filter at one level of the envelope. Between two points the logarithms of frequency, Q and gain are linear
    /// in the envelope's amplitude. The last line goes on for up to 6 dB.
    struct Point {
        double level_db = 0;
        double peak_hz = 1000;
        double q = 4;
        double gain_db = 0;  // at the peak
    };

    Envelope envelope;
    double lag_ms = 0;  // a smoothing after the attack and release, as from a lamp and a photocell
    std::vector<Point> points{{-60, 400}, {-18, 2000}};

    Point at(double level_db) const;
    void fields(Fields& fields);
    Traits traits(Bounds range) const;
    std::unique_ptr<Processor> processor(int sample_rate_hz) const;
};

}  // namespace tvm::part
