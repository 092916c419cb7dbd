#include "core/text.hpp"

#include <algorithm>
#include <boost/locale/encoding_utf.hpp>
#include <charconv>
#include <cmath>

#include "core/error.hpp"
#include "core/limits.hpp"
#include "core/numbers.hpp"

namespace tvm {
namespace {

namespace utf = boost::locale::utf;

std::string_view trimmed(std::string_view text) {
    const auto first = text.find_first_not_of(" \t");
    return first == std::string_view::npos ? "" : text.substr(first, text.find_last_not_of(" \t") - first + 1);
}

bool could_group_thousands(std::string_view number) {
    const auto comma = number.find(',');
    const auto lead = number.find_first_not_of('-');
    return comma != std::string_view::npos && number.size() == comma + 4 && number[lead] != '0' && lead != comma;
}

std::string from_utf16(std::string_view bytes, bool big_endian) {
    std::u16string units;
    for (std::size_t i = 0; i + 1 < bytes.size(); i += 2) {
        const auto high = static_cast<unsigned char>(bytes[big_endian ? i : i + 1]);
        const auto low = static_cast<unsigned char>(bytes[big_endian ? i + 1 : i]);
        units.push_back(static_cast<char16_t>(high << 8 | low));
    }
    return boost::locale::conv::utf_to_utf<char>(units);
}

}  // namespace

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
    const char* const end = number.data() + number.size();
    const auto parsed = std::from_chars(number.data(), end, value);
    if (parsed.ec != std::errc{} || parsed.ptr != end || !std::isfinite(value)) {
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
    for (const auto* next = text.begin(); next != text.end();) {
        const auto* const first = next;
        const auto code = utf::utf_traits<char>::decode(next, text.end());
        const bool broken = code == utf::illegal || code == utf::incomplete;
        const bool control = code < 0x20 || (code >= 0x7F && code < 0xA0);
        if (broken) next = first + 1;
        shown += broken || control ? std::string_view("\uFFFD") : std::string_view(first, next);
    }
    return shown;
}

std::string decode_text(std::string_view bytes) {
    std::string text;
    if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) {
        text = from_utf16(bytes.substr(2), bytes.front() == '\xFE');
    } else {
        text = bytes.substr(bytes.starts_with("\xEF\xBB\xBF") ? 3 : 0);
    }
    if (text.find('\n') == std::string::npos) std::ranges::replace(text, '\r', '\n');
    std::erase(text, '\r');
    return text;
}

}  // namespace tvm
