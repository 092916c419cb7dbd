#include "report/csv.hpp"

#include <array>
#include <charconv>
#include <cmath>

#include "core/text.hpp"

namespace tvm {

Csv& Csv::number(std::optional<double> value, int digits) {
    if (value && std::isfinite(*value)) {
        std::array<char, 32> cell{};
        char* const first = cell.data();
        text_.append(first, std::to_chars(first, first + cell.size(), *value, std::chars_format::general, digits).ptr);
    }
    text_ += ',';
    return *this;
}

Csv& Csv::text(std::string_view value) {
    const auto cell = printable(value);
    const auto lead = cell.find_first_not_of(' ');
    const bool is_formula = lead != std::string::npos && cell.find_first_of("=+-@") == lead;
    const bool needs_quotes = cell.find_first_of(",;\"") != std::string::npos;
    if (needs_quotes) text_ += '"';
    if (is_formula) text_ += '\'';
    for (const char letter : cell) text_.append(letter == '"' ? 2 : 1, letter);
    text_ += needs_quotes ? "\"," : ",";
    return *this;
}

void Csv::row(double first, std::initializer_list<std::optional<double>> rest) {
    number(first, 10);
    for (const auto& value : rest) number(value);
    end_row();
}

}  // namespace tvm
