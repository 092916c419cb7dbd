#pragma once

#include "fit/measured_pair.hpp"
#include "model/model.hpp"

namespace tvm {

/// A recording, lined up and cut into its roles: to train on, to choose a structure on, and held out to the end.
struct Material {
    Pair pair;
    Samples latency = 0;  // that was taken out of the pair
    Passage whole;        // is fitted
    Passage after;        // follows it, and is held out. If it is empty, some cells of `whole` are
    Weighting weighting;
    double warm_up_s = 0;
    std::vector<RatePrior> rates;
    int period = 0;  // of the chirps, if it is chirps

    double seconds(Samples count) const { return as_double(count) / pair.sample_rate_hz(); }
    Passage all() const { return {whole.first, whole.count + after.count}; }

    Excerpt training() const;
    Excerpt validation() const;

    /// Both of those.
    Excerpt fitted() const;

    /// The held-out audio too.
    Excerpt everything() const;

    /// Moments to train on from all over the take: enough to tell structures apart.
    Excerpt glimpses() const;

    /// The first periods of a train that starts from silence. Later ones cannot tell a delay from one that is a
    /// period longer.
    std::optional<Excerpt> onset(int periods) const;
};

/// About `wanted_s` to fit from the liveliest part, with the dry signal `latency` later. Throws if too little sounds.
[[nodiscard]] Material material_of(const MeasuredPair& recording, Samples latency, double wanted_s);

/// The role, 't', 'v' or 'h', of each of a row of short cells, so that no part of the LFO's cycle is missing from any.
[[nodiscard]] char role_of(int cell);

/// How well a model does on audio that served neither to fit nor to choose it.
struct Accuracy {
    double esr = 0;
    double weighted_esr = 0;  // as the fit weights it; or that of a train's first chirp, if that is worse
    double fitted_s = 0;
    double held_out_s = 0;
    bool is_after = false;  // the held-out audio follows the fitted, and does not lie between its cells
};

/// The model's latency must be zero.
[[nodiscard]] Accuracy accuracy_of(const Model& model, const Material& material);

}  // namespace tvm
