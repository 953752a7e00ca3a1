#include "report/event_store.h"

#include <algorithm>

#include "base/base64.h"
#include "base/bytes.h"
#include "base/json.h"
#include "base/text.h"
#include "report/schema.h"

namespace partner::report {
namespace {

constexpr size_t events_per_transaction = 200'000;
constexpr size_t cache_entry_overhead = 96;

std::vector<std::string> profile_columns() {
    std::vector<std::string> columns(scope_table.size());
    std::ranges::transform(scope_table, columns.begin(), &ScopeRow::column);
    return columns;
}

// The database stores a flag as "Yes" or "No", and a list as JSON, which is built in `buffer`.
std::string_view column_text(ScopeType type, const EventValue& value, std::string& buffer) {
    if (type == ScopeType::flag && !value.text.empty()) {
        return value.text == flag_yes ? "Yes" : "No";
    }
    if (value.tags.empty()) {
        return value.text;
    }
    buffer.clear();
    for (const std::string_view tag : value.tags) {
        buffer += buffer.empty() ? '[' : ',';
        append_json_string(buffer, tag);
    }
    buffer += ']';
    return buffer;
}

void bind_all(sqlite::Statement& statement, std::span<const std::string_view> texts) {
    int parameter = 0;
    for (const std::string_view text : texts) {
        statement.bind_text(++parameter, text);
    }
}

} // namespace

EventStore::Dictionary::Dictionary(sqlite::Connection& database, std::string_view table,
                                   const std::vector<std::string>& columns, size_t cache_limit)
    : database_(database),
      find_(
          database.prepare(fmt::format("SELECT id FROM {} WHERE {} = ?", table, join(columns, " = ? AND ")))),
      insert_(database.prepare(fmt::format("INSERT INTO {} ({}) VALUES ({})", table, join(columns, ", "),
                                           join(std::vector<std::string>(columns.size(), "?"), ", ")))),
      cache_limit_(cache_limit) {}

int64_t EventStore::Dictionary::id_of(Texts texts) {
    key_.clear();
    for (const std::string_view text : texts) {
        key_ += text;
        key_ += '\xff'; // never in UTF-8
    }
    if (const auto cached = cache_.find(key_); cached != cache_.end()) {
        return cached->second;
    }
    if (cache_size_ > cache_limit_) {
        cache_.clear();
        cache_size_ = 0;
    }
    cache_size_ += key_.size() + cache_entry_overhead;
    return cache_[key_] = find_or_insert(texts);
}

int64_t EventStore::Dictionary::find_or_insert(Texts texts) {
    bind_all(find_, texts);
    if (find_.step()) {
        const int64_t id = find_.integer(0);
        find_.reset();
        return id;
    }
    bind_all(insert_, texts);
    insert_.step();
    return database_.last_row_id();
}

EventStore::EventStore(const std::string& path)
    : database_(open_for_ingest(path)),
      insert_(
          database_.prepare("INSERT OR IGNORE INTO events (id, time, type, page, member, profile, target) "
                            "VALUES (?, ?, ?, ?, ?, ?, ?)")),
      pages_(database_, "pages", {"partner", "content", "path"}, 16 * megabyte),
      members_(database_, "members", {"member"}, 80 * megabyte),
      profiles_(database_, "profiles", profile_columns(), 24 * megabyte),
      targets_(database_, "targets", {"target"}, 8 * megabyte) {}

bool EventStore::add(const Event& event) {
    if (uncommitted_++ == 0) {
        database_.execute("BEGIN IMMEDIATE");
    }
    const auto id_bytes = hex_decode(event.id);
    if (id_bytes) {
        insert_.bind_bytes(1, *id_bytes);
    } else {
        insert_.bind_text(1, event.id);
    }
    insert_.bind(2, event.time.time_since_epoch().count());
    insert_.bind(3, static_cast<int64_t>(event.type));
    insert_.bind(4, pages_.id_of(std::array{event.partner, event.content, event.path}));
    insert_.bind(5, members_.id_of(std::array{event.member}));
    insert_.bind(6, profile_of(event));
    insert_.bind(7, targets_.id_of(std::array{event.target}));
    insert_.step();
    const bool added = database_.changed_a_row();
    if (uncommitted_ == events_per_transaction) {
        commit();
    }
    return added;
}

void EventStore::commit() {
    if (uncommitted_ > 0) {
        database_.execute("COMMIT");
        uncommitted_ = 0;
    }
}

int64_t EventStore::profile_of(const Event& event) {
    PerScope<std::string_view> texts;
    for (const Scope scope : all_scopes) {
        texts[scope] = column_text(scope_table[scope].type, event.values[scope], json_lists_[scope]);
    }
    return profiles_.id_of(texts);
}

} // namespace partner::report
