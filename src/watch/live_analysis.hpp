#pragma once

#include <boost/circular_buffer.hpp>
#include <future>

#include "analysis/analyze.hpp"
#include "device/stream.hpp"

namespace tvm {

/// Whether an analysis of a second or so saw two steady cycles, and explains them well.
[[nodiscard]] bool has_firm_rate(const Measurement& measurement);

/// Keeps the latest sound, and now and then has its end analysed on another thread.
class LiveAnalysis {
public:
    LiveAnalysis(const StreamFormat& format, SignalPtr probe);

    /// Interleaved.
    void hear(std::span<const float> frames);

    /// The pedal has run at this rate for the last `steady_s`. Returns the latest analysis since it began to, if any:
    /// the effect, the sweep, and a second opinion on the rate.
    const std::optional<Measurement>& follow(double rate_hz, double steady_s);

    /// The rate that was followed no longer holds.
    void lose_rate();

    /// The latest analysis of about a second, since `look_away` was last called. It finds an LFO that moves too far
    /// from chirp to chirp to be seen repeating. A firm rate outlasts two glances that miss it.
    const std::optional<Measurement>& glance();
    void look_away() { glances_.forget(); }

private:
    /// A series of analyses.
    struct Looks {
        int patience = 0;  // how many without a firm rate may follow one that had it, before they replace it
        int misses = 0;
        Samples next = 0;
        std::future<Measurement> running;
        bool is_outdated = false;  // the running one
        std::optional<Measurement> latest;

        void forget();
    };

    Samples samples(double seconds) const;
    const std::optional<Measurement>& look(Looks& looks, const std::vector<Samples>& counts, double pause_s);

    /// Of each length in turn, until one has a firm rate.
    std::future<Measurement> analyse_last(const std::vector<Samples>& counts) const;

    StreamFormat format_;
    SignalPtr probe_;
    boost::circular_buffer<float> frames_;
    Samples heard_ = 0;
    std::optional<Samples> steady_since_;
    Looks followed_;
    Looks glances_{.patience = 2};
};

}  // namespace tvm
