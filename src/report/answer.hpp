#pragma once

#include <string>
#include <vector>

#include "analysis/measurement.hpp"

namespace tvm {

struct Fact {
    std::string label;
    std::string value;
};

using Facts = std::vector<Fact>;

/// A result in words, which the terminal and the page both show.
struct Answer {
    std::string headline;
    Facts facts;
    std::string remark;
};

[[nodiscard]] Answer answer_of(const Measurement& measurement);
[[nodiscard]] std::string answer_text(const Answer& answer);

/// Parts of an answer.
[[nodiscard]] std::string headline_of(const Measurement& measurement);
[[nodiscard]] std::string rate_text(const MeasuredLfo& lfo);
[[nodiscard]] std::string sweep_text(const Sweep& sweep);

/// Each code once, with spaces between them.
[[nodiscard]] std::string codes_of(const Warnings& warnings);

/// How a swept quantity is written.
struct QuantityWords {
    std::string name;
    std::string unit;
    std::string kind;  // what a shape's scale applies to
};

[[nodiscard]] QuantityWords words_for(Quantity quantity);

}  // namespace tvm
