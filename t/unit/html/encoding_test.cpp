#include "html/snippet_cleaning.h"
#include "rewriting.h"

using namespace unit;

namespace {

std::string with_header(std::string_view page, std::string_view markup, const PageFacts& facts = {}) {
    const Snippet header(markup, Role::header, false);
    return rewrite(page, {&header}, facts);
}

std::string in_utf16(std::u16string_view text, bool big_endian) {
    std::string bytes;
    for (const char16_t unit : text) {
        bytes += static_cast<char>(big_endian ? unit >> 8 : unit);
        bytes += static_cast<char>(big_endian ? unit : unit >> 8);
    }
    return bytes;
}

} // namespace

TEST(the_bom_overrides_the_header_which_overrides_the_meta) {
    EXPECT_PART(with_header("\xef\xbb\xbf<body>", "é", {.charset = windows1252}), "é");
    EXPECT_PART(with_header("<meta charset=utf-8><body>", "é", {.charset = windows1252}), "&#233;");
    EXPECT_PART(with_header("<meta charset=nonsense><meta charset=' UTF8'><meta charset=latin1><body>", "é"),
                "é");
    EXPECT_PART(with_header("<meta content='text/html;charset = \"utf-16\"' http-equiv=Content-Type>x", "é"),
                "é");
    EXPECT_PART(with_header("<meta name=x content='charset=utf-8'><!-- <meta charset=utf-8> -->x", "é"),
                "&#233;");
}

TEST(a_legacy_page_gets_each_languages_own_escapes) {
    EXPECT_PART(
        with_header("<meta charset=shift_jis>x",
                    "<a title=é>€😀</a><script>'é😀\\é\\\\é'</script><style>a{content:'éa'}</style>"
                    "<script type=text/template>é</script><svg><style>é</style></svg>"),
        "<a title=&#233;>&#8364;&#128512;</a><script>'\\u00e9\\ud83d\\ude00\\u00e9\\\\\\u00e9'</script>"
        "<style>a{content:'\\e9 a'}</style><script type=text/template>&#233;</script>"
        "<svg><style>&#233;</style></svg>");
}

TEST(a_meta_charset_in_the_body_stays_effective) {
    const std::string_view page = "<html><body><meta charset=cp1251>\xc0";
    EXPECT(with_header(page, std::string(1000, 'h')).starts_with("<html><meta charset=windows-1251><body>"));
    EXPECT(with_header(page, "short").starts_with("<html><body>"));
}

TEST(utf16_pages_stay_utf16) {
    for (const bool big : {false, true}) {
        const std::u16string expected = u"<body><!--partner-header-->é😀<!--/partner-header-->㰼\xd800</body>";
        const std::u16string page = u"<body>㰼\xd800</body>";
        EXPECT(with_header(in_utf16(u"\ufeff" + page, big), "é😀") == in_utf16(u"\ufeff" + expected, big));
        EXPECT(with_header(in_utf16(page, big), "é😀", {.charset = big ? utf16be : utf16le}) ==
               in_utf16(expected, big));
    }
}

TEST(a_snippet_is_decoded_as_a_browser_would) {
    EXPECT_TEXT(clean_snippet({"\x80\xe9", "text/html; charset=ISO-8859-1"})->markup, "€é");
    EXPECT_TEXT(clean_snippet({"<meta charset=sjis>\x93\xfa\x96\x7b", "text/html"})->markup, "日本");
    EXPECT_TEXT(clean_snippet({"\xef\xbb\xbfé\r\nx\r\n", "text/html; charset=latin1"})->markup, "é\nx");
    EXPECT_TEXT(clean_snippet({in_utf16(u"\ufeff<meta charset=latin1>é", false)})->markup, "é");
    EXPECT_TEXT(clean_snippet({"a\xff", "text/html;charset=utf-8"})->markup, "a\xef\xbf\xbd");
    EXPECT(!clean_snippet({"é"})->guessed_encoding);
    EXPECT(clean_snippet({"\xe9"})->guessed_encoding);
    EXPECT(clean_snippet({"\xe9"})->markup == "é");
}
