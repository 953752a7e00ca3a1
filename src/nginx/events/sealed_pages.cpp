#include "nginx/events/sealed_pages.h"

namespace partner::nginx::events {
namespace {

// Members choose the paths, so the cache needs a limit.
constexpr size_t max_cache_size = size_t{256} * 1024;
constexpr size_t entry_overhead = 128;

} // namespace

std::string_view SealedPages::seal(const report::Page& page, const KeyRing& keys, crypto::Random& random) {
    std::string record = report::write_page(page);
    if (const auto known = by_record_.find(record); known != by_record_.end()) {
        return known->second;
    }
    if (size_ > max_cache_size) {
        by_record_.clear();
        size_ = 0;
    }
    std::string sealed = keys.seal(Purpose::page, no_owner, record, random);
    size_ += record.size() + sealed.size() + entry_overhead;
    return by_record_.emplace(std::move(record), std::move(sealed)).first->second;
}

} // namespace partner::nginx::events
