#pragma once

#include "base/http.h"

namespace partner::fetch {

// Makes a call and waits for it. For partnerctl, never for a worker.
HttpOutcome call_and_wait(const HttpRequest& request);

} // namespace partner::fetch
