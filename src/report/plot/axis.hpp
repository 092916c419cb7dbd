#pragma once

#include <string>
#include <vector>

namespace tvm {

struct Axis {
    std::string label;  // with the unit; an axis without one shows no numbers either
    double low = 0;
    double high = 1;
    bool is_log = false;
    double step = 0;  // between ticks; 0 chooses a round one

    /// 0 at `low` and 1 at `high`.
    double fraction_of(double value) const;
    double value_at(double fraction) const;
    bool contains(double value) const { return value >= low && value <= high; }
};

/// An axis with a margin around the values from `low` to `high`, even if they are equal. It is logarithmic if that is
/// allowed and they span over an octave.
[[nodiscard]] Axis axis_around(std::string label, double low, double high, bool may_be_log = false);

struct Tick {
    double value = 0;
    std::string text;  // empty for a minor tick
};

/// Round values, of which about `most` at most have a text.
[[nodiscard]] std::vector<Tick> ticks_of(const Axis& axis, int most);

/// With a typeset minus sign in place of each hyphen.
[[nodiscard]] std::string typeset(std::string number);

}  // namespace tvm
