#pragma once

#include <span>
#include <vector>

#include "core/grid.hpp"
#include "dsp/fft.hpp"

namespace tvm::synth {

/// The MR-STFT distance from one target, as `waveform_error` gives it, with its derivative by each sample.
/// Each thread needs its own.
class SpectralLoss {
public:
    static constexpr int least_samples = 601;  // the widest window is mirrored at the ends

    explicit SpectralLoss(std::span<const float> target);

    /// `samples` count as zero from their end to the target's. `by_samples` is empty, or as long as the target.
    double operator()(std::span<const float> samples, std::span<float> by_samples = {});

private:
    struct Resolution {
        Resolution(int size, int hop, int width, int samples);

        Fft fft;
        int hop;
        std::vector<float> window;
        Grid<Complex> spectra;  // a row for each frame, of the latest samples
        Grid<float> magnitudes;
        Grid<float> target;
    };

    void mirror(std::span<const float> samples);
    void transform(Resolution& resolution) const;
    void add_gradient(Resolution& resolution, float by_difference, float by_log);

    int count_;
    std::vector<Resolution> resolutions_;
    std::vector<float> mirrored_;
    std::vector<float> by_mirrored_;
};

}  // namespace tvm::synth
