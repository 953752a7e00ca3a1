#include "access/admission.h"

#include <algorithm>

#include "base/url.h"
#include "signin/new_session.h"
#include "signin/page_url.h"
#include "signin/pages.h"
#include "signin/sign_in.h"

namespace partner::gate {
namespace {

bool counts(const Held& held, const Access& access, const Partner* only) {
    return (only == nullptr || held.partner == only) && access.includes(*held.partner);
}

} // namespace

const Partner* named_partner(std::string_view query, const Partners& partners) {
    const auto name = query_value(query, "partner");
    return name ? partners.named(*name) : nullptr;
}

bool is_in_good_standing(const Partner& partner, const Session& session, const Ledger& ledger) {
    return may_enter(partner, session.doctor) && !ledger.is_switched_off(partner);
}

const Held* admit(const Jar& jar, const Access& access, const Partner* only, const Ledger& ledger) {
    return jar.newest([&](const Held& held) {
        return counts(held, access, only) && is_in_good_standing(*held.partner, *held.session, ledger);
    });
}

Step turn_away(const Context& context, const Access& access) {
    const Partner* only = named_partner(context.query, context.partners);
    const std::string page = current_page(context);
    const auto is_off = [&](const Partner* partner) { return context.ledger.is_switched_off(*partner); };

    if (const Held* refused =
            context.jar.newest([&](const Held& held) { return counts(held, access, only); })) {
        return show_page(context, is_off(refused->partner) ? Reason::partner_off : Reason::not_doctor,
                         refused->partner, page);
    }
    if (only != nullptr && !access.includes(*only)) {
        return show_page(context, context.navigation ? Reason::not_agreed : Reason::no_session, only);
    }
    const std::span<const Partner* const> candidates =
        only != nullptr ? std::span<const Partner* const>(&only, 1) : access.partners;
    const Partner* single = candidates.size() == 1 ? candidates.front() : nullptr;

    if (!candidates.empty() && std::all_of(candidates.begin(), candidates.end(), is_off)) {
        return single != nullptr ? show_page(context, Reason::partner_off, single)
                                 : show_choice(context, Reason::partner_off, candidates, page);
    }
    if (access.any || (!context.navigation && single != nullptr)) {
        return show_page(context, Reason::no_session, single, page);
    }
    if (single == nullptr) {
        return show_choice(context, context.navigation ? Reason::choose_partner : Reason::no_session,
                           candidates, page);
    }
    return start_sign_in(context, *single, page);
}

} // namespace partner::gate
