#pragma once

#include "nginx/gateway/conf.h"

#include "nginx/runtime/directive.h"

namespace partner::nginx {

// partner NAME { ... }
void read_partner(const Directive& opening, GatewayConf& conf);

} // namespace partner::nginx
