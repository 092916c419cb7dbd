#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "model/model.hpp"

namespace tvm {

/// Where a run stands.
struct Pace {
    std::int64_t step = 0;   // updates so far, in earlier runs too
    double spent = 0;        // of this run's time or steps, from 0 to 1
    double rate_factor = 1;  // on the learning rate; it falls each time the run diverges
};

struct Update {
    Samples samples = 0;  // that went forwards and backwards
    double loss = 0;      // not finite if the update failed
};

/// On the held-out audio.
struct Validation {
    double error = 0;  // by which checkpoints are chosen
    double esr = 0;
};

/// A network in training. `train` gives every kind the same budget, progress, checkpoints and recovery.
class Learner {
public:
    virtual ~Learner() = default;

    virtual Update step(const Pace& pace) = 0;
    virtual int steps_between_validations() const = 0;
    virtual Validation validate() = 0;

    /// What `Validation::error` is, for people.
    virtual std::string_view error_name() const { return "held-out ESR"; }

    /// Of a training that has several, for people.
    virtual std::string_view phase_name() const { return {}; }

    /// Whether `one` makes the better checkpoint.
    virtual bool prefers(const Validation& one, const Validation& other) const { return one.error < other.error; }

    /// Ready to be written to a file.
    virtual Model model() const = 0;

    /// The weights and the optimiser's memory, as bytes.
    virtual std::string state() const = 0;

    /// Throws if the bytes are not of a network of this shape.
    virtual void restore(std::string_view state) = 0;
};

}  // namespace tvm
