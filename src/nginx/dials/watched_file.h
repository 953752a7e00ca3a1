#pragma once

#include "nginx/runtime/ngx.h"

#include <string>

#include "base/result.h"
#include "nginx/runtime/zone.h"

namespace partner::nginx::dials {

// A file as it was at one moment.
struct FileVersion {
    uint64_t stamp; // never zero; changes with the content, and whenever the file is saved
    Result<std::string> text;
};

FileVersion read_version(const std::string& path, size_t limit);

// Shared by the workers, so that one of them takes up each change to a file, and a reload is not a change.
class FileWatch {
public:
    // How often each worker should call look().
    static constexpr Duration period = 250ms;

    // The file, if it is this worker's turn to look and it has changed.
    std::optional<FileVersion> look(const std::string& path, size_t limit);
    // Notes a version as taken up, and says whether it was new.
    bool note(const FileVersion& version) { return stamp_.exchange(version.stamp) != version.stamp; }

private:
    Lease turn_;
    std::atomic<uint64_t> stamp_;
};

// The master reads the configuration as root, but workers read changes as the `user`.
void warn_if_unreadable_by_workers(ngx_conf_t* cf, const std::string& path, std::string_view place);

} // namespace partner::nginx::dials
