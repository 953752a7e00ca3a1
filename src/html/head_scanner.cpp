#include "html/head_scanner.h"

#include <algorithm>

#include "base/text.h"
#include "html/references.h"

namespace partner::html {
namespace {

constexpr size_t max_meta_size = size_t{16} * 1024;
// Each open <template> costs an end tag at the end of the page. Browsers stop nesting at about this depth.
constexpr size_t max_open_templates = 512;

} // namespace

void HeadScanner::feed(std::string_view bytes) {
    while (!bytes.empty() && !is_done()) {
        const char* start = bytes.data();
        const Token token = tokenizer_.next(bytes);
        const std::string_view taken(start, bytes.data());
        if (token == Token::tag) {
            on_tag(taken);
        } else if (token == Token::tag_name) {
            on_tag_name();
        } else if (token == Token::text) {
            on_text();
        } else if (in_meta_) {
            in_meta_ = meta_.size() + taken.size() <= max_meta_size;
            if (in_meta_) {
                meta_ += taken;
            }
        }
    }
}

void HeadScanner::on_text() {
    if (head_end_ || open_templates_ > 0 || facts_.syntax == Syntax::xml) {
        return;
    }
    const std::string_view text = tokenizer_.text();
    const auto* visible = std::find_if_not(text.begin(), text.end(), is_space);
    if (visible != text.end()) {
        begin_body(tokenizer_.token_start() + static_cast<uint64_t>(visible - text.begin()));
    }
}

void HeadScanner::on_tag_name() {
    const std::string_view name = tokenizer_.name();
    const bool end_tag = tokenizer_.is_end_tag();
    in_meta_ = name == "meta" && !end_tag && facts_.syntax == Syntax::html;
    meta_.clear();
    if (head_end_ || open_templates_ > 0) {
        return;
    }
    if (end_tag) {
        after_head_ = after_head_ || name == "head";
        if (facts_.syntax == Syntax::html && (name == "body" || name == "html" || name == "br")) {
            begin_body(tokenizer_.token_start());
        }
    } else if (name == "body") {
        head_end_ = tokenizer_.token_start();
    } else if (name == "base") {
        facts_.has_base = true;
    } else if (name == "frameset") {
        no_body_ = true;
    } else if (facts_.syntax == Syntax::html && !tokenizer_.has(belongs_in_head) &&
               (name != "noscript" || after_head_)) {
        begin_body(tokenizer_.token_start());
    }
}

void HeadScanner::on_tag(std::string_view last_bytes) {
    const bool is_empty = facts_.syntax == Syntax::xml && tokenizer_.is_self_closing();
    if (in_meta_) {
        in_meta_ = false;
        if (meta_.size() + last_bytes.size() <= max_meta_size) {
            read_meta(last_bytes);
        }
    } else if (head_end_ && !content_start_) {
        content_start_ = tokenizer_.position();
        no_body_ = is_empty;
    } else if (tokenizer_.name() == "template" && !is_empty) {
        if (!tokenizer_.is_end_tag()) {
            ++open_templates_;
        } else if (open_templates_ > 0) {
            --open_templates_;
        }
    }
}

void HeadScanner::read_meta(std::string_view text) {
    if (!meta_.empty()) {
        meta_ += text;
        text = meta_;
    }
    // Most <meta> tags declare neither a charset nor a policy, so they are not parsed.
    if (find_nocase(text, "http-equiv") == std::string_view::npos &&
        (facts_.charset || find_nocase(text, "charset") == std::string_view::npos)) {
        return;
    }
    const std::string whole = concat({"<meta", text});
    const Tag meta(whole);
    if (!facts_.charset && (!head_end_ || tokenizer_.position() <= prescan_size)) {
        facts_.charset = charset_of_meta(meta);
        if (facts_.charset && head_end_) {
            late_charset_end_ = tokenizer_.position();
        }
    }
    if (!head_end_ && equal_nocase(meta.find("http-equiv").value_or(""), "content-security-policy")) {
        facts_.nonces.read_policy(decode_references(meta.find("content").value_or("")));
    }
}

uint64_t HeadScanner::min_head_end() const {
    return head_end_.value_or(tokenizer_.awaits_tag_name() ? tokenizer_.token_start()
                                                           : tokenizer_.position());
}

bool HeadScanner::awaits_charset() const {
    return waits_for_charset_ && head_end_ && !facts_.charset && facts_.syntax == Syntax::html &&
           tokenizer_.position() < prescan_size;
}

std::string HeadScanner::closer() const {
    if (content_start_ || no_body_ || facts_.syntax == Syntax::xml || open_templates_ > max_open_templates) {
        return "";
    }
    if (tokenizer_.between_tokens() || (tokenizer_.awaits_tag_name() && open_templates_ == 0)) {
        return open_templates_ > 0 ? "</template>" : "";
    }
    return tokenizer_.awaits_tag_name() ? ">" : tokenizer_.closer();
}

void HeadScanner::finish() {
    stop_awaiting_charset();
    if (!content_start_) {
        no_body_ = no_body_ || facts_.syntax == Syntax::xml || tokenizer_.in_plaintext() ||
                   open_templates_ > max_open_templates;
        begin_body(min_head_end());
    }
}

} // namespace partner::html
