#pragma once

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>

namespace tvm {

/// A table as RFC 4180 has it, with a decimal point in every locale. What is unknown is an empty cell.
class Csv {
public:
    explicit Csv(std::string_view header) : text_(std::string(header) + '\n') {}

    Csv& number(std::optional<double> value, int digits = 7);

    /// Text that a spreadsheet would run as a formula gets an apostrophe in front.
    Csv& text(std::string_view value);
    void end_row() { text_.back() = '\n'; }

    /// A whole row of numbers. The first, a time or a frequency, gets more digits.
    void row(double first, std::initializer_list<std::optional<double>> rest);

    [[nodiscard]] std::string finish() && { return std::move(text_); }

private:
    std::string text_;
};

}  // namespace tvm
