#include "nginx/store/local_store.h"

#include <stdexcept>

#include "base/bytes.h"
#include "base/text.h"
#include "nginx/runtime/module.h"

namespace partner::nginx::store {
namespace {

// Followed by a number that rises with each change of size.
constexpr std::string_view zone_prefix = "partner_store_v1_";
constexpr Duration sweep_interval = 200ms;

// A member's quota is this fraction of a table, so a larger store allows each member more.
constexpr size_t quotas_per_table = 1024;
constexpr size_t smallest_quota = 16;

uint64_t quota_key(Kind kind, std::string_view member_hash) {
    return ByteReader(member_hash).integer(sizeof(uint64_t)) + static_cast<uint64_t>(kind);
}

struct RunningZone {
    int64_t number = 0;
    const ngx_shm_zone_t* zone = nullptr;
};

// The newest zone of the configuration that a reload is replacing.
RunningZone running_zone(ngx_conf_t* cf) {
    RunningZone newest;
    for (const ngx_list_part_t* part = &cf->cycle->old_cycle->shared_memory.part; part != nullptr;
         part = part->next) {
        for (const ngx_shm_zone_t& zone : std::span(static_cast<ngx_shm_zone_t*>(part->elts), part->nelts)) {
            const std::string_view name = view(zone.shm.name);
            if (zone.tag == &ngx_http_partner_runtime_module && name.starts_with(zone_prefix)) {
                const int64_t number = parse_integer(name.substr(zone_prefix.size())).value_or(0);
                newest = number > newest.number ? RunningZone{number, &zone} : newest;
            }
        }
    }
    return newest;
}

std::string zone_name(int64_t number) {
    return concat({zone_prefix, std::to_string(number)});
}

std::string describe_size(size_t bytes) {
    const size_t kilobytes = bytes / 1024;
    return kilobytes % 1024 == 0 ? std::to_string(kilobytes / 1024) + "m" : std::to_string(kilobytes) + "k";
}

} // namespace

struct Memory::Header {
    ByKind<std::span<std::byte>> blocks;
    ByKind<Counter> refused;
    Position position;
    Time horizon;
    Lease sweep_due;
    size_t sweep_turn;
    bool replaced;                 // workers have started on a zone of another size
    std::atomic<bool> uncollected; // written to since it was last copied to that zone
};

void Memory::Zone::attach(ngx_slab_pool_t& mapped) {
    slab = &mapped;
    const bool is_new = slab->data == nullptr;
    if (is_new) {
        slab->data = allocated(ngx_slab_calloc(slab, sizeof(Header)));
    }
    header = static_cast<Header*>(slab->data);
    const size_t share = slab->pfree / kinds.size() * ngx_pagesize;
    for (const Kind kind : kinds) {
        if (is_new) {
            header->blocks[kind] = {static_cast<std::byte*>(allocated(ngx_slab_alloc(slab, share))), share};
            ExpiringTable(header->blocks[kind]).clear();
        }
        tables[kind] = ExpiringTable(header->blocks[kind]);
    }
}

void Memory::configure(ngx_conf_t* cf, size_t size) {
    size_ = size;
    share(cf, "store/quotas v1", members_);
    const RunningZone running = running_zone(cf);
    const bool resized = running.zone != nullptr && running.zone->shm.size != size;
    if (resized) {
        add_zone(cf, zone_name(running.number), running.zone->shm.size,
                 [this](ngx_slab_pool_t& slab) { former_.emplace(Zone()).attach(slab); });
    }
    const int64_t number = running.zone == nullptr || resized ? running.number + 1 : running.number;
    add_zone(cf, zone_name(number), size, [this](ngx_slab_pool_t& slab) {
        zone_.attach(slab);
        if (!former_) {
            return;
        }
        const ZoneLock lock(*former_->slab);
        if (const size_t left_out = carry_over(); left_out > 0) {
            throw std::runtime_error(
                fmt::format("partner_store_size {} has no room for {} live entries; raise it",
                            describe_size(size_), left_out));
        }
    });
}

// The caller holds the former zone's lock. Gives the number of entries that found no room.
size_t Memory::carry_over() {
    const ZoneLock lock(*zone_.slab);
    size_t left_out = 0;
    for (const Kind kind : kinds) {
        left_out += zone_.tables[kind].put_all(former_->tables[kind], now());
    }
    former_->header->uncollected = false;
    return left_out;
}

// Only now is the reload certain to have succeeded.
void Memory::start_worker() {
    if (former_) {
        collect_from_former();
    }
}

void Memory::collect_from_former() {
    const ZoneLock lock(*former_->slab);
    former_->header->replaced = true;
    if (former_->header->uncollected && carry_over() > 0) {
        write_log(NGX_LOG_ERR, ngx_cycle->log,
                  "entries made during the reload found no room in the store; raise partner_store_size");
    }
}

void Memory::tidy() {
    if (former_ && former_->header->uncollected) {
        collect_from_former();
    }
    if (zone_.header->sweep_due.take(sweep_interval)) {
        const ZoneLock lock(*zone_.slab);
        for (const Kind kind : kinds) {
            zone_.tables[kind].sweep(zone_.header->sweep_turn, now());
        }
        ++zone_.header->sweep_turn;
    }
}

std::optional<Time> Memory::revoked_until(const ExpiringTable::Key& id) const {
    if (!zone_.tables[Kind::logout].may_contain(id)) {
        return std::nullopt;
    }
    const ZoneLock lock(*zone_.slab);
    const Entry* entry = zone_.tables[Kind::logout].find(id, now());
    if (entry == nullptr) {
        return std::nullopt;
    }
    return entry->until;
}

size_t Memory::quota() const {
    return std::max(zone_.tables[Kind::logout].capacity() / quotas_per_table, smallest_quota);
}

QuotaUse Memory::count_logout(std::string_view member_hash, Time until) {
    const ZoneLock lock(*zone_.slab);
    const uint64_t member = quota_key(Kind::logout, member_hash);
    const size_t used = members_->quotas.count(member, now());
    if (used >= quota()) {
        report_over_quota(Kind::logout);
    }
    if (used >= 2 * quota()) {
        return QuotaUse::exhausted;
    }
    members_->quotas.add(member, until, now());
    if (used >= quota()) {
        return QuotaUse::reserve;
    }
    return QuotaUse::within;
}

void Memory::put(Kind kind, const Entry& entry) {
    const ZoneLock lock(*zone_.slab);
    zone_.header->uncollected = true;
    if (!zone_.tables[kind].put(entry, now())) {
        report_full(kind);
    }
}

std::optional<ClaimResult> Memory::claim(const Entry& link, std::string_view member_hash, bool alone) {
    const ZoneLock lock(*zone_.slab);
    ExpiringTable& links = zone_.tables[Kind::link];
    const Entry* used = links.find(link.key, now());
    if (used != nullptr && used->holder != link.holder) {
        return ClaimResult::taken;
    }
    if (used == nullptr) {
        if (!links.has_capacity_for(link.key, now())) {
            report_full(Kind::link);
            return ClaimResult::unavailable;
        }
        // The new workers may have granted it, in a zone that this one cannot see.
        if (alone && zone_.header->replaced) {
            return ClaimResult::unavailable;
        }
        const uint64_t member = quota_key(Kind::link, member_hash);
        if (members_->quotas.count(member, now()) >= quota()) {
            report_over_quota(Kind::link);
            return ClaimResult::unavailable;
        }
        members_->quotas.add(member, link.until, now());
        if (!alone) {
            return std::nullopt;
        }
    }
    zone_.header->uncollected = true;
    return links.put(link, now()) ? ClaimResult::granted : ClaimResult::unavailable;
}

void Memory::withdraw_claim(std::string_view member_hash) {
    const ZoneLock lock(*zone_.slab);
    members_->quotas.remove(quota_key(Kind::link, member_hash));
}

Position Memory::position() const {
    const ZoneLock lock(*zone_.slab);
    return zone_.header->position;
}

Time Memory::horizon() const {
    const ZoneLock lock(*zone_.slab);
    return zone_.header->horizon;
}

Entries Memory::pending(size_t limit) {
    const ZoneLock lock(*zone_.slab);
    Entries entries;
    for (const Kind kind : kinds) {
        entries[kind] = zone_.tables[kind].pending(limit, now());
    }
    return entries;
}

void Memory::advance(Position from, Position to, const Entries& entries) {
    const ZoneLock lock(*zone_.slab);
    Header& header = *zone_.header;
    if (header.position != from) {
        return;
    }
    for (const Kind kind : kinds) {
        for (const Entry& entry : entries[kind]) {
            header.horizon = std::max(header.horizon, entry.until);
            if (!zone_.tables[kind].put(entry, now(), ExpiringTable::Copy::made)) {
                report_full(kind);
            }
        }
    }
    header.position = to;
}

size_t Memory::rewind(Position from) {
    const ZoneLock lock(*zone_.slab);
    if (zone_.header->position != from) {
        return 0;
    }
    size_t held = 0;
    for (const Kind kind : kinds) {
        zone_.tables[kind].make_all_pending();
        held += zone_.tables[kind].size();
    }
    zone_.header->position = {};
    return held;
}

void Memory::report_full(Kind kind) {
    zone_.header->refused[kind].add();
    const std::string_view effect = kind == Kind::logout
                                        ? "logouts, so a copy of a signed-out cookie still works here"
                                        : "used links, so new single-use links are refused";
    full_logs_[kind].write(
        NGX_LOG_ERR, ngx_cycle->log,
        fmt::format("the store has no room for more {}; set \"partner_store_size {};\" or more in the http "
                    "block, and reload",
                    effect, describe_size(2 * size_)));
}

void Memory::report_over_quota(Kind kind) {
    members_->over_quota[kind].add();
    const std::string_view effect = kind == Kind::logout
                                        ? " logouts, so each further one ends all of that member's sessions"
                                        : " used links, so that member's new single-use links are refused";
    quota_logs_[kind].write(
        NGX_LOG_WARN, ngx_cycle->log,
        fmt::format("one member has reached the quota of {}{}; if many people share a user ID, raise "
                    "partner_store_size",
                    quota(), effect));
}

void Memory::write_metrics(MetricsWriter& writer) const {
    writer.family("partner_store_entries", "gauge", "Logouts and used links in this node's memory.");
    for (const Kind kind : kinds) {
        writer.sample({{"kind", name_of(kind)}}, static_cast<double>(zone_.tables[kind].size()));
    }
    writer.family("partner_store_capacity", "gauge", "Entries that partner_store_size has room for.");
    for (const Kind kind : kinds) {
        writer.sample({{"kind", name_of(kind)}}, static_cast<double>(zone_.tables[kind].capacity()));
    }
    writer.family("partner_store_full_total", "counter", "Entries that found no room.");
    for (const Kind kind : kinds) {
        writer.sample({{"kind", name_of(kind)}}, zone_.header->refused[kind]);
    }
    writer.family("partner_store_over_quota_total", "counter", "Entries beyond their member's quota.");
    for (const Kind kind : kinds) {
        writer.sample({{"kind", name_of(kind)}}, members_->over_quota[kind]);
    }
}

} // namespace partner::nginx::store
