#pragma once

#include <string>
#include <string_view>

#include "core/warning.hpp"
#include "report/answer.hpp"
#include "report/plot/canvas.hpp"

namespace tvm {

/// A table whose rows may link, by their first cell, to the page in a folder beside this one.
struct Table {
    struct Row {
        std::vector<std::string> cells;
        std::string folder;
    };

    std::vector<std::string> header;
    std::vector<Row> rows;
};

/// For the terminal: indented, with its columns lined up.
[[nodiscard]] std::string table_text(const Table& table);

/// An HTML page that loads no other file. All that it is given stays text.
class Page {
public:
    /// It starts with the answer and the warnings.
    Page(std::string_view subject, const Answer& answer, const Warnings& warnings);

    void add(const Table& table);
    void add(std::string_view heading, const Facts& facts);

    /// `bytes` are the figure as PNG or SVG.
    void add(const Figure& figure, PlotFormat format, std::string_view bytes);

    /// It ends with the version.
    [[nodiscard]] std::string finish() &&;

private:
    std::string html_;
};

}  // namespace tvm
