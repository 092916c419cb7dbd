#include "report/page.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>

#include "core/text.hpp"

namespace tvm {
namespace {

constexpr std::string_view style = R"(
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 52rem; margin: 0 auto;
       padding: 1.5rem 1rem; overflow-wrap: anywhere }
h1 { margin: 0 0 .75rem; font-size: 1.7rem; line-height: 1.25 }
h2 { margin: 2rem 0 .5rem; font-size: 1.15rem }
.subject, figcaption, footer, dt { color: #555 }
.subject { margin: 0 }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .25rem 1.25rem; margin: 0 }
dd { margin: 0 }
.warning { border-left: 4px solid #d55e00; background: #fdf3ec; padding: .5rem .75rem }
figure { margin: 2rem 0; break-inside: avoid }
figcaption, footer { font-size: .9rem }
img { display: block; width: 100%; height: auto }
.wide { overflow-x: auto }
table { border-collapse: collapse; width: 100%; margin-top: 1.5rem; overflow-wrap: normal }
th, td { text-align: left; vertical-align: top; padding: .3rem 1rem .3rem 0; border-bottom: 1px solid #ddd }
td:not(:first-child):not(:last-child) { white-space: nowrap }
a { color: #0072b2 }
footer { margin-top: 2rem; padding-top: .5rem; border-top: 1px solid #ddd }
)";

std::string escaped(std::string_view text) {
    std::string html;
    for (const char letter : printable(text)) {
        switch (letter) {
            case '&':
                html += "&amp;";
                break;
            case '<':
                html += "&lt;";
                break;
            case '>':
                html += "&gt;";
                break;
            case '"':
                html += "&quot;";
                break;
            case '\'':
                html += "&#39;";
                break;
            default:
                html += letter;
        }
    }
    return html;
}

std::string url_encoded(std::string_view name) {
    std::string url;
    for (const unsigned char byte : name) {
        const bool plain = byte < 0x80 && (std::isalnum(byte) != 0 || byte == '-' || byte == '_' || byte == '.');
        url += plain ? std::string(1, static_cast<char>(byte)) : fmt::format("%{:02X}", byte);
    }
    return url;
}

std::string base64(std::string_view bytes) {
    namespace iterators = boost::archive::iterators;
    using Encoder = iterators::base64_from_binary<iterators::transform_width<const char*, 6, 8>>;
    std::string text(Encoder(bytes.data()), Encoder(bytes.data() + bytes.size()));
    return text.append((3 - bytes.size() % 3) % 3, '=');
}

std::string list_of(const Facts& facts) {
    std::string html = "<dl>\n";
    for (const auto& [label, value] : facts) {
        html += fmt::format("<dt>{}</dt><dd>{}</dd>\n", escaped(label), escaped(value));
    }
    return html + "</dl>\n";
}

}  // namespace

Page::Page(std::string_view subject, const Answer& answer, const Warnings& warnings)
    : html_(fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{0}: {1}</title>
<style>{2}</style>
</head>
<body>
<p class="subject">{0}</p>
<h1>{1}</h1>
{3})",
                        escaped(subject), escaped(answer.headline), style, list_of(answer.facts))) {
    if (!answer.remark.empty()) html_ += fmt::format("<p>{}</p>\n", escaped(answer.remark));
    for (const auto& warning : warnings) {
        if (warning.message == answer.remark) continue;
        html_ += fmt::format("<p class=\"warning\"><strong>Warning ({}):</strong> {}</p>\n", escaped(warning.code),
                             escaped(warning.message));
    }
}

void Page::add(const Table& table) {
    html_ += "<div class=\"wide\"><table>\n<tr>";
    for (const auto& name : table.header) html_ += fmt::format("<th>{}</th>", escaped(name));
    html_ += "</tr>\n";
    for (const auto& [cells, folder] : table.rows) {
        html_ += "<tr>";
        for (const auto& cell : cells) {
            html_ += &cell == cells.data() && !folder.empty()
                         ? fmt::format("<td><a href=\"{}/report.html\">{}</a></td>", url_encoded(folder), escaped(cell))
                         : fmt::format("<td>{}</td>", escaped(cell));
        }
        html_ += "</tr>\n";
    }
    html_ += "</table></div>\n";
}

void Page::add(std::string_view heading, const Facts& facts) {
    if (!facts.empty()) html_ += fmt::format("<h2>{}</h2>\n{}", escaped(heading), list_of(facts));
}

void Page::add(const Figure& figure, PlotFormat format, std::string_view bytes) {
    html_ += fmt::format(
        "<figure><img alt=\"The {} figure\" src=\"data:image/{};base64,{}\">\n<figcaption>{}</figcaption></figure>\n",
        escaped(figure.name), format == PlotFormat::png ? "png" : "svg+xml", base64(bytes), escaped(figure.caption));
}

std::string Page::finish() && {
    return std::move(html_) + "<footer>Made by tvmeasure " TVMEASURE_VERSION "</footer>\n</body>\n</html>\n";
}

std::string table_text(const Table& table) {
    const auto letters = [](const std::string& text) {
        return std::ranges::count_if(text, [](char byte) { return (byte & 0xC0) != 0x80; });
    };
    auto rows = table.rows;
    rows.insert(rows.begin(), {table.header});
    std::vector<std::ptrdiff_t> widths(table.header.size());
    for (const auto& row : rows) {
        for (int i = 0; i < size_of(widths); ++i) widths[i] = std::max(widths[i], letters(row.cells[i]));
    }
    std::string text;
    for (const auto& row : rows) {
        for (int i = 0; i < size_of(widths); ++i) {
            text.append("  ").append(row.cells[i]).append(widths[i] - letters(row.cells[i]), ' ');
        }
        text.erase(text.find_last_not_of(' ') + 1) += '\n';
    }
    return text;
}

}  // namespace tvm
