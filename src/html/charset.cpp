#include "html/charset.h"

#include <array>

#include "base/text.h"

namespace partner::html {
namespace {

struct Labelled {
    Charset charset;
    std::string_view other_labels;
};

// Browsers read several labels as a superset of what they name: "iso-8859-1" has a euro sign.
constexpr auto charsets = std::to_array<Labelled>({
    {utf8, "utf8 unicode-1-1-utf-8 unicode11utf8 unicode20utf8 x-unicode20utf8"},
    {windows1252, "iso-8859-1 iso8859-1 iso88591 iso_8859-1 iso_8859-1:1987 latin1 l1 us-ascii ascii cp1252 "
                  "x-cp1252 ansi_x3.4-1968 cp819 ibm819 csisolatin1 iso-ir-100 x-user-defined"},
    {utf16le, "utf-16 ucs-2 unicode unicodefeff csunicode iso-10646-ucs-2"},
    {utf16be, "unicodefffe"},
    {{"iso-8859-2", "ISO-8859-2"}, "iso8859-2 iso88592 iso_8859-2 latin2 l2 csisolatin2"},
    {{"iso-8859-3", "ISO-8859-3"}, "iso8859-3 iso88593 iso_8859-3 latin3 l3 csisolatin3"},
    {{"iso-8859-4", "ISO-8859-4"}, "iso8859-4 iso88594 iso_8859-4 latin4 l4 csisolatin4"},
    {{"iso-8859-5", "ISO-8859-5"}, "iso8859-5 iso88595 iso_8859-5 cyrillic csisolatincyrillic"},
    {{"iso-8859-6", "ISO-8859-6"}, "iso8859-6 iso88596 iso_8859-6 arabic asmo-708 iso-8859-6-i"},
    {{"iso-8859-7", "ISO-8859-7"}, "iso8859-7 iso88597 iso_8859-7 greek greek8 elot_928"},
    {{"iso-8859-8", "ISO-8859-8"}, "iso8859-8 iso88598 iso_8859-8 hebrew visual"},
    {{"iso-8859-8-i", "ISO-8859-8"}, "logical csiso88598i"},
    {{"iso-8859-10", "ISO-8859-10"}, "iso8859-10 iso885910 latin6 l6"},
    {{"iso-8859-13", "ISO-8859-13"}, "iso8859-13 iso885913"},
    {{"iso-8859-14", "ISO-8859-14"}, "iso8859-14 iso885914"},
    {{"iso-8859-15", "ISO-8859-15"}, "iso8859-15 iso885915 iso_8859-15 l9 csisolatin9"},
    {{"iso-8859-16", "ISO-8859-16"}, ""},
    {{"windows-874", "CP874"}, "tis-620 iso-8859-11 iso8859-11 iso885911 dos-874"},
    {{"windows-1250", "CP1250"}, "cp1250 x-cp1250"},
    {{"windows-1251", "CP1251"}, "cp1251 x-cp1251"},
    {{"windows-1253", "CP1253"}, "cp1253 x-cp1253"},
    {{"windows-1254", "CP1254"}, "cp1254 x-cp1254 iso-8859-9 iso8859-9 iso88599 iso_8859-9 latin5 l5"},
    {{"windows-1255", "CP1255"}, "cp1255 x-cp1255"},
    {{"windows-1256", "CP1256"}, "cp1256 x-cp1256"},
    {{"windows-1257", "CP1257"}, "cp1257 x-cp1257"},
    {{"windows-1258", "CP1258"}, "cp1258 x-cp1258"},
    {{"ibm866", "CP866"}, "866 cp866 csibm866"},
    {{"koi8-r", "KOI8-R"}, "koi koi8 koi8_r cskoi8r"},
    {{"koi8-u", "KOI8-U"}, "koi8-ru"},
    {{"macintosh", "MACINTOSH"}, "mac x-mac-roman csmacintosh"},
    {{"x-mac-cyrillic", "MAC-CYRILLIC"}, "x-mac-ukrainian"},
    {{"gbk", "GB18030"}, "gb2312 gb_2312 gb_2312-80 x-gbk chinese csgb2312"},
    {{"gb18030", "GB18030"}, ""},
    {{"big5", "BIG5-HKSCS"}, "big5-hkscs cn-big5 x-x-big5 csbig5"},
    {{"euc-jp", "EUC-JP-MS"}, "x-euc-jp cseucpkdfmtjapanese"},
    {{"iso-2022-jp", "ISO-2022-JP"}, "csiso2022jp"},
    {{"shift_jis", "CP932"}, "shift-jis sjis x-sjis ms932 ms_kanji windows-31j csshiftjis"},
    {{"euc-kr", "CP949"}, "ks_c_5601-1987 ks_c_5601-1989 ksc5601 ksc_5601 korean windows-949 cseuckr"},
});

} // namespace

std::optional<Charset> charset_of_label(std::string_view label) {
    label = trim(label);
    for (auto [charset, others] : charsets) {
        bool named = equal_nocase(label, charset.name);
        while (!named && !others.empty()) {
            named = equal_nocase(label, take_until(others, ' '));
        }
        if (named) {
            return charset;
        }
    }
    return std::nullopt;
}

std::optional<Charset> charset_of_content_type(std::string_view content_type) {
    constexpr std::string_view key = "charset";
    for (size_t at = 0; (at = find_nocase(content_type, key)) != std::string_view::npos;) {
        content_type = trim(content_type.substr(at + key.size()));
        if (content_type.starts_with('=')) {
            std::string_view label = trim(content_type.substr(1));
            label.remove_prefix(label.starts_with('"') || label.starts_with('\'') ? 1 : 0);
            return charset_of_label(label.substr(0, label.find_first_of("\"'; \t\r\n")));
        }
    }
    return std::nullopt;
}

std::optional<Charset> charset_of_meta(const Tag& meta) {
    std::optional<Charset> charset;
    if (const auto label = meta.find("charset")) {
        charset = charset_of_label(*label);
    } else if (equal_nocase(meta.find("http-equiv").value_or(""), "content-type")) {
        charset = charset_of_content_type(meta.find("content").value_or(""));
    }
    // A page whose tag was readable as ASCII is not in UTF-16, whatever the tag says.
    return charset == utf16le || charset == utf16be ? utf8 : charset;
}

} // namespace partner::html
