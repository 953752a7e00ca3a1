#include "html/references.h"
#include "html/snippet_cleaning.h"
#include "html/url_resolver.h"
#include "html/xhtml.h"
#include "rewriting.h"

using namespace unit;

namespace {

constexpr std::string_view url = "https://p.example/api/v1/header?key=secret";

std::string clean(std::string_view markup) {
    const auto cleaned = clean_snippet({markup, "text/html", url});
    return cleaned ? cleaned->markup : cleaned.error().message;
}

std::string written(const Snippet& snippet, const Nonces& nonces = {}) {
    Collected out;
    snippet.write(out, OutputFormat::utf8, nonces, false);
    return out.text;
}

Nonces nonces_of(std::string_view policy) {
    Nonces nonces;
    nonces.read_policy(policy);
    return nonces;
}

} // namespace

TEST(an_unfinished_snippet_is_refused_with_its_line) {
    EXPECT_TEXT(clean("<p>\n<a href='x>y</a>"),
                "line 2: a tag is never closed; look for a missing > or quote");
    EXPECT_TEXT(clean("\r\n\r\n<!-- x --"), "line 3: a comment is never closed; add -->");
    EXPECT_TEXT(clean("<script>\nx"), "line 1: <script> is never closed; add </script>");
    EXPECT_PART(clean("<script><!--<script></script>"), "<script> is never closed");
    EXPECT_PART(clean("<textarea>"), "<textarea> is never closed");
    EXPECT_PART(clean(std::string_view("PNG\0\0", 5)), "zero byte");
    EXPECT_PART(clean(std::string(max_snippet_size + 1, 'x')), "over the limit of 512 KB");
    EXPECT(clean(std::string(max_snippet_size, 'x')).size() == max_snippet_size);
}

TEST(document_level_tags_are_removed) {
    EXPECT_TEXT(clean("<!DOCTYPE html><html lang=de><head><meta http-equiv=refresh content=0><title>T</title>"
                      "<BASE target=_top><style></style></head><body "
                      "class=x><svg><title>Logo</title></svg></body></html>"),
                "<style></style><svg><title>Logo</title></svg>");
    EXPECT_TEXT(clean("<<base>base href=/>"), "&lt;base href=/>");
}

TEST(relative_urls_resolve_at_the_partner) {
    const UrlResolver links(url);
    for (const auto& [reference, expected] : std::initializer_list<std::pair<const char*, const char*>>{
             {"/", "https://p.example/"},
             {" a/./b/../c?d=../e#f", "https://p.example/api/v1/a/c?d=../e#f"},
             {"../../../x", "https://p.example/x"},
             {"..", "https://p.example/api/"},
             {"?q", "https://p.example/api/v1/header?q"},
             {"//cdn.example/x", "https://cdn.example/x"},
             {"#menu", "#menu"},
             {"", ""},
             {"mailto:a@p.example", "mailto:a@p.example"}}) {
        EXPECT_TEXT(links.url(reference), expected);
    }
}

