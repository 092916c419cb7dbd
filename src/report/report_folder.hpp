#pragma once

#include <set>

#include "io/files.hpp"

namespace tvm {

/// Files that must survive, quick to look up even if there are thousands.
class Inputs {
public:
    explicit Inputs(std::span<const Path> paths);
    bool contains(const Path& path) const;

private:
    std::set<Path> resolved_;
};

/// Whether some report has a file of this name.
[[nodiscard]] bool is_report_file(const std::string& name);

/// The files of one report, which appear together and replace an earlier report. A hidden list in the folder says
/// which files are ours, so that those left over are removed and no others.
class ReportFolder {
public:
    ReportFolder(Path folder, const Inputs& inputs);

    void write(const std::string& name, std::string_view bytes) { files_.write(claim(name), bytes); }

    /// Makes `name` a part of the report, to be written through `files()`, and gives its path.
    [[nodiscard]] Path claim(const std::string& name);
    StagedFiles& files() { return files_; }

    /// Makes the report in a subfolder a part of this one.
    void adopt(const std::string& subfolder) { names_.insert(subfolder + '/'); }

    /// The same for all subfolders of the earlier report.
    void adopt_earlier();
    void commit();

private:
    /// Removes the folder, after the staged files, if it was made for a report that never came.
    struct NewFolder {
        Path path;
        ~NewFolder();
    };

    Path folder_;
    const Inputs& inputs_;
    std::set<std::string> names_;
    NewFolder new_folder_;
    StagedFiles files_;
};

}  // namespace tvm
