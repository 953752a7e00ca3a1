#include "fetch/blocking.h"

#include "fetch/transfer.h"

namespace partner::fetch {

HttpOutcome call_and_wait(const HttpRequest& request) {
    Transfer transfer(request, request.timeout);
    return transfer.finish(curl_easy_perform(transfer.handle()));
}

} // namespace partner::fetch
