#include "manual.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <boost/algorithm/string/replace.hpp>

#include "parser.hpp"

namespace tvm::app {
namespace {

constexpr std::string_view closing_sections = R"(.SH EXIT STATUS
.TP
.B 0
Done. For \fBanalyze\fR and \fBmeasure\fR: an LFO was measured.
.TP
.B 1
The input was fine, but holds no trustworthy result. The output says why, and what to try.
.TP
.B 2
An error: a bad flag, an unusable file or a failing device.
.TP
.B 130
Interrupted.
.SH FILES
These are under the prefix of the installation, such as \fI/usr\fR.
.TP
.I share/tvmeasure/signals
The probes of published papers, for \fB\-\-config\fR.
.TP
.I share/doc/tvmeasure
The guides to recording, the method, the models and the limits.
)";

void collect(const Command& command, const std::vector<std::string>& words, std::vector<Usage>& usages) {
    Usage usage{words, &command};
    for (const auto& flags : {command.flags, words.empty() ? program_flags() : common_flags(command)}) {
        for (const auto& flag : flags)
            (flag.names.starts_with('-') ? usage.options : usage.positionals).push_back(flag);
    }
    usage.options.push_back({"-h,--help", "", "Print the help"});
    usages.push_back(std::move(usage));
    for (const auto& sub : command.subcommands) {
        auto longer = words;
        longer.push_back(sub.name);
        collect(sub, longer, usages);
    }
}

std::string roff(std::string text) {
    for (const auto& [from, to] : {std::pair{"\\", "\\e"}, {"-", "\\-"}, {"`", "\\(ga"}, {"\n", "\n\\&"}}) {
        boost::replace_all(text, from, to);
    }
    return "\\&" + text;  // no line starts as a request does
}

std::string synopsis(const std::string& program, const Usage& usage) {
    std::string line = fmt::format("\\fB{} {}\\fR", program, fmt::join(usage.words, " "));
    for (const auto& flag : usage.positionals)
        line += fmt::format(" \\fI{}\\fR{}", roff(flag.names), flag.is_repeated ? "..." : "");
    for (const auto& flag : usage.options) {
        if (flag.is_required)
            line += fmt::format(R"( \fB{}\fR \fI{}\fR)", roff(spellings_of(flag).front()), flag.value_name);
    }
    return line + " [\\fIflags\\fR]\n";
}

std::string flag_list(const std::vector<Flag>& flags) {
    std::string list;
    for (const auto& flag : flags) {
        list += fmt::format(".TP\n\\fB{}\\fR \\fI{}\\fR\n{}.\n", roff(boost::replace_all_copy(flag.names, ",", ", ")),
                            roff(flag.value_name), roff(flag.help));
    }
    return list;
}

std::string examples(const Command& command) {
    return command.examples.empty() ? "" : fmt::format(".PP\n.RS 4\n.EX\n{}\n.EE\n.RE\n", roff(command.examples));
}

}  // namespace

std::vector<Usage> usages_of(const Command& program) {
    std::vector<Usage> usages;
    collect(program, {}, usages);
    return usages;
}

std::vector<std::string> spellings_of(const Flag& flag) {
    const auto comma = flag.names.find(',');
    if (comma == std::string::npos) return {flag.names};
    return {flag.names.substr(0, comma), long_name(flag.names)};
}

std::string manual_page(const Command& program) {
    const auto usages = usages_of(program);
    std::string synopses;
    std::string commands;
    for (const auto& usage : usages) {
        if (!usage.command->run) continue;
        synopses += synopsis(program.name, usage) + ".br\n";
        commands += fmt::format(".SS {}\n{}.\n{}{}{}", fmt::join(usage.words, " "), roff(usage.command->summary),
                                examples(*usage.command), flag_list(usage.positionals), flag_list(usage.options));
    }
    return fmt::format(
        ".TH TVMEASURE 1 \"\" \"{0} {1}\" \"User Commands\"\n.nh\n.ad l\n.SH NAME\n{0} \\- {2}\n.SH SYNOPSIS\n{3}"
        ".SH DESCRIPTION\n{2}. Results go to standard output; progress and warnings go to standard error.\n{4}{5}"
        ".SH COMMANDS\n{6}{7}",
        program.name, TVMEASURE_VERSION, program.summary, synopses, examples(program),
        flag_list(usages.front().options), commands, closing_sections);
}

}  // namespace tvm::app
