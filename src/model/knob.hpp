#pragma once

#include "model/model.hpp"

namespace tvm {

/// Whether two models differ only in their numbers, so that a knob can lead from one to the other.
[[nodiscard]] bool have_one_structure(const Model& one, const Model& other);

/// Gives a model the numbers that belong to a position of its knob. Between two settings each number follows the
/// parabola through them and the nearest third, held between its values at the two, so that no position is unstable.
/// A frequency does so on the scale that makes its law straightest, and a phase goes the short way round.
class KnobTurner {
public:
    explicit KnobTurner(const ModelKnob& knob);

    /// A position beyond the settings counts as the nearest of them. It allocates nothing.
    void turn(double position, Model& model) const;

private:
    std::vector<double> positions_;
    std::vector<std::vector<double>> numbers_;  // of each setting
    std::vector<Scale> scales_;                 // of each number
};

}  // namespace tvm
