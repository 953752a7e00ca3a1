#pragma once

#include "nginx/runtime/ngx.h"

#include <array>
#include <optional>

#include "base/expiring_table.h"
#include "gate/ledger.h"
#include "nginx/runtime/log.h"
#include "nginx/runtime/metrics.h"
#include "nginx/runtime/zone.h"

namespace partner::nginx::store {

using Entry = ExpiringTable::Entry;

// Each has a table of its own, so that links cannot crowd out logouts.
enum class Kind : uint8_t { logout, link };
constexpr std::array<Kind, 2> kinds{Kind::logout, Kind::link};

constexpr std::string_view name_of(Kind kind) {
    return kind == Kind::logout ? "logout" : "link";
}

// This node's logouts and used links, in a zone that its workers share.
//
// A reload that changes the size makes a new zone and copies the entries. The old zone stays mapped until the
// next reload, because old workers still write to it while they finish their requests.
class Memory {
public:
    // Call while the configuration loads. The object must not move afterwards.
    void configure(ngx_conf_t* cf, size_t size);

    void start_worker();
    // Frees expired entries, and collects what old workers have written. Call it often, from every worker.
    void tidy();

    bool is_revoked(const ExpiringTable::Key& session) const;
    // False, with a log line, if the table is full.
    bool put(Kind kind, const Entry& entry);

    // Decides on a claim, if that needs no word from other nodes. With `alone`, there are none.
    std::optional<gate::Claimed> claim(const Entry& link, bool alone);

    void write_metrics(MetricsWriter& writer) const;

private:
    struct Header;

    struct Zone {
        ngx_slab_pool_t* slab = nullptr;
        Header* header = nullptr;
        std::array<ExpiringTable, kinds.size()> tables;

        void attach(ngx_slab_pool_t& mapped);
        ExpiringTable& operator[](Kind kind) { return tables[static_cast<size_t>(kind)]; }
        const ExpiringTable& operator[](Kind kind) const { return tables[static_cast<size_t>(kind)]; }
    };

    size_t carry_over();
    void collect_from_former();
    void report_full(Kind kind, size_t refused);

    size_t size_ = 0;
    Zone zone_;
    std::optional<Zone> former_;
    std::array<ThrottledLog, kinds.size()> full_logs_;
};

} // namespace partner::nginx::store
