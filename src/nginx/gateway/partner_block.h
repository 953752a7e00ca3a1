#pragma once

#include "nginx/gateway/conf.h"

#include "nginx/runtime/directive.h"

namespace partner::nginx {

// Reads one "partner NAME { ... }" block.
void read_partner(const Directive& opening, GatewayConf& conf);

} // namespace partner::nginx
