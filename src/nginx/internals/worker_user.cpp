#include "nginx/internals/worker_user.h"

namespace partner::nginx {

std::optional<WorkerUser> worker_user(ngx_conf_t* cf) {
    const auto& core =
        *reinterpret_cast<ngx_core_conf_t*>(ngx_get_conf(cf->cycle->conf_ctx, ngx_core_module));
    if (geteuid() != 0 || core.master == 0) {
        return std::nullopt;
    }
    const bool named = core.user != static_cast<uid_t>(NGX_CONF_UNSET_UINT);
    const passwd* entry = getpwnam(named ? core.username : NGX_USER);
    if (entry == nullptr || entry->pw_uid == 0) {
        return std::nullopt;
    }
    WorkerUser user{entry->pw_name, entry->pw_uid, std::vector<gid_t>(NGROUPS_MAX)};
    int count = NGROUPS_MAX;
    getgrouplist(user.name.c_str(), named ? core.group : entry->pw_gid, user.groups.data(), &count);
    user.groups.resize(static_cast<size_t>(count));
    return user;
}

} // namespace partner::nginx
