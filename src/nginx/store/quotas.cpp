#include "nginx/store/quotas.h"

#include <algorithm>
#include <utility>

namespace partner::nginx::store {

size_t Quotas::Usage::count(Time now) {
    if (newer.until <= now) {
        newer = {};
    }
    if (older.until <= now) {
        older = std::exchange(newer, {});
    }
    return older.count + newer.count;
}

Quotas::Usage* Quotas::find(uint64_t member) {
    for (Usage& usage : bucket_of(member)) {
        if (usage.member == member) {
            return &usage;
        }
    }
    return nullptr;
}

size_t Quotas::count(uint64_t member, Time now) {
    Usage* usage = find(member);
    if (usage == nullptr) {
        return 0;
    }
    return usage->count(now);
}

void Quotas::add(uint64_t member, Time until, Time now) {
    Usage* usage = find(member);
    if (usage == nullptr) {
        Bucket& bucket = bucket_of(member);
        usage = std::min_element(bucket.begin(), bucket.end(),
                                 [now](Usage& a, Usage& b) { return a.count(now) < b.count(now); });
        *usage = {member, {}, {}};
    }
    ++usage->newer.count;
    usage->newer.until = std::max(usage->newer.until, until);
}

void Quotas::remove(uint64_t member) {
    Usage* usage = find(member);
    if (usage == nullptr) {
        return;
    }
    if (usage->newer.count > 0) {
        --usage->newer.count;
    } else if (usage->older.count > 0) {
        --usage->older.count;
    }
}

} // namespace partner::nginx::store
