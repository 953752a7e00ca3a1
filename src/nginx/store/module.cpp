// Logouts and used links: the directives, and each worker's part in keeping them.

#include "nginx/store/store.h"

#include "base/text.h"
#include "nginx/gate/conf.h"
#include "nginx/runtime/directive.h"
#include "nginx/runtime/timer.h"
#include "nginx/store/memory.h"

PARTNER_MODULE(ngx_http_partner_store_module);

namespace partner::nginx::store {
namespace {

constexpr size_t default_size = size_t{16} * 1024 * 1024;
constexpr Duration tick_interval = 250ms;

struct StoreConf {
    std::optional<size_t> size;
    bool in_use = false;
    Memory memory;
};

class Worker {
public:
    explicit Worker(StoreConf& conf) : memory_(conf.memory) {
        memory_.start_worker();
        timer_.start(0ms);
    }

    Memory& memory() { return memory_; }

private:
    void tick() {
        if (ngx_exiting != 0) {
            return;
        }
        timer_.start(tick_interval);
        memory_.tidy();
    }

    Memory& memory_;
    Timer timer_{Timer::Kind::background, [this] { tick(); }};
};

std::optional<Worker> worker;

void read_size(const Directive& directive, StoreConf& conf) {
    if (conf.size) {
        directive.fail("\"partner_store_size\" is duplicate; keep one");
    }
    ngx_str_t text = borrow(directive[0]);
    const off_t size = ngx_parse_offset(&text);
    const auto least = static_cast<off_t>(8 * ngx_pagesize);
    if (size < least || size > off_t{1024} * 1024 * 1024) {
        directive.fail(
            concat({"\"partner_store_size\": invalid size ", quote(directive[0]), "; write one from ",
                    std::to_string(least / 1024), "k to 1024m, such as 32m"}));
    }
    conf.size = static_cast<size_t>(size);
}

void finish_configuration(ngx_conf_t* cf) {
    auto& conf =
        *static_cast<StoreConf*>(ngx_http_conf_get_module_main_conf(cf, ngx_http_partner_store_module));
    conf.in_use = gate_conf(cf).keys.has_value();
    if (conf.in_use) {
        conf.memory.configure(cf, conf.size.value_or(default_size));
        add_metrics(cf, [&conf](MetricsWriter& writer) { conf.memory.write_metrics(writer); });
    }
}

ngx_int_t init_process(ngx_cycle_t* cycle) noexcept {
    return guarded(cycle->log, NGX_ERROR, [cycle] {
        auto* conf = static_cast<StoreConf*>(
            ngx_http_cycle_get_module_main_conf(cycle, ngx_http_partner_store_module));
        if (is_worker() && conf != nullptr && conf->in_use) {
            worker.emplace(*conf);
        }
        return NGX_OK;
    });
}

void exit_process(ngx_cycle_t* /*cycle*/) noexcept {
    worker.reset();
}

ngx_command_t commands[] = {
    {borrow("partner_store_size"), NGX_HTTP_MAIN_CONF | NGX_CONF_TAKE1, read_directive<StoreConf, read_size>,
     NGX_HTTP_MAIN_CONF_OFFSET, 0, nullptr},
    ngx_null_command,
};

ngx_http_module_t context = {
    nullptr,                           // preconfiguration
    config_step<finish_configuration>, // postconfiguration
    create_conf<StoreConf>,            // create main configuration
    nullptr,                           // init main configuration
    nullptr,                           // create server configuration
    nullptr,                           // merge server configuration
    nullptr,                           // create location configuration
    nullptr,                           // merge location configuration
};

} // namespace

bool is_revoked(std::string_view session_id) {
    return worker.value().memory().is_revoked(Entry::of(session_id, {}, {}).key);
}

void revoke(std::string_view session_id, Time until) {
    worker.value().memory().put(Kind::logout, Entry::of(session_id, {}, until));
}

void claim(ngx_http_request_t* /*r*/, std::string_view link_id, std::string_view browser_id, Time until,
           std::function<void(gate::Claimed)> resume) {
    resume(worker.value().memory().claim(Entry::of(link_id, browser_id, until), true).value());
}

} // namespace partner::nginx::store

ngx_module_t ngx_http_partner_store_module =
    partner::nginx::http_module(partner::nginx::store::context, partner::nginx::store::commands,
                                {.init_process = partner::nginx::store::init_process,
                                 .exit_process = partner::nginx::store::exit_process});
