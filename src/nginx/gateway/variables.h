#pragma once

#include "nginx/runtime/ngx.h"

namespace partner::nginx {

void add_variables(ngx_conf_t* cf);

} // namespace partner::nginx
