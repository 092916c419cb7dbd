#pragma once

#include "effects/scene.hpp"

/// Following a swept filter by its notches or peaks.
namespace tvm {

/// The lines of the scene's folded cycle, low to high. Empty unless one moves, and shows for much of the cycle,
/// and they are no comb.
[[nodiscard]] std::vector<ExtremumTrack> moving_lines(Scene& scene, Feature feature);

/// The lines of single frames, told apart by their order, which needs no rate. Empty unless one moves.
[[nodiscard]] std::vector<Track> ranked_lines(const Scene& scene, Feature feature);

/// The line that shows for most of the cycle, and among those the one that a named shape fits best.
[[nodiscard]] const ExtremumTrack& clearest_line(const Scene& scene, const std::vector<ExtremumTrack>& lines);

/// A filter that moves with `strand`, and may have any response at each of its values.
[[nodiscard]] Motion filter_motion(const Scene& scene, Effect effect, Quantity quantity, Strand strand, double credit);

/// That for a line: in single frames where they show it, and with less credit in the folded cycle.
[[nodiscard]] std::vector<Motion> motions_of_line(const Scene& scene, Effect effect, Quantity quantity,
                                                  const ExtremumTrack& line, double credit);

}  // namespace tvm
