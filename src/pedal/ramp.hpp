#pragma once

namespace tvm {

/// A value that goes to each new target in a straight line, in a fixed number of steps, and arrives exactly.
class Ramp {
public:
    Ramp(double value, int steps) : value_(value), target_(value), steps_(steps) {}

    void aim_at(double target) {
        if (target != target_) left_ = steps_;
        target_ = target;
    }

    /// The next step is then the last.
    void hurry() { left_ = left_ > 0 ? 1 : 0; }

    bool is_moving() const { return left_ > 0; }

    double next() {
        if (left_ > 0) value_ = --left_ == 0 ? target_ : value_ + (target_ - value_) / (left_ + 1);
        return value_;
    }

private:
    double value_;
    double target_;
    int steps_;
    int left_ = 0;
};

}  // namespace tvm
