#include "nginx/dials/watched_file.h"

#include <algorithm>

#include "base/file.h"
#include "base/text.h"
#include "nginx/runtime/directive.h"

namespace partner::nginx::dials {
namespace {

using Status = struct stat;

struct WorkerUser {
    std::string name;
    uid_t id;
    std::vector<gid_t> groups;

    // `permission` is S_IROTH or S_IXOTH.
    bool may(mode_t permission, const std::string& path) const {
        Status status{};
        if (stat(path.c_str(), &status) != 0) {
            return true; // whoever reads the file reports that
        }
        const bool in_group = std::find(groups.begin(), groups.end(), status.st_gid) != groups.end();
        return (status.st_mode & (permission << (status.st_uid == id ? 6 : in_group ? 3 : 0))) != 0;
    }
};

// None if workers run as the master does.
std::optional<WorkerUser> worker_user(ngx_conf_t* cf) {
    const auto& core =
        *reinterpret_cast<ngx_core_conf_t*>(ngx_get_conf(cf->cycle->conf_ctx, ngx_core_module));
    const bool named = core.user != static_cast<uid_t>(NGX_CONF_UNSET_UINT);
    const passwd* entry = geteuid() == 0 ? getpwnam(named ? core.username : NGX_USER) : nullptr;
    if (entry == nullptr || entry->pw_uid == 0 || core.master == 0) {
        return {};
    }
    WorkerUser user{entry->pw_name, entry->pw_uid, std::vector<gid_t>(NGROUPS_MAX)};
    int count = NGROUPS_MAX;
    getgrouplist(user.name.c_str(), named ? core.group : entry->pw_gid, user.groups.data(), &count);
    user.groups.resize(static_cast<size_t>(count));
    return user;
}

} // namespace

FileVersion read_version(const std::string& path, size_t limit) {
    Status status{};
    // Opening a pipe would block the worker.
    const bool odd = stat(path.c_str(), &status) == 0 && !S_ISREG(status.st_mode);
    Result<std::string> text =
        odd ? Error{fmt::format("\"{}\" is not a regular file", path)} : read_text_file(path, limit);
    const std::string saved_at =
        concat({std::to_string(status.st_mtim.tv_sec), ".", std::to_string(status.st_mtim.tv_nsec), " "});
    const uint64_t stamp = std::hash<std::string>()(saved_at + (text ? *text : text.error().message));
    return {stamp | 1, std::move(text)};
}

std::optional<FileVersion> FileWatch::look(const std::string& path, size_t limit) {
    if (!turn_.take(period)) {
        return {};
    }
    FileVersion version = read_version(path, limit);
    return note(version) ? std::optional(std::move(version)) : std::nullopt;
}

void warn_if_unreadable_by_workers(ngx_conf_t* cf, const std::string& path, std::string_view place) {
    const auto user = worker_user(cf);
    if (!user) {
        return;
    }
    bool readable = user->may(S_IROTH, path);
    for (size_t slash = path.find('/', 1); slash != std::string::npos; slash = path.find('/', slash + 1)) {
        readable = readable && user->may(S_IXOTH, path.substr(0, slash));
    }
    if (!readable) {
        warn_at(
            cf,
            fmt::format(R"(workers run as "{}" and cannot read "{}", so a change to it would need a reload; )"
                        "let that user read it",
                        user->name, path),
            place);
    }
}

} // namespace partner::nginx::dials
