#include <random>

#include "gateway.h"
#include "partner/identifying.h"
#include "session/snippet_token.h"
#include "signin/link/link.h"
#include "signin/page_url.h"
#include "unit.h"

using namespace sample;

namespace {

Profile profile_of(std::string_view json, const ProfileRules& rules = every_scope()) {
    return *read_profile(*Json::parse(json), rules, Source::response);
}

Result<Link, LinkError> link_of(std::string_view claims, std::string_view signer = "gp") {
    return verify_link(LinkSecret(link_secret(signer)).signing.sign(claims), gateway().partners, now);
}

} // namespace

TEST(any_return_url_stays_on_this_site) {
    constexpr auto fragments = std::to_array<std::string_view>({"/",
                                                                "/",
                                                                "/",
                                                                "//",
                                                                "\\",
                                                                "%2f",
                                                                "%5C",
                                                                "%09",
                                                                "\t",
                                                                "\n",
                                                                " ",
                                                                ".",
                                                                "..",
                                                                "%2e",
                                                                "@",
                                                                ":",
                                                                "?",
                                                                "#",
                                                                ";",
                                                                "a",
                                                                "https:",
                                                                "javascript:",
                                                                "content.example",
                                                                "other.example",
                                                                "https://content.example",
                                                                ":8443",
                                                                "。"});
    const Request request;
    size_t kept = 0;
    for (unsigned seed = 0; seed < 20000; ++seed) {
        std::minstd_rand random(seed + 1);
        std::string url;
        for (size_t count = 1 + random() % 6; count > 0; --count) {
            url += fragments[random() % fragments.size()];
        }
        const std::string page = local_page(request.context, url);
        EXPECT(page.empty() || is_local_path(page));
        EXPECT_TEXT(Url::parse(absolute_url(request.context, *gateway().gp, page)).value().origin(), origin);
        kept += page.empty() ? 0 : 1;
    }
    EXPECT(kept > 1000);
}

TEST(a_return_url_on_this_site_keeps_its_query_and_fragment) {
    const Request request;
    EXPECT_TEXT(local_page(request.context, "HTTPS://Content.Example:443/a%20b?c=%2F&t=1#d"),
                "/a%20b?c=%2F&t=1#d");
    for (const char* url :
         {"https://content.example.other.example/", "https://content.example@other.example/",
          "https://content.example:8443/", "/partnerauth/logout", "/a/../partnerauth"}) {
        EXPECT_TEXT(local_page(request.context, url), "");
    }
}

TEST(profile_names_are_matched_loosely) {
    const Profile profile = profile_of(
        R"({"id":1,"sub":2,"User-ID":123,"SPECIALITY":" GP\r\n","doctor":"Yes","extra":"a, b,a"})");
    EXPECT_TEXT(concat({profile.user_id, "|", profile.values[scope_of("specialty")], "|",
                        profile.values[scope_of("groups")]}),
                "123|GP|a,b");
    EXPECT(profile.is_doctor() && profile.dropped.empty());
    EXPECT_TEXT(profile_of(R"({"data":{"id":1,"sub":"2"}})").user_id, "2");
}

TEST(a_profile_needs_a_user_id_of_its_own) {
    for (const char* json :
         {"{}", R"({"id":" "})", R"({"id":null})", R"({"id":{}})", R"({"error":{"id":1}})"}) {
        EXPECT(!read_profile(*Json::parse(json), every_scope(), Source::response));
    }
}

TEST(only_agreed_values_are_kept) {
    const ProfileRules rules{{scope_of("groups")}, {{"user_id", "a.0.no"}}, {"North", "0123456789"}};
    const Profile profile = profile_of(
        R"({"a":[{"no":"a@b.example"}],"country":"GB","doctor":true,"groups":["north","x","0123456789"]})",
        rules);
    EXPECT_TEXT(concat({profile.user_id, "|", profile.values[scope_of("country")], "|",
                        profile.values[scope_of("groups")]}),
                "a@b.example||North,0123456789");
    EXPECT(profile.values[scope_of("doctor")].empty());
    EXPECT(profile.dropped.size() == 1);
    EXPECT(profile.dropped[0].why == Drop::tag_not_agreed);
}

TEST(identifying_values_are_detected) {
    for (const char* text :
         {"a@b.example", "call +44 20 7946 0000", "(020) 7946-0000", "SW1A 1AA", "at m11ae"}) {
        EXPECT(looks_identifying(text));
    }
    for (const char* text :
         {"50-59", "2019-2020", "SW1A", "394579002", "ST3", "GP @ home", "Type 2 diabetes"}) {
        EXPECT(!looks_identifying(text));
    }
}

TEST(what_is_over_a_limit_is_dropped_and_counted) {
    std::string groups;
    for (int i = 0; i < 52; ++i) {
        groups += concat({"g", std::to_string(i), ","});
    }
    const Profile profile =
        profile_of(concat({R"({"id":1,"specialty":")", std::string(200, 'a'), R"(","country":")",
                           std::string(201, 'a'), R"(","groups":")", groups, "\"}"}));
    EXPECT(profile.values[scope_of("specialty")].size() == 200 &&
           profile.values[scope_of("country")].empty() &&
           profile.values[scope_of("groups")].ends_with(",g49"));
    EXPECT(profile.dropped.size() == 3);
}

TEST(a_link_is_checked_only_with_the_keys_of_the_partner_that_it_names) {
    constexpr std::string_view claims = R"({"partnerid":"gp","userid":1,"exp":1800000600})";
    EXPECT(link_of(claims)->partner == gateway().gp);
    EXPECT(link_of(claims, "heart").error().reason == Reason::link_forged);
}

TEST(a_link_lives_no_longer_than_was_agreed) {
    EXPECT(link_of(R"({"partner":"gp","id":1,"iat":1800000000,"exp":1900000000})")->usable_until ==
           now + 61min);
    EXPECT(link_of(R"({"partner":"gp","id":1,"exp":1800003660})"));
    EXPECT(link_of(R"({"partner":"gp","id":1,"exp":1800003661})").error().reason == Reason::link_bad_claims);
}

TEST(a_snippet_token_is_not_a_link) {
    const auto link =
        link_of(concat({R"({"partner":"gp","id":1,"exp":1800000060,"aud":")", snippet_audience, "\"}"}));
    EXPECT(link.error().reason == Reason::link_bad_claims);
}

// These are too long to wait for in an end-to-end test, and configurations rely on them.
TEST(the_default_times_match_the_manual) {
    EXPECT(Partner().call.timeout == 5s);
    EXPECT(SnippetSource().ttl == 5min);
}
