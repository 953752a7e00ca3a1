#include "nginx/gateway/counters.h"

#include <algorithm>

namespace partner::nginx {
namespace {

// Series that are still zero are left out: with many partners they would be most of the page.
void write_decisions(MetricsWriter& out, std::string_view partner, const DecisionCounters& counters) {
    for (size_t i = 0; i < counters.decisions.size(); ++i) {
        if (counters.decisions[i].value() > 0) {
            out.sample({{"partner", partner}, {"reason", reason_words[i]}}, counters.decisions[i]);
        }
    }
}

void write_sign_ins(MetricsWriter& out, const Partner& partner, const DecisionCounters& counters) {
    const auto write = [&](std::string_view method, Reason reason) {
        out.sample({{"partner", partner.name}, {"method", method}},
                   counters.decisions[static_cast<size_t>(reason)]);
    };
    if (partner.oauth) {
        write("oauth", Reason::signed_in);
    }
    if (partner.links) {
        write("link", Reason::link_accepted);
    }
}

void write_dropped(MetricsWriter& out, const Partner& partner, const DecisionCounters& counters) {
    for (size_t scope = 0; scope < scope_names.size(); ++scope) {
        for (size_t why = 0; why < drop_names.size(); ++why) {
            if (const Counter& counter = counters.dropped[scope][why]; counter.value() > 0) {
                out.sample(
                    {{"partner", partner.name}, {"scope", scope_names[scope]}, {"reason", drop_names[why]}},
                    counter);
            }
        }
    }
}

void write_calls(MetricsWriter& out, const Partner& partner, const DecisionCounters& counters) {
    for (size_t kind = 0; kind < counters.calls.size(); ++kind) {
        const auto& buckets = counters.calls[kind].buckets;
        if (std::ranges::any_of(buckets, [](const Counter& bucket) { return bucket.value() > 0; })) {
            out.sample({{"partner", partner.name}, {"call", call_kind_names[kind]}}, counters.calls[kind]);
        }
    }
}

void write_metrics(const GatewayConf& conf, MetricsWriter& out) {
    const auto for_each_partner = [&](auto write) {
        for (const Partner& partner : conf.partners) {
            write(out, partner, counters_of(conf, &partner));
        }
    };
    out.family("partner_sign_ins_total", "counter", "Sessions started.");
    for_each_partner(write_sign_ins);

    out.family("partner_decisions_total", "counter",
               "Admissions, redirects and refusals, by $partner_reason.");
    for (const Partner& partner : conf.partners) {
        write_decisions(out, partner.name, counters_of(conf, &partner));
    }
    write_decisions(out, "", counters_of(conf, nullptr));

    out.family("partner_profile_values_dropped_total", "counter",
               "Values of agreed scopes that were not kept.");
    for_each_partner(write_dropped);

    out.family("partner_call_duration_seconds", "histogram",
               "Calls to partners during sign-in, failed ones too.");
    for_each_partner(write_calls);
}

} // namespace

void share_counters(ngx_conf_t* cf, GatewayConf& conf) {
    conf.counters.resize(conf.partners.size() + 1);
    for (const Partner& partner : conf.partners) {
        share(cf, "decisions " + partner.name, conf.counters[partner.index]);
    }
    share(cf, "decisions", conf.counters.back());
    add_metrics(cf, [&conf](MetricsWriter& out) { write_metrics(conf, out); });
}

} // namespace partner::nginx
