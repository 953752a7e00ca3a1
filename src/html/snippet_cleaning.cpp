#include "html/snippet_cleaning.h"

#include <algorithm>
#include <array>

#include "base/encoding.h"
#include "base/text.h"
#include "html/charset.h"
#include "html/pieces.h"
#include "html/references.h"
#include "html/url_resolver.h"

namespace partner::html {
namespace {

constexpr auto document_elements =
    std::to_array<std::string_view>({"html", "head", "body", "base", "title", "frameset", "frame"});

std::optional<Charset> declared_charset(const SnippetSource& source) {
    if (const auto charset = charset_of_content_type(source.content_type)) {
        return charset;
    }
    std::optional<Charset> charset;
    for_each_piece(source.bytes, [&](const Piece& piece) {
        if (!charset && piece.starts("meta")) {
            charset = charset_of_meta(Tag(piece.text));
        }
    });
    return charset;
}

Result<CleanSnippet> decode(const SnippetSource& source) {
    CleanSnippet text{decode_unicode(source.bytes)};
    const bool valid_utf8 = is_utf8(text.markup);
    std::optional<Charset> charset = utf8;
    if (text.markup == source.bytes) { // no byte-order mark, and not UTF-16
        charset = declared_charset(source);
        text.guessed_encoding = !charset && !valid_utf8;
    }
    const Charset chosen = charset.value_or(text.guessed_encoding ? windows1252 : utf8);
    if (chosen != utf8 || !valid_utf8) {
        auto converted = to_utf8(text.markup, std::string(chosen.iconv_name));
        if (!converted) {
            return Error{fmt::format("this system cannot convert from {}; use UTF-8", chosen.name)};
        }
        text.markup = std::move(*converted);
    }
    return text;
}

// As a browser does before it parses.
void normalise_newlines(std::string& text) {
    size_t kept = 0;
    for (size_t i = 0; i < text.size(); ++i) {
        if (text[i] != '\r' || text[i + 1] != '\n') {
            text[kept++] = text[i] == '\r' ? '\n' : text[i];
        }
    }
    text.resize(kept);
}

Error error_at(std::string_view markup, const char* place, std::string_view problem) {
    const auto line = std::count(markup.data(), place, '\n') + 1;
    return {concat({"line ", std::to_string(line), ": ", problem})};
}

Error unfinished(std::string_view markup, const Piece& piece) {
    const std::string problem =
        !piece.name.empty() ? fmt::format("<{}> is never closed; add </{}>", piece.name, piece.name)
        : piece.text.starts_with("<!--") ? "a comment is never closed; add -->"
                                         : "a tag is never closed; look for a missing > or quote";
    return error_at(markup, piece.text.data(), problem);
}

bool speaks_for_document(const Piece& piece) {
    if (piece.kind == Piece::Kind::comment) {
        return starts_with_nocase(piece.text, "<!doctype") || piece.text.starts_with("<?");
    }
    if (piece.starts("meta")) {
        return !Tag(piece.text).find("itemprop");
    }
    return !(piece.foreign && piece.name == "title") &&
           std::find(document_elements.begin(), document_elements.end(), piece.name) !=
               document_elements.end();
}

UrlResolver resolver_for(std::optional<std::string_view> base_href, std::string_view url) {
    if (!base_href) {
        return UrlResolver(url);
    }
    const std::string base = UrlResolver(url).url(decode_references(trim(*base_href)));
    return UrlResolver(starts_with_nocase(base, "http") ? base : url);
}

void append_start_tag(std::string& out, const Piece& piece, const UrlResolver& links) {
    const char* copied = piece.text.data();
    for (const Attribute& attribute : Tag(piece.text).attributes) {
        if (out.size() > max_resolved_size) {
            return;
        }
        const auto value = links.attribute(piece.name, attribute);
        // A nonce from the partner's own site means nothing here.
        if (value || equal_nocase(attribute.name, "nonce")) {
            out.append(copied, attribute.text.data());
            out += value ? concat({attribute.name, "=\"", escape_html(*value), "\""}) : "";
            copied = attribute.text.data() + attribute.text.size();
        }
    }
    out.append(copied, piece.text.data() + piece.text.size());
}

// <noscript> is raw text only to a browser that will not show it.
void append_pieces(std::string& out, std::string_view markup, const UrlResolver& links) {
    for_each_piece(markup, [&](const Piece& piece) {
        if (out.size() > max_resolved_size || speaks_for_document(piece)) {
            return;
        }
        if (piece.kind == Piece::Kind::start_tag && piece.may_have_attributes()) {
            append_start_tag(out, piece, links);
        } else if (piece.kind == Piece::Kind::raw_text && piece.name == "style") {
            out += links.css(piece.text);
        } else if (piece.kind == Piece::Kind::raw_text && piece.name == "noscript") {
            append_pieces(out, piece.text, links);
        } else if (piece.text == "<") {
            out += "&lt;"; // with the next tag removed, it could begin another
        } else {
            out += piece.text;
        }
    });
}

} // namespace

Result<CleanSnippet> clean_snippet(const SnippetSource& source) {
    if (source.bytes.size() > max_snippet_size) {
        return Error{"it is over the limit of 512 KB; link to images and styles instead of embedding them"};
    }
    auto decoded = decode(source);
    if (!decoded) {
        return decoded;
    }
    std::string& markup = decoded->markup;
    normalise_newlines(markup);
    if (const size_t zero = markup.find('\0'); zero != std::string::npos) {
        return error_at(markup, &markup[zero], "a zero byte is not HTML; save it as UTF-8 text");
    }

    std::optional<std::string_view> base_href;
    std::optional<Error> error;
    for_each_piece(markup, [&](const Piece& piece) {
        if (piece.kind == Piece::Kind::unfinished) {
            error = unfinished(markup, piece);
        } else if (!base_href && piece.starts("base")) {
            base_href = Tag(piece.text).find("href");
        }
    });
    if (error) {
        return *error;
    }
    std::string clean;
    append_pieces(clean, markup, resolver_for(base_href, source.url));
    if (clean.size() > max_resolved_size) {
        return Error{"it is over 1 MB with its URLs made absolute; shorten it"};
    }
    markup = trim(clean);
    return decoded;
}

} // namespace partner::html
