#pragma once

#include "nginx/runtime/ngx.h"

#include <optional>
#include <string>
#include <vector>

namespace partner::nginx {

struct WorkerUser {
    std::string name;
    uid_t id;
    std::vector<gid_t> groups;
};

// The user that the workers will run as, or nullopt if they have the master's privileges. nginx applies the
// default of the "user" directive only after the http block has been read, so this repeats that logic.
std::optional<WorkerUser> worker_user(ngx_conf_t* cf);

} // namespace partner::nginx
