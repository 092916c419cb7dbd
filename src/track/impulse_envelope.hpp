#pragma once

#include "response/deconvolver.hpp"

namespace tvm {

/// The analytic impulse response of a chirp, in a tapered band. Its envelope has one smooth peak for each path,
/// whatever the path's polarity, and however a moving delay has stretched the chirp.
class ImpulseEnvelope {
public:
    ImpulseEnvelope(const Deconvolver& deconvolver, const Framer& framer, int bins);

    int size() const { return fft_.size(); }
    double sample_s() const { return sample_s_; }
    double bandwidth_hz() const { return bandwidth_hz_; }

    /// How many periods earlier than the frame's own chirp an echo at this lag was played, on average over the band.
    /// What comes too late for its frame falls into the next.
    [[nodiscard]] double periods_back(double lag_s) const;

    /// The moment in the frame whose delay a peak shows. A moving delay shifts the frequencies of a chirp, which is
    /// the same as shifting its time, so this is d(f * passing) / df.
    double delay_moment_s() const { return delay_moment_s_; }

    /// A cable gives a peak of 1 at lag 0.
    [[nodiscard]] std::vector<Complex> of(std::span<const Complex> response);

    ImpulseEnvelope(const ImpulseEnvelope& other);
    ImpulseEnvelope& operator=(const ImpulseEnvelope&) = delete;
    ~ImpulseEnvelope() = default;

private:
    Fft fft_;
    std::vector<float> taper_;
    double sample_s_;
    double bandwidth_hz_;
    std::vector<double> passing_s_;  // at which the chirp passes each of some equal shares of the band
    double delay_moment_s_ = 0;
};

}  // namespace tvm
