#include "core/text.hpp"

#include <algorithm>
#include <boost/locale/encoding_utf.hpp>
#include <cmath>
#include <cstdint>
#include <locale>
#include <sstream>

#include "core/error.hpp"
#include "core/limits.hpp"
#include "core/numbers.hpp"

namespace tvm {
namespace {

namespace utf = boost::locale::utf;

bool could_group_thousands(std::string_view number) {
    const auto comma = number.find(',');
    const auto lead = number.find_first_not_of('-');
    return comma != std::string_view::npos && number.size() == comma + 4 && number[lead] != '0' && lead != comma;
}

/// From UTF-16 or UTF-32.
template <typename Unit>
std::string from_wide(std::string_view bytes, bool big_endian) {
    std::basic_string<Unit> units;
    for (; bytes.size() >= sizeof(Unit); bytes.remove_prefix(sizeof(Unit))) {
        std::uint32_t unit = 0;
        for (std::size_t i = 0; i < sizeof(Unit); ++i) {
            unit = unit << 8 | static_cast<unsigned char>(bytes[big_endian ? i : sizeof(Unit) - 1 - i]);
        }
        units.push_back(static_cast<Unit>(unit));
    }
    return boost::locale::conv::utf_to_utf<char>(units);
}

/// Our files start with a byte-order mark or with ASCII, so where the zero bytes are tells the encoding.
std::string as_utf8(std::string_view bytes) {
    const auto is_zero = [&](std::size_t i) { return i < bytes.size() && bytes[i] == '\0'; };
    if (is_zero(0) && is_zero(1)) return from_wide<char32_t>(bytes, true);
    if (is_zero(2) && is_zero(3)) return from_wide<char32_t>(bytes, false);
    if (is_zero(0) || bytes.starts_with("\xFE\xFF")) return from_wide<char16_t>(bytes, true);
    if (is_zero(1) || bytes.starts_with("\xFF\xFE")) return from_wide<char16_t>(bytes, false);
    return std::string(bytes);
}

}  // namespace

std::string_view trimmed(std::string_view text) {
    const auto first = text.find_first_not_of(" \t");
    return first == std::string_view::npos ? "" : text.substr(first, text.find_last_not_of(" \t") - first + 1);
}

std::string lower_case(std::string text) {
    for (char& letter : text) letter = letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
    return text;
}

double parse_number(std::string_view text, std::string_view flag) {
    constexpr std::string_view typeset_minus = "−";
    std::string number(trimmed(text));
    if (number.starts_with('+')) number.erase(0, 1);
    if (number.starts_with(typeset_minus)) number.replace(0, typeset_minus.size(), "-");
    if (could_group_thousands(number)) {
        throw Error(
            "{}: the comma in \"{}\" could be a decimal comma or group thousands. Use a point, or no separator.", flag,
            printable(text));
    }
    std::ranges::replace(number, ',', '.');
    double value = 0;
    std::istringstream digits(number);  // Apple's standard library has no std::from_chars for floating point
    digits.imbue(std::locale::classic());
    const bool is_decimal = !number.starts_with('+') && number.find_first_not_of("0123456789.eE+-") == number.npos;
    if (!is_decimal || !(digits >> value) || !digits.eof() || !std::isfinite(value)) {
        throw Error("{}: \"{}\" is not a number. Write it like 0.5, without a unit.", flag,
                    printable(text.substr(0, 40)));
    }
    return value;
}

std::vector<double> parse_numbers(std::string_view text, std::string_view flag) {
    const char separator = text.find(';') == std::string_view::npos ? ',' : ';';
    std::vector<double> values;
    for (std::size_t first = 0; first <= text.size();) {
        if (size_of(values) == limits::max_list_items) {
            throw Error("{}: the list is longer than the limit of {} values.", flag, limits::max_list_items);
        }
        const auto last = std::min(text.find(separator, first), text.size());
        values.push_back(parse_number(text.substr(first, last - first), flag));
        first = last + 1;
    }
    return values;
}

std::string printable(std::string_view text) {
    std::string shown;
    for (auto next = text.begin(); next != text.end();) {
        const auto first = next;
        const auto code = utf::utf_traits<char>::decode(next, text.end());
        const bool broken = code == utf::illegal || code == utf::incomplete;
        const bool control = code < 0x20 || (code >= 0x7F && code < 0xA0);
        if (broken) next = first + 1;
        shown += broken || control ? std::string_view("\uFFFD") : std::string_view(first, next);
    }
    return shown;
}

std::string decode_text(std::string_view bytes) {
    constexpr std::string_view byte_order_mark = "\uFEFF";
    std::string text = as_utf8(bytes);
    if (text.starts_with(byte_order_mark)) text.erase(0, byte_order_mark.size());
    if (text.find('\n') == std::string::npos) std::ranges::replace(text, '\r', '\n');
    std::erase(text, '\r');
    return text;
}

}  // namespace tvm