TEST(urls_are_found_in_attributes_and_styles) {
    EXPECT_TEXT(
        clean("<a HREF=&#x2F;a?b&amp;c&d title=/t><form action='/s'>"),
        R"(<a HREF="https://p.example/a?b&amp;c&amp;d" title=/t><form action="https://p.example/s">)");
    EXPECT_TEXT(clean("<img srcset='/a,b.png 1x,/c.png, data:x,y 2x'>"),
                R"(<img srcset="https://p.example/a,b.png 1x,https://p.example/c.png, data:x,y 2x">)");
    EXPECT_TEXT(clean("<p style='background:url(&quot;/a&quot;)'>"),
                R"x(<p style="background:url(&quot;https://p.example/a&quot;)">)x");
    EXPECT_TEXT(
        replace_all(clean("<style>@import '/i';/* url(/c) */a{content:'url(/s)';b:URL( /u ) url(#g) "
                          "image-set('/v' type('image/png'))}</style><noscript><img src=/n></noscript>"),
                    "https://p.example", "@"),
        "<style>@import '@/i';/* url(/c) */a{content:'url(/s)';b:URL( @/u) url(#g) "
        "image-set('@/v' type('image/png'))}</style><noscript><img src=\"@/n\"></noscript>");
}

TEST(a_base_is_obeyed_and_then_removed) {
    EXPECT_TEXT(clean("<a href=x></a><base href=/site/>"), R"(<a href="https://p.example/site/x"></a>)");
    EXPECT_TEXT(clean_snippet({"<a href=x></a>"})->markup, "<a href=x></a>");
    EXPECT_TEXT(clean_snippet({"<base href=https://q.example><a href=x></a>"})->markup,
                R"(<a href="https://q.example/x"></a>)");
}

TEST(what_a_header_leaves_open_is_closed_unless_the_footer_does_it) {
    const Snippet header("<div><ul><li><p>a<li><a>b</ul><main>", Role::header, false);
    const Snippet plain("<p>f</p></p>", Role::footer, false);
    const Snippet closing("</main></div>", Role::footer, false);
    EXPECT_PART(rewrite("x", {&header, &plain}), "</ul><main></a></main></div><!--/partner-header-->x");
    EXPECT_PART(rewrite("x", {&header, &closing}), "</ul><main></a><!--/partner-header-->x");
}

TEST(an_isolated_snippet_cannot_leave_its_shadow_root) {
    const std::string text = written(Snippet("a</template>b<template>", Role::footer, true));
    EXPECT(text.starts_with(R"(<!--partner-footer--><partner-footer><template shadowrootmode="open">)"));
    EXPECT(text.ends_with("ab<template></template></template></partner-footer><!--/partner-footer-->"));
}

TEST(scripts_and_styles_get_the_pages_nonces) {
    const Snippet snippet(
        clean("<script nonce=old>'<style>'</script><style></style><link rel=stylesheet><link>"), Role::header,
        false);
    EXPECT_PART(written(snippet, nonces_of("default-src 'nonce-s+/='; Script-Src 'self' 'nonce-j'")),
                R"(<script nonce="j" >'<style>'</script><style nonce="s+/="></style>)"
                R"(<link nonce="s+/=" rel=stylesheet><link>)");
    EXPECT_TEXT(nonces_of("default-src 'nonce-a'; script-src 'self'").script, "");
    EXPECT_TEXT(nonces_of("script-src-attr 'nonce-a', script-src 'nonce-b'").script, "b");
    EXPECT_TEXT(nonces_of("script-src 'nonce-\"><x'").script, "");
}

TEST(xhtml_is_well_formed) {
    EXPECT_TEXT(to_xhtml("<UL hidden a=1 A=2 @x=3><li>a&nbsp;é &c<br><li><b>b</ul></i><!-- -- --><o:p>"
                         "<script>a<b&&c</script><svg viewBox='0 1'><use xlink:href=#a /></svg><p>\x01"),
                R"(<ul hidden="" a="1"><li>a&#160;&#233; &amp;c<br/></li><li><b>b</b></li></ul>)"
                R"(<script>a&lt;b&amp;&amp;c</script><svg xmlns="http://www.w3.org/2000/svg" viewBox="0 1">)"
                R"(<use href="#a"/></svg><p></p>)");
}

TEST(a_long_nonce_is_not_copied_into_snippets) {
    EXPECT(nonces_of("script-src 'nonce-" + std::string(256, 'a') + "'").script.size() == 256);
    EXPECT(nonces_of("script-src 'nonce-" + std::string(257, 'a') + "'").script.empty());
}

TEST(urls_stop_growing_at_the_size_limit) {
    const std::string base = "https://p.example/" + std::string(10'000, 'a') + "/";
    std::string candidates;
    std::string style;
    for (int i = 0; i < 1000; ++i) {
        candidates += "a ,";
        style += "url(a)";
    }
    EXPECT(UrlResolver(base).srcset(candidates).size() < 1'100'000);
    EXPECT(UrlResolver(base).css(style).size() < 1'100'000);
    EXPECT_PART(clean("<base href=" + base + "><img srcset='" + candidates + "'>"), "over 1 MB");
}

TEST(the_named_references_are_those_of_the_standard) {
    EXPECT_TEXT(decode_references("&AElig&zwnj;&Omega;&CounterClockwiseContourIntegral;"), "Æ\u200cΩ∳");
    EXPECT_TEXT(decode_references("&fjlig;&nGt;&Zopf;&zscr;"), "fj\u226b\u20d2ℤ𝓏");
    EXPECT_TEXT(decode_references("&copy 2020 &amp;lt; &#65;&#x42;"), "© 2020 &lt; AB");
    for (const char* text : {"?a&copy=1&region=2", "&hellip", "&zzz;", "&AA;", "&;", "&#;", "&#x;", "&"}) {
        EXPECT_TEXT(decode_references(text), text);
    }
}
