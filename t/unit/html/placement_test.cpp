#include "rewriting.h"

using namespace unit;

namespace {

// The page is the expected text without the additions.
void expect_places(const std::string& expected, const PageFacts& facts = {}) {
    std::string page = replace_all(replace_all(expected, "[H]", ""), "[F]", "");
    for (size_t at = 0; (at = page.find("{{")) != std::string::npos;) {
        page.erase(at, page.find("}}", at) + 2 - at);
    }
    EXPECT_TEXT(brand(page, facts), replace_all(replace_all(expected, "{{", ""), "}}", ""));
}

std::string long_text() {
    return "<p>" + std::string(5000, 'x');
}

} // namespace

TEST(additions_go_just_inside_the_body_tags) {
    expect_places(
        "<!DOCTYPE html><html><head><title>t</title></head>\n<body>[H]<p>x</p>[F]</body>\n</html>\n");
    expect_places("<HTML><BODY onload='a>b' class=\"'>\" x=y/ >[H]x[F]</BoDy ></HTML>");
    expect_places("<body/>[H][F]");
}

TEST(a_body_tag_that_is_only_text_is_ignored) {
    for (const char* decoy :
         {"<!-- <body> -->", "<!--> <!-- <body> --!>", "<title><body></title>", "<meta content='<body>'>",
          "<script>'<body>'</scriptx></script >", "<script><!--<script></script><body>--></script>",
          "<script><!--><script></script>", "<style><body></style>", "<noscript><body></noscript>",
          "<?php <body ?>", "<template><template></template><p><body></template>",
          "<template><svg><title/></svg></template>"}) {
        expect_places(std::string("<head>") + decoy + "</head><body>[H]x[F]</body>");
    }
}

TEST(an_implied_body_starts_at_the_first_content) {
    expect_places("<!doctype html><meta charset=utf-8><title>t</title>\n {{<body>}}[H]text[F]");
    expect_places("<head><link></head><script></script>{{<body>}}[H]<div><body class=late>[F]");
    expect_places("</head>{{<body>}}[H]<noscript>x</noscript>[F]");
    expect_places("</p>{{<body>}}[H]< 3[F]");
    expect_places("<title>t</title>{{<body>}}[H][F]</html>");
    expect_places("{{<body>}}[H]<a-custom-element-with-a-long-name>[F]");
    expect_places("<title>t</title>{{<body>}}[H][F]");
}

TEST(framesets_and_empty_pages_get_nothing) {
    expect_places("<html><frameset><frame><noframes><body>x</body></noframes></frameset></html>");
    expect_places("");
}

TEST(the_footer_follows_content_after_the_body_end_tag) {
    expect_places("<body>[H]x</body></html><script>'</body>'</script>[F]");
    expect_places("<body>[H]x</body><textarea></body></textarea>[F]</html>");
    expect_places("<body>[H]x</body></html>more[F]");
    expect_places("<body>[H]x[F]</body></html>\n<!-- cached </body> -->\n");
    expect_places("<body>[H]x</body></html><!--" + std::string(1500, '.') + "-->{{</partner>}}[F]");
}

TEST(what_would_move_or_hide_the_footer_is_closed) {
    expect_places("<body>[H]<table><tr><td>x</td></tr></body>{{</partner></table>}}[F]");
    expect_places("<body>[H]<table><tr><td>x[F]</body>");
    expect_places("<body>[H]<video><select><option>x{{</select></video>}}[F]");
    expect_places("<body>[H]<svg/><svg></svg>[F]</body>");
    expect_places("<body>[H]<p><b>x</body>\n{{</partner>}}[F]");
}

TEST(white_space_after_the_body_stays_in_a_paragraph_that_was_left_open) {
    expect_places("<body>[H]<p>x</body>\n{{</partner>}}[F]");
    expect_places("<body>[H]<p><table><td><p>x</p></table></body>\n{{</partner>}}[F]");
    expect_places("<body>[H]<p>x\n[F]</body></html>");
    expect_places("<body>[H]<p>x<div></div>[F]</body>\n");
    expect_places("<body>[H]<table><td><p>x</table>[F]</body>\n");
}

TEST(a_truncated_page_still_gets_its_footer) {
    expect_places("<body>[H]x[F]<a href=\"y");
    expect_places("<body>[H]x<a title=\">{{\"></a>}}[F]");
    expect_places("<body>[H]x<!-- </body>{{-->}}[F]");
    expect_places("<body>[H]<script>a = '</body>{{</script>}}[F]");
    expect_places("<body>[H]<script>a</script {{>}}[F]");
    expect_places("<title>cut{{</title><body>}}[H][F]");
    expect_places("<template><!-- cut{{--></template><body>}}[H][F]");
    expect_places("<body class='cut{{'>}}[H][F]");
    expect_places("<head>{{<body>}}[H][F]<bo");
    expect_places("<body>[H]<plaintext>x</body>");
}

TEST(the_footer_of_a_long_page_is_placed_from_its_last_bytes) {
    expect_places("<body>[H]" + long_text() + "[F]</body></html>");
    expect_places("<body>[H]<script>" + long_text() + "if (a<b) c=\"</script>[F]</body></html>");
    expect_places("<body>[H]<script>" + long_text() + "{{</script></style></textarea>}}[F]");
}

TEST(xhtml_is_read_as_xml) {
    const PageFacts xml{.syntax = Syntax::xml};
    expect_places("<?xml version='1.0'?><html><head><script/><style><![CDATA[ > <body> ]]></style></head>"
                  "<body>[H]<p/>[F]</body></html>",
                  xml);
    expect_places("<html><body/></html>", xml);
    expect_places("<html><body>[H]<p>cut", xml);
}

TEST(the_script_goes_into_the_head_with_the_pages_nonce) {
    std::string tag;
    const Additions script{.script = [&](const PageFacts& facts) -> std::string_view {
        return tag = "<script defer nonce=" + facts.nonces.script + "></script>";
    }};
    EXPECT_TEXT(
        rewrite("<meta http-equiv=Content-Security-Policy content='script-src &#39;nonce-a1&#39;'><body>x",
                script),
        "<meta http-equiv=Content-Security-Policy content='script-src &#39;nonce-a1&#39;'>"
        "<script defer nonce=a1></script><body>x");
    EXPECT_TEXT(rewrite("<body>x</body>", script, {.syntax = Syntax::xml, .nonces = {"b2", ""}}),
                "<body><script defer nonce=b2></script>x</body>");
}
