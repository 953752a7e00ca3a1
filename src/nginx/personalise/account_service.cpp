#include "nginx/personalise/account_service.h"

#include "nginx/runtime/shared_blocks.h"

namespace partner::nginx::personalise {
namespace {

void write_decisions(const std::deque<Service>& services, MetricsWriter& writer) {
    writer.family("partner_personalise_decisions_total", "counter", "Requests to personalised locations.");
    for (const Service& service : services) {
        for (size_t i = 0; i < personal_reason_words.size(); ++i) {
            writer.sample({{"issuer", service.issuer.name}, {"reason", personal_reason_words[i]}},
                          service.counters->decisions[i]);
        }
    }
    writer.family("partner_personalise_fallbacks_total", "counter",
                  "Personalised requests that got the anonymous copy because the origin failed.");
    for (const Service& service : services) {
        writer.sample({{"issuer", service.issuer.name}}, service.counters->fallbacks);
    }
}

void write_keys(const std::deque<Service>& services, MetricsWriter& writer) {
    writer.family("partner_jwks_keys", "gauge", "Usable keys in the present set.");
    for (const Service& service : services) {
        writer.sample({{"issuer", service.issuer.name}}, static_cast<double>(service.keys.status().keys));
    }
    writer.family("partner_jwks_age_seconds", "gauge", "Time since the set was last fetched or read.");
    for (const Service& service : services) {
        if (const KeySource::Status status = service.keys.status(); status.keys > 0) {
            writer.sample({{"issuer", service.issuer.name}},
                          static_cast<double>(whole_seconds(now() - status.taken_at)));
        }
    }
    writer.family("partner_jwks_fetches_total", "counter", "Fetches of the key set.");
    for (const Service& service : services) {
        const KeySource::Status status = service.keys.status();
        writer.sample({{"issuer", service.issuer.name}, {"result", "ok"}},
                      static_cast<double>(status.fetches));
        writer.sample({{"issuer", service.issuer.name}, {"result", "failed"}},
                      static_cast<double>(status.failed_fetches));
    }
}

void write_flagpoles(const std::deque<Service>& services, MetricsWriter& writer) {
    const auto write_unless = [&](FlagpoleSource::State state) {
        for (const Service& service : services) {
            if (service.flagpole.exists()) {
                writer.sample({{"issuer", service.issuer.name}}, service.flagpole.state() == state ? 0 : 1);
            }
        }
    };
    writer.family("partner_flagpole_green", "gauge", "Whether the flagpole counts as GREEN.");
    write_unless(FlagpoleSource::State::red);
    writer.family("partner_flagpole_readable", "gauge", "Whether the last poll could read the flagpole.");
    write_unless(FlagpoleSource::State::unreadable);
}

} // namespace

Service::Service(ngx_conf_t* cf, IssuerBlock block)
    : issuer(std::move(block.issuer)), verifier(issuer, block.token_cache_size),
      keys(cf, issuer.name, std::move(block.keys), block.call),
      flagpole(cf, issuer.name, std::move(block.flagpole), block.call) {
    share(cf, "personalise v1 " + issuer.name, counters);
}

void Service::start() {
    keys.start();
    flagpole.start();
}

void Service::stop() {
    keys.stop();
    flagpole.stop();
}

void write_metrics(const std::deque<Service>& services, MetricsWriter& writer) {
    write_decisions(services, writer);
    write_keys(services, writer);
    write_flagpoles(services, writer);
}

} // namespace partner::nginx::personalise
